/* What a sign-in can ask of the user after its first secret. */
#pragma once

#include <stdbool.h>

typedef enum {
    UP_CHALLENGE_NONE,
    UP_CHALLENGE_NEW_PASSWORD,
    UP_CHALLENGE_ENROLMENT, /* the pool requires a second factor, and the user has none */
    UP_CHALLENGE_CHOOSE_FACTOR,
    UP_CHALLENGE_AUTHENTICATOR_CODE,
    UP_CHALLENGE_SMS_SECOND_FACTOR,
    UP_CHALLENGE_SMS_CODE,
    UP_CHALLENGE_EMAIL_CODE,
    /* One that only Cognito knows, such as CUSTOM_CHALLENGE. A login refuses it. */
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

static inline bool up_challenge_is_reset(up_challenge challenge)
{
    return challenge == UP_CHALLENGE_REQUIRED_RESET || challenge == UP_CHALLENGE_REQUESTED_RESET;
}
