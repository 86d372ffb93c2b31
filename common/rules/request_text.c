#include "common/rules/request_text.h"

#include <inttypes.h>
#include <string.h>

#include <utf8proc.h>

#include "common/base/text.h"

bool up_request_text_consists_of(const char *text, bool (*allowed)(int32_t character))
{
    if (!*text)
        return false;
    while (*text)
        if (!allowed(up_text_next_character(&text)))
            return false;
    return true;
}

/* Letters, marks, numbers, punctuation and symbols, which utf8proc numbers in a row. */
static bool is_visible_character(int32_t character)
{
    utf8proc_category_t category = utf8proc_category(character);
    return category >= UTF8PROC_CATEGORY_LU && category <= UTF8PROC_CATEGORY_SO;
}

static bool is_visible(const char *text)
{
    return up_request_text_consists_of(text, is_visible_character);
}

static bool is_password(const char *text)
{
    return *text && text[0] != ' ' && text[strlen(text) - 1] != ' ' && !strpbrk(text, "\t\n\v\f\r");
}

static bool is_password_or_blank(const char *text)
{
    return !*text || is_password(text);
}

#define PASSWORD_RULE "have no tab or line break, and no space at either end"

const up_pattern up_pattern_visible = { is_visible, "have no spaces or invisible characters" };
const up_pattern up_pattern_password = { is_password, "not be empty, " PASSWORD_RULE };
const up_pattern up_pattern_password_or_blank = { is_password_or_blank, PASSWORD_RULE };

up_error up_request_text_refuse(const char *text, bool secret, const char *place, const char *rule)
{
    enum { LONGEST_QUOTE = 128 };
    if (secret || up_text_characters(text) > LONGEST_QUOTE)
        return up_fail(UP_INVALID_PARAMETER, "Invalid value for %s: it must %s.", place, rule);
    return up_fail(UP_INVALID_PARAMETER, "Invalid value '%s' for %s: it must %s.", text, place,
                   rule);
}

up_error up_request_text_check(const up_text_limits *limits, const char *text, const char *place)
{
    int64_t length = (int64_t)up_text_characters(text);
    if (length == 0 && limits->minimum > 0)
        return up_fail(UP_INVALID_PARAMETER, "Invalid length for %s: it must not be empty.", place);
    if (length < limits->minimum)
        return up_fail(UP_INVALID_PARAMETER,
                       "Invalid length for %s: it must have at least %" PRId64 " characters.",
                       place, limits->minimum);
    if (limits->maximum > 0 && length > limits->maximum)
        return up_fail(UP_INVALID_PARAMETER,
                       "Invalid length for %s: it must have at most %" PRId64 " characters.", place,
                       limits->maximum);
    if (limits->pattern && !limits->pattern->matches(text))
        return up_request_text_refuse(text, limits->secret, place, limits->pattern->rule);
    return UP_OK;
}
