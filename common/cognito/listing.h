/* Cognito's list calls, page by page and at a pace that leaves half of each quota to others. */
#pragma once

#include "common/pool/pool.h"
#include "common/rules/group_record.h"

typedef enum {
    UP_LIST_USERS,   /* `of` is a filter, or NULL */
    UP_LIST_MEMBERS, /* `of` is a group name */
    UP_LIST_GROUPS,  /* `of` is NULL */
    UP_LIST_GROUPS_OF_USER,
} up_listing_kind;

/* Start with `UP_AUTO(up_listing) listing = { pool, kind, .of = ... };`. */
typedef struct {
    up_pool *pool;
    up_listing_kind kind;
    const char *of;

    up_user_list users;   /* of the latest page, if the listing is of users */
    up_group_list groups; /* of the latest page, if the listing is of groups */
    bool is_done;
    up_text *token;
    size_t pages;
} up_listing;
void up_listing_release(up_listing *listing);

/* Fetches the next page. */
up_error up_listing_next(up_listing *listing);

/* All users who match a filter that is known to match few. */
up_error up_listing_all_users(up_pool *pool, const char *filter, up_user_list *ret_users);

/* All groups of a user, from a single listing. */
up_error up_listing_all_groups(up_pool *pool, const char *who, up_group_list *ret_groups);

/* The record of the user with this sub, or NULL if ListUsers lacks them. */
up_error up_listing_user(up_pool *pool, const char *sub, up_user_record **ret_record);

/* Fails if two records of one user, from the same modification, differ in what admins control. */
up_error up_listing_check_agreement(const up_user_record *record, const up_user_record *other);

/* Asks for a user's groups again, and fails unless the reply has the same ones. NULL `groups` stand
 * for a reply that the user does not exist. */
up_error up_listing_confirm_groups(up_pool *pool, const char *who, const up_group_list *groups);

/* Lists a user's groups. If the settings deny any group, it asks twice, because a reply that
 * omitted a group could lift a denial. */
up_error up_listing_groups_of(up_pool *pool, const char *who, up_group_list *ret_groups);

/* Fails with UP_SERVICE_ERROR. `format` says what the replies disagree on. */
__attribute__((format(printf, 1, 2))) up_error up_listing_contradiction(const char *format, ...);
