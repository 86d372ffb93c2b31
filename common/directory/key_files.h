/* The users' SSH keys, in files that sshd's unprivileged helper can read. The keys are spread by
 * uid over a fixed number of files, so that a change or a login touches a small part of a large
 * pool. Like the snapshot, the files are derived from the database. A uid never goes to a second
 * person, so its keys never do either. */
#pragma once

#include "common/directory/directory.h"

/* The slots of UP_KEYS_LOCK_FILE. */
enum { UP_KEYS_PUBLISHING, UP_KEYS_EDITING };

/* Keeps the valid keys of an attribute's value, which may be NULL, in the caller's transaction. */
up_error up_directory_put_keys(up_directory *directory, uint32_t uid, const char *value);

/* Rewrites the files that are missing, out of date or damaged: all, or only that of `account`. One
 * that cannot be rewritten is removed, since it may hold a key that was taken away. */
up_error up_key_files_publish(up_directory *directory, const up_account *account);

/* Fails at the first file that up_key_files_publish() would rewrite. Changes nothing. */
up_error up_key_files_check(up_directory *directory, const up_account *account);

/* Appends the lines of an authorized_keys file. Needs no privileges, settings or database. */
up_error up_key_files_read(uint32_t uid, up_buffer *into);
