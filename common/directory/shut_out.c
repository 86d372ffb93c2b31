#include "common/directory/shut_out.h"

#include "common/base/clock.h"
#include "common/rules/names.h"

/* The update changes no key, but gives the user's file of keys a new stamp. */
static up_error change(up_directory *directory, const char *sub, up_sql sql)
{
    up_error error = up_db_run(directory->db, sql);
    if (error != UP_OK || up_db_changes(directory->db) == 0)
        return error;
    return up_db_run(directory->db, UP_SQL("UPDATE account_keys SET keys = keys"
                                           " WHERE uid = (SELECT uid FROM accounts WHERE sub = ?1)",
                                           up_sql_text(sub)));
}

up_error up_shut_out_begin(up_directory *directory, const char *sub)
{
    return change(directory, sub,
                  UP_SQL("REPLACE INTO shut_out VALUES (?1, ?2)", up_sql_text(sub),
                         up_sql_integer(up_now())));
}

up_error up_shut_out_end(up_directory *directory, const char *sub)
{
    return change(directory, sub, UP_SQL("DELETE FROM shut_out WHERE sub = ?1", up_sql_text(sub)));
}

up_error up_shut_out_since(up_directory *directory, const char *sub, int64_t *ret_time)
{
    return up_db_integer(directory->db,
                         UP_SQL("SELECT at FROM shut_out WHERE sub = ?1", up_sql_text(sub)),
                         ret_time);
}

const char *up_pasteable_username(const char *username, const char *sub)
{
    return up_name_check("user", username) == UP_OK ? username : sub;
}

static up_error describe(up_row *row, void *rows)
{
    const char *name = up_row_text(row, 0);
    json_array_append_new(
        rows, json_pack("{ss ss so}", "name", name, "word",
                        up_pasteable_username(up_row_text(row, 1), up_row_text(row, 2)), "problem",
                        json_sprintf("%s is shut out of this host, but the pool still has the user "
                                     "enabled, so other hosts let them in.",
                                     name)));
    return UP_OK;
}

up_error up_shut_out_list(up_directory *directory, json_t **ret_rows)
{
    UP_AUTO(json_t) *rows = json_array();
    up_error error = up_db_each(directory->db,
                                UP_SQL("SELECT name, username, sub FROM shut_out"
                                       " CROSS JOIN accounts USING (sub)"
                                       " WHERE pool = ?1 AND enabled ORDER BY name",
                                       up_sql_text(directory->pool)),
                                describe, rows);
    if (error == UP_OK)
        *ret_rows = UP_TAKE(rows);
    return error;
}
