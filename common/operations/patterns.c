#include "common/operations/patterns.h"

#include <regex.h>
#include <string.h>

#include <utf8proc.h>

#include "common/rules/names.h"

#define WORD "A-Za-z0-9_"
#define ARN_PART "[" WORD "+=/,.@-]"

static bool matches(const char *expression, const char *text)
{
    regex_t compiled;
    if (regcomp(&compiled, expression, REG_EXTENDED | REG_NOSUB) != 0)
        return false;
    bool found = regexec(&compiled, text, 0, NULL, 0) == 0;
    regfree(&compiled);
    return found;
}

static bool consists_of(const char *text, bool (*allowed)(int32_t character))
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

static bool is_latin1_character(int32_t character)
{
    return character >= 0x20 && character <= 0xff;
}

static bool is_visible(const char *text)
{
    return consists_of(text, is_visible_character);
}

static bool is_token(const char *text)
{
    return *text && !strpbrk(text, " \t\n\v\f\r");
}

static bool is_password(const char *text)
{
    return *text && text[0] != ' ' && text[strlen(text) - 1] != ' ' && !strpbrk(text, "\t\n\v\f\r");
}

static bool is_password_or_blank(const char *text)
{
    return !*text || is_password(text);
}

static bool is_arn(const char *text)
{
    return matches("^arn:" ARN_PART "+:" ARN_PART "+:" ARN_PART "*:[0-9]+(:" ARN_PART "+){1,3}$",
                   text);
}

static bool is_access_token(const char *text)
{
    return matches("^[" WORD "=.-]+$", text);
}

static bool is_workmail_name(const char *text)
{
    return matches("^[" WORD ".-]+(@[a-zA-Z0-9.-]+\\.[a-zA-Z0-9-]{2,})?$", text);
}

static bool is_workmail_password(const char *text)
{
    return consists_of(text, is_latin1_character);
}

static bool is_organization_id(const char *text)
{
    return matches("^m-[0-9a-f]{32}$", text);
}

#define PASSWORD_RULE "have no tab or line break, and no space at either end"

const up_pattern up_pattern_visible = { is_visible, "have no spaces or invisible characters" };
const up_pattern up_pattern_token = { is_token, "have no white space" };
const up_pattern up_pattern_password = { is_password, "not be empty, " PASSWORD_RULE };
const up_pattern up_pattern_password_or_blank = { is_password_or_blank, PASSWORD_RULE };
const up_pattern up_pattern_pool_id = { up_pool_id_is_valid,
                                        "look like local_default or us-east-1_AbC123" };
const up_pattern up_pattern_arn = { is_arn, "look like arn:aws:iam::123456789012:role/name" };
const up_pattern up_pattern_access_token = { is_access_token,
                                             "consist of letters, digits and the marks - _ = ." };
const up_pattern up_pattern_workmail_name = {
    is_workmail_name,
    "consist of ASCII letters, digits and the marks - _ . with an optional @domain"
};
const up_pattern up_pattern_workmail_password = {
    is_workmail_password, "be one line of Latin-1 characters (U+0020 to U+00FF), and not empty"
};
const up_pattern up_pattern_organization_id = { is_organization_id,
                                                "be m- and 32 lower-case hexadecimal digits" };
