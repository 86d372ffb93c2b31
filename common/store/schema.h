#pragma once

#include <stddef.h>

/* "upol": marks a file as ours. */
enum { UP_APPLICATION_ID = 0x75706f6c };

/* Script n takes the database from schema version n to n + 1. A released script never changes. */
extern const char *const up_migrations[];
extern const size_t up_migration_count;

/* Owners in `ids` and `homes` that are neither a sub nor a group. */
#define UP_SHARED_OWNER "shared" /* of a primary gid that a group may still claim */
#define UP_LOST_OWNER "lost:"    /* starts the name of each whom only the snapshot remembered */
