#include "pam_userpool/backends/challenge.h"

#include "common/base/text.h"

#define DESCRIBE(constant, name, answer_key, traits) [constant] = { name, answer_key, traits },

static const struct {
    const char *name;
    const char *answer_key;
    unsigned traits;
} challenges[UP_CHALLENGES] = { UP_POOL_CHALLENGES(DESCRIBE) };

const char *up_challenge_name(up_challenge challenge)
{
    return challenges[challenge].name;
}

up_challenge up_challenge_named(const char *name)
{
    for (up_challenge challenge = 0; challenge < UP_CHALLENGES; challenge++)
        if (up_text_is(challenges[challenge].name, name))
            return challenge;
    return UP_CHALLENGE_UNSUPPORTED;
}

const char *up_challenge_answer_key(up_challenge challenge)
{
    return challenges[challenge].answer_key;
}

bool up_challenge_has(up_challenge challenge, up_challenge_trait trait)
{
    return challenges[challenge].traits & trait;
}
