#include "pam_userpool/worker/outcome.h"

#include "common/audit/audit.h"
#include "pam_userpool/login/refusal.h"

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
    /* A web server authenticates each request. Those records must not push the host's logins out of
     * their log. */
    if (phase == UP_PHASE_AUTHENTICATE)
        return up_login_may_change(login) ? UP_AUDIT_LOG_LOGINS : UP_AUDIT_LOG_CHECKS;
    if (phase != UP_PHASE_ACCOUNT)
        return UP_AUDIT_LOG_CHANGES;
    /* A login by SSH key shows only as an account check. */
    const up_login_request *request = &login->request;
    return request->privileged && *request->remote_host ? UP_AUDIT_LOG_LOGINS : UP_AUDIT_LOG_CHECKS;
}

/* Some messages may quote an attribute that the user typed, so only their type is recorded. */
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
                    (error == UP_OK && phase == UP_PHASE_AUTHENTICATE && up_login_is_paused(login));
    const char *outcome = error == UP_OK ? "granted" : "refused";
    const char *kind_of_caller = request->trusted ? "trusted" : "unprivileged";

    /* A name that no one has may be a password, typed in the wrong place. */
    bool known = login->account || *request->seen_ids;
    up_audit(
        error == UP_OK || deferred ? log : UP_AUDIT_LOG_FAILURES,
        &(up_audit_event){
            .action = phase_name(phase),
            .outcome = deferred ? "deferred" : outcome,
            .username = known ? request->user : NULL,
            .uid = login->account ? login->account->uid : 0,
            .service = request->service,
            /* An untrusted caller could claim any host. */
            .remote_host = request->trusted ? request->remote_host : NULL,
            .caller_uid = request->caller_uid,
            .detail = request->privileged ? NULL : kind_of_caller,
            .cause = error == UP_OK ? NULL : cause_to_record(error),
            .is_fault = error != UP_OK && up_refusal_verdict(login, error) == UP_VERDICT_BROKEN,
        });
}

/* A password or a factor may change in any phase, even one that then fails. Returns whether there
 * was a change that had no record yet. */
static bool record_changes(const up_login *login)
{
    static unsigned recorded; /* A worker serves one login. */
    unsigned changes = login->changes & ~recorded;
    if (changes & UP_CHANGED_PASSWORD)
        record(login, UP_PHASE_CHANGE, UP_OK);
    if (changes & UP_CHANGED_AUTHENTICATOR)
        record(login, UP_PHASE_ENROL, UP_OK);
    recorded |= changes;
    return changes != 0;
}

void up_outcome_report(const up_login *login, up_phase phase, up_decision decision)
{
    if (login->state == UP_LOGIN_PASSED_OVER)
        return;
    bool is_recorded = record_changes(login) && audit_log_for(login, phase) == UP_AUDIT_LOG_CHANGES;
    /* These get a record only if they fail. */
    bool is_minor_step =
        phase == UP_PHASE_SESSION || (phase != UP_PHASE_AUTHENTICATE && up_login_is_paused(login));
    if (decision.reason != UP_OK || !(is_recorded || is_minor_step))
        record(login, phase, decision.reason);

    if (decision.reason != UP_OK && up_refusal_is_shown(decision.reason))
        up_say(&login->conversation, UP_TONE_ERROR, decision.reason->message);
    else if (decision.verdict == UP_VERDICT_BROKEN && *login->request.seen_ids)
        up_say(&login->conversation, UP_TONE_ERROR,
               "userpool cannot go on with this account; the system log says why.");
}
