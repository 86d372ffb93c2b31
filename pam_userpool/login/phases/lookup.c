#include "pam_userpool/login/phases/lookup.h"

#include "common/directory/freed.h"
#include "common/directory/publish.h"
#include "common/host/callers.h"
#include "common/host/owner.h"
#include "common/host/pam_stack.h"
#include "pam_userpool/login/context/open_pool.h"
#include "pam_userpool/login/phases/process_age.h"

/* The caller will act on the ids that NSS gave it, which a cache may have kept from an earlier user
 * of the same name. sshd looks the name up once, when the connection opens. */
static up_error check_seen_ids(const up_login *login)
{
    const char *seen = login->request.seen_ids;
    UP_AUTO(up_text) *ids = up_text_format("%u:%u", login->account->uid, login->account->gid);
    if (*seen && !up_text_is(seen, ids))
        return up_fail(UP_INTERNAL, "NSS gave the ids %s, but the account has %s", seen, ids);
    if (!up_login_is_by_sshd(login))
        return UP_OK;
    return up_freed_names_check(&login->pool->directory, login->account->name,
                                up_process_started(login->request.caller_pid));
}

static up_error open_account(up_login *login, bool may_check_anyone)
{
    const up_login_request *request = &login->request;
    up_error error = up_pool_open(&login->pool);
    if (error == UP_OK)
        error = up_directory_find(&login->pool->directory, request->user, &login->account);
    if (error != UP_OK && !up_error_is(error, UP_USER_NOT_FOUND))
        return error;

    login->pool->runs_in_caller = request->runs_in_caller;
    if (!may_check_anyone && !up_login_may_change(login))
        return up_fail(UP_NOT_AUTHORIZED, UP_UNTRUSTED_CALLER);

    error = up_directory_publish_for(&login->pool->directory, login->account);
    return error == UP_OK && login->account ? check_seen_ids(login) : error;
}

/* A name that NSS does not know may be another module's user. If no other module could admit it,
 * it gets a decoy login instead, so that a stranger cannot tell it from a real name. */
static bool may_pass_over(const up_login_request *request, up_phase phase)
{
    return !*request->seen_ids &&
           (phase != UP_PHASE_AUTHENTICATE || up_pam_may_admit_unknown_name(request->service));
}

/* The open sessions and cron jobs of a deleted user may still ask for account checks by name. */
static bool was_deleted(const up_login *login)
{
    return login->pool && up_freed_names_have(&login->pool->directory, login->request.user);
}

static up_error pass_over(up_login *login)
{
    login->state = UP_LOGIN_PASSED_OVER;
    return up_login_require_account(login);
}

up_error up_lookup_user(up_login *login, up_phase phase, bool may_check_anyone)
{
    /* The snapshot is asked first, so that another module's user does not wait for the database. */
    bool may_be_foreign = may_pass_over(&login->request, phase);
    if (may_be_foreign && phase != UP_PHASE_ACCOUNT &&
        up_snapshot_ask(login->request.user) == UP_SNAPSHOT_LACKS)
        return pass_over(login);

    up_error error = open_account(login, may_check_anyone);
    if (may_be_foreign && !login->account && !(phase == UP_PHASE_ACCOUNT && was_deleted(login)))
        return pass_over(login);
    return error;
}

void up_lookup_in_pool(const up_login *login)
{
    if (!login->account && up_login_backend(login)->look_up)
        up_login_backend(login)->look_up(login->pool, login->request.user);
}

void up_lookup_passed_over_name(up_login *login)
{
    if (login->request.trusted && up_pool_is_remote() &&
        (login->pool || open_account(login, true) == UP_OK))
        up_lookup_in_pool(login);
}
