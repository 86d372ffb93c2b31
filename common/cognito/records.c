#include "common/cognito/records.h"

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/directory/freshness.h"

static int64_t time_of(const json_t *described, const char *member)
{
    double seconds = json_number_value(json_object_get(described, member));
    return seconds > 0 && seconds < 1e12 ? (int64_t)(seconds * 1000 + 0.5) : 0;
}

up_error up_record_of_user(const json_t *described, up_user_record **ret_user)
{
    const json_t *pairs = json_object_get(described, "Attributes");
    UP_AUTO(json_t) *attributes =
        up_json_pairs_to_map(pairs ? pairs : json_object_get(described, "UserAttributes"));
    UP_AUTO(up_user_record) *user = up_user_record_new(
        (up_user_record){
            .username = up_json_text(described, "Username"),
            .status_name = up_json_text(described, "UserStatus"),
            .enabled = up_json_flag(described, "Enabled"),
            .created = time_of(described, "UserCreateDate"),
            .modified = time_of(described, "UserLastModifiedDate"),
        },
        attributes);
    if (!user->username || !user->attributes.sub || !user->status_name)
        return up_fail(UP_SERVICE_ERROR, "Cognito sent a user without a name, sub or status");
    *ret_user = UP_TAKE(user);
    return UP_OK;
}

up_error up_record_of_group(const json_t *described, up_group_record *ret_group)
{
    const char *name = up_json_text(described, "GroupName");
    if (!name)
        return up_fail(UP_SERVICE_ERROR, "Cognito sent a group without a name");
    *ret_group = (up_group_record){
        .name = up_text_copy(name),
        .description = up_text_copy(up_json_text(described, "Description")),
        .created = time_of(described, "CreationDate"),
    };
    return UP_OK;
}

up_error up_records_lock(up_deadline deadline, up_fd *ret_lock)
{
    return up_file_lock(UP_SYNC_LOCK_FILE, 1, deadline, ret_lock);
}

static void report_left_out(up_pool *pool, const char *kind, const char *name, up_error refusal)
{
    up_pool_notice(pool, "The pool's %s %s is left out on this host: %s", kind, name,
                   refusal->message);
}

static up_error put_group(up_pool *pool, const up_group_record *group)
{
    up_error error = up_mark(&pool->directory, UP_MARK_GROUP, group->name);
    if (error == UP_OK)
        error = up_replica_put_group(&pool->directory, group->name, group->description);
    if (!up_replica_is_refusal(error))
        return error;
    report_left_out(pool, "group", group->name, error);
    return up_directory_remove_group(&pool->directory, group->name);
}

static up_error put_user(up_pool *pool, const up_user_record *user, up_news_source source)
{
    up_error error = up_mark(&pool->directory, UP_MARK_USER, user->attributes.sub);
    if (error == UP_OK)
        error = up_replica_put_user(&pool->directory, user, source);
    if (!up_replica_is_refusal(error))
        return error;
    report_left_out(pool, "user", user->username, error);
    return up_directory_set_aside(&pool->directory, user->attributes.sub);
}

up_error up_record_store_user(up_pool *pool, const up_user_record *user,
                              const up_group_list *groups, up_news_source source)
{
    UP_AUTO(json_t) *names = up_group_list_names(groups);
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(pool->db, &change);
    for (size_t i = 0; error == UP_OK && groups && i < groups->count; i++)
        error = put_group(pool, &groups->items[i]);
    if (error == UP_OK)
        error = put_user(pool, user, source);
    if (error == UP_OK)
        error = up_replica_set_memberships(&pool->directory, user->attributes.sub, names);
    if (error == UP_OK)
        error = up_freshness_confirm(&pool->directory, user->attributes.sub);
    return error == UP_OK ? up_db_commit(&change) : error;
}

up_error up_record_store_group(up_pool *pool, const up_group_record *group)
{
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(pool->db, &change);
    if (error == UP_OK)
        error = put_group(pool, group);
    return error == UP_OK ? up_db_commit(&change) : error;
}

up_strings up_groups_to_fetch(const up_settings *settings)
{
    up_strings names = { 0 };
    up_strings_add_all(&names, &settings->allow_groups);
    up_labelled_lists_flatten(&settings->allow_groups_for, &names);
    if (up_strings_have(&names, "*")) {
        up_strings_truncate(&names, 0);
        up_strings_add(&names, "*");
    }
    return names;
}

bool up_groups_admit(const up_strings *to_fetch, const up_group_list *groups)
{
    for (size_t i = 0; i < groups->count; i++)
        if (up_strings_have(to_fetch, groups->items[i].name))
            return true;
    return up_strings_have(to_fetch, "*");
}
