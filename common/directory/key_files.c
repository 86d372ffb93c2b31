/* A file is a line with a check value of all that follows, a line with its stamp, then lines of
 * "UID TYPE BASE64". The database gives a file a new stamp whenever one of its keys changes. */
#include "common/directory/key_files.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/rules/ssh_key.h"
#include "common/snapshot/format.h"

#define NEW_FILE UP_KEYS_DIR "/new"
#define PUBLISH_WAIT (20 * UP_SECOND)

/* The schema has the number of files too. */
enum { FILES = 64, CHECK_LINE = 17, LARGEST_FILE = 256 * 1024 * 1024 };

static void add_valid_keys(const char *text, up_key_scrutiny scrutiny, up_buffer *into)
{
    UP_AUTO(json_t) *lines = up_ssh_key_lines(text);
    for (size_t i = 0; i < json_array_size(lines); i++) {
        UP_AUTO(json_t) *key = NULL;
        if (up_ssh_key_parse(json_string_value(json_array_get(lines, i)), scrutiny, &key) == UP_OK)
            up_buffer_format(into, "%s\n", up_json_text(key, "PublicKey"));
    }
}

up_error up_directory_put_keys(up_directory *directory, uint32_t uid, const char *value)
{
    UP_AUTO(up_buffer) keys = { 0 };
    add_valid_keys(value, UP_KEY_LAYOUT_ONLY, &keys);
    if (keys.length == 0)
        return up_db_run(directory->db,
                         UP_SQL("DELETE FROM account_keys WHERE uid = ?1", up_sql_integer(uid)));
    return up_db_run(directory->db,
                     UP_SQL("INSERT INTO account_keys (uid, keys) VALUES (?1, ?2)"
                            " ON CONFLICT (uid) DO UPDATE SET keys = ?2 WHERE keys != ?2",
                            up_sql_integer(uid), up_sql_text(keys.bytes)));
}

static up_text *path_of(uint32_t number)
{
    return up_text_format(UP_KEYS_DIR "/%02" PRIu32, number);
}

static up_text *check_line_for(const char *rest, size_t length)
{
    return up_text_format("%016" PRIx64 "\n", up_check_value(rest, length));
}

static bool is_roots_alone(const char *path, mode_t type, mode_t needed)
{
    struct stat status;
    return lstat(path, &status) == 0 && (status.st_mode & S_IFMT) == type && status.st_uid == 0 &&
           (status.st_mode & (S_IWGRP | S_IWOTH | needed)) == needed;
}

static bool is_absent(const char *path)
{
    struct stat status;
    return lstat(path, &status) != 0 && errno == ENOENT;
}

static up_error load(const char *path, up_buffer *into)
{
    if (!is_roots_alone(UP_KEYS_DIR, S_IFDIR, S_IXOTH) || !is_roots_alone(path, S_IFREG, S_IROTH))
        return up_fail(UP_INTERNAL, "%s or its folder has a wrong type, owner or mode", path);
    up_error error = up_file_read_path(path, LARGEST_FILE, into);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *check = NULL;
    if (into->length > CHECK_LINE)
        check = check_line_for(into->bytes + CHECK_LINE, into->length - CHECK_LINE);
    return check && up_text_starts(into->bytes, check)
               ? UP_OK
               : up_fail(UP_INTERNAL, "%s is damaged", path);
}

up_error up_key_files_read(uint32_t uid, up_buffer *into)
{
    UP_AUTO(up_text) *path = path_of(uid % FILES);
    UP_AUTO(up_buffer) file = { 0 };
    if (is_absent(path))
        return UP_OK;
    up_error error = load(path, &file);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *mark = up_text_format("\n%" PRIu32 " ", uid);
    for (const char *at = file.bytes; at && (at = strstr(at, mark));) {
        at += strlen(mark);
        UP_AUTO(up_text) *line = up_text_slice(at, strcspn(at, "\n"));
        add_valid_keys(line, UP_KEY_IN_FULL, into);
    }
    return UP_OK;
}

static up_error add_stamp(up_row *row, void *into)
{
    up_buffer_format(into, "%s\n", up_row_text(row, 0));
    return UP_OK;
}

/* Adds nothing for a file that never had a key, and so must not exist. */
static up_error read_stamp(up_directory *directory, uint32_t number, up_buffer *into)
{
    return up_db_each(
        directory->db,
        UP_SQL("SELECT stamp FROM key_files WHERE number = ?1", up_sql_integer(number)), add_stamp,
        into);
}

