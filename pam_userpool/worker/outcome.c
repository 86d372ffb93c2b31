#include "pam_userpool/worker/outcome.h"

#include "common/audit/audit.h"

typedef struct {
    up_verdict verdict;
    bool reason_is_shown;
} meaning;

static meaning meaning_of(up_error error)
{
    switch (up_error_cause(error)) {
    case UP_NO_CAUSE:
        return (meaning){ UP_VERDICT_GRANTED, false };
    case UP_CHANGE_REQUIRED:
        return (meaning){ UP_VERDICT_CHANGE_REQUIRED, false };
    case UP_WRONG_PASSWORD:
        return (meaning){ UP_VERDICT_NOT_AUTHENTICATED, false };
    case UP_USER_NOT_FOUND:
        return (meaning){ UP_VERDICT_DENIED, false };
    case UP_ABANDONED:
        return (meaning){ UP_VERDICT_ABANDONED, false };
    case UP_INVALID_PASSWORD:
        return (meaning){ UP_VERDICT_NOT_CHANGED, true };
    case UP_LOCKED_OUT:
    case UP_DISABLED:
    case UP_TEMPORARY_EXPIRED:
    case UP_NOT_AUTHORIZED:
    case UP_RESET_REQUIRED:
    case UP_NAME_RESERVED:
    case UP_WRONG_CODE:
    case UP_EXPIRED_CODE:
    case UP_LIMIT_EXCEEDED:
        return (meaning){ UP_VERDICT_DENIED, true };
    case UP_UNREACHABLE:
        return (meaning){ UP_VERDICT_BROKEN, true };
    default:
        return (meaning){ UP_VERDICT_BROKEN, false };
    }
}

static const char *phase_name(up_phase phase)
{
    switch (phase) {
    case UP_PHASE_AUTHENTICATE:
        return "authenticate";
    case UP_PHASE_ACCOUNT:
        return "account";
    case UP_PHASE_PREPARE_CHANGE:
    case UP_PHASE_PREPARE_FORCED_CHANGE:
    case UP_PHASE_CHANGE:
        return "change-password";
    case UP_PHASE_ENROL:
        return "enroll-mfa";
    case UP_PHASE_SESSION:
        return "session";
    }
    return "unknown";
}

static up_audit_log audit_log_for(const up_login *login, up_phase phase)
{
    /* A web server authenticates each request, which must not push out the host's logins. */
    if (phase == UP_PHASE_AUTHENTICATE)
        return up_login_may_change(login) ? UP_AUDIT_LOG_LOGINS : UP_AUDIT_LOG_CHECKS;
    if (phase != UP_PHASE_ACCOUNT)
        return UP_AUDIT_LOG_CHANGES;
    /* A login by SSH key shows only as an account check. */
    const up_login_request *request = &login->request;
    return request->privileged && *request->remote_host ? UP_AUDIT_LOG_LOGINS : UP_AUDIT_LOG_CHECKS;
}

/* The message of these may quote an attribute that was typed, or what a trigger made of it. */
static const char *cause_to_record(up_error error)
{
    bool may_quote = up_error_is(error, UP_INVALID_PARAMETER) ||
                     up_error_is(error, UP_TRIGGER_REFUSED) ||
                     up_error_is(error, UP_TRIGGER_BAD_REPLY);
    return may_quote ? error->type : error->message;
}

static void record(const up_login *login, up_phase phase, up_error error)
{
    const up_login_request *request = &login->request;
    up_audit_log log = audit_log_for(login, phase);
    bool deferred = up_error_is(error, UP_CHANGE_REQUIRED) ||
                    (error == UP_OK && login->change_is_owed && log != UP_AUDIT_LOG_CHANGES);
    const char *outcome = error == UP_OK ? "granted" : "refused";
    const char *kind_of_caller = request->trusted ? "trusted" : "unprivileged";

    /* A name that no one has may be a password, typed in the wrong place. */
    bool known = login->account || *request->seen_ids;
    up_audit(error == UP_OK || deferred ? log : UP_AUDIT_LOG_FAILURES,
             &(up_audit_event){
                 .action = phase_name(phase),
                 .outcome = deferred ? "deferred" : outcome,
                 .username = known ? request->user : NULL,
                 .uid = login->account ? login->account->uid : 0,
                 .service = request->service,
                 /* Any other caller could claim any. */
                 .remote_host = request->trusted ? request->remote_host : NULL,
                 .caller_uid = request->caller_uid,
                 .detail = request->privileged ? NULL : kind_of_caller,
                 .cause = error == UP_OK ? NULL : cause_to_record(error),
                 .is_fault = meaning_of(error).verdict == UP_VERDICT_BROKEN,
             });
}

/* A password or a factor may change inside any phase, even one that then fails. True if one did. */
static bool record_changes(const up_login *login)
{
    static bool password_recorded; /* A worker serves one login. */
    static bool factor_recorded;
    bool new_password = login->has_changed_password && !password_recorded;
    bool new_factor = login->has_enrolled && !factor_recorded;
    if (new_password)
        record(login, UP_PHASE_CHANGE, UP_OK);
    if (new_factor)
        record(login, UP_PHASE_ENROL, UP_OK);
    password_recorded |= new_password;
    factor_recorded |= new_factor;
    return new_password || new_factor;
}

up_verdict up_outcome_report(const up_login *login, up_phase phase, up_error error)
{
    if (login->is_passed_over)
        return UP_VERDICT_UNKNOWN_USER;
    meaning result = meaning_of(error);
    bool is_told = record_changes(login) && audit_log_for(login, phase) == UP_AUDIT_LOG_CHANGES;
    bool is_a_step = phase == UP_PHASE_SESSION || login->prepared != UP_NOT_PREPARED;
    if (error != UP_OK || !(is_told || is_a_step))
        record(login, phase, error);

    if (result.reason_is_shown)
        up_say(&login->conversation, UP_TONE_ERROR, error->message);
    else if (result.verdict == UP_VERDICT_BROKEN && *login->request.seen_ids)
        up_say(&login->conversation, UP_TONE_ERROR,
               "userpool cannot go on with this account; the system log says why.");
    return result.verdict;
}
