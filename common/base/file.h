/* Files, with errors that name them. */
#pragma once

#include <sys/types.h>

#include "common/base/clock.h"
#include "common/base/error.h"
#include "common/base/text.h"

/* Appends all that is left to read; more than `limit` bytes is an error. */
up_error up_file_read(int fd, const char *name, size_t limit, up_buffer *into);
up_error up_file_read_path(const char *path, size_t limit, up_buffer *into);

up_error up_file_write(int fd, const char *name, const void *bytes, size_t length);

/* Writes and syncs `draft`, then renames it to `path`. A draft that a killed process left is
 * replaced, so the caller must hold a lock. */
up_error up_file_replace(const char *path, const char *draft, mode_t mode, const void *bytes,
                         size_t length);

/* Makes the folder's renames and removals last through a power cut. */
up_error up_file_sync_folder(const char *path);

/* Makes the folder unless it is there. */
up_error up_file_make_folder(const char *path, mode_t mode);

/* Takes lock number `slot` of a lock file that root alone can open, and which stays empty.
 * Closing *ret_fd, or dying, gives the lock back. */
up_error up_file_lock(const char *path, off_t slot, up_deadline deadline, up_fd *ret_fd);

/* Turns a text file as an editor saved it into UTF-8 with "\n" line ends. A byte-order mark tells
 * UTF-8 from UTF-16; without one, what is not UTF-8 is refused with its line. */
up_error up_file_decode(const up_buffer *raw, const char *name, up_text **ret_text);
