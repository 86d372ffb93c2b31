#include "userpool/doctor/listeners.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/lines.h"
#include "common/base/text.h"

typedef struct {
    const char *file;
    size_t address, state; /* the numbers of these columns */
    const char *listening; /* the state of a socket that listens */
} socket_table;

static bool has_listener(const socket_table *table, const char *ending)
{
    UP_AUTO(up_lines) rows = up_lines_read(table->file);
    for (size_t i = 0; i < rows.count; i++) {
        const up_strings *row = &rows.items[i];
        if (up_text_is(strstr(up_strings_at(row, table->address), ending), ending) &&
            up_text_is(up_strings_at(row, table->state), table->listening))
            return true;
    }
    return false;
}

bool up_socket_is_listening(const char *path)
{
    return has_listener(&(socket_table){ "/proc/net/unix", 7, 3, "00010000" }, path);
}

bool up_port_is_listening(const char *port)
{
    UP_AUTO(up_text) *ending = up_text_format(":%04lX", strtoul(port, NULL, 10));
    return has_listener(&(socket_table){ "/proc/net/tcp", 1, 3, "0A" }, ending) ||
           has_listener(&(socket_table){ "/proc/net/tcp6", 1, 3, "0A" }, ending);
}
