#include "pam_userpool/login/admin_password.h"

#include "common/admin/admin.h"

up_error up_admin_password_set(up_pool *pool, const up_account *account, const char *password)
{
    UP_AUTO(json_t) *request = json_pack("{ss ss sb}", "Username", account->username, "Password",
                                         password, "Permanent", true);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = up_admin_run(pool, "AdminSetUserPassword", request, &reply);
    /* With a reply the password is set, whatever became of the snapshot. */
    return reply ? UP_OK : error;
}
