/* Keeps hosts agreed on login names. It compares the name that this host has assigned to each
 * enumerated user with the one that a new host would assign. It writes names to the pool's login
 * attribute, which every host obeys. */
#pragma once

#include "userpool/cognito/enumeration.h"

typedef struct up_named_user up_named_user;

/* Start with `UP_AUTO(up_naming) naming = { 0 };`. */
typedef struct {
    up_enumeration *enumeration;
    up_named_user *users; /* oldest first */
    size_t count;
    json_t *winners; /* by name in lower case, the sub to which a new host would give it */
    json_t *holders; /* by name in lower case, the sub that has it here or in the pool */
} up_naming;
void up_naming_release(up_naming *naming);

/* Works out each user's names, and changes nothing. The functions below that change a name also
 * change the user's record in the enumeration. */
up_error up_naming_read(up_enumeration *enumeration, up_naming *naming);

/* Whether the name in the user's record should go to someone else. */
bool up_naming_is_outranked(const up_naming *naming, const up_user_record *record);

/* A sentence for each user whom a new host would name otherwise, or leave out. */
up_strings up_naming_differences(const up_naming *naming);
#define UP_NAMING_REMEDY                                                                       \
    "Record this host's names in the pool for all hosts to follow, adding --shorten to apply " \
    "login_domains to them first. With an admin's credentials, on the host whose names are "   \
    "right, "                                                                                  \
    "run: userpool assign-login-names"

/* Removes these domains from the names that this host has assigned, whatever the user's address in
 * the pool is now. */
void up_naming_shorten_assigned_names(up_naming *naming, const up_strings *domains);

/* For every sync: records the names that no user can have chosen, if the credentials allow it. */
void up_naming_assign_safe(up_naming *naming);

typedef struct {
    bool from_addresses; /* also names those who have no name here, by their verified address */
    bool shorten;        /* applies login_domains to the names that users have */
    bool dry_run;
    json_t *assigned; /* gets the Username, LoginName and Email of each user */
} up_name_assignment;
up_error up_naming_assign(up_naming *naming, const up_name_assignment *assignment);

/* Audits the recording of a name in the pool. `name` may be NULL after a failure. */
void up_login_name_audit(const char *name, up_error error);
