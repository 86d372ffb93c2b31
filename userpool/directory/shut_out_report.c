#include "userpool/directory/shut_out_report.h"

#include "common/rules/names.h"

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
