#pragma once

#include <stddef.h>

/* "upol": marks a file as ours. */
enum { UP_APPLICATION_ID = 0x75706f6c };

/* Script n takes the database from schema version n to n + 1. A released script never changes. */
extern const char *const up_migrations[];
extern const size_t up_migration_count;
