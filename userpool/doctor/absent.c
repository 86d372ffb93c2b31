/* Finds users and groups that are in Cognito but not on this host. It does a dry run of a sync: it
 * enumerates the pool, and stores the result in an in-memory copy of the directory. */
#include <string.h>

#include "common/base/memory.h"
#include "common/cognito/listing.h"
#include "common/cognito/records.h"
#include "common/rules/attributes.h"
#include "userpool/admin/open.h"
#include "userpool/cognito/enumeration.h"
#include "userpool/doctor/checks.h"

#define CLASH_REMEDY                                                    \
    "Remove what clashes, or give the user another " UP_LOGIN_ATTRIBUTE \
    ", uid, gid or home, or the "                                       \
    "group another name or gid=N."

static const up_finding_kind left_out = { "left-out", UP_WARNING, CLASH_REMEDY };
static const up_finding_kind no_group = { "group-missing", UP_WARNING,
                                          "Create it, or mend allow_groups in [access]." };
static const up_finding_kind failing = { "sync-fails", UP_FAULT,
                                         "Mend the cause, then run: userpool sync" };
static const up_finding_kind user_left_out = { "user-left-out", UP_FAULT, CLASH_REMEDY };
static const up_finding_kind not_synced = { "user-not-synced", UP_FAULT, "Run: userpool sync" };
static const up_finding_kind not_allowed = {
    "user-not-allowed", UP_FAULT,
    "Add them to such a group with 'userpool admin-add-user-to-group', or change allow_groups in "
    "[access]."
};

/* A user or group that the directory refuses. */
typedef struct {
    const up_user_record *user; /* NULL for a group */
    const char *name;
    up_error error;
} refusal;

typedef struct {
    up_pool *copy;
    up_enumeration enumeration;
    refusal *refused;
    size_t refused_count;
} dry_run;

static void dry_run_release(dry_run *run)
{
    up_enumeration_release(&run->enumeration);
    up_pool_release(&run->copy);
    up_free(run->refused);
}

static up_error open_copy(dry_run *run)
{
    up_error error = up_pool_open_to_read(&run->copy);
    return error == UP_OK ? up_db_move_to_memory(run->copy->db) : error;
}

/* Uses the plan of the last sync, so that it makes no more requests than a sync does. */
static up_error enumerate_pool(dry_run *run)
{
    UP_AUTO(up_sync_state) last = { 0 };
    up_error error = up_sync_state_read(&run->copy->directory, &last);
    run->enumeration = (up_enumeration){
        .pool = run->copy,
        .plan = last.plan,
    };
    return error == UP_OK ? up_enumeration_run(&run->enumeration) : error;
}

/* Notes the result of storing a user or group if it is a refusal. Returns any other error. */
static up_error note_refusal(dry_run *run, refusal result)
{
    if (!up_replica_is_refusal(result.error))
        return result.error;
    run->refused[run->refused_count++] = result;
    return UP_OK;
}

static up_error store_all(dry_run *run)
{
    const up_enumerated_user *users = run->enumeration.users;
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < run->enumeration.count; i++)
        if (users[i].is_unwelcome)
            error = up_directory_set_aside(&run->copy->directory, users[i].sub);

    const up_group_list *groups = &run->enumeration.groups;
    run->refused =
        up_resize(NULL, groups->count + run->enumeration.count + 1, sizeof *run->refused);
    for (size_t i = 0; error == UP_OK && i < groups->count; i++) {
        const up_group_record *group = &groups->items[i];
        error = up_replica_put_group(&run->copy->directory, group->name, group->description);
        error = note_refusal(run, (refusal){ NULL, group->name, error });
    }

    for (size_t i = 0; error == UP_OK && i < run->enumeration.count; i++) {
        if (users[i].is_unwelcome || !users[i].record)
            continue;
        const up_user_record *user = users[i].record;
        error = up_replica_put_user(&run->copy->directory, user, UP_FROM_LISTING);
        error = note_refusal(run, (refusal){ user, user->username, error });
    }
    return error;
}

/* Reports a failure as a finding, and then returns false. */
static bool run_dry(up_doctor *doctor, dry_run *run)
{
    up_error error = open_copy(run);
    if (error == UP_OK)
        error = enumerate_pool(run);
    if (error == UP_OK)
        error = store_all(run);
    if (error == UP_OK)
        return true;
    up_doctor_find(doctor, &failing, NULL, "A sync would fail: %s", error->message);
    return false;
}

