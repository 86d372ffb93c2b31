#include "common/rules/names.h"

#include <string.h>

#define DIGITS "0123456789"
#define ALPHANUMERIC "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ" DIGITS

static bool made_of(const char *text, const char *characters)
{
    return text[strspn(text, characters)] == '\0';
}

static const char *name_fault(const char *name)
{
    if (!*name)
        return "it is empty";
    if (!made_of(name, ALPHANUMERIC "._-@"))
        return "it may hold only ASCII letters, digits and . _ - @";
    if (strlen(name) > UP_MAX_NAME_BYTES)
        return "it is longer than 64 characters";
    if (strchr(".-@", name[0]))
        return "it must start with a letter, a digit or _";
    if (made_of(name, DIGITS))
        return "it is all digits, so programs would take it for an id";
    if (strcmp(name, "ALL") == 0)
        return "sudoers uses it for everyone";
    return NULL;
}

up_error up_name_check(const char *what, const char *name)
{
    const char *fault = name_fault(name);
    if (fault)
        return up_fail(UP_INVALID_PARAMETER, "\"%s\" is not safe as a %s name: %s", name, what,
                       fault);
    return UP_OK;
}

static const char *path_fault(const char *path)
{
    if (path[0] != '/')
        return "it must start with /";
    if (strlen(path) > UP_MAX_PATH_BYTES)
        return "it is longer than 255 bytes";
    for (const char *cursor = path; *cursor;) {
        int32_t character = up_text_next_character(&cursor);
        if (character == ':' || up_character_misleads(character))
            return "it holds a colon or a control character";
    }
    /* One spelling for each place, so that paths can be compared as text. */
    UP_AUTO(up_text) *closed = up_text_format("%s/", path);
    if (strstr(closed, "//") || strstr(closed, "/./") || strstr(closed, "/../"))
        return "it must not end in /, nor hold //, . or .. as a part";
    return NULL;
}

up_error up_path_check(const char *what, const char *path)
{
    const char *fault = path_fault(path);
    if (fault)
        return up_fail(UP_INVALID_PARAMETER, "\"%s\" is not usable as a %s: %s", path, what, fault);
    return UP_OK;
}

up_error up_id_parse(const char *what, const char *text, uint32_t *ret_id)
{
    int64_t id = 0;
    if (!up_text_to_number(text, 0, INT64_MAX, &id) || !up_id_is_usable(id))
        return up_fail(UP_INVALID_PARAMETER,
                       "\"%s\" is not usable as a %s: it must be a number from %d to %d, other "
                       "than 65534 and 65535",
                       text, what, UP_LOWEST_ID, UP_HIGHEST_ID);
    *ret_id = (uint32_t)id;
    return UP_OK;
}

bool up_pool_id_is_valid(const char *id)
{
    const char *last = strrchr(id, '_');
    return strlen(id) <= 55 && made_of(id, ALPHANUMERIC "_-") && last && last > id && last[1] &&
           made_of(last + 1, ALPHANUMERIC);
}

up_text *up_gecos_from(const char *name)
{
    UP_AUTO(up_buffer) gecos = { 0 };
    up_buffer_add_text(&gecos, "");
    for (const char *cursor = name ? name : ""; *cursor;) {
        const char *start = cursor;
        int32_t character = up_text_next_character(&cursor);
        size_t length = (size_t)(cursor - start);
        if (gecos.length + length > UP_MAX_GECOS_BYTES)
            break;
        /* Some programs read settings from the field, as pam_umask does "umask=". */
        if (character == ':' || character == '=' || up_character_is_control(character))
            up_buffer_add_text(&gecos, " ");
        else
            up_buffer_add(&gecos, start, length);
    }
    return up_text_trimmed(gecos.bytes, gecos.length);
}
