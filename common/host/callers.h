/* Decides which unprivileged programs may check the password of any pool user. */
#pragma once

#include <sys/types.h>

#include "common/config/settings.h"

/* The message that refuses any other program. doctor searches the audit log for it. */
#define UP_UNTRUSTED_CALLER "Without root, only your own account can be checked."

/* A process's credentials, as the kernel reports them. */
typedef struct {
    uid_t uid;
    const gid_t *gids; /* including the primary gid */
    size_t gid_count;
} up_caller;

/* Members of the group shadow are always trusted, as they are by pam_unix. `settings` may be
 * NULL. */
bool up_caller_is_trusted(const up_settings *settings, const up_caller *caller);

/* Finds the uid or gid of an entry of trusted_callers. Pool users and groups are never found. */
bool up_caller_find_id(const char *entry, uint32_t *ret_id);
