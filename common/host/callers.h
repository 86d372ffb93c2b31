/* Which programs without root may check the password of any pool user. */
#pragma once

#include <sys/types.h>

#include "common/config/settings.h"

/* The refusal of any other program, which doctor looks for in the audit trail. */
#define UP_UNTRUSTED_CALLER "Without root, only your own account can be checked."

/* A process's ids, as the kernel has them. */
typedef struct {
    uid_t uid;
    const gid_t *gids; /* the primary one too */
    size_t gid_count;
} up_caller;

/* The group shadow is always trusted, as it is by pam_unix. `settings` may be NULL. */
bool up_caller_is_trusted(const up_settings *settings, const up_caller *caller);

/* The id behind an entry of trusted_callers. Only the host's own users and groups have one. */
bool up_caller_find_id(const char *entry, uint32_t *ret_id);
