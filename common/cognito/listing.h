/* Cognito's list calls, page by page and at a pace that leaves half of each quota to others. */
#pragma once

#include "common/pool/pool.h"

typedef enum {
    UP_LIST_USERS,   /* of a filter, or of NULL */
    UP_LIST_MEMBERS, /* of a group */
    UP_LIST_GROUPS,  /* of NULL */
    UP_LIST_GROUPS_OF_USER,
} up_listing_kind;

/* Start with `UP_AUTO(up_listing) listing = { pool, kind, .of = ... };`. */
typedef struct {
    up_pool *pool;
    up_listing_kind kind;
    const char *of;

    json_t *items; /* of the latest page, as records; see records.h */
    bool is_done;
    up_text *token;
    size_t pages;
} up_listing;
void up_listing_release(up_listing *listing);

up_error up_listing_next(up_listing *listing);

/* The records of all pages, for a listing that is known to be short. */
up_error up_listing_all(up_pool *pool, up_listing_kind kind, const char *of, json_t **ret_items);

/* The record of the user with this sub, or NULL if ListUsers lacks them. */
up_error up_listing_user(up_pool *pool, const char *sub, json_t **ret_record);

/* Fails if two records of one user, from the same modification, differ in what admins control. */
up_error up_listing_check_agreement(const json_t *record, const json_t *other);

/* Asks for a user's groups again, and fails unless the reply has the same ones. NULL `groups` stand
 * for a reply that the user does not exist. */
up_error up_listing_confirm_groups(up_pool *pool, const char *who, const json_t *groups);

/* The records of a user's groups; confirmed, if one that was missing could be a denied one. */
up_error up_listing_groups_of(up_pool *pool, const char *who, json_t **ret_groups);

/* Fails with UP_SERVICE_ERROR. `format` says what the replies disagree on. */
__attribute__((format(printf, 1, 2))) up_error up_listing_contradiction(const char *format, ...);
