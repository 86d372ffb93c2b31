#include "common/messages/template.h"

#include <string.h>

#include "common/base/file.h"

enum { MAX_TEMPLATE_BYTES = 128 * 1024 };

typedef struct {
    const char *from;
    const char *to;
} substitution;

static up_text *substitute(const char *text, substitution first, substitution second)
{
    up_buffer result = { 0 };
    while (*text) {
        const substitution *match = up_text_starts(text, first.from) ? &first : &second;
        if (match->to && up_text_starts(text, match->from)) {
            up_buffer_add_text(&result, match->to);
            text += strlen(match->from);
        } else {
            up_buffer_add(&result, text++, 1);
        }
    }
    return up_buffer_take(&result);
}

up_error up_template_load(const char *setting, up_text **ret_template)
{
    if (!up_text_starts(setting, "file://")) {
        *ret_template =
            substitute(setting, (substitution){ "\\n", "\n" }, (substitution){ "\\\\", "\\" });
        return UP_OK;
    }
    const char *path = setting + strlen("file://");
    UP_AUTO(up_buffer) raw = { 0 };
    up_error error = up_file_read_path(path, MAX_TEMPLATE_BYTES, &raw);
    return error == UP_OK ? up_file_decode(&raw, path, ret_template) : error;
}

up_text *up_template_fill(const char *template, const char *name, const char *secret)
{
    return substitute(template, (substitution){ UP_NAME_PLACEHOLDER, name },
                      (substitution){ UP_SECRET_PLACEHOLDER, secret });
}
