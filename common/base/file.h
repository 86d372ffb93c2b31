/* File operations, whose error messages name the file. */
#pragma once

#include <sys/types.h>

#include "common/base/clock.h"
#include "common/base/error.h"
#include "common/base/text.h"

/* Appends the rest of the file to `into`. More than `limit` bytes is an error. */
up_error up_file_read(int fd, const char *name, size_t limit, up_buffer *into);
up_error up_file_read_path(const char *path, size_t limit, up_buffer *into);

up_error up_file_write(int fd, const char *name, const void *bytes, size_t length);

/* Replaces a file atomically: writes and syncs the temporary file `draft`, then renames it to
 * `path`. An existing `draft` is assumed to be left over from a killed process and is removed, so
 * the caller must hold a lock. */
up_error up_file_replace(const char *path, const char *draft, mode_t mode, const void *bytes,
                         size_t length);

/* Syncs a directory, so that its renames and removals survive a power failure. */
up_error up_file_sync_folder(const char *path);

/* Creates the directory unless it exists. */
up_error up_file_make_folder(const char *path, mode_t mode);

/* Locks byte number `slot` of a lock file, which stays empty and which only root can open. The lock
 * is released when *ret_fd is closed or the process dies. */
up_error up_file_lock(const char *path, off_t slot, up_deadline deadline, up_fd *ret_fd);

/* Converts a text file, as an editor saved it, to UTF-8 with "\n" line endings. UTF-16 is
 * recognised by its byte-order mark. Any other input that is not UTF-8 is refused, and the error
 * gives the line number. */
up_error up_file_decode(const up_buffer *raw, const char *name, up_text **ret_text);
