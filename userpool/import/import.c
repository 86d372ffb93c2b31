#include "userpool/import/import.h"

#include "common/audit/audit.h"
#include "common/directory/holders.h"
#include "common/directory/subids.h"
#include "common/messages/messages.h"
#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "common/rules/password.h"
#include "common/rules/password_hash.h"
#include "userpool/admin/admin.h"
#include "userpool/import/job.h"
#include "userpool/import/move_pins.h"

/* A user takes about 2 KiB of the database, which an ordinary transaction holds in memory. */
enum { BULK_ROWS = 2000 };

static void up_outcome_release(up_outcome *outcome)
{
    json_t *parts[] = { outcome->seen,      outcome->groups,  outcome->created,
                        outcome->differing, outcome->invited, outcome->moved };
    for (size_t i = 0; i < UP_COUNT(parts); i++)
        json_decref(parts[i]);
}

static void up_import_job_release(up_import_job *job)
{
    json_t *parts[] = { job->summary.ids[UP_USERS],
                        job->summary.ids[UP_GROUPS],
                        job->summary.staged[UP_USERS],
                        job->summary.staged[UP_GROUPS],
                        job->summary.spoken_for,
                        job->summary.shared_gids,
                        job->invitations,
                        job->aliases,
                        job->picked_uids,
                        job->picked_gids };
    for (size_t i = 0; i < UP_COUNT(parts); i++)
        json_decref(parts[i]);
    up_outcome_release(&job->outcome);
    up_bulk_client_release(&job->bulk);
}

bool up_job_is_local(const up_import_job *job)
{
    return !job->pool->backend->is_remote;
}

void up_job_step(up_import_job *job, const char *work, size_t total)
{
    job->done++;
    if (job->options->progress)
        job->options->progress(work, job->done, total);
}

/* Only the names that this host has can be staged, so only theirs are kept. */
static void summarize_id(up_import_job *job, up_nss_map map, const char *name, const char *id)
{
    if (!name || !id)
        return;
    json_object_set(job->summary.spoken_for, id, json_true());
    if (up_local_has_name(job->pool->directory.local, UP_FILES_ONLY, name))
        up_json_set_text(job->summary.ids[map], name, id);
}

static up_error summarize_entry(const up_entry *entry, void *context)
{
    up_import_job *job = context;
    job->summary.rows++;
    job->summary.has_groups |= entry->is_group;
    if (entry->is_group) {
        UP_AUTO(up_text) *gid = entry->gid ? up_text_format("%u", entry->gid) : NULL;
        summarize_id(job, UP_GROUPS, entry->local_name ? entry->local_name : entry->name, gid);
        if (gid)
            json_object_set(job->summary.shared_gids, gid, json_true());
        return UP_OK;
    }
    const char *uid = up_json_text(entry->attributes, UP_UID_ATTRIBUTE);
    const char *gid = up_json_text(entry->attributes, UP_GID_ATTRIBUTE);
    summarize_id(job, UP_USERS, entry->name, uid);
    summarize_id(job, UP_GROUPS, entry->name, gid ? gid : uid);
    if (gid && !up_text_is(gid, uid) && !json_object_get(job->summary.shared_gids, gid))
        json_object_set(job->summary.shared_gids, gid, json_false());
    return UP_OK;
}

/* The same name with the same id is the same account. Anything less is a clash. */
static bool is_staged(up_nss_map map, const char *name, uint32_t id, void *context)
{
    up_import_summary *summary = context;
    UP_AUTO(up_text) *number = up_text_format("%u", id);
    if (!up_text_is(up_json_text(summary->ids[map], name), number))
        return false;
    up_json_set_text(summary->staged[map], name, number);
    return true;
}

