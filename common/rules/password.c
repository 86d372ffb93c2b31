#include "common/rules/password.h"

#include <inttypes.h>
#include <string.h>

#include <sodium.h>

#define UPPERCASE "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define LOWERCASE "abcdefghijklmnopqrstuvwxyz"
#define NUMBERS "0123456789"
#define SYMBOLS " !\"#$%&'()*+,-./:;<=>?@[\\]^_`{|}~"

/* Without 0 O o Q D, 1 I i l, 2 Z z, 5 S s and 8 B. */
#define READABLE "ACEFGHJKLMNPRTUVWXYabcdefghjkmnpqrtuvwxy34679"

enum { GROUP_LENGTH = 4, FEWEST_GROUPS = 4 };

/* Cognito refuses such a password as a malformed request, so the error has that type. */
static up_error malformed(const char *fault)
{
    return up_fail_as(UP_INVALID_PASSWORD, "InvalidParameterException", "Password %s", fault);
}

static up_error check_form(const char *password)
{
    if (!up_text_is_utf8(password))
        return malformed("must be UTF-8 text");
    if (up_text_characters(password) > UP_MAX_PASSWORD_CHARACTERS)
        return malformed("must have at most 256 characters");
    for (const char *cursor = password; *cursor;)
        if (up_character_is_control(up_text_next_character(&cursor)))
            return malformed("must not have control characters, such as a tab or a line end");
    if (*password && (*password == ' ' || password[strlen(password) - 1] == ' '))
        return malformed("must not begin or end with a space");
    return UP_OK;
}

up_error up_password_check(const up_password_policy *policy, const char *password)
{
    up_error error = check_form(password);
    if (error != UP_OK)
        return error;

    const struct {
        bool required;
        const char *characters;
        const char *name;
    } classes[] = {
        { policy->require_uppercase, UPPERCASE, "uppercase" },
        { policy->require_lowercase, LOWERCASE, "lowercase" },
        { policy->require_numbers, NUMBERS, "numeric" },
        { policy->require_symbols, SYMBOLS, "symbol" },
    };
    UP_AUTO(up_buffer) broken = { 0 };
    if ((int64_t)up_text_characters(password) < policy->minimum_length)
        up_buffer_format(&broken, "Password not long enough (at least %" PRId64 " characters)",
                         policy->minimum_length);
    for (size_t i = 0; i < UP_COUNT(classes); i++)
        if (classes[i].required && !strpbrk(password, classes[i].characters))
            up_buffer_format(&broken, "%sPassword must have %s characters",
                             broken.length ? "; " : "", classes[i].name);
    if (broken.length)
        return up_fail(UP_INVALID_PASSWORD, "Password did not conform with policy: %s",
                       broken.bytes);
    return UP_OK;
}

static up_text *random_groups(int64_t minimum_length)
{
    UP_AUTO(up_buffer) text = { 0 };
    for (int group = 0; group < FEWEST_GROUPS || (int64_t)text.length < minimum_length; group++) {
        if (group > 0)
            up_buffer_add_text(&text, "-");
        for (int i = 0; i < GROUP_LENGTH; i++)
            up_buffer_add(&text, &READABLE[randombytes_uniform(sizeof READABLE - 1)], 1);
    }
    return up_buffer_take(&text);
}

up_text *up_password_generate(int64_t minimum_length)
{
    /* Drawing again, rather than planting one character of each class, keeps all equally likely. */
    for (;;) {
        UP_AUTO(up_text) *password = random_groups(minimum_length);
        if (strpbrk(password, UPPERCASE) && strpbrk(password, LOWERCASE) &&
            strpbrk(password, NUMBERS))
            return UP_TAKE(password);
    }
}
