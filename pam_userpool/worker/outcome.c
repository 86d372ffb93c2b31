#include "pam_userpool/worker/outcome.h"

#include <syslog.h>

typedef struct {
    up_verdict verdict;
    bool reason_is_shown;
} meaning;

static meaning meaning_of(up_cause cause)
{
    switch (cause) {
    case UP_OK:
        return (meaning){ UP_VERDICT_GRANTED, false };
    case UP_CHANGE_REQUIRED:
        return (meaning){ UP_VERDICT_CHANGE_REQUIRED, false };
    case UP_WRONG_PASSWORD:
        return (meaning){ UP_VERDICT_NOT_AUTHENTICATED, false };
    case UP_USER_NOT_FOUND:
        return (meaning){ UP_VERDICT_UNKNOWN_USER, false };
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

static void log_outcome(const up_login *login, up_phase phase, up_cause cause, up_verdict verdict)
{
    const up_login_request *request = &login->request;
    const char *outcome = "refused";
    if (cause == UP_OK)
        outcome = login->change_is_owed ? "deferred" : "granted";
    else if (cause == UP_CHANGE_REQUIRED)
        outcome = "deferred";

    /* A name that no one has may be a password, typed in the wrong place. */
    bool known = login->account || *request->seen_ids;
    UP_AUTO(up_text) *line = up_text_format(
        "%s %s: user=%s service=%s rhost=%s caller=%u%s%s", phase_name(phase), outcome,
        known ? request->user : "(unknown)", request->service, request->remote_host,
        request->caller_uid, cause == UP_OK ? "" : ": ", cause == UP_OK ? "" : up_error_message());
    UP_AUTO(up_text) *shown = up_text_printable(line);
    int refusal_level = verdict == UP_VERDICT_BROKEN ? LOG_ERR : LOG_NOTICE;
    syslog(cause == UP_OK ? LOG_INFO : refusal_level, "%s", shown);
}

up_verdict up_outcome_report(const up_login *login, up_phase phase, up_cause cause)
{
    meaning result = meaning_of(cause);
    bool is_a_step = phase == UP_PHASE_SESSION || login->prepared != UP_NOT_PREPARED;
    if (cause != UP_OK || !is_a_step)
        log_outcome(login, phase, cause, result.verdict);

    if (result.reason_is_shown)
        up_say(&login->conversation, UP_TONE_ERROR, up_error_message());
    else if (result.verdict == UP_VERDICT_BROKEN && *login->request.seen_ids)
        up_say(&login->conversation, UP_TONE_ERROR,
               "userpool cannot go on with this account; the system log says why.");
    return result.verdict;
}
