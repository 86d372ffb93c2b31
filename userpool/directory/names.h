/* Queries about login names, past and present, that only the admin tool needs. */
#pragma once

#include "common/directory/directory.h"

typedef struct {
    up_text *sub;      /* NULL if there is no such user */
    up_text *username; /* in the pool; for a user without an account, the sub */
    bool has_account;  /* false after up_directory_set_aside() */
} up_name_owner;
void up_name_owner_release(up_name_owner *owner);

/* Finds the user who has exactly this login name, or who gets it back on returning to this host. */
up_error up_names_find_owner(up_directory *directory, const char *name, up_name_owner *ret_owner);

/* The login names that were freed or have changed hands, as a JSON array. A name that is in use is
 * spelled as its account spells it. */
up_error up_names_list_released(up_directory *directory, json_t **ret_names);

/* Whether an account has this login name in any letter case, or is recorded to have had it. */
up_error up_names_is_known(up_directory *directory, const char *name, bool *ret_is_known);

/* A word that is one user's username in the pool, and another user's login name. */
typedef struct {
    const char *word;
    const char *login_name;     /* of the user whose username it is */
    const char *other_username; /* of the user whose login name it is */
} up_ambiguous_name;

typedef void up_ambiguous_name_visitor(const up_ambiguous_name *found, void *context);
up_error up_ambiguous_names_each(up_directory *directory, up_ambiguous_name_visitor *visit,
                                 void *context);