static up_error check_file(up_directory *directory, uint32_t number)
{
    UP_AUTO(up_text) *path = path_of(number);
    UP_AUTO(up_buffer) stamp = { 0 };
    UP_AUTO(up_buffer) file = { 0 };
    up_error error = read_stamp(directory, number, &stamp);
    if (error != UP_OK)
        return error;
    if (is_absent(path))
        return stamp.length == 0 ? UP_OK : up_fail(UP_INTERNAL, "%s is missing", path);
    error = load(path, &file);
    if (error == UP_OK &&
        (stamp.length == 0 || !up_text_starts(file.bytes + CHECK_LINE, stamp.bytes)))
        return up_fail(UP_INTERNAL, "%s is behind the pool", path);
    return error;
}

static bool in_step(up_directory *directory, uint32_t number)
{
    return check_file(directory, number) == UP_OK;
}

up_error up_key_files_check(up_directory *directory, const up_account *account)
{
    if (account)
        return check_file(directory, account->uid % FILES);
    up_error error = UP_OK;
    for (uint32_t number = 0; error == UP_OK && number < FILES; number++)
        error = check_file(directory, number);
    return error;
}

static up_error add_users_keys(up_row *row, void *into)
{
    for (const char *rest = up_row_text(row, 1); rest && *rest;) {
        int length = (int)strcspn(rest, "\n");
        up_buffer_format(into, "%" PRId64 " %.*s\n", up_row_integer(row, 0), length, rest);
        rest += length + (rest[length] == '\n');
    }
    return UP_OK;
}

static up_error collect(up_directory *directory, uint32_t number, up_buffer *into)
{
    UP_AUTO(up_transaction) view = { 0 };
    up_error error = up_db_begin_reading(directory->db, &view);
    if (error == UP_OK)
        error = read_stamp(directory, number, into);
    if (error != UP_OK || into->length == 0)
        return error;
    return up_db_each(
        directory->db,
        UP_SQL("SELECT uid, keys FROM account_keys WHERE uid % 64 = ?1"
               " AND uid NOT IN (SELECT uid FROM shut_out CROSS JOIN accounts USING (sub))",
               up_sql_integer(number)),
        add_users_keys, into);
}

static up_error put_in_place(const char *path, const up_buffer *content)
{
    if ((mkdir(UP_KEYS_DIR, 0755) != 0 && errno != EEXIST) ||
        (!is_roots_alone(UP_KEYS_DIR, S_IFDIR, S_IXOTH) &&
         (chown(UP_KEYS_DIR, 0, 0) != 0 || chmod(UP_KEYS_DIR, 0755) != 0)))
        return up_fail_errno("cannot create %s", UP_KEYS_DIR);

    UP_AUTO(up_text) *check = check_line_for(content->bytes, content->length);
    UP_AUTO(up_text) *text = up_text_format("%s%s", check, content->bytes);
    return up_file_replace(path, NEW_FILE, 0644, text, strlen(text));
}

static up_error rewrite(up_directory *directory, uint32_t number)
{
    UP_AUTO(up_text) *path = path_of(number);
    UP_AUTO(up_buffer) content = { 0 };
    up_error error = collect(directory, number, &content);
    if (error != UP_OK)
        return error;
    if (content.length == 0)
        return remove(path) == 0 ? UP_OK : up_fail_errno("cannot remove %s", path);

    error = put_in_place(path, &content);
    if (error != UP_OK)
        (void)remove(path);
    return error;
}

up_error up_key_files_publish(up_directory *directory, const up_account *account)
{
    UP_AUTO(up_fd) lock = -1;
    up_error failure = UP_OK;
    for (uint32_t number = 0; number < FILES; number++) {
        if ((account && account->uid % FILES != number) || in_step(directory, number))
            continue;
        up_error error = lock < 0 ? up_file_lock(UP_KEYS_LOCK_FILE, UP_KEYS_PUBLISHING,
                                                 up_deadline_in(PUBLISH_WAIT), &lock)
                                  : UP_OK;
        if (error != UP_OK)
            return error;
        /* Whoever held the lock may have done the work. */
        error = in_step(directory, number) ? UP_OK : rewrite(directory, number);
        if (error != UP_OK)
            failure = error;
    }
    if (failure != UP_OK)
        return failure;
    return lock < 0 || is_absent(UP_KEYS_DIR) ? UP_OK : up_file_sync_folder(UP_KEYS_DIR);
}
