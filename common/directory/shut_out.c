#include "common/directory/shut_out.h"

#include "common/base/clock.h"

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
