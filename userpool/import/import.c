#include "userpool/import/import.h"

#include "common/audit/audit.h"
#include "common/directory/holders.h"
#include "common/directory/subids.h"
#include "common/rules/names.h"
#include "userpool/admin/admin.h"
#include "userpool/import/invitations.h"
#include "userpool/import/move_pins.h"
#include "userpool/import/process_rows.h"
#include "userpool/import/remote_check.h"
#include "userpool/import/remote_send.h"
#include "userpool/import/summary.h"

/* A user takes about 2 KiB of the database, which an ordinary transaction holds in memory. */
enum { BULK_ROWS = 2000 };

/* The directory sees the host as it will be without the staged accounts. Publishing and logins see
 * it as it is, and so leave those out until then. */
static up_error process_input(up_import_job *job, bool commit)
{
    up_directory *directory = &job->pool->directory;
    UP_AUTO(up_local_accounts) *later = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_job_reset_outcome(job);
    up_bulk_client_release(&job->bulk);

    /* A remote pool is read before the database is locked. */
    up_error error = up_job_is_local(job) ? UP_OK : up_remote_prepare(job);
    if (error == UP_OK)
        error = job->summary.rows < BULK_ROWS ? up_db_begin(job->pool->db, &change)
                                              : up_db_begin_bulk(job->pool->db, &change);
    if (error == UP_OK && up_job_is_local(job))
        error = up_bulk_open(&job->bulk);
    if (error == UP_OK)
        error = up_summary_load_unstaged(&job->summary, &later);
    if (error != UP_OK)
        return error;

    up_local_accounts *now = directory->local;
    size_t notices = job->pool->notices.count;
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
        up_strings_truncate(&job->pool->notices, notices);
    return error;
}

/* Hashing is slow, and must not happen while the database is locked. So a trial run finds out who
 * is invited, and their passwords are made before the real run. */
static up_error prepare_invitations(up_import_job *job)
{
    up_findings *findings = job->findings;
    UP_AUTO(up_findings) first = up_findings_new();
    job->findings = &first;
    up_error error = process_input(job, false);
    job->findings = findings;
    /* The real run reports the errors. */
    if (json_array_size(first.errors) > 0)
        return UP_OK;
    return error == UP_OK ? up_invitations_make_passwords(job) : error;
}

static up_error announce(up_import_job *job)
{
    size_t unsent = up_job_is_local(job) ? up_invitations_queue(job) : 0;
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

/* The import gets one audit record. One for each user would push all else out of the log. */
static void audit(const up_import_job *job, up_error error)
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

/* Records each staged user as the holder of their name. A remote pool's user gets an account only
 * from a sync, and by then nothing else would show that the rules which list the name are theirs.
 */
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

/* Syncs as if the staged accounts were gone, as process_input() does. A remote pool's users then
 * have accounts by the time that the admin removes the local ones. */
static void catch_up(up_import_job *job)
{
    up_directory *directory = &job->pool->directory;
    up_local_accounts *now = directory->local;
    UP_AUTO(up_local_accounts) *later = NULL;
    if (up_summary_load_unstaged(&job->summary, &later) == UP_OK)
        directory->local = later;
    up_bulk_sync_afterwards(job->pool);
    directory->local = now;
}

static up_error finish(up_import_job *job)
{
    up_error error = up_job_is_local(job) ? UP_OK : send_to_remote(job);
    audit(job, error);
    if (error == UP_OK && !up_job_is_local(job) && job->options->move_pins)
        error = move_remote_pins(job);

    /* What was done before a failure is published all the same. */
    if (!up_error_is(error, UP_UNREACHABLE))
        catch_up(job);
    up_error unannounced = announce(job);
    return error == UP_OK ? unannounced : error;
}

up_error up_import(up_pool *pool, const up_source *source, const up_import_options *options,
                   up_findings *findings, json_t **ret_report)
{
    UP_AUTO(up_import_job) job = up_import_job_new(pool, source, options, findings);
    bool commits = up_job_is_local(&job) && !options->dry_run;
    up_error error = up_summary_read(&job);
    if (error == UP_OK && commits && options->invite)
        error = prepare_invitations(&job);
    if (error == UP_OK)
        error = process_input(&job, commits);
    if (error != UP_OK && !options->dry_run)
        up_audit_admin((up_audit_event){ .action = "import" }, error);
    if (error != UP_OK)
        return error;

    if (job.summary.rows == 0)
        up_pool_notice(pool, "The input has no users.");
    up_summary_note_staged(&job);
    note_moves(&job);
    up_error failure = !options->dry_run ? up_subids_remember(job.summary.staged[UP_USERS]) : UP_OK;
    if (failure != UP_OK)
        up_pool_notice(pool, "After userdel, the staged users get other subordinate ids: %s.",
                       failure->message);
    error = options->dry_run ? UP_OK : finish(&job);
    *ret_report = report_of(&job);
    return error;
}
