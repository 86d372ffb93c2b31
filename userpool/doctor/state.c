/* Checks the database, the snapshot, the key files and the audit log, and finds clashes with the
 * host's own accounts. */
#include <grp.h>
#include <sys/statvfs.h>

#include "common/audit/log.h"
#include "common/base/paths.h"
#include "common/directory/key_files.h"
#include "common/directory/publish.h"
#include "common/rules/attributes.h"
#include "common/snapshot/mapping.h"
#include "common/snapshot/writer.h"
#include "userpool/admin/open.h"
#include "userpool/directory/group_rules_review.h"
#include "userpool/doctor/checks.h"

enum { LITTLE_ROOM = 8 * 1024 * 1024 };

#define ANY_COMMAND "Any pool command does that, such as: userpool list-groups"
#define RESTORE "Go back to a backup with 'userpool restore FILE'"

static const up_finding_kind unused = {
    "pool-unused", UP_WARNING,
    "Add someone with 'userpool create-user', or join a Cognito pool with 'userpool setup'."
};
static const up_finding_kind lost = { "database-lost", UP_FAULT,
                                      RESTORE ", or remove " UP_SNAPSHOT_FILE
                                              " to start an empty pool." };
static const up_finding_kind unusable = { "database-unusable", UP_FAULT,
                                          "Mend the cause. Is the file damaged? " RESTORE "." };
static const up_finding_kind pending = { "database-pending", UP_WARNING,
                                         "It mends itself when it is next opened. " ANY_COMMAND };
static const up_finding_kind no_room = {
    "disk-full", UP_WARNING,
    "Make room, or mount it writable. Logins go on, but no user or password can be changed."
};
static const up_finding_kind no_snapshot = { "snapshot-unusable", UP_FAULT,
                                             "It must be made again. " ANY_COMMAND };
static const up_finding_kind behind = { "snapshot-behind", UP_WARNING,
                                        "The next login brings it up to date. " ANY_COMMAND };
static const up_finding_kind bad_keys = { "keys-unusable", UP_FAULT,
                                          "It must be made again. " ANY_COMMAND };
static const up_finding_kind bad_audit_log = {
    "audit-unusable", UP_FAULT,
    "Give a file to root, with mode 600. Move anything else "
    "away: the folder and its files are made again."
};
static const up_finding_kind clash = {
    "clash", UP_FAULT,
    "Remove or rename the local one; or give the pool's user another " UP_LOGIN_ATTRIBUTE
    ", uid or gid, "
    "or the group another name or gid=N."
};
static const up_finding_kind listed = { "member-listed", UP_WARNING,
                                        "Unless that is meant, run: gpasswd -d {}" };
static const up_finding_kind idle_rule = { "rule-ineffective", UP_WARNING,
                                           "Mend the rule in " UP_SETTINGS_FILE
                                           ", or create what it names." };

static void check_room(up_doctor *doctor)
{
    struct statvfs disk;
    if (statvfs(UP_STATE_DIR, &disk) != 0)
        return;
    if (disk.f_flag & ST_RDONLY)
        up_doctor_find(doctor, &no_room, NULL, "%s is on a read-only disk.", UP_STATE_DIR);
    else if (disk.f_blocks > 0 && disk.f_bfree * disk.f_frsize < LITTLE_ROOM)
        up_doctor_find(doctor, &no_room, NULL, "%s has less than 8 MiB free.", UP_STATE_DIR);
}

static up_error refuse_unless_ok(up_row *row, void *context)
{
    (void)context;
    const char *verdict = up_row_text(row, 0);
    if (up_text_is(verdict, "ok"))
        return UP_OK;
    UP_AUTO(up_text) *line = up_text_replace(verdict ? verdict : "", "\n", " ");
    return up_fail(UP_INTERNAL, "%s is damaged: %s", UP_DATABASE_FILE, line);
}

/* Opens the database directly, because the pool cannot be opened while the settings are invalid. */
static up_error check_integrity(void)
{
    UP_AUTO(up_db) *db = NULL;
    up_error error = up_db_open_to_read(&db);
    if (error != UP_OK)
        return error;
    return up_db_each(db, UP_SQL_PLAIN("PRAGMA integrity_check(1)"), refuse_unless_ok, NULL);
}

