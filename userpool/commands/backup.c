/* The commands backup and restore. */
#include "userpool/backup/backup.h"

#include "common/audit/audit.h"
#include "common/base/memory.h"
#include "common/base/paths.h"
#include "common/config/group_rules.h"
#include "common/config/last_settings.h"
#include "common/snapshot/mapping.h"
#include "common/store/schema.h"
#include "userpool/admin/admin.h"
#include "userpool/admin/bulk.h"
#include "userpool/admin/sync.h"
#include "userpool/cli/report.h"
#include "userpool/commands/command.h"
#include "userpool/commands/restore_report.h"
#include "userpool/directory/sync_times.h"

static up_error run_backup(const up_call *call, json_t **ret_reply)
{
    (void)ret_reply;
    const char *path = up_json_text(call->request, "File");
    /* A host that has lost its database must not overwrite its backup with an empty one. */
    up_error error = up_db_exists()
                         ? up_db_backup(path)
                         : up_fail(UP_RESOURCE_NOT_FOUND, UP_DATABASE_FILE " is missing or empty.");
    up_audit_admin((up_audit_event){ .action = "backup", .detail = path }, error);
    return error;
}

static void list_id(json_t *ids, const char *kind, uint32_t id, const char *owner)
{
    json_array_append_new(ids, json_pack("[sIs]", kind, (json_int_t)id, owner));
}

/* The snapshot outlives a lost database, and shows the ids and homes that were allocated since the
 * backup. Each user and group gets a separate owner, since move-pin transfers all that an owner
 * has. */
static void list_in_use(json_t *ids, json_t *homes, json_t *names, json_t *served)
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
        if (!is_private)
            up_restore_note_group(served, &record);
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
        up_restore_note_user(served, &user);
    }
}

/* While the settings cannot be read, any group may be a denied one. */
static json_t *denied_groups(void)
{
    UP_AUTO(up_settings) *settings = NULL;
    if (up_settings_load(&settings) != UP_OK)
        return json_pack("[s]", "*");
    UP_AUTO(up_strings) denied = up_groups_ever_denied(settings);
    return up_json_from_strings(&denied);
}

/* Brings the host's database to the current schema, so that it can be compared with the backup. A
 * failure is ignored, since the database is about to be replaced. */
static void migrate_database(void)
{
    UP_AUTO(up_db) *db = NULL;
    if (up_db_exists())
        (void)up_db_open(false, &db);
}

static bool is_of_embedded_pool(void)
{
    UP_AUTO(up_db) *db = NULL;
    bool has_synced = true;
    return up_db_open(false, &db) == UP_OK && up_has_ever_synced(db, &has_synced) == UP_OK &&
           !has_synced;
}

static up_error catch_up(up_pool *pool)
{
    UP_AUTO(json_t) *report = NULL;
    up_error error = up_admin_sync(pool, &report);
    up_bulk_note_left_out(pool, report);
    if (error == UP_OK || !pool->backend->is_remote)
        return error;
    return up_error_reword(
        error,
        "The backup is restored, but this host has not caught up with the pool (%s). "
        "Whoever may have lost a right since the backup is refused until \"userpool "
        "sync\" succeeds.",
        error->message);
}

static up_error publish(const json_t *widened, const json_t *served, up_strings *notices)
{
    if (is_of_embedded_pool())
        up_last_settings_forget_backend();
    UP_AUTO(up_pool) *pool = NULL;
    up_error error = up_pool_open_existing(&pool);
    if (error != UP_OK)
        return up_fail(error->cause, "The backup is restored, but: %s", error->message);
    if (!pool->backend->is_remote) {
        up_restore_report_access(pool, widened);
        up_restore_report_leftovers(pool, served);
    }

    up_error behind = catch_up(pool);
    error = up_admin_announce(pool);
    up_strings_add_all(notices, &pool->notices);
    return error == UP_OK ? behind : error;
}

static up_error run_restore(const up_call *call, json_t **ret_reply)
{
    (void)ret_reply;
    const char *path = up_json_text(call->request, "File");
    UP_AUTO(json_t) *ids = json_array();
    UP_AUTO(json_t) *homes = json_array();
    UP_AUTO(json_t) *names = json_array();
    UP_AUTO(up_strings) notices = { 0 };
    UP_AUTO(json_t) *denied = denied_groups();
    UP_AUTO(json_t) *widened = NULL;
    UP_AUTO(json_t) *served = json_array();
    list_in_use(ids, homes, names, served);
    migrate_database();

    bool take_back = up_json_flag(call->request, "TakeBackPins");
    up_error error = up_db_restore(
        path, &(up_restore_options){ { ids, homes, names }, denied, take_back, &notices },
        &widened);
    up_audit_admin((up_audit_event){ .action = "restore", .detail = path }, error);
    if (error != UP_OK)
        return error;
    error = publish(widened, served, &notices);
    for (size_t i = 0; i < notices.count; i++)
        up_report_line("%s", notices.items[i]);
    return error;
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
