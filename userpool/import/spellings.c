#include "userpool/import/spellings.h"

#include <ctype.h>
#include <string.h>
#include <strings.h>
#include <time.h>

#include "userpool/import/decode.h"

#define DIGITS "0123456789"

enum { MAX_DIGITS_OF_SECONDS = 11 };

static bool is_among(const char *const words[], const char *text)
{
    while (*words && strcasecmp(*words, text) != 0)
        words++;
    return *words != NULL;
}

up_error up_spell_flag(const char *text, up_date_order order, up_text **ret_value)
{
    static const char *const yes[] = { "true", "yes",  "y",  "t",    "1",   "1.0",       "on",
                                       "x",    "wahr", "ja", "vrai", "oui", "verdadero", NULL };
    static const char *const no[] = { "false",  "no",   "n",    "f",   "0",     "0.0", "off",
                                      "falsch", "nein", "faux", "non", "falso", NULL };
    (void)order;
    if (!is_among(yes, text) && !is_among(no, text))
        return up_fail(UP_INVALID_PARAMETER, "\"%.64s\" is neither true nor false.", text);
    *ret_value = up_text_copy(is_among(yes, text) ? "true" : "false");
    return UP_OK;
}

/* No id is below 1000, so 1,234 and 1.234 can only mean thousands. */
up_error up_spell_id(const char *text, up_date_order order, up_text **ret_value)
{
    (void)order;
    UP_AUTO(up_buffer) digits = { 0 };
    const char *at = text + strspn(text, DIGITS);
    up_buffer_add(&digits, text, (size_t)(at - text));

    for (bool grouped = digits.length > 0 && digits.length <= 3; grouped && *at;) {
        const char *group = at;
        int32_t mark = up_text_next_character(&group);
        grouped = strspn(group, DIGITS) == 3 &&
                  (mark == ',' || mark == '.' || mark == '\'' || up_character_is_blank(mark));
        if (grouped) {
            up_buffer_add(&digits, group, 3);
            at = group + 3;
        }
    }
    if ((*at == '.' || *at == ',') && at[1] == '0')
        at += 1 + strspn(at + 1, "0");

    int64_t id = 0;
    if (*at || !up_text_to_number(digits.bytes, 0, INT64_MAX, &id))
        return up_fail(UP_INVALID_PARAMETER, "\"%.64s\" is not a whole number.", text);
    *ret_value = up_text_format("%lld", (long long)id);
    return UP_OK;
}

/* What may follow a date. An offset from UTC goes to tm_gmtoff. */
static bool read_time_of_day(const char *text, struct tm *moment)
{
    static const char *const forms[] = { " %I:%M:%S %p", " %I:%M %p", " %H:%M:%S", " %H:%M" };
    for (size_t i = 0; *text && i < UP_COUNT(forms); i++) {
        struct tm tried = *moment;
        const char *rest = strptime(text + (*text == 'T' || *text == ','), forms[i], &tried);
        if (rest && *rest == '.')
            rest += 1 + strspn(rest + 1, DIGITS);
        if (rest && *rest)
            rest = up_text_is(rest, " UTC") ? "" : strptime(rest, " %z", &tried);
        if (rest && !*rest) {
            *moment = tried;
            return true;
        }
    }
    return !*text;
}

static bool read_as(const char *text, const char *form, struct tm *ret_moment)
{
    struct tm moment = { 0 };
    const char *rest = strptime(text, form, &moment);
    /* A year of two digits may be of either century. */
    if (!rest || moment.tm_year + 1900 < 1000 || !read_time_of_day(rest, &moment))
        return false;
    struct tm real = moment;
    (void)timegm(&real);
    if (real.tm_mday != moment.tm_mday)
        return false;
    *ret_moment = moment;
    return true;
}

