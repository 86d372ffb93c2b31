#include "common/messages/mime.h"

#include <string.h>
#include <time.h>

#include <sodium.h>

enum {
    MAX_PLAIN_HEADER_BYTES = 68,
    MAX_PLAIN_LINE_BYTES = 998,
    BYTES_PER_WORD = 39, /* keeps a header's lines within RFC 2047's 76 characters */
    BYTES_PER_LINE = 57, /* makes 76 characters */
};

/* `length` is at most BYTES_PER_LINE. */
static void add_base64(up_buffer *into, const char *bytes, size_t length)
{
    char encoded[sodium_base64_ENCODED_LEN(BYTES_PER_LINE, sodium_base64_VARIANT_ORIGINAL)];
    up_buffer_add_text(into,
                       sodium_bin2base64(encoded, sizeof encoded, (const unsigned char *)bytes,
                                         length, sodium_base64_VARIANT_ORIGINAL));
    sodium_memzero(encoded, sizeof encoded);
}

/* Whether every mail system carries the text without an encoding. */
static bool is_plain(const char *text, size_t longest_line)
{
    for (size_t column = 0; *text; text++) {
        column = *text == '\n' ? 0 : column + 1;
        if (column > longest_line || ((*text < ' ' || *text > '~') && !strchr("\t\n", *text)))
            return false;
    }
    return true;
}

static up_text *on_one_line(const char *text)
{
    up_buffer line = { 0 };
    while (*text) {
        const char *start = text;
        if (up_character_is_control(up_text_next_character(&text)))
            up_buffer_add_text(&line, " ");
        else
            up_buffer_add(&line, start, (size_t)(text - start));
    }
    return up_buffer_take(&line);
}

/* Adds the text, as RFC 2047 encoded words if it is not plain or has a character of `special`. */
static void add_header_text(up_buffer *into, const char *text, const char *special)
{
    UP_AUTO(up_text) *line = on_one_line(text);
    if (is_plain(line, MAX_PLAIN_HEADER_BYTES) && !strstr(line, "=?") && !strpbrk(line, special)) {
        up_buffer_add_text(into, line);
        return;
    }
    for (const char *rest = line; *rest;) {
        size_t length = strnlen(rest, BYTES_PER_WORD);
        while (((unsigned char)rest[length] & 0xc0) == 0x80) /* A word holds whole characters. */
            length--;
        up_buffer_add_text(into, rest == line ? "=?UTF-8?B?" : "\n =?UTF-8?B?");
        add_base64(into, rest, length);
        up_buffer_add_text(into, "?=");
        rest += length;
    }
}

static void add_sender(up_buffer *into, const up_mail *mail)
{
    if (!*mail->from_name) {
        up_buffer_format(into, "From: %s\n", mail->from);
        return;
    }
    up_buffer_add_text(into, "From: ");
    add_header_text(into, mail->from_name, "()<>[]:;@\\,.\"");
    up_buffer_format(into, "\n <%s>\n", mail->from);
}

static void add_date_and_id(up_buffer *into, const char *from)
{
    /* The programs never leave the C locale, so the names are English. */
    char date[40] = "";
    time_t now = time(NULL);
    struct tm parts;
    if (gmtime_r(&now, &parts) && strftime(date, sizeof date, "%a, %d %b %Y %T +0000", &parts))
        up_buffer_format(into, "Date: %s\n", date);

    unsigned char random[16];
    char id[2 * sizeof random + 1];
    randombytes_buf(random, sizeof random);
    up_buffer_format(into, "Message-ID: <%s%s>\n",
                     sodium_bin2hex(id, sizeof id, random, sizeof random), strchr(from, '@'));
}

static void add_body(up_buffer *into, const char *text)
{
    UP_AUTO(up_text) *lines = up_text_replace(text, "\r\n", "\n");
    bool ended = *lines && lines[strlen(lines) - 1] == '\n';
    UP_AUTO(up_text) *body = up_text_format("%s%s", lines, ended ? "" : "\n");
    if (is_plain(body, MAX_PLAIN_LINE_BYTES)) {
        up_buffer_format(into, "Content-Transfer-Encoding: 7bit\n\n%s", body);
        return;
    }

    up_buffer_add_text(into, "Content-Transfer-Encoding: base64\n\n");
    UP_AUTO(up_text) *canonical = up_text_replace(body, "\n", "\r\n");
    for (const char *rest = canonical; *rest;) {
        size_t length = strnlen(rest, BYTES_PER_LINE);
        add_base64(into, rest, length);
        up_buffer_add_text(into, "\n");
        rest += length;
    }
}

up_text *up_mime_format(const up_mail *mail)
{
    up_buffer text = { 0 };
    add_sender(&text, mail);
    up_buffer_format(&text, "To: %s\nSubject: ", mail->to);
    add_header_text(&text, mail->subject, "");
    up_buffer_add_text(&text, "\n");
    add_date_and_id(&text, mail->from);
    up_buffer_add_text(&text, "Auto-Submitted: auto-generated\n"
                              "MIME-Version: 1.0\n"
                              "Content-Type: text/plain; charset=UTF-8\n");
    add_body(&text, mail->body);
    return up_buffer_take(&text);
}
