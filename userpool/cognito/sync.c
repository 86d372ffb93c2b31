#include "userpool/cognito/sync.h"

#include <stdlib.h>
#include <string.h>

#include "common/base/file.h"
#include "common/base/memory.h"
#include "common/base/paths.h"
#include "common/cognito/link.h"
#include "common/cognito/records.h"
#include "common/directory/freshness.h"
#include "common/directory/verifiers.h"
#include "userpool/cognito/enumeration.h"
#include "userpool/directory/shut_out_report.h"

#define LOCK_WAIT (2 * UP_MINUTE)

/* A user or a group in the queue for names and ids. */
typedef struct {
    int64_t created;
    const char *key;
    const up_user_record *user; /* NULL for a group */
    const up_group_record *group;
    bool is_refused;
} queue_item;

typedef struct {
    up_directory *directory;
    up_enumeration enumeration;
    up_naming naming;
    const up_name_assignment *assignment; /* NULL for a plain sync */
    up_strings new_domains; /* those that login_domains has gained since the last sync */
    int64_t began;
    int64_t last_mark;
    /* The users and groups that were updated since the sync began, which it must not undo. */
    json_t *newer[UP_MARK_DELETED_GROUP + 1];
    queue_item *queue;
    size_t queued;
    json_t *left_out;
} sync_run;

static void sync_run_release(sync_run *run)
{
    up_naming_release(&run->naming);
    up_enumeration_release(&run->enumeration);
    up_strings_release(&run->new_domains);
    for (size_t i = 0; i < UP_COUNT(run->newer); i++)
        json_t_release(&run->newer[i]);
    up_free(run->queue);
}

static bool is_newer(const sync_run *run, up_mark_kind kind, const char *subject)
{
    return json_object_get(run->newer[kind], subject) != NULL;
}

static up_error read_marks(sync_run *run)
{
    up_error error = UP_OK;
    for (size_t kind = 0; error == UP_OK && kind < UP_COUNT(run->newer); kind++)
        error =
            up_marks_after(run->directory, (up_mark_kind)kind, run->last_mark, &run->newer[kind]);
    return error;
}

static up_error remove_users(sync_run *run)
{
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < run->enumeration.count; i++) {
        const up_enumerated_user *user = &run->enumeration.users[i];
        if (user->is_unwelcome && !is_newer(run, UP_MARK_USER, user->sub))
            error = up_directory_set_aside(run->directory, user->sub);
    }
    return error;
}

static up_error remove_groups(sync_run *run)
{
    UP_AUTO(json_t) *names = json_array();
    up_error error = up_sync_stored_groups(run->directory, names);
    for (size_t i = 0; error == UP_OK && i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        if (!up_enumeration_has_group(&run->enumeration, name) &&
            !is_newer(run, UP_MARK_GROUP, name))
            error = up_directory_remove_group(run->directory, name);
    }
    return error;
}

static int by_age(const void *one, const void *other)
{
    const queue_item *a = one;
    const queue_item *b = other;
    if (a->created != b->created)
        return a->created < b->created ? -1 : 1;
    return strcmp(a->key, b->key);
}

/* Oldest first, so that every new host settles a clash the same way. */
static up_error fill_queue(sync_run *run)
{
    const up_enumeration *enumeration = &run->enumeration;
    run->queue =
        up_resize(NULL, enumeration->count + enumeration->groups.count + 1, sizeof *run->queue);
    for (size_t i = 0; i < enumeration->count; i++) {
        const up_enumerated_user *user = &enumeration->users[i];
        if (user->record && !user->is_unwelcome && !is_newer(run, UP_MARK_USER, user->sub))
            run->queue[run->queued++] =
                (queue_item){ user->record->created, user->sub, .user = user->record };
    }
    for (size_t i = 0; i < enumeration->groups.count; i++) {
        const up_group_record *group = &enumeration->groups.items[i];
        if (!is_newer(run, UP_MARK_GROUP, group->name))
            run->queue[run->queued++] = (queue_item){ group->created, group->name, .group = group };
    }
    qsort(run->queue, run->queued, sizeof *run->queue, by_age);
    return UP_OK;
}

