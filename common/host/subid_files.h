/* Files of subordinate ids, such as /etc/subuid: lines of OWNER:FIRST:COUNT. */
#pragma once

#include "common/base/error.h"
#include "common/host/spans.h"

/* Calls `visit` for each range, as shadow reads them. A file that does not exist has none. */
typedef void up_subid_visitor(const char *owner, up_span range, void *context);
up_error up_subid_file_read(const char *path, up_subid_visitor *visit, void *context);

/* Adds whole lines, or nothing. Only a file in the state folder is made if it is missing. */
up_error up_subid_file_append(const char *path, const char *lines);

/* What would make that fail, as far as it shows without writing. */
up_error up_subid_file_check_writable(const char *path);

/* The locks that useradd, usermod and userdel take for one of the files in /etc. Start with
 * `UP_AUTO(up_subid_lock) lock = { .accounts = -1 };`. */
typedef struct {
    up_fd accounts;
    up_text *file;
} up_subid_lock;
void up_subid_lock_release(up_subid_lock *lock);
up_error up_subid_file_lock(const char *path, up_subid_lock *lock);

/* Fails while another program has them, and takes none. */
up_error up_subid_file_check_lock(const char *path);
