/* The host under the login: its settings, directory, lock-out and PAM files, all in memory. */
#include "common/audit/audit.h"
#include "common/directory/access.h"
#include "common/directory/freed.h"
#include "common/directory/freshness.h"
#include "common/directory/publish.h"
#include "common/directory/subids.h"
#include "common/directory/verifiers.h"
#include "common/host/deferral.h"
#include "common/host/lockout.h"
#include "common/host/owner.h"
#include "common/host/pam_stack.h"
#include "common/host/pwquality.h"
#include "common/messages/messages.h"
#include "common/rules/password_hash.h"
#include "common/session/new_home.h"
#include "pam_userpool/login/context/open_pool.h"
#include "pam_userpool/login/methods/qr.h"
#include "pam_userpool/login/phases/process_age.h"
#include "tests/pam_userpool/login/simulation/fake.h"

static up_account account = {
    .sub = "the-sub",
    .username = "ana",
    .name = "ana",
    .uid = SIM_USER_UID,
    .gid = SIM_USER_UID,
    .enabled = true,
};

static up_error seldom(up_cause cause)
{
    return sim_choose(2) ? up_fail(cause, "The fake host refuses.") : UP_OK;
}

static up_error access_verdict(void)
{
    static const up_cause causes[] = { UP_NO_CAUSE, UP_CHANGE_REQUIRED, UP_NOT_AUTHORIZED,
                                       UP_TEMPORARY_EXPIRED, UP_INTERNAL };
    up_cause cause = causes[sim_choose(UP_COUNT(causes))];
    return cause == UP_NO_CAUSE ? UP_OK : up_fail(cause, "The access rules refuse.");
}

/* NOLINTBEGIN(bugprone-reserved-identifier, misc-unused-parameters) */

FAKE(up_pool_open, up_error, (up_pool * *ret_pool))
{
    static up_settings settings = { .forgot_password = true, .sign_in_by_code = true };
    static up_backend backend = { .sign_in = &sim_pool_ops };
    static up_pool pool = { .backend = &backend, .settings = &settings };
    if (settings.password_only_services.count == 0)
        up_strings_add(&settings.password_only_services, "sudo");
    up_error error = seldom(UP_BAD_SETTINGS);
    if (error != UP_OK)
        return error;
    backend.is_remote = sim_choose_freely(2);
    *ret_pool = &pool;
    return UP_OK;
}

FAKE(up_directory_find, up_error,
     (up_directory * directory, const char *name, up_account **ret_account))
{
    enum { CONFIRMED, MUST_RESET, MISSING } found = sim_choose(3);
    if (found == MISSING)
        return up_fail(UP_USER_NOT_FOUND, "User does not exist.");
    account.status = found == MUST_RESET ? UP_STATUS_RESET_REQUIRED : UP_STATUS_CONFIRMED;
    sim.has_account = true;
    *ret_account = &account;
    return UP_OK;
}

FAKE(up_directory_find_sub, up_error,
     (up_directory * directory, const char *sub, up_account **ret_account))
{
    up_error error = seldom(UP_USER_NOT_FOUND);
    if (error != UP_OK)
        sim.access_allowed = false;
    *ret_account = error == UP_OK ? &account : NULL;
    return error;
}

FAKE(up_access_check, up_error,
     (up_directory * directory, const up_account *user, const char *service))
{
    up_error error = access_verdict();
    sim.access_allowed = error == UP_OK || up_error_is(error, UP_CHANGE_REQUIRED);
    sim.password_expired |= up_error_is(error, UP_TEMPORARY_EXPIRED);
    sim.access_checked_since_complete = sim.sign_in.complete;
    return error;
}

/* Unlike the real one, it may pass an account whose change is due. */
FAKE(up_access_check_account, up_error,
     (up_directory * directory, const up_account *user, const char *service, bool change_is_due,
      bool *ret_is_stale))
{
    up_error error = change_is_due && !sim_choose(2)
                         ? up_fail(UP_CHANGE_REQUIRED, "A change is due.")
                         : access_verdict();
    sim.account_valid = error == UP_OK;
    return error;
}

FAKE(up_new_home_ensure, up_error,
     (const up_settings *settings, const up_account *user, pid_t caller))
{
    up_error error = seldom(UP_NOT_AUTHORIZED);
    sim.home_is_safe = error == UP_OK;
    sim.account_valid &= error == UP_OK;
    return error;
}

