/* The PAM module's entry points. They return PAM_IGNORE for local users and those of other NSS
 * sources. For any other name they relay the call to the worker, and turn its verdict into a PAM
 * result. The module itself checks no secret. */
#include <string.h>
#include <syslog.h>

#include <security/pam_appl.h>
#include <security/pam_ext.h>
#include <security/pam_modules.h>

#include "common/base/cleanup.h"
#include "common/host/owner.h"
#include "pam_userpool/notes.h"
#include "pam_userpool/relay.h"

#define EXPORT __attribute__((visibility("default")))

enum { FAIL_DELAY_MICROSECONDS = 2000000 };

static bool has_option(int argc, const char *const *argv, const char *option)
{
    for (int i = 0; i < argc; i++)
        if (strcmp(argv[i], option) == 0)
            return true;
    return false;
}

static void report_unknown_options(pam_handle_t *pamh, int argc, const char **argv)
{
    /* The last two are handled by libpam, in pam_get_authtok(). */
    static const char *const known[] = { "check_account", "nodelay", "use_authtok",
                                         "use_first_pass", "try_first_pass" };
    for (int i = 0; i < argc; i++)
        if (!has_option(UP_COUNT(known), known, argv[i]))
            pam_syslog(pamh, LOG_ERR, "unknown option: %s", argv[i]);
}

static int plain_refusal(up_phase phase)
{
    switch (phase) {
    case UP_PHASE_AUTHENTICATE:
    case UP_PHASE_ENROL:
        return PAM_AUTH_ERR;
    case UP_PHASE_ACCOUNT:
        return PAM_PERM_DENIED;
    case UP_PHASE_PREPARE_CHANGE:
    case UP_PHASE_PREPARE_FORCED_CHANGE:
    case UP_PHASE_CHANGE:
        return PAM_AUTHTOK_ERR;
    case UP_PHASE_SESSION:
        return PAM_SESSION_ERR;
    }
    return PAM_SYSTEM_ERR;
}

/* Never returns PAM_IGNORE. That would leave the decision to pam_unix, whose account check passes
 * every pool user. */
static int pam_result(up_phase phase, up_verdict verdict)
{
    switch (verdict) {
    case UP_VERDICT_GRANTED:
        return PAM_SUCCESS;
    case UP_VERDICT_CHANGE_REQUIRED:
        return phase == UP_PHASE_ACCOUNT ? PAM_NEW_AUTHTOK_REQD : plain_refusal(phase);
    case UP_VERDICT_NOT_AUTHENTICATED:
        return PAM_AUTH_ERR;
    case UP_VERDICT_UNKNOWN_USER:
        return PAM_USER_UNKNOWN;
    case UP_VERDICT_NOT_CHANGED:
        return PAM_AUTHTOK_ERR;
    case UP_VERDICT_BROKEN:
        return phase == UP_PHASE_AUTHENTICATE ? PAM_AUTHINFO_UNAVAIL : plain_refusal(phase);
    case UP_VERDICT_DENIED:
    case UP_VERDICT_ABANDONED:
        return plain_refusal(phase);
    }
    return PAM_SYSTEM_ERR;
}

/* Gets the verdict for one call. UP_VERDICT_UNKNOWN_USER is allowed only for a name that has no
 * account anywhere, because the stack may ignore that result. */
static up_verdict decide(const up_pam_call *call)
{
    const char *passed_over = up_note_read(call->pamh, UP_NOTE_PASSED_OVER);
    if (call->is_unknown && passed_over && strcmp(passed_over, call->user) == 0)
        return UP_VERDICT_UNKNOWN_USER;
    /* This module left an unknown name to a later module, which authenticated it and then changed
     * PAM_USER to a pool user. That pool user has proved nothing. */
    if (!call->is_unknown && passed_over && call->phase == UP_PHASE_ACCOUNT) {
        pam_syslog(call->pamh, LOG_ERR, "another name was authenticated in place of %s",
                   call->user);
        return UP_VERDICT_DENIED;
    }

    up_verdict verdict = up_relay(call);
    /* Mail servers treat an internal error as temporary, but an unknown name is a permanent
     * failure. */
    if (call->is_unknown && verdict == UP_VERDICT_BROKEN)
        return UP_VERDICT_DENIED;
    /* The worker may have just published a snapshot that has the name, so look it up again. */
    if (verdict == UP_VERDICT_UNKNOWN_USER &&
        !(call->is_unknown && up_owner_of(call->user).is_unknown))
        return UP_VERDICT_DENIED;
    return verdict;
}

static int run(pam_handle_t *pamh, up_phase phase, int argc, const char **argv)
{
    /* The name is read on every call: sudo changes it between phases, and login between
     * attempts. */
    const char *user = NULL;
    int result = pam_get_user(pamh, &user, NULL);
    if (result != PAM_SUCCESS || !user)
        return result == PAM_CONV_AGAIN ? PAM_INCOMPLETE : plain_refusal(phase);

    up_owner owner = up_owner_of(user);
    if (owner.kind == UP_OWNER_HOST)
        return PAM_IGNORE;

    report_unknown_options(pamh, argc, argv);
    if (owner.kind != UP_OWNER_POOL) {
        pam_syslog(pamh, LOG_ERR,
                   "cannot tell whose user this is: /etc/passwd is unreadable, or two sources in "
                   "nsswitch.conf give the name different uids");
        return pam_result(phase, UP_VERDICT_BROKEN);
    }

    const up_pam_call call = {
        .pamh = pamh,
        .phase = phase,
        .user = user,
        .seen_ids = owner.seen_ids,
        .is_unknown = owner.is_unknown,
        .use_authtok = has_option(argc, argv, "use_authtok"),
    };
    return pam_result(phase, decide(&call));
}

