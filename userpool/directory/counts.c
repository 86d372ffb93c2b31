#include "userpool/directory/counts.h"

up_error up_directory_count(up_directory *directory, int64_t *ret_users, int64_t *ret_groups)
{
    UP_AUTO(json_t) *row = NULL;
    up_error error =
        up_db_row(directory->db,
                  UP_SQL("SELECT (SELECT count(*) FROM accounts WHERE pool = ?1) AS users,"
                         " (SELECT count(*) FROM account_groups WHERE pool = ?1) AS groups",
                         up_sql_text(directory->pool)),
                  &row);
    if (error != UP_OK)
        return error;
    *ret_users = up_json_integer(row, "users");
    *ret_groups = up_json_integer(row, "groups");
    return UP_OK;
}