FAKE(up_deferral_applies, bool, (const up_settings *settings, const char *service, bool is_setuid))
{
    return sim.service_defers = sim_choose_freely(2);
}

FAKE(up_deferral_other_factor, up_text *, (const char *service))
{
    return sim_choose(2) ? up_text_copy("pam_oath.so") : NULL;
}

FAKE(up_try_begin, up_error, (const up_lockout *lockout, up_try_kind kind, up_try *ret_attempt))
{
    INVARIANT(!sim.in_try);
    /* The lock-out gives a second factor its own count, which a stranger must not reach. */
    INVARIANT(kind != UP_TRY_CODE || sim.sign_in.first_factor_accepted);
    up_error error = seldom(UP_LOCKED_OUT);
    sim.in_try = error == UP_OK;
    sim.guess_was_wrong = false;
    return error;
}

FAKE(up_try_release, void, (up_try * attempt))
{
    sim.in_try = false;
}

FAKE(up_try_take_back, void, (const up_try *attempt))
{
    INVARIANT(!sim.guess_was_wrong);
}

FAKE(up_try_succeed, void, (const up_try *attempt, up_try_kind proved))
{
    INVARIANT(sim.sign_in.complete);
}

FAKE(up_lockout_note_sign_in, up_error, (const up_lockout *lockout))
{
    INVARIANT(sim.sign_in.complete);
    return UP_OK;
}

FAKE(up_snapshot_ask, up_snapshot_answer, (const char *name))
{
    return sim_choose(2) ? UP_SNAPSHOT_LACKS : UP_SNAPSHOT_MAY_HAVE;
}

/* The child that would send a reset code is not run. */
FAKE(fork, pid_t, (void))
{
    return sim_choose(2) ? -1 : 1;
}

FAKE(up_password_hash, up_error,
     (const char *password, int64_t memory, int64_t passes, up_text **ret_hash))
{
    return UP_OK;
}

/* clang-format off */
FAKE(up_pam_lists, bool, (const char *service, const char *type, const char *module)) { return sim_choose(2); }
FAKE(up_pam_may_admit_unknown_name, bool, (const char *service)) { return sim_choose_freely(2); }
FAKE(up_freed_names_have, bool, (up_directory *directory, const char *name)) { return sim_choose(2); }
FAKE(up_freed_names_check, up_error, (up_directory *directory, const char *name, int64_t started)) { return seldom(UP_NOT_AUTHORIZED); }
FAKE(up_freshness_check_record, up_error, (up_directory *directory, const up_account *user)) { return seldom(UP_NOT_AUTHORIZED); }
FAKE(up_pwquality_check, up_error, (const char *service, const char *user, const char *previous, const char *password)) { return seldom(UP_INVALID_PASSWORD); }
FAKE(up_try_check_codes_left, up_error, (const up_try *attempt)) { return seldom(UP_LOCKED_OUT); }
FAKE(up_code_limit_take, up_error, (const char *sub, up_code_asker asker, int64_t gap)) { return seldom(UP_LIMIT_EXCEEDED); }

/* These have no bearing on a verdict. */
FAKE(up_account_release, void, (up_account **user)) {}
FAKE(up_audit_admin, void, (up_audit_event event, up_error error)) {}
FAKE(up_code_limit_refund, up_error, (const char *sub, up_code_asker asker)) { return UP_OK; }
FAKE(up_directory_publish, up_error, (up_directory *directory)) { return UP_OK; }
FAKE(up_directory_publish_for, up_error, (up_directory *directory, const up_account *user)) { return UP_OK; }
FAKE(up_outbox_send, up_error, (up_pool *pool)) { return UP_OK; }
FAKE(up_pool_release, void, (up_pool **pool)) {}
FAKE(up_process_started, int64_t, (pid_t pid)) { return 0; }
FAKE(up_qr_draw, up_error, (const char *text, json_t **ret_lines)) { return UP_OK; }
FAKE(up_subids_ensure, up_error, (up_directory *directory, const up_account *user)) { return UP_OK; }
FAKE(up_try_accept_code, void, (const up_try *attempt)) {}

FAKE(up_verifier_drop, up_error, (up_directory *directory, const char *sub)) { return UP_OK; }
FAKE(up_wait_for, bool, (int fd, short events, up_deadline deadline)) { return false; }
/* clang-format on */

/* NOLINTEND(bugprone-reserved-identifier, misc-unused-parameters) */
