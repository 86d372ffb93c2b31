/* The pool's groups, as groups of this host. */
#include <ctype.h>
#include <string.h>

#include "common/config/group_rules.h"
#include "common/directory/allocation.h"
#include "common/directory/holders.h"
#include "common/directory/leftovers.h"
#include "common/rules/names.h"

/* Leaves *gid alone unless the description has the word gid=N. */
static up_error read_given_gid(const char *description, uint32_t *gid)
{
    static const char mark[] = "gid=";
    for (const char *at = description; at && (at = strcasestr(at, mark)); at += strlen(mark)) {
        if (at > description && isalnum((unsigned char)at[-1]))
            continue;
        const char *value = at + strlen(mark);
        UP_AUTO(up_text) *number = up_text_slice(value, strcspn(value, " \t\r\n,;.)]"));
        return up_id_parse("gid", number, gid);
    }
    return UP_OK;
}

/* The directory's generation distinguishes this group from an earlier one of the same name. */
static up_error identify_by_count(up_directory *directory, const char *name, uint32_t *gid,
                                  up_text **ret_owner)
{
    int64_t generation = 0;
    up_error error = *gid ? UP_OK : up_allocation_next_id(directory, gid);
    if (error == UP_OK)
        error = up_db_integer(directory->db, UP_SQL_PLAIN("SELECT generation FROM directory"),
                              &generation);
    if (error == UP_OK)
        *ret_owner = up_text_format("group:%s:%lld", name, (long long)generation);
    return error;
}

/* For a remote pool the name alone identifies a group, because a host that joins later cannot know
 * of an earlier group with that name. */
static up_error identify_by_name(up_directory *directory, const char *name, uint32_t *gid,
                                 up_text **ret_owner)
{
    UP_AUTO(up_text) *whole = up_text_format("%s/%s", directory->settings->user_pool_id, name);
    if (*gid == 0)
        *gid = up_allocation_hash_id(directory, whole);
    *ret_owner = up_text_format("group:%s", whole);
    return UP_OK;
}

static void say_if_withheld(up_directory *directory, const char *name)
{
    if (up_group_is_withheld(directory->settings, name))
        up_directory_notice(
            directory,
            "The group %s is left out on this host, because stock sudoers or polkit "
            "rules give that name rights. To use it, name it in allow_groups or "
            "[local_groups].",
            name);
}

static up_error add_group(up_directory *directory, const char *name, uint32_t gid)
{
    UP_AUTO(up_text) *owner = NULL;
    up_error error = up_allocation_check_name(directory, UP_GROUPS, name, 0);
    if (error == UP_OK)
        error = directory->is_remote ? identify_by_name(directory, name, &gid, &owner)
                                     : identify_by_count(directory, name, &gid, &owner);
    if (error == UP_OK)
        error = up_allocate_id(directory, UP_GROUPS, gid, owner);
    if (error == UP_OK)
        error = up_holder_review_group(directory, name);
    if (error != UP_OK)
        return error;
    say_if_withheld(directory, name);
    return up_directory_change(directory,
                               UP_SQL("INSERT INTO account_groups (gid, pool, name, owner)"
                                      " VALUES (?1, ?2, ?3, ?4)",
                                      up_sql_integer(gid), up_sql_text(directory->pool),
                                      up_sql_text(name), up_sql_text(owner)));
}

typedef struct {
    uint32_t gid;   /* 0 if the directory lacks the group */
    up_text *owner; /* of the gid, in the table of ids */
} group_row;

static void group_row_release(group_row *group)
{
    up_text_release(&group->owner);
}

static up_error read_group_row(up_row *row, void *context)
{
    *(group_row *)context =
        (group_row){ (uint32_t)up_row_integer(row, 0), up_text_copy(up_row_text(row, 1)) };
    return UP_OK;
}

static up_error change_gid(up_directory *directory, const char *name, const group_row *group,
                           uint32_t gid)
{
    uint32_t before = group->gid;
    if (gid == 0 || gid == before)
        return UP_OK;
    up_error error = up_allocate_id(directory, UP_GROUPS, gid, group->owner);
    if (error == UP_OK)
        error = up_leftovers_of_gid(directory, name, before);
    if (error != UP_OK)
        return error;
    return up_directory_change(directory,
                               UP_SQL("UPDATE account_groups SET gid = ?1 WHERE gid = ?2",
                                      up_sql_integer(gid), up_sql_integer(before)));
}

#define THE_GROUP "account_groups WHERE pool = ?1 AND name = ?2 AND name = ?2 COLLATE BINARY"

up_error up_directory_put_group(up_directory *directory, const char *name, const char *description)
{
    UP_AUTO(group_row) group = { 0 };
    uint32_t gid = 0;
    up_error error = read_given_gid(description, &gid);
    if (error == UP_OK)
        error = up_db_each(directory->db,
                           UP_SQL("SELECT gid, owner FROM " THE_GROUP, up_sql_text(directory->pool),
                                  up_sql_text(name)),
                           read_group_row, &group);
    if (error == UP_OK && gid != 0)
        error = up_allocation_open_to_group(directory, gid);
    if (error != UP_OK)
        return error;
    return group.gid ? change_gid(directory, name, &group, gid) : add_group(directory, name, gid);
}

up_error up_directory_remove_group(up_directory *directory, const char *name)
{
    uint32_t gid = 0;
    up_error error = up_directory_gid_of(directory, name, &gid);
    if (error == UP_OK && gid != 0)
        error = up_leftovers_of_group(directory, name, gid);
    if (error != UP_OK)
        return error;
    return up_directory_change(directory, UP_SQL("DELETE FROM " THE_GROUP,
                                                 up_sql_text(directory->pool), up_sql_text(name)));
}

up_error up_directory_gid_of(up_directory *directory, const char *group, uint32_t *ret_gid)
{
    int64_t gid = 0;
    up_error error = up_db_integer(
        directory->db,
        UP_SQL("SELECT gid FROM " THE_GROUP, up_sql_text(directory->pool), up_sql_text(group)),
        &gid);
    if (error == UP_OK)
        *ret_gid = (uint32_t)gid;
    return error;
}

up_error up_directory_set_member(up_directory *directory, const char *sub, const char *group,
                                 bool member)
{
    const up_sql_value pool = up_sql_text(directory->pool);
    if (member)
        return up_directory_change(
            directory, UP_SQL("INSERT OR IGNORE INTO account_members SELECT uid, found.gid"
                              " FROM (SELECT gid FROM " THE_GROUP ") AS found, accounts"
                              " WHERE sub = ?3",
                              pool, up_sql_text(group), up_sql_text(sub)));
    return up_directory_change(
        directory, UP_SQL("DELETE FROM account_members WHERE gid = (SELECT gid FROM " THE_GROUP ")"
                          " AND uid = (SELECT uid FROM accounts WHERE sub = ?3)",
                          pool, up_sql_text(group), up_sql_text(sub)));
}
