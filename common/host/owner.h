/* Whose user a name is. The host's users are recognised without the worker, the settings or the
 * snapshot, so that they depend on none of them. Needs libc only. */
#pragma once

#include <stdbool.h>

typedef struct {
    enum {
        UP_OWNER_UNCLEAR, /* refused */
        UP_OWNER_HOST,    /* passed over */
        UP_OWNER_POOL,    /* or no one: the worker decides */
    } kind;
    bool is_unknown;   /* neither NSS nor the snapshot has the name */
    char seen_ids[24]; /* for UP_REQUEST_SEEN_IDS */
} up_owner;

up_owner up_owner_of(const char *name);

typedef enum { UP_SNAPSHOT_MAY_HAVE, UP_SNAPSHOT_LACKS, UP_SNAPSHOT_IS_ABSENT } up_snapshot_answer;
up_snapshot_answer up_snapshot_ask(const char *name);