static void find_left_out(up_doctor *doctor, const up_finding_kind *finding, const refusal *refused)
{
    UP_AUTO(up_text) *reason = up_text_printable(refused->error->message);
    up_doctor_find(doctor, finding, NULL, "The pool's %s %s is left out: %s",
                   refused->user ? "user" : "group", refused->name, reason);
}

void up_check_left_out(up_doctor *doctor)
{
    UP_AUTO(dry_run) run = { 0 };
    if (!run_dry(doctor, &run))
        return;
    for (size_t i = 0; i < run.refused_count; i++)
        find_left_out(doctor, &left_out, &run.refused[i]);
    up_doctor_compare_names(doctor, &run.enumeration);

    const char *name = NULL;
    json_t *exists = NULL;
    json_object_foreach(run.enumeration.listed, name, exists)
        if (json_is_false(exists) && up_strings_have(&run.enumeration.to_fetch, name))
            up_doctor_find(doctor, &no_group, NULL,
                           "allow_groups names %s, but the pool has no such group.", name);
}

json_t *up_doctor_refused_groups(up_doctor *doctor)
{
    UP_AUTO(dry_run) run = { 0 };
    json_t *reasons = json_object();
    if (!run_dry(doctor, &run))
        return reasons;
    for (size_t i = 0; i < run.refused_count; i++) {
        UP_AUTO(up_text) *reason = up_text_printable(run.refused[i].error->message);
        if (!run.refused[i].user)
            up_json_set_text(reasons, run.refused[i].name, reason);
    }
    return reasons;
}

/* The names that the pool may have for doctor->user: the name itself, and it at each login domain.
 */
static json_t *names_in_pool(const up_doctor *doctor)
{
    const up_strings *domains = &doctor->settings->login_domains;
    json_t *names = json_pack("[s]", doctor->user);
    for (size_t i = 0; !strchr(doctor->user, '@') && i < domains->count; i++)
        json_array_append_new(names, json_sprintf("%s@%s", doctor->user, domains->items[i]));
    return names;
}

static bool has_one_of_names(const up_user_record *user, const json_t *names)
{
    const char *const own[] = { user->username, user->attributes.email, user->attributes.login };
    for (size_t i = 0; i < UP_COUNT(own); i++)
        if (own[i] && up_json_lists(names, own[i]))
            return true;
    return false;
}

/* The enumeration has only the members of the allowed groups, so other users are looked up singly.
 */
static bool explain_not_allowed(up_doctor *doctor, dry_run *run, const char *name)
{
    UP_AUTO(up_group_list) records = { 0 };
    if (up_listing_all_groups(run->copy, name, &records) != UP_OK)
        return false;
    if (up_groups_admit(&run->enumeration.to_fetch, &records))
        return false;

    UP_AUTO(up_strings) groups = { 0 };
    for (size_t i = 0; i < records.count; i++)
        up_strings_add_if_utf8(&groups, records.items[i].name);
    UP_AUTO(up_buffer) lists = { 0 };
    up_doctor_add_names(&lists, "The user's groups", &groups);
    up_doctor_add_names(&lists, "Allowed", &run->enumeration.to_fetch);
    up_doctor_find(doctor, &not_allowed, NULL,
                   "The pool has %s, but in no group that this host allows.%s", name, lists.bytes);
    return true;
}

bool up_doctor_explain_absence(up_doctor *doctor)
{
    UP_AUTO(dry_run) run = { 0 };
    if (!run_dry(doctor, &run))
        return false;

    UP_AUTO(up_account) *account = NULL;
    if (up_directory_find(&run.copy->directory, doctor->user, &account) == UP_OK) {
        up_doctor_find(
            doctor, &not_synced, NULL,
            "The pool has %s in an allowed group, but no sync has brought them here yet.",
            doctor->user);
        return true;
    }

    UP_AUTO(json_t) *names = names_in_pool(doctor);
    for (size_t i = 0; i < run.refused_count; i++)
        if (run.refused[i].user && has_one_of_names(run.refused[i].user, names)) {
            find_left_out(doctor, &user_left_out, &run.refused[i]);
            return true;
        }
    for (size_t i = 0; i < json_array_size(names); i++)
        if (explain_not_allowed(doctor, &run, json_string_value(json_array_get(names, i))))
            return true;
    return false;
}
