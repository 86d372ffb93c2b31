#include "userpool/directory/names.h"

#include "userpool/store/rows.h"

void up_name_owner_release(up_name_owner *owner)
{
    up_text_release(&owner->sub);
    up_text_release(&owner->username);
}

up_error up_names_find_owner(up_directory *directory, const char *name, up_name_owner *ret_owner)
{
    UP_AUTO(json_t) *row = NULL;
    up_error error = up_db_row(directory->db,
                               UP_SQL("SELECT sub, username, 1 AS has_account FROM accounts"
                                      " WHERE pool = ?1 AND name = ?2 AND name = ?2 COLLATE BINARY"
                                      " UNION ALL SELECT sub, sub, 0 FROM name_holders"
                                      "  CROSS JOIN ids ON id = name_holders.uid AND kind = 'uid'"
                                      "  CROSS JOIN former_accounts ON sub = owner"
                                      " WHERE name_holders.name = ?2 AND former_accounts.name = ?2"
                                      "  AND sub NOT IN deleted_subs",
                                      up_sql_text(directory->pool), up_sql_text(name)),
                               &row);
    if (error == UP_OK)
        *ret_owner = (up_name_owner){ .sub = up_text_copy(up_json_text(row, "sub")),
                                      .username = up_text_copy(up_json_text(row, "username")),
                                      .has_account = up_json_integer(row, "has_account") != 0 };
    return error;
}

up_error up_names_list_released(up_directory *directory, json_t **ret_names)
{
    return up_db_texts(
        directory->db,
        UP_SQL("SELECT ifnull(accounts.name, name_holders.name) FROM name_holders"
               " LEFT JOIN accounts ON pool = ?1 AND accounts.name = name_holders.name",
               up_sql_text(directory->pool)),
        ret_names);
}

up_error up_names_is_known(up_directory *directory, const char *name, bool *ret_is_known)
{
    return up_db_flag(directory->db,
                      UP_SQL("SELECT 1 FROM name_holders WHERE name = ?2 UNION ALL"
                             " SELECT 1 FROM accounts WHERE pool = ?1 AND name = ?2",
                             up_sql_text(directory->pool), up_sql_text(name)),
                      ret_is_known);
}

typedef struct {
    up_ambiguous_name_visitor *visit;
    void *context;
} name_visitor;

static up_error visit_name(up_row *row, void *context)
{
    const name_visitor *visitor = context;
    const up_ambiguous_name found = { up_row_text(row, 0), up_row_text(row, 1),
                                      up_row_text(row, 2) };
    visitor->visit(&found, visitor->context);
    return UP_OK;
}

up_error up_ambiguous_names_each(up_directory *directory, up_ambiguous_name_visitor *visit,
                                 void *context)
{
    return up_db_each(
        directory->db,
        UP_SQL("SELECT one.username, one.name, other.username FROM accounts AS one"
               " CROSS JOIN accounts AS other ON other.pool = ?1 AND other.name = one.username"
               " WHERE one.pool = ?1 AND one.name != one.username AND other.sub != one.sub"
               "  AND other.name = one.username COLLATE BINARY",
               up_sql_text(directory->pool)),
        visit_name, &(name_visitor){ visit, context });
}
