#include "userpool/import/move_pins.h"

#include "common/audit/audit.h"
#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "userpool/directory/move.h"
#include "userpool/import/read.h"

typedef struct {
    up_bulk_client *bulk;
    up_findings *findings;
    json_t *moves; /* for up_move_record() */
} transfer;

void up_move_record(const json_t *move)
{
    const char *name = up_json_text(move, "Name");
    const char *from = up_json_text(move, "From");
    UP_AUTO(up_text) *detail = from ? up_text_format("from=%s", from) : NULL;
    up_audit_admin((up_audit_event){ .action = "move-pin",
                                     .username = from ? name : NULL,
                                     .uid = (uint32_t)up_json_integer(move, "Uid"),
                                     .group = from ? NULL : name,
                                     .detail = detail },
                   UP_OK);
}

/* The next sync brings the user back, so no notice may call the rules for their name leftovers. */
static up_error await_sync(up_directory *directory, const char *sub)
{
    up_strings *notices = UP_TAKE(directory->notices);
    up_error error = up_directory_set_aside(directory, sub);
    directory->notices = notices;
    return error;
}

static up_error put_user(up_directory *directory, const json_t *user)
{
    const json_t *attributes = json_object_get(user, "Attributes");
    const char *sub = up_json_text(attributes, "sub");
    UP_AUTO(up_account) *before = NULL;
    up_error error = up_directory_find_sub(directory, sub, &before);
    if (error != UP_OK && !up_error_is(error, UP_USER_NOT_FOUND))
        return error;

    UP_AUTO(up_user_record) *record = up_user_record_new(
        (up_user_record){
            .username = up_json_text(user, "Username"),
            .status_name = up_json_text(user, "UserStatus"),
            .enabled = up_json_flag(user, "Enabled"),
            .password_expires = before ? before->password_expires : 0,
        },
        attributes);
    error = up_directory_put_user(directory, record);
    /* Only a sync knows which users of a remote pool belong here, and it would never remove an
     * account that it did not add. */
    if (error == UP_OK && directory->is_remote && !before)
        return await_sync(directory, sub);
    const json_t *groups = json_object_get(user, "Groups");
    for (size_t i = 0; error == UP_OK && i < json_array_size(groups); i++)
        error = up_directory_set_member(directory, sub,
                                        json_string_value(json_array_get(groups, i)), true);
    return error;
}

/* The pool is not changed. The directory keeps a uid and home that no attribute sets. */
static up_error move_to(transfer *job, json_t *user, uint32_t uid, const char *from)
{
    up_directory *directory = &job->bulk->pool->directory;
    json_t *attributes = json_object_get(user, "Attributes");
    UP_AUTO(up_text) *number = up_text_format("%u", uid);
    UP_AUTO(up_text) *home = NULL;
    if (json_object_get(attributes, UP_UID_ATTRIBUTE) &&
        !up_text_is(up_json_text(attributes, UP_UID_ATTRIBUTE), number))
        return up_fail(UP_INVALID_PARAMETER,
                       "The attribute " UP_UID_ATTRIBUTE " of %s is %s. Delete it first, with "
                       "admin-delete-user-attributes.",
                       up_json_text(user, "Username"), up_json_text(attributes, UP_UID_ATTRIBUTE));

    up_error error = up_directory_allocated_home(directory, from, &home);
    if (error == UP_OK)
        error = up_directory_move_pin(directory, from, up_json_text(attributes, "sub"));
    if (error != UP_OK)
        return error;
    up_json_set_text(attributes, UP_UID_ATTRIBUTE, number);
    if (!json_object_get(attributes, UP_HOME_ATTRIBUTE))
        up_json_set_text(attributes, UP_HOME_ATTRIBUTE, home);
    json_array_append_new(job->moves,
                          json_pack("{sO sI ss}", "Name", json_object_get(user, "Username"), "Uid",
                                    (json_int_t)uid, "From", from));
    return put_user(directory, user);
}

static up_error conclude(transfer *job, up_transaction *change, up_error error, json_t *moved)
{
    if (error == UP_OK)
        error = up_db_commit(change);
    if (error != UP_OK) {
        up_strings_truncate(&job->bulk->pool->notices, 0);
        up_audit_admin((up_audit_event){ .action = "move-pin" }, error);
        return error;
    }
    for (size_t i = 0; i < json_array_size(job->moves); i++) {
        const json_t *move = json_array_get(job->moves, i);
        up_move_record(move);
        json_array_append(moved, json_object_get(move, "Name"));
    }
    return UP_OK;
}

static const char *sub_of(const json_t *user)
{
    return up_json_text(json_object_get(user, "Attributes"), "sub");
}

