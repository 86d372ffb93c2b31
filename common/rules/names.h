/* What is safe as a name, an id or a path on a host. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

enum {
    UP_LOWEST_ID = 1000,
    UP_HIGHEST_ID = 2147483647, /* Too many programs read ids as signed. */
    UP_MAX_NAME_BYTES = 64,
    UP_MAX_PATH_BYTES = 255,
    UP_MAX_GECOS_BYTES = 1024,
};

/* `what` is the noun for the message, such as "user" or "shell". */
up_error up_name_check(const char *what, const char *name);
up_error up_path_check(const char *what, const char *path);
up_error up_id_parse(const char *what, const char *text, uint32_t *ret_id);

/* Inline, so that the NSS module can use it and still link libc alone. */
static inline bool up_id_is_usable(int64_t id)
{
    return id >= UP_LOWEST_ID && id <= UP_HIGHEST_ID && id != 65534 && id != 65535;
}

bool up_pool_id_is_valid(const char *id);

/* A person's name, as it may stand in a passwd line. */
up_text *up_gecos_from(const char *name);