static up_error replicate(up_directory *directory, const queue_item *next)
{
    return next->user
               ? up_replica_put_user(directory, next->user, UP_FROM_LISTING)
               : up_replica_put_group(directory, next->group->name, next->group->description);
}

static up_error replicate_all(sync_run *run)
{
    for (queue_item *next = run->queue; next < run->queue + run->queued; next++) {
        /* An outranked user waits for the second try, by when the other user has the name. */
        bool is_outranked = next->user && up_naming_is_outranked(&run->naming, next->user);
        up_error error = is_outranked ? UP_OK : replicate(run->directory, next);
        next->is_refused = is_outranked || up_replica_is_refusal(error);
        if (error != UP_OK && !next->is_refused)
            return error;
    }
    return UP_OK;
}

/* Refused users and groups get a second try, because a later one in the queue may just have given
 * up the name. Those that are refused again are left out. */
static up_error leave_out_refused(sync_run *run)
{
    for (const queue_item *next = run->queue; next < run->queue + run->queued; next++) {
        if (!next->is_refused)
            continue;
        up_error error = replicate(run->directory, next);
        if (up_replica_is_refusal(error)) {
            UP_AUTO(up_text) *reason = up_text_printable(error->message);
            json_array_append_new(
                run->left_out,
                json_pack("{ss ss ss}", "Type", next->user ? "User" : "Group", "Name",
                          next->user ? next->user->username : next->group->name, "Reason", reason));
            error = next->user ? up_directory_set_aside(run->directory, next->user->attributes.sub)
                               : up_directory_remove_group(run->directory, next->group->name);
        }
        if (error != UP_OK)
            return error;
    }
    return UP_OK;
}

static up_error set_memberships(sync_run *run)
{
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < run->enumeration.count; i++) {
        const up_enumerated_user *user = &run->enumeration.users[i];
        if (user->is_unwelcome || is_newer(run, UP_MARK_USER, user->sub))
            continue;
        for (size_t j = json_array_size(user->groups); j-- > 0;)
            if (is_newer(run, UP_MARK_DELETED_GROUP,
                         json_string_value(json_array_get(user->groups, j))))
                json_array_remove(user->groups, j);
        error = up_replica_set_memberships(run->directory, user->sub, user->groups);
        if (error == UP_OK)
            error = up_freshness_set_listed(run->directory, user->sub, user->record != NULL);
    }
    return error;
}

static up_error record_sync(sync_run *run)
{
    up_error error = up_freshness_confirm_listed(run->directory, run->began);
    if (error == UP_OK)
        error = up_sync_state_write(run->directory, run->enumeration.plan);
    return error == UP_OK ? up_verifiers_drop_expired(run->directory) : error;
}

static up_error apply(sync_run *run)
{
    static up_error (*const steps[])(sync_run *) = {
        read_marks,    remove_users,      remove_groups,   fill_queue,
        replicate_all, leave_out_refused, set_memberships, record_sync,
    };
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(run->directory->db, &change);
    for (size_t i = 0; error == UP_OK && i < UP_COUNT(steps); i++)
        error = steps[i](run);
    return error == UP_OK ? up_db_commit(&change) : error;
}

/* The domains that are new in login_domains. There are none if the earlier list is unknown, so that
 * an upgrade renames no one. */
static up_strings domains_gained(const up_strings *domains, const json_t *earlier)
{
    up_strings gained = { 0 };
    for (size_t i = 0; earlier && i < domains->count; i++)
        if (!up_json_lists_any_case(earlier, domains->items[i]))
            up_strings_add(&gained, domains->items[i]);
    return gained;
}

static up_error begin(sync_run *run)
{
    UP_AUTO(up_sync_state) last = { 0 };
    up_error error = up_sync_state_read(run->directory, &last);
    run->enumeration.plan = last.plan;
    run->new_domains = domains_gained(&run->directory->settings->login_domains, last.login_domains);
    run->began = up_now();
    return error == UP_OK ? up_marks_latest(run->directory, &run->last_mark) : error;
}

