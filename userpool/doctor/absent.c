/* Who is in Cognito but not on this host. It takes the survey that a sync takes, and offers the
 * result to a copy of the directory in memory. */
#include <string.h>

#include "common/cognito/listing.h"
#include "common/cognito/records.h"
#include "common/rules/attributes.h"
#include "userpool/admin/open.h"
#include "userpool/cognito/enumeration.h"
#include "userpool/doctor/checks.h"
#include "userpool/doctor/groups.h"

#define MEND                                                            \
    "Remove what clashes, or give the user another " UP_LOGIN_ATTRIBUTE \
    ", uid, gid or home, or the "                                       \
    "group another name or gid=N."

static const up_finding_kind left_out = { "left-out", UP_WARNING, MEND };
static const up_finding_kind no_group = { "group-missing", UP_WARNING,
                                          "Create it, or mend allow_groups in [access]." };
static const up_finding_kind failing = { "sync-fails", UP_FAULT,
                                         "Mend the cause, then run: userpool sync" };
static const up_finding_kind user_left_out = { "user-left-out", UP_FAULT, MEND };
static const up_finding_kind not_synced = { "user-not-synced", UP_FAULT, "Run: userpool sync" };
static const up_finding_kind not_allowed = {
    "user-not-allowed", UP_FAULT,
    "Add them to such a group with 'userpool admin-add-user-to-group', or change allow_groups in "
    "[access]."
};

typedef struct {
    up_pool *copy;
    up_enumeration summary;
    json_t *refused; /* records, each with its "reason" */
} rehearsal;

static void rehearsal_release(rehearsal *run)
{
    up_enumeration_release(&run->summary);
    up_pool_release(&run->copy);
    json_t_release(&run->refused);
}

static up_error open_copy(rehearsal *run)
{
    up_error error = up_pool_open_to_read(&run->copy);
    return error == UP_OK ? up_db_move_to_memory(run->copy->db) : error;
}

/* By the last sync's plan, so that it costs what a sync costs. */
static up_error enumerate_pool(rehearsal *run)
{
    UP_AUTO(json_t) *last = NULL;
    up_error error = up_db_row(
        run->copy->db,
        UP_SQL("SELECT * FROM syncs WHERE pool = ?1", up_sql_text(run->copy->directory.pool)),
        &last);
    run->summary = (up_enumeration){
        .pool = run->copy,
        .plan = { up_json_integer(last, "by_group") != 0, up_json_integer(last, "tested") },
    };
    return error == UP_OK ? up_enumeration_run(&run->summary) : error;
}

static up_error offer(rehearsal *run, json_t *record)
{
    up_error error = up_record_replicate(&run->copy->directory, record, UP_FROM_LISTING);
    if (!up_replica_is_refusal(error))
        return error;
    UP_AUTO(up_text) *reason = up_text_printable(error->message);
    up_json_set_text(record, "reason", reason);
    json_array_append(run->refused, record);
    return UP_OK;
}

static up_error offer_all(rehearsal *run)
{
    const up_enumerated_user *users = run->summary.users;
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < run->summary.count; i++)
        if (users[i].is_unwelcome)
            error = up_directory_set_aside(&run->copy->directory, users[i].sub);

    const char *name = NULL;
    json_t *group = NULL;
    json_object_foreach(run->summary.groups, name, group)
        if (error == UP_OK)
            error = offer(run, group);

    for (size_t i = 0; error == UP_OK && i < run->summary.count; i++) {
        if (users[i].is_unwelcome || !users[i].record)
            continue;
        UP_AUTO(json_t) *record = json_loads(users[i].record, 0, NULL);
        error = offer(run, record);
    }
    return error;
}

/* A failure is a finding. */
static bool rehearse(up_doctor *doctor, rehearsal *run)
{
    run->refused = json_array();
    up_error error = open_copy(run);
    if (error == UP_OK)
        error = enumerate_pool(run);
    if (error == UP_OK)
        error = offer_all(run);
    if (error == UP_OK)
        return true;
    up_doctor_find(doctor, &failing, NULL, "A sync would fail: %s", error->message);
    return false;
}