static void note_staged(up_import_job *job)
{
    const char *name = NULL;
    json_t *id = NULL;
    json_object_foreach(job->summary.staged[UP_USERS], name, id)
        up_findings_note(job->findings, name,
                         "These users are staged: they go on logging in as local users, until you "
                         "remove their lines from /etc/passwd, /etc/shadow, /etc/group and "
                         "/etc/gshadow with \"userdel NAME\" (without -r, which would delete the "
                         "home). Then repeat this import, to see what is left");
    json_object_foreach(job->summary.staged[UP_GROUPS], name, id)
        if (!json_equal(json_object_get(job->summary.staged[UP_USERS], name), id))
            up_findings_note(job->findings, name,
                             "These groups are staged. Once their users are removed, remove their "
                             "lines from /etc/group and /etc/gshadow with \"groupdel NAME\"");
}

static void truncate_notices(up_pool *pool, size_t count)
{
    while (json_array_size(pool->notices) > count)
        json_array_remove(pool->notices, json_array_size(pool->notices) - 1);
}

/* The directory sees the host as it will be without the staged accounts. Publishing and logins see
 * it as it is, and so leave those out until then. */
static up_error play(up_import_job *job, bool commit)
{
    up_directory *directory = &job->pool->directory;
    UP_AUTO(up_local_accounts) *later = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_outcome_release(&job->outcome);
    job->outcome = (up_outcome){ json_object(), json_array(), json_array(),  json_array(),
                                 json_array(),  json_array(), .unchanged = 0 };
    up_bulk_client_release(&job->bulk);

    /* A pool that is far away is read before other writers are shut out. */
    up_error error = up_job_is_local(job) ? UP_OK : up_remote_prepare(job);
    if (error == UP_OK)
        error = job->summary.rows < BULK_ROWS ? up_db_begin(job->pool->db, &change)
                                              : up_db_begin_bulk(job->pool->db, &change);
    if (error == UP_OK && up_job_is_local(job))
        error = up_bulk_open(&job->bulk);
    if (error == UP_OK)
        error = up_local_accounts_load_without(is_staged, &job->summary, &later);
    if (error != UP_OK)
        return error;

    up_local_accounts *now = directory->local;
    size_t notices = json_array_size(job->pool->notices);
    directory->local = later;
    directory->spoken_for = job->summary.spoken_for;
    error = up_job_process_rows(job);
    directory->local = now;
    directory->spoken_for = NULL;
    json_object_clear(job->outcome.seen);

    size_t errors = json_array_size(job->findings->errors);
    if (error == UP_OK && errors > 0)
        error = up_fail(UP_INVALID_PARAMETER, "The input has %zu error%s. Nothing was imported.",
                        errors, errors == 1 ? "" : "s");
    if (error == UP_OK && commit)
        error = up_db_commit(&change);
    if (error != UP_OK || !(commit || job->options->dry_run))
        truncate_notices(job->pool, notices);
    return error;
}

/* Hashing is slow, so a play-through finds out who is invited, and this comes between it and the
 * real one, with no lock held. */
static up_error prepare_invitations(up_import_job *job)
{
    const up_settings *settings = job->pool->settings;
    up_findings *findings = job->findings;
    UP_AUTO(up_findings) first = up_findings_new();
    job->findings = &first;
    up_error error = play(job, false);
    job->findings = findings;
    /* The real one lists the errors. */
    if (json_array_size(first.errors) > 0)
        return UP_OK;

    job->done = 0;
    size_t total = json_array_size(job->outcome.invited);
    for (size_t i = 0; error == UP_OK && i < total; i++) {
        UP_AUTO(up_text) *password = up_password_generate(settings->minimum_length);
        UP_AUTO(up_text) *hash = NULL;
        error = up_password_hash(password, settings->hash_memory_mib, settings->hash_passes, &hash);
        json_object_set_new(job->invitations,
                            up_json_text(json_array_get(job->outcome.invited, i), "Name"),
                            json_pack("{ss ss*}", "Password", password, "Hash", hash));
        up_job_step(job, "Making passwords", total);
    }
    return error;
}

