/* Asks the NSS sources that have no files, such as LDAP, whether they also have a name or gid of
 * the pool's. They may block, and may make NSS lookups of their own, so the module's lock must not
 * be held. */
#pragma once

#include "nss_userpool/clashes.h"

/* Declare it as `UP_AUTO(up_other_sources) others = up_other_sources_begin(...);`. Releasing it
 * restores errno. */
typedef struct {
    up_sources sources[2];
    int saved_errno;
    int cancel_state;
} up_other_sources;
up_other_sources up_other_sources_begin(const up_unread_sources *unread);
void up_other_sources_release(up_other_sources *others);

/* Whether this thread is already asking another source. The module must then answer "not found".
 * Otherwise a source that forwards lookups to NSS would recurse, or report the pool's own names as
 * its own. */
bool up_other_sources_in_lookup(void);

/* Whether a source has a user of this name. */
bool up_other_sources_have_user(up_other_sources *others, const char *name);

/* Whether a source has the gid, or the name as either a group or a user. */
bool up_other_sources_have_group(up_other_sources *others, const char *name, uint32_t gid);

/* Removes the members whose names a source has as users. */
void up_other_sources_drop_members(up_other_sources *others, char **members);

/* Returns false if a source has the group's name or gid. Otherwise removes the members whose names
 * a source has as users. */
bool up_other_sources_filter_group(const up_unread_sources *unread, struct group *group);