up_error up_move_pin(up_bulk_client *bulk, const char *username, uint32_t uid, json_t *moved)
{
    UP_AUTO(json_t) *moves = json_array();
    UP_AUTO(json_t) *user = NULL;
    UP_AUTO(up_text) *owner = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    transfer job = { .bulk = bulk, .moves = moves };

    /* The embedded pool is read with the database locked, and a remote pool before it is locked. */
    up_error error = bulk->pool->backend->is_remote ? UP_OK : up_db_begin(bulk->pool->db, &change);
    if (error == UP_OK)
        error = up_bulk_find_user(bulk, username, true, &user);
    if (error == UP_OK && !user)
        error = up_fail(UP_USER_NOT_FOUND, "User does not exist.");
    if (error == UP_OK && !change.db)
        error = up_db_begin(bulk->pool->db, &change);
    if (error == UP_OK)
        error = up_directory_uid_owner(&bulk->pool->directory, uid, &owner);
    if (error == UP_OK && !owner)
        error = up_fail(UP_RESOURCE_NOT_FOUND, "This host has never pinned the uid %u.", uid);
    if (error == UP_OK && !up_text_is(owner, sub_of(user)))
        error = move_to(&job, user, uid, owner);
    return conclude(&job, &change, error, moved);
}

static up_error find_successor(up_bulk_client *bulk, const up_entry *former, json_t **ret_user)
{
    up_error error = up_bulk_find_user(bulk, former->name, false, ret_user);
    const json_t *naming = json_object_get(bulk->description, "UsernameAttributes");
    for (size_t i = 0; error == UP_OK && !*ret_user && i < json_array_size(naming); i++) {
        const char *address =
            up_json_text(former->attributes, json_string_value(json_array_get(naming, i)));
        error = address ? up_bulk_find_user(bulk, address, false, ret_user) : UP_OK;
    }
    return error;
}

static up_error move_user(transfer *job, const up_entry *former)
{
    const char *number = up_json_text(former->attributes, UP_UID_ATTRIBUTE);
    UP_AUTO(json_t) *user = NULL;
    UP_AUTO(up_text) *owner = NULL;
    uint32_t uid = 0;
    if (!former->former_sub || !number) {
        up_findings_note(job->findings, former->name,
                         "The file lacks these users' sub or uid, so no pin is moved for them");
        return UP_OK;
    }
    up_error error = up_id_parse("uid", number, &uid);
    if (error == UP_OK)
        error = up_directory_uid_owner(&job->bulk->pool->directory, uid, &owner);
    if (error != UP_OK || !up_text_is(owner, former->former_sub))
        return error;
    error = find_successor(job->bulk, former, &user);
    if (error != UP_OK || up_text_is(sub_of(user), owner))
        return error;

    /* Anyone may have signed up under the name, but only an admin can have set the uid. */
    if (up_text_is(up_json_text(json_object_get(user, "Attributes"), UP_UID_ATTRIBUTE), number))
        return move_to(job, user, uid, owner);
    up_findings_note(
        job->findings, former->name,
        "The pool has no user of these names with the uid of the export, so their pins "
        "stay");
    return UP_OK;
}

static up_error report_refusal(transfer *job, const up_entry *entry, up_error error)
{
    if (up_error_is(error, UP_NAME_RESERVED))
        up_findings_note(job->findings, entry->name,
                         "These still have a local account or group, and are left out until it is "
                         "removed");
    else if (up_error_is(error, UP_INVALID_PARAMETER) || up_error_is(error, UP_USERNAME_EXISTS) ||
             up_error_is(error, UP_GROUP_EXISTS))
        up_entry_report(entry, NULL, error, job->findings);
    else
        return error;
    return UP_OK;
}

static up_error visit_group(const up_entry *group, void *context)
{
    transfer *job = context;
    up_directory *directory = &job->bulk->pool->directory;
    bool had = false;
    if (!group->is_group || group->is_faulty || !json_object_get(job->bulk->groups, group->name))
        return UP_OK;
    up_error error = up_directory_had_group(directory, group->name, group->gid, &had);
    if (error == UP_OK && had)
        error = up_directory_move_group(directory, group->name, group->gid);
    if (error == UP_OK && had)
        json_array_append_new(job->moves, json_pack("{ss}", "Name", group->name));
    return report_refusal(job, group, error);
}

static up_error visit_user(const up_entry *user, void *context)
{
    return user->is_group || user->is_faulty
               ? UP_OK
               : report_refusal(context, user, move_user(context, user));
}

up_error up_move_pins(up_bulk_client *bulk, const up_source *export, up_findings *findings,
                      json_t *moved)
{
    UP_AUTO(json_t) *moves = json_array();
    UP_AUTO(up_transaction) change = { 0 };
    transfer job = { bulk, findings, moves };
    up_error error = up_bulk_prefetch_users(bulk);
    if (error == UP_OK)
        error = up_db_begin(bulk->pool->db, &change);
    if (error == UP_OK)
        error = up_source_read(export, &(up_findings){ 0 }, visit_group, &job);
    if (error == UP_OK)
        error = up_source_read(export, findings, visit_user, &job);
    if (error == UP_OK && json_array_size(findings->errors) > 0)
        error = up_fail(UP_INVALID_PARAMETER, "The export has errors. No pin was moved.");
    return conclude(&job, &change, error, moved);
}
