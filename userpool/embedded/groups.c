/* Groups and their members. */
#include "userpool/embedded/groups.h"
#include "common/base/clock.h"
#include "common/embedded/aliases.h"
#include "userpool/embedded/operations.h"
#include "userpool/embedded/page.h"
#include "userpool/embedded/users.h"

/* Stands for a Precedence that is not given, since a value for SQL cannot be a NULL integer. */
enum { NO_PRECEDENCE = -1 };

static const char *group_name(const json_t *request)
{
    return up_json_text(request, "GroupName");
}

static up_error load_group(up_pool *pool, const json_t *request, json_t **ret_row)
{
    UP_AUTO(json_t) *row = NULL;
    up_error error = up_db_row(
        pool->db,
        UP_SQL("SELECT * FROM pool_groups WHERE name = ?1", up_sql_text(group_name(request))),
        &row);
    if (error == UP_OK && !row)
        return up_fail(UP_RESOURCE_NOT_FOUND, "Group not found.");
    if (error == UP_OK && ret_row)
        *ret_row = UP_TAKE(row);
    return error;
}

static json_t *describe(const up_pool *pool, const json_t *row)
{
    return json_pack("{ss ss ss* ss* sO* so so}", "GroupName", up_json_text(row, "name"),
                     "UserPoolId", pool->settings->user_pool_id, "Description",
                     up_json_text(row, "description"), "RoleArn", up_json_text(row, "role_arn"),
                     "Precedence", json_object_get(row, "precedence"), "LastModifiedDate",
                     up_reply_time(up_json_integer(row, "modified")), "CreationDate",
                     up_reply_time(up_json_integer(row, "created")));
}

up_error up_embedded_get_group(up_pool *pool, const json_t *request, json_t *reply)
{
    UP_AUTO(json_t) *row = NULL;
    up_error error = load_group(pool, request, &row);
    if (error == UP_OK)
        json_object_set_new(reply, "Group", describe(pool, row));
    return error;
}

/* Sets what the request gives, in a group that must exist. A blank Description deletes. */
static up_error write_group(up_pool *pool, const json_t *request, int64_t now, json_t *reply)
{
    const json_t *precedence = json_object_get(request, "Precedence");
    up_error error = up_db_run(
        pool->db,
        UP_SQL("UPDATE pool_groups SET description = nullif(coalesce(?2, description), ''),"
               "  role_arn = coalesce(?3, role_arn), modified = ?5,"
               "  precedence = CASE WHEN ?4 < 0 THEN precedence ELSE ?4 END WHERE name = ?1",
               up_sql_text(group_name(request)), up_sql_text(up_json_text(request, "Description")),
               up_sql_text(up_json_text(request, "RoleArn")),
               up_sql_integer(precedence ? json_integer_value(precedence) : NO_PRECEDENCE),
               up_sql_integer(now)));
    if (error == UP_OK)
        error = up_embedded_get_group(pool, request, reply);
    if (error != UP_OK)
        return error;
    return up_directory_put_group(&pool->directory, group_name(request),
                                  up_json_text(json_object_get(reply, "Group"), "Description"));
}

up_error up_embedded_create_group(up_pool *pool, const json_t *request, json_t *reply)
{
    int64_t now = up_now();
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(pool->db, &change);
    if (error == UP_OK)
        error = up_db_run(pool->db, UP_SQL("INSERT INTO pool_groups (name, created, modified)"
                                           " VALUES (?1, ?2, ?2) ON CONFLICT DO NOTHING",
                                           up_sql_text(group_name(request)), up_sql_integer(now)));
    if (error == UP_OK && up_db_changes(pool->db) == 0)
        return up_fail(UP_GROUP_EXISTS, "A group with the name already exists.");
    if (error == UP_OK)
        error = write_group(pool, request, now, reply);
    return error == UP_OK ? up_db_commit(&change) : error;
}

static up_error lock_group(up_pool *pool, const json_t *request, up_transaction *ret_change)
{
    up_error error = up_db_begin(pool->db, ret_change);
    return error == UP_OK ? load_group(pool, request, NULL) : error;
}

