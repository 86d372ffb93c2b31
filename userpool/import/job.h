/* The parts of an import.
 *
 * Every import is played through in one transaction of this host's database, so the rules that
 * judge it are the ones that judge any other change. For a pool in that database, committing is
 * the import. For any other, the transaction is a rehearsal on the directory, and is rolled back
 * before the first request goes out. */
#pragma once

#include "userpool/admin/bulk.h"
#include "userpool/import/import.h"

/* What a first reading tells about the whole. */
typedef struct {
    size_t rows;
    bool has_groups;
    json_t *ids[2];     /* by name, for each up_nss_map */
    json_t *spoken_for; /* every id, as a key; the value names a user of the pool who has it */
    json_t *staged[2];  /* those that this host's files still have, as keys */
    /* The gids that can be no private group's, as keys; true if a group of the input has one. */
    json_t *shared_gids;
} up_import_summary;

/* What a play-through comes to. Each is an array, but for `seen`. */
typedef struct {
    json_t *seen;   /* the line of each name */
    json_t *groups; /* requests for CreateGroup */
    json_t *created;
    json_t *differing;
    json_t *invited;
    json_t *moved; /* for each pin, what up_move_record() takes */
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
    json_t *aliases;     /* those that are taken, in a rehearsal */
    json_t *picked_uids; /* by name, for the users of a rehearsal who had none */
    json_t *picked_gids; /* by name, for those whose uid is a group's gid */
    size_t done;
} up_import_job;

/* A row's user, in the terms of this pool. */
typedef struct {
    const up_entry *entry;
    const char *name; /* to create and to find them by */
    json_t *attributes;
    bool enabled;
    const char *medium; /* of their invitation; NULL if they get none */
    bool can_log_in;
    bool can_get_code;
} up_candidate;
up_candidate up_candidate_of(const up_import_job *job, const up_entry *entry);
void up_candidate_release(up_candidate *candidate);
void up_outcome_add_user(up_outcome *outcome, const up_candidate *user);

/* Whether the pool is in this host's database. */
bool up_job_is_local(const up_import_job *job);
void up_job_step(up_import_job *job, const char *work, size_t total);

/* play.c. Fills job->outcome, in the caller's transaction. */
up_error up_job_process_rows(up_import_job *job);

/* Takes the members of CreateGroup; `gid` is the one that its description names, or 0. */
up_error up_job_create_group(up_import_job *job, json_t *request, uint32_t gid);

/* primary_group.c. Gives NAME-group to a user who can have no private group and has no other. */
up_error up_job_provide_primary_group(up_import_job *job, up_candidate *user);

/* remote.c. Reads the pool, ahead of a play-through. */
up_error up_remote_prepare(up_import_job *job);

/* Starts a rehearsal: the directory may lack groups, such as an interrupted import's. */
up_error up_remote_replicate_groups(up_import_job *job);

/* What the pool will say to a user, as far as its description tells; *ret_field names
 * the one at fault. Gives a uid to a user who has none. */
up_error up_remote_check(up_import_job *job, up_candidate *user);
up_error up_remote_is_unfinished(up_import_job *job, const char *name, bool *ret_unfinished);

/* Carries out job->outcome, and leaves in it what was done. */
up_error up_remote_send(up_import_job *job);