static const char *current_user(pam_handle_t *pamh)
{
    const void *user = NULL;
    return pam_get_item(pamh, PAM_USER, &user) == PAM_SUCCESS && user ? user : "";
}

static int authenticate(pam_handle_t *pamh, int argc, const char **argv)
{
    up_relay_forget(pamh);
    (void)up_note_write(pamh, UP_NOTE_PASSED_OVER, NULL);
    int result = run(pamh, UP_PHASE_AUTHENTICATE, argc, argv);
    /* If this note cannot be stored, the only effect is that check_account does a needless
     * check. */
    (void)up_note_write(pamh, UP_NOTE_AUTHENTICATED,
                        result == PAM_SUCCESS ? current_user(pamh) : NULL);
    if (result == PAM_USER_UNKNOWN)
        return up_note_write(pamh, UP_NOTE_PASSED_OVER, current_user(pamh)) ? result : PAM_BUF_ERR;
    if (result != PAM_IGNORE && !has_option(argc, argv, "nodelay"))
        (void)pam_fail_delay(pamh, FAIL_DELAY_MICROSECONDS);

    /* After PAM_AUTH_ERR the rest of the stack still runs, so that pam_faillock can count the
     * failure. If no password was typed, those modules would prompt for one to no purpose. This
     * placeholder stops them, and cannot be right because no password contains a backspace. */
    const void *token = NULL;
    if (result == PAM_AUTH_ERR && pam_get_item(pamh, PAM_AUTHTOK, &token) == PAM_SUCCESS && !token)
        (void)pam_set_item(pamh, PAM_AUTHTOK, "\b");
    return result;
}

/* The option check_account runs the account check from the auth stack. It is needed because another
 * module, such as pam_fprintd, may have authenticated a pool user, and some programs never call
 * pam_acct_mgmt(). It checks no secret, so it can refuse but never returns PAM_SUCCESS. */
static int check_account(pam_handle_t *pamh, int argc, const char **argv)
{
    const char *name = up_note_read(pamh, UP_NOTE_AUTHENTICATED);
    bool was_authenticated_here = name && strcmp(name, current_user(pamh)) == 0;
    (void)up_note_write(pamh, UP_NOTE_AUTHENTICATED, NULL);
    int result = was_authenticated_here ? PAM_SUCCESS : run(pamh, UP_PHASE_ACCOUNT, argc, argv);
    if (result == PAM_SUCCESS || result == PAM_NEW_AUTHTOK_REQD || result == PAM_IGNORE ||
        result == PAM_USER_UNKNOWN)
        return PAM_IGNORE;
    /* login(1) may now try another name with the same PAM handle. */
    (void)up_note_write(pamh, UP_NOTE_PASSED_OVER, NULL);
    return PAM_AUTH_ERR;
}

/* Restores the calling program's errno when an entry point returns. */
typedef int kept_errno;

static void kept_errno_release(const kept_errno *kept)
{
    errno = *kept;
}

EXPORT int pam_sm_authenticate(pam_handle_t *pamh, int flags, int argc, const char **argv)
{
    (void)flags;
    UP_AUTO(kept_errno) kept = errno;
    return has_option(argc, argv, "check_account") ? check_account(pamh, argc, argv)
                                                   : authenticate(pamh, argc, argv);
}

/* There are no credentials to set, and a failure here would end an SSH login. */
EXPORT int pam_sm_setcred(pam_handle_t *pamh, int flags, int argc, const char **argv)
{
    (void)flags;
    UP_AUTO(kept_errno) kept = errno;
    if (has_option(argc, argv, "check_account"))
        return PAM_IGNORE;
    up_owner owner = up_owner_of(current_user(pamh));
    return owner.kind == UP_OWNER_POOL && !owner.is_unknown ? PAM_SUCCESS : PAM_IGNORE;
}

EXPORT int pam_sm_acct_mgmt(pam_handle_t *pamh, int flags, int argc, const char **argv)
{
    (void)flags;
    UP_AUTO(kept_errno) kept = errno;
    return run(pamh, UP_PHASE_ACCOUNT, argc, argv);
}

EXPORT int pam_sm_chauthtok(pam_handle_t *pamh, int flags, int argc, const char **argv)
{
    UP_AUTO(kept_errno) kept = errno;
    if (!((unsigned)flags & PAM_PRELIM_CHECK))
        return run(pamh, UP_PHASE_CHANGE, argc, argv);
    bool forced = (unsigned)flags & PAM_CHANGE_EXPIRED_AUTHTOK;
    return run(pamh, forced ? UP_PHASE_PREPARE_FORCED_CHANGE : UP_PHASE_PREPARE_CHANGE, argc, argv);
}

EXPORT int pam_sm_open_session(pam_handle_t *pamh, int flags, int argc, const char **argv)
{
    (void)flags;
    UP_AUTO(kept_errno) kept = errno;
    /* Close the connection to any paused worker, so that the user's processes cannot inherit it. */
    up_relay_forget(pamh);
    return run(pamh, UP_PHASE_SESSION, argc, argv);
}

EXPORT int pam_sm_close_session(pam_handle_t *pamh, int flags, int argc, const char **argv)
{
    (void)pamh;
    (void)flags;
    (void)argc;
    (void)argv;
    return PAM_SUCCESS;
}
