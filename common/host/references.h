/* Where the host's own files give something to a name. They know nothing of a `sub`, so whoever
 * has the name gets it. */
#pragma once

#include "common/base/json.h"
#include "common/base/text.h"

/* An object by name in lower case, with % before a group's. Each value is an array of
 * {Place, Remedy, IsVendors}; the last is set for a rule that an image's maker wrote. Files that
 * cannot be read are under UP_ANY_NAME. */
json_t *up_references_read(void);
#define UP_ANY_NAME ""

/* The array for one name, which may be NULL. */
json_t *up_references_of(const json_t *mentions, const char *name, bool as_group);

/* Appends what cannot be listed for all names at once: files of SSH keys that are kept by name, and
 * groups of other NSS sources. */
void up_references_look_up(const char *name, json_t *places);

/* One member of each place, joined with the separator and without repeats. */
up_text *up_references_join(const json_t *places, const char *member, const char *separator);
