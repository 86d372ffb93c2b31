/* Files of subordinate ids, such as /etc/subuid: lines of OWNER:FIRST:COUNT. */
#pragma once

#include "common/base/error.h"
#include "common/host/spans.h"

typedef void up_subid_visitor(const char *owner, up_span range, void *context);

/* Calls `visit` for each range, parsed as the shadow tools do. A missing file has no ranges. */
up_error up_subid_file_read(const char *path, up_subid_visitor *visit, void *context);

/* Appends all of the lines or none. A missing file is created only if it is in the state
 * directory. */
up_error up_subid_file_append(const char *path, const char *lines);

/* Fails if up_subid_file_append() would, as far as that can be known without writing. */
up_error up_subid_file_check_writable(const char *path);

/* The locks that useradd, usermod and userdel take for one of the files in /etc. Start with
 * `UP_AUTO(up_subid_lock) lock = { .accounts = -1 };`. */
typedef struct {
    up_fd accounts;
    up_text *file;
} up_subid_lock;
void up_subid_lock_release(up_subid_lock *lock);
up_error up_subid_file_lock(const char *path, up_subid_lock *lock);

/* Fails if another program holds those locks. It does not take them. */
up_error up_subid_file_check_lock(const char *path);
