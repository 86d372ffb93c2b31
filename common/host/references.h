/* Finds the places, such as /etc/group and sudoers, where the host's files grant something to a
 * name. Those files know nothing of a `sub`, so the grant goes to whoever has the name. */
#pragma once

#include "common/base/json.h"
#include "common/base/text.h"

/* Returns an object keyed by lower-case name, with % before a group's name. Each value is an array
 * of {Place, Remedy, IsVendors}. IsVendors is true for a rule that came with the OS image. Files
 * that cannot be read are listed under UP_ANY_NAME. */
json_t *up_references_read(void);
#define UP_ANY_NAME ""

/* Returns the array of places for one name, or NULL if there are none. */
json_t *up_references_of(const json_t *references, const char *name, bool as_group);

/* Appends the places that can only be looked up one name at a time: SSH key files that are named
 * after the user, and groups of other NSS sources. */
void up_references_look_up(const char *name, json_t *places);

/* Joins the values of `member` in all the places with the separator, leaving out duplicates. */
up_text *up_references_join(const json_t *places, const char *member, const char *separator);
