/* Asks the sources that have no files, such as LDAP, whether they have a name or gid of the pool's.
 * They may wait, and may make lookups of their own, so the module's lock must not be held. */
#pragma once

#include "nss_userpool/clashes.h"

/* Declare as `UP_AUTO(up_questions) questions = up_questions_begin(...);`. Its end restores errno.
 */
typedef struct {
    up_sources sources[2];
    int saved_errno;
    int cancel_state;
} up_questions;
up_questions up_questions_begin(const up_unread_sources *unread);
void up_questions_release(up_questions *questions);

/* Whether this thread is inside a question. The module must then answer that it has nothing: a
 * source that passes questions on would otherwise recurse, or claim the pool's own names. */
bool up_questions_under_way(void);

bool up_questions_find_user(up_questions *questions, const char *name);

/* Users and groups share their names. */
bool up_questions_find_group(up_questions *questions, const char *name, uint32_t gid);

/* Takes out the members that a source has. */
void up_questions_drop_members(up_questions *questions, char **members);

/* False if a source has the group's name or gid. Otherwise takes out the members that it has. */
bool up_questions_clear_group(const up_unread_sources *unread, struct group *group);
