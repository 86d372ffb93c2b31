/* backup and restore. */
#include "common/store/backup.h"

#include "common/admin/admin.h"
#include "common/admin/roster.h"
#include "common/audit/audit.h"
#include "common/base/memory.h"
#include "common/base/paths.h"
#include "common/snapshot/mapping.h"
#include "common/store/schema.h"
#include "userpool/commands/command.h"
#include "userpool/report.h"

static up_cause run_backup(const up_call *call, json_t **ret_reply)
{
    (void)ret_reply;
    const char *path = up_json_text(call->request, "File");
    /* Or a host that has lost its pool would overwrite its backup with an empty one. */
    up_cause cause = up_db_exists()
                         ? up_db_backup(path)
                         : up_fail(UP_RESOURCE_NOT_FOUND, UP_DATABASE_FILE " is missing or empty.");
    up_audit_admin((up_audit_event){ .action = "backup", .detail = path }, cause);
    return cause;
}

static void list_id(json_t *ids, const char *kind, uint32_t id, const char *owner)
{
    json_array_append_new(ids, json_pack("[sIs]", kind, (json_int_t)id, owner));
}

/* The snapshot outlives a lost database, and knows who was given what since the backup. Each user
 * and group gets an owner of their own, since move-pin hands over all that an owner has. */
static void list_in_use(json_t *ids, json_t *homes, json_t *names)
{
    UP_AUTO(up_mapping) mapping = { 0 };
    if (up_mapping_open(&mapping) != UP_MAP_DONE)
        return;
    const up_snapshot *snapshot = &mapping.snapshot;
    up_record record;
    for (uint32_t at = 0; up_snapshot_next_of_all(snapshot, UP_RECORD_GROUP, &at, &record);) {
        bool is_private = record.head.roles & UP_RECORD_USER;
        UP_AUTO(up_text) *owner =
            up_text_format(UP_LOST_OWNER "%s%u", is_private ? "" : "group:", record.head.id);
        list_id(ids, "gid", record.head.id, owner);
    }
    for (uint32_t at = 0; up_snapshot_next_of_all(snapshot, UP_RECORD_USER, &at, &record);) {
        UP_AUTO(up_text) *owner = up_text_format(UP_LOST_OWNER "%u", record.head.id);
        UP_AUTO(up_text) *buffer = up_alloc(record.head.size);
        struct passwd user;
        list_id(ids, "uid", record.head.id, owner);
        if (!(record.head.roles & UP_RECORD_GROUP))
            list_id(ids, "gid", record.head.gid, UP_SHARED_OWNER);
        if (up_record_to_passwd(&record, buffer, record.head.size, &user) != UP_COPY_DONE)
            continue;
        json_array_append_new(homes, json_pack("[ss]", user.pw_dir, owner));
        json_array_append_new(names, json_pack("[sI]", user.pw_name, (json_int_t)user.pw_uid));
    }
}

static up_cause publish(json_t *notices)
{
    UP_AUTO(up_pool) *pool = NULL;
    up_cause cause = up_pool_open(&pool);
    if (cause != UP_OK)
        return up_fail(cause, "The backup is restored, but: %s", up_error_message());
    /* Or whom a remote pool has shut out since would get in by key until the next sync. */
    up_roster_catch_up(pool);
    cause = up_admin_announce(pool);
    json_array_extend(notices, pool->notices);
    return cause;
}

static up_cause run_restore(const up_call *call, json_t **ret_reply)
{
    (void)ret_reply;
    const char *path = up_json_text(call->request, "File");
    UP_AUTO(json_t) *ids = json_array();
    UP_AUTO(json_t) *homes = json_array();
    UP_AUTO(json_t) *names = json_array();
    UP_AUTO(json_t) *notices = json_array();
    list_in_use(ids, homes, names);

    bool take_back = up_json_flag(call->request, "TakeBackPins");
    up_cause cause =
        up_db_restore(path, &(up_restore_options){ ids, homes, names, take_back, notices });
    up_audit_admin((up_audit_event){ .action = "restore", .detail = path }, cause);
    if (cause != UP_OK)
        return cause;
    cause = publish(notices);
    for (size_t i = 0; i < json_array_size(notices); i++)
        up_report_line("%s", json_string_value(json_array_get(notices, i)));
    return cause;
}

static const up_shape file_name = { .kind = UP_SHAPE_STRING, .minimum = 1 };

static const up_shape backup_request =
    UP_STRUCTURE({ "File", &file_name, .required = true, .positional = true,
                   .help = "The file to write or replace. It holds the password hashes." });

static const up_shape restore_request = UP_STRUCTURE(
    { "File", &file_name, .required = true, .positional = true, .help = "What backup wrote." },
    { "TakeBackPins", &up_shape_boolean,
      .help = "Go on even if ids or homes of the backup's users have since gone to others." });

const up_command up_command_backup = {
    .operation = {
        .name = "Backup",
        .help = "Copy this host's whole state to a file.",
        .example = "/var/backups/userpool.db",
        .input = &backup_request,
    },
    .needs = UP_NEEDS_ROOT,
    .run = run_backup,
};

const up_command up_command_restore = {
    .operation = {
        .name = "Restore",
        .changes = true,
        .help = "Go back to the state in a backup.",
        .example = "/var/backups/userpool.db",
        .input = &restore_request,
    },
    .needs = UP_NEEDS_ROOT,
    .run = run_restore,
};
