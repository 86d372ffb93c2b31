#include "userpool/import/job.h"

#include "common/rules/attributes.h"

up_import_job up_import_job_new(up_pool *pool, const up_source *source,
                                const up_import_options *options, up_findings *findings)
{
    return (up_import_job){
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
}

static void up_outcome_release(up_outcome *outcome)
{
    json_t *parts[] = { outcome->seen,      outcome->groups,  outcome->created,
                        outcome->differing, outcome->invited, outcome->moved };
    for (size_t i = 0; i < UP_COUNT(parts); i++)
        json_decref(parts[i]);
}

void up_import_job_release(up_import_job *job)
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

void up_job_reset_outcome(up_import_job *job)
{
    up_outcome_release(&job->outcome);
    job->outcome = (up_outcome){ json_object(), json_array(), json_array(),  json_array(),
                                 json_array(),  json_array(), .unchanged = 0 };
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

up_error up_job_note_move(up_import_job *job, const char *name, int64_t uid, const char *from)
{
    json_array_append_new(job->outcome.moved, json_pack("{ss sI ss*}", "Name", name, "Uid",
                                                        (json_int_t)uid, "From", from));
    if (job->options->move_pins || !up_job_is_local(job))
        return UP_OK;
    return up_error_in_field(
        up_fail(UP_INVALID_PARAMETER,
                "The %s is pinned on this host to the earlier %s of the export. To hand it over, "
                "with its files, add --move-pins.",
                from ? "uid" : "gid", name),
        from ? UP_UID_ATTRIBUTE : UP_GID_ATTRIBUTE);
}