static up_error read_moment(const char *text, up_date_order order, struct tm *ret_moment)
{
    static const char *const plain[] = { "%Y-%m-%d", "%Y/%m/%d",  "%Y.%m.%d", "%d %b %Y",
                                         "%d-%b-%Y", "%b %d, %Y", "%b %d %Y", "%a, %b %d, %Y" };
    static const char *const twofold[][2] = { { "%d/%m/%Y", "%m/%d/%Y" },
                                              { "%d-%m-%Y", "%m-%d-%Y" } };
    for (size_t i = 0; i < UP_COUNT(plain); i++)
        if (read_as(text, plain[i], ret_moment))
            return UP_OK;
    if (read_as(text, order == UP_MONTH_FIRST ? "%m.%d.%Y" : "%d.%m.%Y", ret_moment) ||
        (strspn(text, DIGITS) == 8 && read_as(text, "%Y%m%d", ret_moment)))
        return UP_OK;

    for (size_t i = 0; i < UP_COUNT(twofold); i++) {
        bool day_first = order != UP_MONTH_FIRST && read_as(text, twofold[i][0], ret_moment);
        bool month_first = order != UP_DAY_FIRST && read_as(text, twofold[i][1], ret_moment);
        if (day_first && month_first && ret_moment->tm_mday != ret_moment->tm_mon + 1)
            return up_fail(UP_INVALID_PARAMETER,
                           "%.64s can be read two ways. Give --date-order dmy or mdy.", text);
        if (day_first || month_first)
            return UP_OK;
    }
    return up_fail(UP_INVALID_PARAMETER,
                   "\"%.64s\" is not a date%s with a four-digit year. Write it as YYYY-MM-DD.",
                   text,
                   order == UP_MONTH_FIRST ? ", month first,"
                   : order == UP_DAY_FIRST ? ", day first,"
                                           : "");
}

up_error up_spell_date(const char *text, up_date_order order, up_text **ret_value)
{
    struct tm day = { 0 };
    up_error error = read_moment(text, order, &day);
    if (error == UP_OK)
        *ret_value =
            up_text_format("%04d-%02d-%02d", day.tm_year + 1900, day.tm_mon + 1, day.tm_mday);
    return error;
}

up_error up_spell_seconds(const char *text, up_date_order order, up_text **ret_value)
{
    struct tm moment = { 0 };
    UP_AUTO(up_text) *number = NULL;
    if (up_spell_id(text, order, &number) == UP_OK && number) {
        if (strlen(number) > MAX_DIGITS_OF_SECONDS)
            return up_fail(UP_INVALID_PARAMETER,
                           "%s is too large for seconds since 1970. Is it in milliseconds?",
                           number);
        *ret_value = UP_TAKE(number);
        return UP_OK;
    }
    up_error error = read_moment(text, order, &moment);
    long offset = moment.tm_gmtoff;
    if (error == UP_OK)
        *ret_value = up_text_format("%lld", (long long)(timegm(&moment) - offset));
    return error;
}

up_error up_spell_phone(const char *text, up_date_order order, up_text **ret_value)
{
    (void)order;
    UP_AUTO(up_buffer) number = { 0 };
    /* As in +44 (0)20: the zero is not dialled from abroad. */
    UP_AUTO(up_text) *dialled = up_text_replace(text, "(0)", "");
    for (const char *cursor = dialled; *cursor;) {
        const char *start = cursor;
        if (!up_character_is_blank(up_text_next_character(&cursor)) && !strchr("-.()/", *start))
            up_buffer_add(&number, start, (size_t)(cursor - start));
    }
    if (!up_text_starts(number.bytes, "+"))
        return up_fail(UP_INVALID_PARAMETER,
                       "\"%.64s\" must start with + and the country code. A spreadsheet drops the "
                       "+ unless the column is formatted as text.",
                       text);
    *ret_value = up_buffer_take(&number);
    return UP_OK;
}

up_error up_spell_folder(const char *text, up_date_order order, up_text **ret_value)
{
    (void)order;
    size_t length = strlen(text);
    while (length > 1 && text[length - 1] == '/')
        length--;
    *ret_value = up_text_slice(text, length);
    return UP_OK;
}

up_error up_spell_role(const char *text, up_date_order order, up_text **ret_value)
{
    (void)order;
    *ret_value = up_text_copy(text);
    for (char *letter = *ret_value; *letter; letter++)
        *letter = (char)toupper((unsigned char)*letter);
    return UP_OK;
}