static void explain_who_is_missing(const sync_run *run)
{
    up_pool *pool = run->enumeration.pool;
    const up_strings *allowed = &run->enumeration.to_fetch;
    if (allowed->count == 0)
        up_pool_notice(pool, "No one from the pool can log in until allow_groups in [access] names "
                             "a group, or * for everyone.");
    for (size_t i = 0; i < allowed->count; i++) {
        const char *name = allowed->items[i];
        if (json_is_false(json_object_get(run->enumeration.listed, name)))
            up_pool_notice(pool, "allow_groups: the pool has no group %s.", name);
    }
    for (size_t i = 0; i < json_array_size(run->left_out); i++) {
        const json_t *entry = json_array_get(run->left_out, i);
        if (up_text_is(up_json_text(entry, "Type"), "Group") &&
            json_object_get(run->enumeration.listed, up_json_text(entry, "Name")) &&
            up_strings_have(allowed, up_json_text(entry, "Name")))
            up_pool_notice(pool, "allow_groups: the group %s is left out, so it lets no one in.",
                           up_json_text(entry, "Name"));
    }
}

static void remind_of_shut_outs(up_pool *pool)
{
    UP_AUTO(json_t) *rows = NULL;
    (void)up_shut_out_list(&pool->directory, &rows);
    for (size_t i = 0; i < json_array_size(rows); i++)
        up_pool_notice(pool, "%s Run: userpool admin-disable-user %s",
                       up_json_text(json_array_get(rows, i), "problem"),
                       up_json_text(json_array_get(rows, i), "word"));
}

static void report_differing_names(const sync_run *run)
{
    UP_AUTO(up_strings) differences = up_naming_differences(&run->naming);
    size_t count = differences.count;
    UP_AUTO(up_text) *more = up_text_format(" Hosts can disagree on %zu users in all.", count);
    if (count > 0)
        up_pool_notice(run->enumeration.pool, "%s%s " UP_NAMING_REMEDY, differences.items[0],
                       count > 1 ? more : "");
}

static up_error settle_names(sync_run *run)
{
    up_error error = up_naming_read(&run->enumeration, &run->naming);
    if (error != UP_OK)
        return error;
    up_naming_shorten_assigned_names(&run->naming, &run->new_domains);
    if (run->assignment)
        return up_naming_assign(&run->naming, run->assignment);
    up_naming_assign_safe(&run->naming);
    return UP_OK;
}

static up_error run_sync(up_pool *pool, const up_name_assignment *assignment, json_t *left_out)
{
    UP_AUTO(up_fd) lock = -1;
    up_error error = up_file_lock(UP_SYNC_LOCK_FILE, 0, up_deadline_in(LOCK_WAIT), &lock);
    if (error != UP_OK)
        return up_fail(UP_INTERNAL, "%s. Is another sync still running?", error->message);

    UP_AUTO(sync_run) run = { .directory = &pool->directory,
                              .enumeration = { .pool = pool },
                              .assignment = assignment,
                              .left_out = left_out };
    error = begin(&run);
    if (error == UP_OK)
        error = up_enumeration_run(&run.enumeration);
    if (error == UP_OK)
        error = settle_names(&run);
    if (assignment && assignment->dry_run)
        return error;
    if (error == UP_OK)
        error = apply(&run);
    if (error != UP_OK) {
        up_link_log(pool, "the sync failed and changed nothing", error);
        return error;
    }
    explain_who_is_missing(&run);
    report_differing_names(&run);
    remind_of_shut_outs(pool);
    return UP_OK;
}

up_error up_cognito_sync(up_pool *pool, json_t *report)
{
    up_error error = run_sync(pool, NULL, json_object_get(report, "LeftOut"));
    if (error == UP_OK)
        json_object_set_new(report, "Requests",
                            json_integer((json_int_t)up_link_of(pool)->client->aws.requests));
    return error;
}

up_error up_cognito_assign_names(up_pool *pool, const up_name_assignment *assignment)
{
    UP_AUTO(json_t) *left_out = json_array();
    return run_sync(pool, assignment, left_out);
}
