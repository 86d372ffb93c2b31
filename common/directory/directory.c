/* Reading the directory. */
#include "common/directory/directory.h"

#include <stdarg.h>
#include <string.h>

#include "common/base/memory.h"

#define ACCOUNTS                                                                      \
    "SELECT sub, username, name, gecos, home, shell, role, status, uid, gid, hidden," \
    " enabled = 1 AND NOT EXISTS (SELECT 1 FROM shut_out WHERE sub = accounts.sub),"  \
    " password_expires FROM accounts"

/* The columns of ACCOUNTS. Those before UID are text. */
enum {
    SUB,
    USERNAME,
    NAME,
    GECOS,
    HOME,
    SHELL,
    ROLE,
    STATUS,
    UID,
    GID,
    HIDDEN,
    ENABLED,
    PASSWORD_EXPIRES
};

up_error up_directory_open(up_directory *directory, const char *pool)
{
    directory->pool = up_text_copy(pool);
    return up_local_accounts_load(&directory->local);
}

void up_directory_close(up_directory *directory)
{
    up_text_release(&directory->pool);
    up_local_accounts_release(&directory->local);
    json_t_release(&directory->references);
}

void up_directory_notice(up_directory *directory, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    UP_AUTO(up_text) *notice = up_text_vformat(format, arguments);
    va_end(arguments);
    up_strings *notices = directory->notices;
    if (notices && !(notices->count > 0 && up_text_is(notice, notices->items[notices->count - 1])))
        up_strings_add_if_utf8(notices, notice);
}

void up_account_release(up_account **account)
{
    up_free(UP_TAKE(*account));
}

/* Copies a column to *room and steps past the copy. NULL unless the column holds UTF-8 text. */
static const char *copy_column(up_row *row, int column, char **room)
{
    const char *text = up_row_text(row, column);
    if (!text || !up_text_is_utf8(text))
        return NULL;
    char *copy = *room;
    *room = mempcpy(copy, text, strlen(text) + 1);
    return copy;
}

static up_error read_account(up_row *row, void *context)
{
    up_account **ret_account = context;
    size_t size = sizeof(up_account);
    for (int column = 0; column < UID; column++) {
        const char *text = up_row_text(row, column);
        size += text ? strlen(text) + 1 : 0;
    }

    UP_AUTO(up_account) *account = up_alloc(size);
    char *room = (char *)(account + 1);
    account->sub = copy_column(row, SUB, &room);
    account->username = copy_column(row, USERNAME, &room);
    account->name = copy_column(row, NAME, &room);
    account->gecos = copy_column(row, GECOS, &room);
    account->home = copy_column(row, HOME, &room);
    account->shell = copy_column(row, SHELL, &room);
    account->role_name = copy_column(row, ROLE, &room);
    account->status_name = copy_column(row, STATUS, &room);
    account->role = up_role_parse(account->role_name);
    account->status = up_status_parse(account->status_name);
    account->uid = (uint32_t)up_row_integer(row, UID);
    account->gid = (uint32_t)up_row_integer(row, GID);
    account->hidden = up_row_integer(row, HIDDEN) != 0;
    account->enabled = up_row_integer(row, ENABLED) != 0;
    account->password_expires = up_row_integer(row, PASSWORD_EXPIRES);
    if (!account->sub || !account->username || !account->name || !account->gecos ||
        !account->home || !account->role_name || !account->status_name)
        return up_fail(UP_INTERNAL, "the directory's record of uid %u is damaged", account->uid);
    if (!*ret_account)
        *ret_account = UP_TAKE(account);
    return UP_OK;
}

static up_error find(up_directory *directory, up_sql sql, up_account **ret_account)
{
    UP_AUTO(up_account) *account = NULL;
    up_error error = up_db_each(directory->db, sql, read_account, &account);
    if (error != UP_OK)
        return error;
    if (!account)
        return up_fail(UP_USER_NOT_FOUND, "User does not exist.");
    *ret_account = UP_TAKE(account);
    return UP_OK;
}

up_error up_directory_find(up_directory *directory, const char *name, up_account **ret_account)
{
    return find(directory,
                UP_SQL(ACCOUNTS " WHERE pool = ?1 AND name = ?2 AND name = ?2 COLLATE BINARY",
                       up_sql_text(directory->pool), up_sql_text(name)),
                ret_account);
}

up_error up_directory_find_sub(up_directory *directory, const char *sub, up_account **ret_account)
{
    return find(directory,
                UP_SQL(ACCOUNTS " WHERE sub = ?2 AND +pool = ?1", up_sql_text(directory->pool),
                       up_sql_text(sub)),
                ret_account);
}

static up_error append_name(up_row *row, void *names)
{
    up_strings_add_if_utf8(names, up_row_text(row, 0));
    return UP_OK;
}

up_error up_directory_groups_of(up_directory *directory, const up_account *account,
                                up_strings *names)
{
    return up_db_each(directory->db,
                      UP_SQL("SELECT name FROM account_members"
                             " CROSS JOIN account_groups USING (gid) WHERE uid = ?1",
                             up_sql_integer(account->uid)),
                      append_name, names);
}