void up_check_database(up_doctor *doctor)
{
    check_room(doctor);
    if (!up_db_exists()) {
        doctor->never_used = !up_snapshot_has_entries();
        up_doctor_find(doctor, doctor->never_used ? &unused : &lost, NULL,
                       doctor->never_used ? "There is no %s yet, so there are no pool users."
                                          : "%s is missing, yet this host has pool users.",
                       UP_DATABASE_FILE);
        return;
    }

    up_error error = check_integrity();
    if (error == UP_OK && doctor->settings)
        error = up_pool_open_to_read(&doctor->pool);
    if (error != UP_OK)
        up_doctor_find_failure(
            doctor, up_error_is(error, UP_CHANGE_REQUIRED) ? &pending : &unusable, NULL, error);
}

static bool snapshot_is_sound(void)
{
    UP_AUTO(up_mapping) mapping = { 0 };
    return up_mapping_open(&mapping) == UP_MAP_DONE && up_snapshot_is_whole(&mapping.snapshot);
}

void up_check_snapshot(up_doctor *doctor)
{
    up_directory *directory = &doctor->pool->directory;
    bool in_step = false;
    up_strings_truncate(directory->notices, 0);
    up_error error = up_directory_rehearse(directory, &in_step);
    if (error != UP_OK)
        up_doctor_find_failure(doctor, &unusable, NULL, error);
    else if (!snapshot_is_sound())
        up_doctor_find(doctor, &no_snapshot, NULL,
                       "%s is missing, damaged or has the wrong mode, so NSS lacks pool users.",
                       UP_SNAPSHOT_FILE);
    else if (!in_step)
        up_doctor_find(
            doctor, &behind, NULL,
            "The pool, the settings or the local accounts have changed since %s was made.",
            UP_SNAPSHOT_FILE);

    /* Another user's clash does not affect the login of the user in question. */
    if (!doctor->user)
        up_doctor_find_each(doctor, &clash, directory->notices);
}

void up_check_keys(up_doctor *doctor)
{
    up_directory *directory = &doctor->pool->directory;
    UP_AUTO(up_account) *account = NULL;
    if (doctor->user && up_directory_find(directory, doctor->user, &account) != UP_OK)
        return;
    up_error error = up_key_files_check(directory, account);
    if (error != UP_OK)
        up_doctor_find(doctor, &bad_keys, NULL,
                       "sshd does not get the pool's SSH keys as they are: %s.", error->message);
}

void up_check_audit(up_doctor *doctor)
{
    up_error error = up_audit_logs_check();
    if (error != UP_OK)
        up_doctor_find(doctor, &bad_audit_log, NULL, "The audit trail: %s.", error->message);
}

static bool is_given_by_pool(const up_settings *settings, const char *local_group)
{
    for (size_t i = 0; i < settings->local_groups.count; i++)
        if (up_strings_have(&settings->local_groups.items[i].list, local_group))
            return true;
    return false;
}

/* A script that reads a member list through NSS and writes it to /etc/group copies the pool's
 * members too. */
static void check_listed_members(up_doctor *doctor)
{
    UP_AUTO(FILE) *file = up_accounts_file_open(UP_GROUPS);
    for (const struct group *group; file && (group = fgetgrent(file));) {
        if (!is_given_by_pool(doctor->pool->settings, group->gr_name))
            continue;
        for (char **member = group->gr_mem; *member; member++) {
            UP_AUTO(up_account) *account = NULL;
            UP_AUTO(up_text) *pair = up_text_format("%s %s", *member, group->gr_name);
            if (up_directory_find(&doctor->pool->directory, *member, &account) == UP_OK)
                up_doctor_find(doctor, &listed, pair,
                               "/etc/group lists the pool user %s in %s, so they keep that group "
                               "whatever [local_groups] and their pool groups say.",
                               *member, group->gr_name);
        }
    }
}

void up_check_access_rules(up_doctor *doctor)
{
    UP_AUTO(up_strings) problems = { 0 };
    up_error error = up_grants_review(&doctor->pool->directory, &problems);
    if (error != UP_OK)
        up_doctor_find_failure(doctor, &unusable, NULL, error);
    up_doctor_find_each(doctor, &idle_rule, &problems);
    check_listed_members(doctor);
}
