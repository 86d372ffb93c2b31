#include "userpool/operations/patterns.h"

#include <regex.h>
#include <string.h>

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

static bool is_latin1_character(int32_t character)
{
    return character >= 0x20 && character <= 0xff;
}

static bool is_token(const char *text)
{
    return *text && !strpbrk(text, " \t\n\v\f\r");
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
    return up_request_text_consists_of(text, is_latin1_character);
}

static bool is_organization_id(const char *text)
{
    return matches("^m-[0-9a-f]{32}$", text);
}

const up_pattern up_pattern_token = { is_token, "have no white space" };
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