static up_error post_invitation(up_import_job *job, const json_t *invited)
{
    const char *name = up_json_text(invited, "Name");
    const char *password = up_json_text(json_object_get(job->invitations, name), "Password");
    UP_AUTO(json_t) *mediums = json_pack("[O]", json_object_get(invited, "Medium"));
    UP_AUTO(json_t) *user = NULL;
    UP_AUTO(json_t) *message = NULL;
    up_error error = up_bulk_find_user(&job->bulk, name, true, &user);
    if (error == UP_OK && (!user || !password))
        error = up_fail(UP_USER_NOT_FOUND, "Another command changed the user meanwhile.");
    if (error != UP_OK)
        return error;

    const up_invitation invitation = {
        .username = up_json_text(user, "Username"),
        .attributes = json_object_get(user, "Attributes"),
        .password = password,
        .generated = true,
        .mediums = mediums,
    };
    error = up_invitation_compose(job->pool, &invitation, &message);
    if (error == UP_OK)
        up_outbox_add(job->pool, message);
    return error;
}

static up_error announce(up_import_job *job)
{
    size_t unsent = 0;
    for (size_t i = 0; up_job_is_local(job) && i < json_array_size(job->outcome.invited); i++) {
        const json_t *invited = json_array_get(job->outcome.invited, i);
        up_error error = post_invitation(job, invited);
        if (error == UP_OK)
            continue;
        up_pool_notice(job->pool, "No invitation for %s: %s", up_json_text(invited, "Name"),
                       error->message);
        unsent++;
    }
    up_error error = up_admin_announce(job->pool);
    if (error == UP_OK && unsent > 0)
        return up_fail(UP_DELIVERY_FAILED,
                       "The users were imported, but not all were invited. For each, run: userpool "
                       "admin-create-user NAME --message-action RESEND --desired-delivery-mediums "
                       "EMAIL");
    return error;
}

static json_t *column_of(const json_t *objects, const char *key)
{
    json_t *values = json_array();
    for (size_t i = 0; i < json_array_size(objects); i++)
        json_array_append(values, json_object_get(json_array_get(objects, i), key));
    return values;
}

static json_t *report_of(const up_import_job *job)
{
    const up_outcome *outcome = &job->outcome;
    json_t *notes = json_array();
    json_t *staged = json_array();
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach(job->findings->notes, key, value)
        json_array_append_new(notes, json_pack("{ss sO}", "Note", key, "Names", value));
    json_object_foreach(job->summary.staged[UP_USERS], key, value)
        json_array_append_new(staged, json_string(key));
    return json_pack("{sb sO so so so sI sO so}", "DryRun", job->options->dry_run, "CreatedUsers",
                     outcome->created, "CreatedGroups", column_of(outcome->groups, "GroupName"),
                     "InvitedUsers", column_of(outcome->invited, "Name"), "StagedUsers", staged,
                     "UnchangedUsers", (json_int_t)outcome->unchanged, "DifferingUsers",
                     outcome->differing, "Notes", notes);
}

static void note_moves(up_import_job *job)
{
    for (size_t i = 0; i < json_array_size(job->outcome.moved); i++)
        up_findings_note(job->findings, up_json_text(json_array_get(job->outcome.moved, i), "Name"),
                         "%s",
                         job->options->move_pins
                             ? "These take over the ids and homes that they had on this host"
                             : "This host has the ids of these pinned to their earlier selves, and "
                               "leaves them out until you run \"userpool move-pin --file FILE\"");
}

/* One record for the whole: one for each user would push all else out of the trail. */
static void record(const up_import_job *job, up_error error)
{
    const up_source *source = job->source;
    UP_AUTO(up_text) *detail = up_text_format(
        "users=%zu,groups=%zu,file=%s", json_array_size(job->outcome.created),
        json_array_size(job->outcome.groups),
        source->parts[source->parts[UP_LIST_FILE].text ? UP_LIST_FILE : UP_PASSWD].name);
    up_audit_admin((up_audit_event){ .action = "import", .detail = detail }, error);

    for (size_t i = 0; up_job_is_local(job) && i < json_array_size(job->outcome.moved); i++)
        up_move_record(json_array_get(job->outcome.moved, i));
}

