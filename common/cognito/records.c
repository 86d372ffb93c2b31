#include "common/cognito/records.h"

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/directory/freshness.h"
#include "common/rules/attributes.h"
#include "common/rules/status.h"

static json_int_t time_of(const json_t *described, const char *member)
{
    double seconds = json_number_value(json_object_get(described, member));
    return seconds > 0 && seconds < 1e12 ? (json_int_t)(seconds * 1000 + 0.5) : 0;
}

static json_t *host_attributes(const json_t *pairs)
{
    UP_AUTO(json_t) *all = up_json_pairs_to_map(pairs);
    json_t *kept = json_object();
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(all, name, value)
        if (up_text_starts(name, UP_HOST_PREFIX) || up_text_is(name, "sub") ||
            up_text_is(name, "name") || up_text_is(name, "email") ||
            up_text_is(name, "email_verified"))
            json_object_set(kept, name, value);
    return kept;
}

up_error up_record_of_user(const json_t *described, json_t **ret_record)
{
    const json_t *pairs = json_object_get(described, "Attributes");
    UP_AUTO(json_t) *attributes =
        host_attributes(pairs ? pairs : json_object_get(described, "UserAttributes"));
    json_t *record = json_pack(
        "{ss ss ss sb sI sI sO}", "name", up_json_text(described, "Username"), "sub",
        up_json_text(attributes, "sub"), "status", up_json_text(described, "UserStatus"), "enabled",
        up_json_flag(described, "Enabled"), "created", time_of(described, "UserCreateDate"),
        "modified", time_of(described, "UserLastModifiedDate"), "attributes", attributes);
    if (!record)
        return up_fail(UP_SERVICE_ERROR, "Cognito sent a user without a name, sub or status");
    *ret_record = record;
    return UP_OK;
}

up_error up_record_of_group(const json_t *described, json_t **ret_record)
{
    json_t *record = json_pack("{ss sI ss*}", "name", up_json_text(described, "GroupName"),
                               "created", time_of(described, "CreationDate"), "description",
                               up_json_text(described, "Description"));
    if (!record)
        return up_fail(UP_SERVICE_ERROR, "Cognito sent a group without a name");
    *ret_record = record;
    return UP_OK;
}

/* Only an admin's creation or import gives a user these statuses from the start. */
static bool is_as_admin_made_it(const json_t *record)
{
    const char *status = up_json_text(record, "status");
    int64_t created = up_json_integer(record, "created");
    return created != 0 && created == up_json_integer(record, "modified") &&
           ((up_status_parse(status) == UP_STATUS_FORCE_CHANGE) ||
            (up_status_parse(status) == UP_STATUS_RESET_REQUIRED));
}

up_pool_user up_record_as_user(const json_t *record)
{
    return (up_pool_user){
        .username = up_json_text(record, "name"),
        .attributes = json_object_get(record, "attributes"),
        .status = up_json_text(record, "status"),
        .enabled = up_json_flag(record, "enabled"),
        .address_is_admins = is_as_admin_made_it(record),
    };
}

json_t *up_records_names(const json_t *records)
{
    json_t *names = json_array();
    for (size_t i = 0; i < json_array_size(records); i++)
        json_array_append(names, json_object_get(json_array_get(records, i), "name"));
    return names;
}

up_error up_record_replicate(up_directory *directory, const json_t *record, up_news_source source)
{
    if (!up_json_text(record, "sub"))
        return up_replica_put_group(directory, up_json_text(record, "name"),
                                    up_json_text(record, "description"));
    const up_pool_user user = up_record_as_user(record);
    return up_replica_put_user(directory, &user, up_json_integer(record, "modified"), source);
}

up_error up_record_leave_out(up_directory *directory, const json_t *record)
{
    const char *sub = up_json_text(record, "sub");
    return sub ? up_directory_set_aside(directory, sub)
               : up_directory_remove_group(directory, up_json_text(record, "name"));
}

static up_error store_one(up_pool *pool, const json_t *record, up_news_source source)
{
    const char *sub = up_json_text(record, "sub");
    const char *name = up_json_text(record, "name");
    up_error error =
        up_mark(&pool->directory, sub ? UP_MARK_USER : UP_MARK_GROUP, sub ? sub : name);
    if (error == UP_OK)
        error = up_record_replicate(&pool->directory, record, source);
    if (!up_replica_is_refusal(error))
        return error;
    up_pool_notice(pool, "The pool's %s %s is left out on this host: %s", sub ? "user" : "group",
                   name, error->message);
    return up_record_leave_out(&pool->directory, record);
}

up_error up_records_take_turn(up_deadline deadline, up_fd *ret_turn)
{
    return up_file_lock(UP_SYNC_LOCK_FILE, 1, deadline, ret_turn);
}

up_error up_record_store(up_pool *pool, const json_t *record, const json_t *groups,
                         up_news_source source)
{
    const char *sub = up_json_text(record, "sub");
    UP_AUTO(json_t) *names = groups ? up_records_names(groups) : json_array();
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(pool->db, &change);
    for (size_t i = 0; error == UP_OK && i < json_array_size(groups); i++)
        error = store_one(pool, json_array_get(groups, i), source);
    if (error == UP_OK)
        error = store_one(pool, record, source);
    if (error == UP_OK && sub)
        error = up_replica_set_memberships(&pool->directory, sub, names);
    if (error == UP_OK && sub)
        error = up_freshness_confirm(&pool->directory, sub);
    return error == UP_OK ? up_db_commit(&change) : error;
}

json_t *up_groups_to_fetch(const up_settings *settings)
{
    UP_AUTO(json_t) *names = json_copy(settings->allow_groups);
    const char *service = NULL;
    json_t *list = NULL;
    json_object_foreach(settings->allow_groups_for, service, list)
        json_array_extend(names, list);
    return up_json_lists(names, "*") ? json_pack("[s]", "*") : UP_TAKE(names);
}

bool up_groups_admit(const json_t *to_fetch, const json_t *names)
{
    for (size_t i = 0; i < json_array_size(names); i++)
        if (up_json_lists(to_fetch, json_string_value(json_array_get(names, i))))
            return true;
    return up_json_lists(to_fetch, "*");
}