static void find_left_out(up_doctor *doctor, const up_finding_kind *finding, const json_t *record)
{
    up_doctor_find(doctor, finding, NULL, "The pool's %s %s is left out: %s",
                   up_json_text(record, "sub") ? "user" : "group", up_json_text(record, "name"),
                   up_json_text(record, "reason"));
}

void up_check_left_out(up_doctor *doctor)
{
    UP_AUTO(rehearsal) run = { 0 };
    if (!rehearse(doctor, &run))
        return;
    for (size_t i = 0; i < json_array_size(run.refused); i++)
        find_left_out(doctor, &left_out, json_array_get(run.refused, i));
    up_doctor_compare_names(doctor, &run.summary);

    const char *name = NULL;
    json_t *exists = NULL;
    json_object_foreach(run.summary.listed, name, exists)
        if (json_is_false(exists) && up_json_lists(run.summary.to_fetch, name))
            up_doctor_find(doctor, &no_group, NULL,
                           "allow_groups names %s, but the pool has no such group.", name);
}

json_t *up_doctor_refused_groups(up_doctor *doctor)
{
    UP_AUTO(rehearsal) run = { 0 };
    json_t *reasons = json_object();
    if (!rehearse(doctor, &run))
        return reasons;
    for (size_t i = 0; i < json_array_size(run.refused); i++) {
        const json_t *record = json_array_get(run.refused, i);
        if (!up_json_text(record, "sub"))
            json_object_set(reasons, up_json_text(record, "name"),
                            json_object_get(record, "reason"));
    }
    return reasons;
}

/* What the pool may call someone who types this name. */
static json_t *names_in_pool(const up_doctor *doctor)
{
    const json_t *domains = doctor->settings->login_domains;
    json_t *names = json_pack("[s]", doctor->user);
    for (size_t i = 0; !strchr(doctor->user, '@') && i < json_array_size(domains); i++)
        json_array_append_new(names, json_sprintf("%s@%s", doctor->user,
                                                  json_string_value(json_array_get(domains, i))));
    return names;
}

static bool goes_by(const json_t *record, const json_t *names)
{
    const json_t *attributes = json_object_get(record, "attributes");
    const char *const own[] = { up_json_text(record, "name"), up_json_text(attributes, "email"),
                                up_json_text(attributes, UP_LOGIN_ATTRIBUTE) };
    for (size_t i = 0; attributes && i < UP_COUNT(own); i++)
        if (own[i] && up_json_lists(names, own[i]))
            return true;
    return false;
}

/* The survey has only the members of the allowed groups. */
static bool explain_outsider(up_doctor *doctor, rehearsal *run, const char *name)
{
    UP_AUTO(json_t) *records = NULL;
    if (up_listing_all(run->copy, UP_LIST_GROUPS_OF_USER, name, &records) != UP_OK)
        return false;
    UP_AUTO(json_t) *groups = up_records_names(records);
    if (up_groups_admit(run->summary.to_fetch, groups))
        return false;

    UP_AUTO(up_buffer) lists = { 0 };
    up_doctor_add_names(&lists, "The user's groups", groups);
    up_doctor_add_names(&lists, "Allowed", run->summary.to_fetch);
    up_doctor_find(doctor, &not_allowed, NULL,
                   "The pool has %s, but in no group that this host allows.%s", name, lists.bytes);
    return true;
}

bool up_doctor_explain_absence(up_doctor *doctor)
{
    UP_AUTO(rehearsal) run = { 0 };
    if (!rehearse(doctor, &run))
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
    for (size_t i = 0; i < json_array_size(run.refused); i++)
        if (goes_by(json_array_get(run.refused, i), names)) {
            find_left_out(doctor, &user_left_out, json_array_get(run.refused, i));
            return true;
        }
    for (size_t i = 0; i < json_array_size(names); i++)
        if (explain_outsider(doctor, &run, json_string_value(json_array_get(names, i))))
            return true;
    return false;
}
