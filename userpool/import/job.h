/* The state of one import, which its steps share. */
#pragma once

#include "userpool/admin/bulk.h"
#include "userpool/import/options.h"
#include "userpool/import/source.h"

/* What a first pass over the input finds. Ids are keys or values as text. */
typedef struct {
    size_t rows;
    bool has_groups;
    json_t *ids[2];     /* for each up_nss_map: the ids of the names that this host has too */
    json_t *spoken_for; /* every id, as a key; the value names a user of the pool who has it */
    json_t *staged[2];  /* those of `ids` that are the same in this host's files */
    /* The gids that cannot be a private group's, as keys; true if a group of the input has one. */
    json_t *shared_gids;
} up_import_summary;

/* The result of processing the rows. Each member is an array, except `seen`. */
typedef struct {
    json_t *seen;   /* the line of each name */
    json_t *groups; /* requests for CreateGroup */
    json_t *created;
    json_t *differing;
    json_t *invited;
    json_t *moved; /* for each uid or gid that changes owner, what up_move_record() takes */
    size_t unchanged;
} up_outcome;

typedef struct {
    up_pool *pool;
    const up_source *source;
    const up_import_options *options;
    up_findings *findings;
    up_bulk_client bulk;
    up_import_summary summary;
    up_outcome outcome;
    json_t *invitations; /* {Password, Hash} by name, once they are made */
    json_t *aliases;     /* of a remote pool: those that are taken, as keys */
    json_t *picked_uids; /* of a remote pool: by name, the uids chosen for users who had none */
    json_t *picked_gids; /* by name, the gids chosen for users whose uid is a group's gid */
    size_t done;
} up_import_job;

/* Borrows all four arguments. */
up_import_job up_import_job_new(up_pool *pool, const up_source *source,
                                const up_import_options *options, up_findings *findings);
void up_import_job_release(up_import_job *job);

/* Empties job->outcome, before the rows are processed. */
void up_job_reset_outcome(up_import_job *job);

/* Whether the pool is in this host's database. */
bool up_job_is_local(const up_import_job *job);

/* Counts one item of `total` as done, and reports the progress. */
void up_job_step(up_import_job *job, const char *work, size_t total);

/* Notes that a user takes over the uid of the sub `from`, or with NULL that a group takes over a
 * gid. On the embedded pool it fails unless --move-pins was given. */
up_error up_job_note_move(up_import_job *job, const char *name, int64_t uid, const char *from);