up_error up_embedded_update_group(up_pool *pool, const json_t *request, json_t *reply)
{
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = lock_group(pool, request, &change);
    if (error == UP_OK)
        error = write_group(pool, request, up_now(), reply);
    return error == UP_OK ? up_db_commit(&change) : error;
}

up_error up_embedded_delete_group(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = lock_group(pool, request, &change);
    if (error == UP_OK)
        error = up_db_run(pool->db, UP_SQL("DELETE FROM pool_groups WHERE name = ?1",
                                           up_sql_text(group_name(request))));
    if (error == UP_OK)
        error = up_directory_remove_group(&pool->directory, group_name(request));
    return error == UP_OK ? up_db_commit(&change) : error;
}

up_error up_embedded_set_member(up_pool *pool, const up_user *user, const char *name, bool member)
{
    up_sql_value group = up_sql_text(name);
    up_sql_value username = up_sql_text(user->username);
    up_error error = up_db_run(
        pool->db,
        member ? UP_SQL("INSERT OR IGNORE INTO pool_members VALUES (?1, ?2)", group, username)
               : UP_SQL("DELETE FROM pool_members WHERE group_name = ?1 AND username = ?2", group,
                        username));
    return error == UP_OK ? up_directory_set_member(&pool->directory, user->sub, name, member)
                          : error;
}

static up_error set_member(up_pool *pool, const json_t *request, bool member)
{
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = lock_group(pool, request, &change);
    if (error == UP_OK)
        error = up_user_resolve(pool, request, &user);
    if (error != UP_OK)
        return error;

    error = up_embedded_set_member(pool, user, group_name(request), member);
    return error == UP_OK ? up_db_commit(&change) : error;
}

up_error up_embedded_add_member(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    return set_member(pool, request, true);
}

up_error up_embedded_remove_member(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    return set_member(pool, request, false);
}

static up_error open_page(const json_t *request, const char *listing, const char *subject,
                          up_page *ret_page)
{
    return up_page_open(request, (up_page_source){ listing, subject, "NextToken", NULL }, ret_page);
}

static up_error page_groups(up_pool *pool, const up_page *page, up_sql query, json_t *reply)
{
    json_t *groups = json_array();
    json_object_set_new(reply, "Groups", groups);
    UP_AUTO(json_t) *rows = NULL;
    up_error error = up_page_rows(pool, page, query, reply, &rows);
    for (size_t i = 0; i < json_array_size(rows); i++)
        json_array_append_new(groups, describe(pool, json_array_get(rows, i)));
    return error;
}

up_error up_embedded_list_groups(up_pool *pool, const json_t *request, json_t *reply)
{
    UP_AUTO(up_page) page = { 0 };
    up_error error = open_page(request, "groups", NULL, &page);
    if (error != UP_OK)
        return error;
    return page_groups(pool, &page,
                       UP_SQL("SELECT * FROM pool_groups WHERE name > ?2 ORDER BY name LIMIT ?3",
                              UP_PAGE_VALUES(&page)),
                       reply);
}

up_error up_embedded_list_groups_of_user(up_pool *pool, const json_t *request, json_t *reply)
{
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_page) page = { 0 };
    up_error error = up_user_resolve(pool, request, &user);
    if (error == UP_OK)
        error = open_page(request, "groups of", user->sub, &page);
    if (error != UP_OK)
        return error;
    return page_groups(
        pool, &page,
        UP_SQL("SELECT pool_groups.* FROM pool_members JOIN pool_groups ON name = group_name"
               " WHERE username = ?4 AND group_name > ?2 ORDER BY group_name LIMIT ?3",
               UP_PAGE_VALUES(&page), up_sql_text(user->username)),
        reply);
}

up_error up_embedded_list_members(up_pool *pool, const json_t *request, json_t *reply)
{
    UP_AUTO(up_page) page = { 0 };
    up_error error = load_group(pool, request, NULL);
    if (error == UP_OK)
        error = open_page(request, "members of", group_name(request), &page);
    if (error != UP_OK)
        return error;
    return up_page_users(
        pool, &page,
        UP_SQL("SELECT username AS name FROM pool_members"
               " WHERE group_name = ?4 AND username > ?2 ORDER BY username LIMIT ?3",
               UP_PAGE_VALUES(&page), up_sql_text(group_name(request))),
        NULL, reply);
}
