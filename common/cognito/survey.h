/* The first half of a sync: asks Cognito for what this host needs, and changes nothing. */
#pragma once

#include "common/pool/pool.h"

/* A user whom the listings have, or the directory, or both. */
typedef struct {
    up_text *sub;
    up_text *username;
    up_text *record; /* as JSON text, which is small; NULL if no listing had them */
    int64_t created, modified;
    json_t *groups;    /* names */
    bool is_in_doubt;  /* to be asked about by name */
    bool is_unwelcome; /* deleted, or in no group that this host allows */
} up_surveyed;

/* How memberships were fetched, and when that was last put to the test; 0 for never. */
typedef struct {
    bool by_group;
    int64_t tested;
} up_survey_plan;

/* Start with `UP_AUTO(up_survey) survey = { .pool = pool, .plan = the last one };`. */
typedef struct {
    up_pool *pool;
    up_survey_plan plan;

    up_surveyed *users;
    size_t count;
    json_t *groups;   /* records, by name */
    json_t *to_fetch; /* see up_groups_to_fetch() */
    json_t *listed;   /* by name, the groups whose members were listed: false if there is none */

    size_t capacity;
    json_t *positions; /* in `users`, by sub */
    bool has_primary_gids;
} up_survey;
void up_survey_release(up_survey *survey);

up_cause up_survey_take(up_survey *survey);
