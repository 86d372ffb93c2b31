/* The first half of a sync: it asks Cognito for the users and groups that this host needs, and
 * changes nothing.
 *
 * Any single reply may be wrong. So whatever would remove or change an account, or lift a denial,
 * must appear in two replies. The enumeration fails on a contradiction that a lagging listing
 * cannot explain. */
#pragma once

#include "common/pool/pool.h"
#include "common/rules/group_record.h"
#include "userpool/directory/sync_state.h"

/* A user whom the listings have, or the directory, or both. */
typedef struct {
    up_text *sub;
    up_text *username;
    up_user_record *record; /* NULL if no listing had the user */
    json_t *groups;         /* the names of their groups */
    bool is_unchanged;      /* the record matches what the directory has */
    bool is_in_doubt;       /* their groups must be asked for individually */
    bool is_unwelcome;      /* deleted, or in no group that this host allows */
} up_enumerated_user;

/* Start with `UP_AUTO(up_enumeration) all = { .pool = pool, .plan = ... };`, using the plan of the
 * latest sync. */
typedef struct {
    up_pool *pool;
    up_membership_plan plan;

    up_enumerated_user *users;
    size_t count;
    up_group_list groups;
    up_strings to_fetch; /* see up_groups_to_fetch() */
    up_strings denied;   /* see up_groups_ever_denied() */
    json_t *listed; /* by name, the groups whose members were asked for: false if there is none */

    size_t capacity;
    json_t *positions;       /* in `users`, by sub */
    json_t *group_positions; /* in `groups`, by name */
    bool has_primary_gids;
    bool has_all_groups;
    size_t held;     /* users in the directory */
    size_t disputed; /* users for whom a listing and AdminListGroupsForUser disagree */
} up_enumeration;
void up_enumeration_release(up_enumeration *enumeration);

up_error up_enumeration_run(up_enumeration *enumeration);

bool up_enumeration_has_group(const up_enumeration *enumeration, const char *name);
