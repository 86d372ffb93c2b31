#include "common/rules/mailbox.h"

#include <ctype.h>
#include <string.h>

enum { MAX_ADDRESS_BYTES = 254 };

/* Words joined by single dots. Letters of any script pass, as RFC 6531 has it. */
static bool is_dotted(const char *text, const char *punctuation)
{
    int32_t previous = '.';
    while (*text) {
        int32_t character = up_text_next_character(&text);
        if (up_character_misleads(character) || (character == '.' && previous == '.'))
            return false;
        if (character < 0x80 && character != '.' && !isalnum(character) &&
            !strchr(punctuation, character))
            return false;
        previous = character;
    }
    return previous != '.';
}

up_error up_mailbox_check(const char *address)
{
    /* RFC 5322 also allows ! % and |, by which mailers route or run things. */
    const char *at = strchr(address, '@');
    UP_AUTO(up_text) *local = at ? up_text_slice(address, (size_t)(at - address)) : NULL;
    if (!local || strlen(address) > MAX_ADDRESS_BYTES || strchr("-/", local[0]) ||
        !is_dotted(local, "#$&'*+-/=?^_`{}~") || !is_dotted(at + 1, "-_"))
        return up_fail(UP_INVALID_PARAMETER, "\"%.300s\" is not one plain mail address", address);
    return UP_OK;
}

up_error up_mailbox_parse(const char *text, up_text **ret_name, up_text **ret_address)
{
    const char *open = strrchr(text, '<');
    bool named = open && text[strlen(text) - 1] == '>';
    UP_AUTO(up_text) *address =
        named ? up_text_slice(open + 1, strlen(open) - 2) : up_text_copy(text);
    up_error error = up_mailbox_check(address);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *name = up_text_trimmed(text, named ? (size_t)(open - text) : 0);
    size_t length = strlen(name);
    bool quoted = length >= 2 && name[0] == '"' && name[length - 1] == '"';
    *ret_name = quoted ? up_text_slice(name + 1, length - 2) : UP_TAKE(name);
    *ret_address = UP_TAKE(address);
    return UP_OK;
}
