#include "userpool/directory/move.h"

#include "common/directory/allocation.h"
#include "common/rules/attributes.h"

static up_error keep_text(up_row *row, void *context)
{
    up_text **text = context;
    if (!*text)
        *text = up_text_copy(up_row_text(row, 0));
    return UP_OK;
}

up_error up_directory_uid_owner(up_directory *directory, uint32_t uid, up_text **ret_sub)
{
    return up_db_each(
        directory->db,
        UP_SQL("SELECT owner FROM ids WHERE id = ?1 AND kind = 'uid'", up_sql_integer(uid)),
        keep_text, ret_sub);
}

static up_error keep_if_present(up_row *row, void *home)
{
    return access(up_row_text(row, 0), F_OK) == 0 ? keep_text(row, home) : UP_OK;
}

up_error up_directory_allocated_home(up_directory *directory, const char *sub, up_text **ret_home)
{
    const up_sql ever = UP_SQL("SELECT path FROM homes WHERE sub = ?1", up_sql_text(sub));
    up_error error = up_db_each(
        directory->db, UP_SQL("SELECT home FROM accounts WHERE sub = ?1", up_sql_text(sub)),
        keep_text, ret_home);
    if (error == UP_OK)
        error = up_db_each(directory->db, ever, keep_if_present, ret_home);
    return error == UP_OK ? up_db_each(directory->db, ever, keep_text, ret_home) : error;
}

up_error up_directory_move_pin(up_directory *directory, const char *from, const char *to)
{
    UP_AUTO(up_account) *holder = NULL;
    up_error error = up_directory_find_sub(directory, from, &holder);
    if (error == UP_OK)
        return up_error_in_field(
            up_fail(UP_INVALID_PARAMETER,
                    "The uid %u is pinned to %s, who is still a user of this pool.", holder->uid,
                    holder->name),
            UP_UID_ATTRIBUTE);
    if (!up_error_is(error, UP_USER_NOT_FOUND))
        return error;

    const up_sql_value giver = up_sql_text(from);
    const up_sql_value taker = up_sql_text(to);
    error = up_directory_remove_user(directory, from);
    if (error == UP_OK)
        error =
            up_db_run(directory->db, UP_SQL("DELETE FROM former_accounts WHERE sub = ?1", giver));
    if (error == UP_OK)
        error = up_db_run(directory->db,
                          UP_SQL("UPDATE ids SET owner = ?2 WHERE owner = ?1", giver, taker));
    if (error == UP_OK)
        error = up_db_run(directory->db,
                          UP_SQL("UPDATE homes SET sub = ?2 WHERE sub = ?1", giver, taker));
    return error;
}

#define FORMER_GROUP "gid = ?3 AND name = ?2 COLLATE BINARY AND pool != ?1"
#define GROUP_VALUES up_sql_text(directory->pool), up_sql_text(name), up_sql_integer(gid)

up_error up_directory_had_group(up_directory *directory, const char *name, uint32_t gid,
                                bool *ret_had)
{
    int64_t had = 0;
    up_error error = up_db_integer(
        directory->db, UP_SQL("SELECT 1 FROM account_groups WHERE " FORMER_GROUP, GROUP_VALUES),
        &had);
    if (error == UP_OK)
        *ret_had = had != 0;
    return error;
}

up_error up_directory_move_group(up_directory *directory, const char *name, uint32_t gid)
{
    UP_AUTO(up_text) *description = up_text_format("gid=%u", gid);
    up_error error = up_allocation_check_name(directory, UP_GROUPS, name, 0);
    if (error == UP_OK)
        error = up_db_run(directory->db,
                          UP_SQL("DELETE FROM ids WHERE kind = 'gid' AND id ="
                                 " (SELECT gid FROM account_groups WHERE " FORMER_GROUP ")",
                                 GROUP_VALUES));
    if (error == UP_OK)
        error = up_db_run(directory->db,
                          UP_SQL("DELETE FROM account_groups WHERE " FORMER_GROUP, GROUP_VALUES));
    return error == UP_OK ? up_directory_put_group(directory, name, description) : error;
}
