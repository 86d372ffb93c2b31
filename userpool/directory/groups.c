#include "userpool/directory/groups.h"

#include "common/directory/allocation.h"
#include "userpool/store/rows.h"

up_error up_groups_list_for(up_directory *directory, const up_account *account, json_t **ret_names)
{
    return up_db_texts(directory->db,
                       UP_SQL("SELECT name COLLATE BINARY AS name FROM account_members"
                              " CROSS JOIN account_groups USING (gid) WHERE uid = ?1"
                              " UNION SELECT name FROM followed_members WHERE sub = ?2",
                              up_sql_integer(account->uid), up_sql_text(account->sub)),
                       ret_names);
}

up_error up_groups_name_of(up_directory *directory, uint32_t gid, up_text **ret_name)
{
    return up_db_text(directory->db,
                      UP_SQL("SELECT name FROM account_groups WHERE gid = ?1", up_sql_integer(gid)),
                      ret_name);
}

typedef struct {
    up_groupless_gid_visitor *visit;
    void *context;
} gid_visitor;

static up_error visit_gid(up_row *row, void *context)
{
    const gid_visitor *visitor = context;
    const up_groupless_gid found = { (uint32_t)up_row_integer(row, 0), up_row_text(row, 1),
                                     up_row_integer(row, 2) };
    visitor->visit(&found, visitor->context);
    return UP_OK;
}

up_error up_groupless_gids_each(up_directory *directory, up_groupless_gid_visitor *visit,
                                void *context)
{
    return up_db_each(
        directory->db,
        UP_SQL("SELECT gid, min(name), count(*) FROM accounts WHERE pool = ?1"
               " AND (gid != uid OR gid IN " UP_SHARED_GIDS ")"
               " AND gid NOT IN (SELECT gid FROM account_groups WHERE pool = ?1) GROUP BY gid",
               up_sql_text(directory->pool)),
        visit_gid, &(gid_visitor){ visit, context });
}
