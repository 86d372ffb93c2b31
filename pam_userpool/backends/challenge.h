/* The steps that a sign-in can consist of: how it starts, and what the pool can ask for next. */
#pragma once

#include <stdbool.h>

typedef enum {
    UP_START_WITH_PASSWORD,
    UP_START_WITH_SENT_CODE,
} up_start;

typedef enum {
    /* After a password, Cognito sets it only if that was right and a second factor is needed. */
    UP_IS_SECOND_FACTOR = 1 << 0,
    /* The same answer is still right in a new session. A code that was sent is not. */
    UP_OUTLIVES_SESSION = 1 << 1,
} up_challenge_trait;

/* Each challenge that a login can answer: its constant, Cognito's ChallengeName, the key of its
 * answer in ChallengeResponses, and its traits. */
/* clang-format off */
#define UP_POOL_CHALLENGES(ROW) \
    ROW(UP_CHALLENGE_NEW_PASSWORD, "NEW_PASSWORD_REQUIRED", "NEW_PASSWORD", UP_OUTLIVES_SESSION) \
    ROW(UP_CHALLENGE_ENROLMENT, "MFA_SETUP", NULL, 0) \
    ROW(UP_CHALLENGE_CHOOSE_FACTOR, "SELECT_MFA_TYPE", "ANSWER", \
        UP_IS_SECOND_FACTOR | UP_OUTLIVES_SESSION) \
    ROW(UP_CHALLENGE_AUTHENTICATOR_CODE, "SOFTWARE_TOKEN_MFA", "SOFTWARE_TOKEN_MFA_CODE", \
        UP_IS_SECOND_FACTOR | UP_OUTLIVES_SESSION) \
    ROW(UP_CHALLENGE_SMS_SECOND_FACTOR, "SMS_MFA", "SMS_MFA_CODE", UP_IS_SECOND_FACTOR) \
    ROW(UP_CHALLENGE_SMS_CODE, "SMS_OTP", "SMS_OTP_CODE", 0) \
    ROW(UP_CHALLENGE_EMAIL_CODE, "EMAIL_OTP", "EMAIL_OTP_CODE", UP_IS_SECOND_FACTOR)
/* clang-format on */

#define UP_CHALLENGE_CONSTANT(constant, name, answer_key, traits) constant,
typedef enum {
    UP_CHALLENGE_NONE,
    UP_POOL_CHALLENGES(UP_CHALLENGE_CONSTANT)
    /* Any other that Cognito sets. A login refuses it. */
    UP_CHALLENGE_UNSUPPORTED,

    /* The login sets these two itself. No pool does, so they have no name. */
    UP_CHALLENGE_REQUIRED_RESET,
    UP_CHALLENGE_REQUESTED_RESET,
    UP_CHALLENGES,
} up_challenge;

#define UP_CHALLENGE_BIT(challenge) (1U << (challenge))

/* Cognito's ChallengeName, such as "SOFTWARE_TOKEN_MFA", or NULL. A second factor has the same name
 * as its challenge. */
const char *up_challenge_name(up_challenge challenge);

/* UP_CHALLENGE_UNSUPPORTED for a name that is not known. */
up_challenge up_challenge_named(const char *name);

/* The key of the answer in Cognito's ChallengeResponses, or NULL if it takes none. */
const char *up_challenge_answer_key(up_challenge challenge);

bool up_challenge_has(up_challenge challenge, up_challenge_trait trait);

static inline bool up_challenge_is_reset(up_challenge challenge)
{
    return challenge == UP_CHALLENGE_REQUIRED_RESET || challenge == UP_CHALLENGE_REQUESTED_RESET;
}
