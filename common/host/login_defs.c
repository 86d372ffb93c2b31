#include "common/host/login_defs.h"

#include <stdlib.h>

#include "common/base/lines.h"
#include "common/base/text.h"

int64_t up_login_defs_number(const char *key, int64_t fallback)
{
    UP_AUTO(up_lines) lines = up_lines_read("/etc/login.defs");
    /* As in shadow, the last line counts, quotes are dropped, and a leading 0 means octal. */
    for (size_t i = lines.count; i-- > 0;) {
        const up_strings *line = &lines.items[i];
        if (!up_text_is(up_strings_at(line, 0), key))
            continue;
        UP_AUTO(up_text) *value = up_text_replace(up_strings_at(line, 1), "\"", "");
        char *end = NULL;
        int64_t number = strtoll(value, &end, 0);
        return *value && !*end && number >= 0 && number <= UINT32_MAX ? number : fallback;
    }
    return fallback;
}
