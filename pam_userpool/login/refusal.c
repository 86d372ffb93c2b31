#include "pam_userpool/login/refusal.h"

typedef struct {
    up_verdict verdict;
    bool reason_is_shown;
} meaning;

static meaning meaning_of(up_error error)
{
    switch (up_error_cause(error)) {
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

up_verdict up_refusal_verdict(const up_login *login, up_error reason)
{
    return login->state == UP_LOGIN_PASSED_OVER ? UP_VERDICT_UNKNOWN_USER
                                                : meaning_of(reason).verdict;
}

bool up_refusal_is_shown(up_error reason)
{
    return meaning_of(reason).reason_is_shown;
}
