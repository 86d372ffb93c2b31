/* The database's schema, as a list of migrations. All other SQL lives with the owner of its table,
 * which schema.c names. */
#pragma once

#include <stddef.h>

/* "upol": marks a file as ours. */
enum { UP_APPLICATION_ID = 0x75706f6c };

/* Script n takes the database from schema version n to n + 1. A released script never changes. */
extern const char *const up_migrations[];
extern const size_t up_migration_count;

/* Owners in `ids` and `homes` that are neither a sub nor a group. */
#define UP_SHARED_OWNER "shared" /* owns a primary gid that a group may still claim */
#define UP_LOST_OWNER "lost:"    /* the prefix of an owner whom only the snapshot knew */