static up_error move_remote_pins(up_import_job *job)
{
    UP_AUTO(json_t) *moved = json_array();
    UP_AUTO(up_bulk_client) afresh = { .pool = job->pool };
    up_error error = up_bulk_open(&afresh);
    return error == UP_OK ? up_move_pins(&afresh, job->source, job->findings, moved) : error;
}

/* A remote pool's user gets an account only from a sync, and by then nothing else
 * shows that the rules which list the name were meant for them. */
static up_error keep_staged_names(up_import_job *job)
{
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(job->pool->db, &change);
    const char *name = NULL;
    json_t *id = NULL;
    json_object_foreach(job->summary.staged[UP_USERS], name, id) {
        uint32_t uid = 0;
        if (error == UP_OK && up_id_parse("uid", json_string_value(id), &uid) == UP_OK)
            error = up_holder_note(&job->pool->directory, name, uid);
    }
    return error == UP_OK ? up_db_commit(&change) : error;
}

static up_error send_to_remote(up_import_job *job)
{
    up_error error = keep_staged_names(job);
    return error == UP_OK ? up_remote_send(job) : error;
}

/* As in play(), so that a remote pool's staged accounts are ready when the local ones go. */
static void catch_up(up_import_job *job)
{
    up_directory *directory = &job->pool->directory;
    up_local_accounts *now = directory->local;
    UP_AUTO(up_local_accounts) *later = NULL;
    if (up_local_accounts_load_without(is_staged, &job->summary, &later) == UP_OK)
        directory->local = later;
    up_bulk_sync_afterwards(job->pool);
    directory->local = now;
}

static up_error finish(up_import_job *job)
{
    up_error error = up_job_is_local(job) ? UP_OK : send_to_remote(job);
    record(job, error);
    if (error == UP_OK && !up_job_is_local(job) && job->options->move_pins)
        error = move_remote_pins(job);

    /* What was done before a failure is shown to NSS all the same. */

    if (!up_error_is(error, UP_UNREACHABLE))
        catch_up(job);
    up_error unannounced = announce(job);
    return error == UP_OK ? unannounced : error;
}

up_error up_import(up_pool *pool, const up_source *source, const up_import_options *options,
                   up_findings *findings, json_t **ret_report)
{
    UP_AUTO(up_import_job) job = {
        .pool = pool,
        .source = source,
        .options = options,
        .findings = findings,
        .bulk.pool = pool,
        .summary = { .ids = { json_object(), json_object() },
                     .spoken_for = json_object(),
                     .shared_gids = json_object(),
                     .staged = { json_object(), json_object() } },
        .invitations = json_object(),
        .aliases = json_object(),
        .picked_uids = json_object(),
        .picked_gids = json_object(),
    };
    bool commits = up_job_is_local(&job) && !options->dry_run;
    up_error error = up_source_read(source, &(up_findings){ 0 }, summarize_entry, &job);
    if (error == UP_OK && commits && options->invite)
        error = prepare_invitations(&job);
    if (error == UP_OK)
        error = play(&job, commits);
    if (error != UP_OK && !options->dry_run)
        up_audit_admin((up_audit_event){ .action = "import" }, error);
    if (error != UP_OK)
        return error;

    if (job.summary.rows == 0)
        up_pool_notice(pool, "The input has no users.");
    note_staged(&job);
    note_moves(&job);
    up_error failure = !options->dry_run ? up_subids_remember(job.summary.staged[UP_USERS]) : UP_OK;
    if (failure != UP_OK)
        up_pool_notice(pool, "After userdel, the staged users get other subordinate ids: %s.",
                       failure->message);
    error = options->dry_run ? UP_OK : finish(&job);
    *ret_report = report_of(&job);
    return error;
}
