#include "pam_userpool/login/phases/admin_password.h"

#include "common/audit/audit.h"
#include "common/directory/publish.h"
#include "common/directory/verifiers.h"
#include "common/rules/request_text.h"
#include "pam_userpool/backends/sign_in.h"

#define ACTION "admin-set-user-password"

static up_error check_request(const char *username, const char *password)
{
    static const up_text_limits for_name = { UP_NAME_LIMITS };
    static const up_text_limits for_password = { UP_PASSWORD_LIMITS(&up_pattern_password) };
    up_error error = up_request_text_check(&for_name, username, "--username");
    return error == UP_OK ? up_request_text_check(&for_password, password, "--password") : error;
}

static void audit(const up_account *account, const char *detail, up_error error)
{
    const up_audit_event event = {
        .action = ACTION, .username = account->name, .uid = account->uid, .detail = detail
    };
    up_audit_admin(event, error);
}

up_error up_admin_password_set(up_pool *pool, const up_account *account, const char *password)
{
    up_error error = check_request(account->username, password);
    if (error != UP_OK) {
        up_audit_admin((up_audit_event){ .action = ACTION }, error);
        return error;
    }

    /* Every admin operation first repairs a snapshot that is out of date. */
    (void)up_directory_publish(&pool->directory);
    error = pool->backend->sign_in->set_password_as_admin(pool, account, password);
    audit(account, error == UP_OK ? "permanent" : NULL, error);
    if (error != UP_OK) {
        /* Root meant to end the old password, so this host stops accepting it offline. */
        if (pool->backend->is_remote && !up_pool_refused_request(error))
            (void)up_verifier_drop(&pool->directory, account->sub);
        return error;
    }

    /* The password is set even if the snapshot cannot be written, so that is only recorded. */
    error = up_directory_publish(&pool->directory);
    if (error != UP_OK)
        audit(account, "after-the-change", up_fail(UP_INTERNAL, "%s", error->message));
    return UP_OK;
}
