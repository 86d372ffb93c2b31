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

up_cause up_listing_next(up_listing *listing);

/* The records of all pages, for a listing that is known to be short. */
up_cause up_listing_all(up_pool *pool, up_listing_kind kind, const char *of, json_t **ret_items);
