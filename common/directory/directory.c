/* Reading the directory. */
#include "common/directory/directory.h"

#include <stdarg.h>

#include "common/base/memory.h"

#define ACCOUNTS "SELECT *, sub IN (SELECT sub FROM shut_out) AS is_shut_out FROM accounts"

up_error up_directory_open(up_directory *directory, const char *pool)
{
    directory->pool = up_text_copy(pool);
    return up_local_accounts_load(&directory->local);
}

void up_directory_close(up_directory *directory)
{
    up_text_release(&directory->pool);
    up_local_accounts_release(&directory->local);
    json_t_release(&directory->mentions);
}

void up_directory_notice(up_directory *directory, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    UP_AUTO(json_t) *notice = json_vsprintf(format, arguments);
    va_end(arguments);
    json_t *notices = directory->notices;
    if (!json_equal(notice, json_array_get(notices, json_array_size(notices) - 1)))
        json_array_append(notices, notice);
}

void up_account_release(up_account **account)
{
    if (*account)
        json_decref((*account)->row);
    up_free(UP_TAKE(*account));
}

static up_error find(up_directory *directory, up_sql sql, up_account **ret_account)
{
    json_t *row = NULL;
    up_error error = up_db_row(directory->db, sql, &row);
    if (error != UP_OK)
        return error;
    if (!row)
        return up_fail(UP_USER_NOT_FOUND, "User does not exist.");

    UP_AUTO(up_account) *account = up_alloc(sizeof *account);
    *account = (up_account){
        .row = row,
        .sub = up_json_text(row, "sub"),
        .username = up_json_text(row, "username"),
        .name = up_json_text(row, "name"),
        .uid = (uint32_t)up_json_integer(row, "uid"),
        .gid = (uint32_t)up_json_integer(row, "gid"),
        .gecos = up_json_text(row, "gecos"),
        .home = up_json_text(row, "home"),
        .shell = up_json_text(row, "shell"),
        .role = up_json_text(row, "role"),
        .status = up_json_text(row, "status"),
        .hidden = up_json_integer(row, "hidden") != 0,
        .enabled = up_json_integer(row, "enabled") == 1 && !up_json_integer(row, "is_shut_out"),
        .password_expires = up_json_integer(row, "password_expires"),
    };
    if (!account->sub || !account->username || !account->name || !account->gecos ||
        !account->home || !account->role || !account->status)
        return up_fail(UP_INTERNAL, "the directory's record of uid %u is damaged", account->uid);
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
    json_array_append_new(names, json_string(up_row_text(row, 0)));
    return UP_OK;
}

up_error up_directory_groups_of(up_directory *directory, const up_account *account,
                                json_t **ret_names)
{
    UP_AUTO(json_t) *names = json_array();
    up_error error = up_db_each(directory->db,
                                UP_SQL("SELECT name FROM account_members"
                                       " CROSS JOIN account_groups USING (gid) WHERE uid = ?1",
                                       up_sql_integer(account->uid)),
                                append_name, names);
    if (error == UP_OK)
        *ret_names = UP_TAKE(names);
    return error;
}
