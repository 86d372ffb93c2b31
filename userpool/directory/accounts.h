/* Queries about accounts that only the admin tool needs. Unless a comment says otherwise, they see
 * only the accounts of the present pool. */
#pragma once

#include "common/directory/directory.h"

typedef struct {
    enum {
        UP_ALL_ACCOUNTS,
        UP_WITH_UID,           /* `id` */
        UP_WITH_PRIMARY_GID,   /* `id` */
        UP_IN_GROUP,           /* the members of the pool group whose gid is `id` */
        UP_WITH_EXACT_NAME,    /* `name` */
        UP_WITH_NAME,          /* `name`, in any letter case */
        UP_WITH_PRIVATE_GROUP, /* `name`, in any letter case, if the gid equals the uid */
    } kind;
    uint32_t id;
    const char *name;
} up_account_filter;

/* Adds the login name of each matching account to `set`, as a key with the value true. */
up_error up_accounts_add_names(up_directory *directory, up_account_filter filter, json_t *set);

/* The login name that someone may have meant by `word`, or NULL. The word is tried as a sub, and in
 * any letter case as a login name and a username. `usernames` lists further users who match. */
up_error up_accounts_suggest_name(up_directory *directory, const char *word,
                                  const json_t *usernames, up_text **ret_name);

/* The login name of the enabled account with this uid, in any pool; or NULL. */
up_error up_accounts_enabled_name(up_directory *directory, uint32_t uid, up_text **ret_name);

/* Finds the account that has this uid or, if none has, the one to which this home was allocated.
 * Fails with UP_USER_NOT_FOUND otherwise. */
up_error up_accounts_find_by_uid_or_home(up_directory *directory, uint32_t uid, const char *home,
                                         up_account **ret_account);

/* Whether the account with this login name has SSH keys; with NULL, whether any has. */
up_error up_accounts_have_keys(up_directory *directory, const char *name, bool *ret_have_keys);

/* Whether this uid was ever allocated, to a user of any pool. */
up_error up_uid_was_allocated(up_directory *directory, int64_t uid, bool *ret_was_allocated);

/* The lowest uid of an account that is at least `minimum`, or 0. */
up_error up_accounts_lowest_uid(up_directory *directory, uint32_t minimum, int64_t *ret_uid);
