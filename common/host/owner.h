/* Decides whether a user name belongs to the host or to the pool. The host's users are recognised
 * without the worker, the settings or the snapshot, so their logins depend on none of those. Needs
 * libc only. */
#pragma once

#include <stdbool.h>

typedef struct {
    enum {
        UP_OWNER_UNCLEAR, /* the module refuses */
        UP_OWNER_HOST,    /* a local user or another NSS source's; the module ignores it */
        UP_OWNER_POOL,    /* a pool user or an unknown name; the worker decides */
    } kind;
    bool is_unknown;   /* neither NSS nor the snapshot has the name */
    char seen_ids[24]; /* for UP_REQUEST_SEEN_IDS */
} up_owner;

up_owner up_owner_of(const char *name);

typedef enum { UP_SNAPSHOT_MAY_HAVE, UP_SNAPSHOT_LACKS, UP_SNAPSHOT_IS_ABSENT } up_snapshot_answer;

/* Whether the snapshot has a user of this name. One that exists but cannot be read gives
 * UP_SNAPSHOT_MAY_HAVE. */
up_snapshot_answer up_snapshot_ask(const char *name);
