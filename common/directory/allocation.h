/* Allocates names, ids and homes. Only the directory itself uses these functions. */
#pragma once

#include "common/directory/directory.h"
#include "common/store/schema.h"

/* Refuses a name that is unsafe, the host's, or the pool's in any letter case. `own_id` is the
 * uid or gid that may already have it, or 0. */
up_error up_allocation_check_name(up_directory *directory, up_nss_map map, const char *name,
                                  uint32_t own_id);

/* The next id that is free both as a uid and as a gid. */
up_error up_allocation_next_id(up_directory *directory, uint32_t *ret_id);

/* The id that every host with the same last range of id_ranges gives this text. */
uint32_t up_allocation_hash_id(const up_directory *directory, const char *text);

/* Gives an id to `owner` permanently, unless the host uses it or another owner ever had it. */
up_error up_allocate_id(up_directory *directory, up_nss_map map, uint32_t id, const char *owner);

/* Allocates a primary gid that is not the user's private one. It must be a pool group's or still be
 * free. A free one is then reserved for a group that asks for it with gid=N. */
up_error up_allocate_shared_gid(up_directory *directory, uint32_t gid);

/* Lets a group take a gid that is a private group's, if that user's gid attribute names it. Admins
 * have then chosen it for both, and all hosts must agree whichever record they receive first. */
up_error up_allocation_open_to_group(up_directory *directory, uint32_t gid);

/* Whether the gid is or was a group's, or is reserved for one, and so cannot be a private
 * group's. */
up_error up_allocation_is_shared_gid(up_directory *directory, uint32_t gid, bool *ret_is_shared);

/* The gids for which up_allocation_is_shared_gid() is true, as a subquery. */
#define UP_SHARED_GIDS                                                             \
    "(SELECT id FROM ids WHERE kind = 'gid' AND (owner GLOB 'group:*' OR owner = " \
    "'" UP_SHARED_OWNER "'))"

typedef struct {
    const char *sub;
    const char *name;
    uint32_t uid;
    bool uid_is_new;   /* just allocated, so any file that it owns is someone else's */
    const char *given; /* an admin's choice, or NULL for the usual place */
} up_home_request;

up_error up_allocate_home(up_directory *directory, const up_home_request *request,
                          up_text **ret_home);

/* Marks the snapshot as out of date. */
up_error up_directory_touch(up_directory *directory);

/* Runs a statement, and marks the snapshot as out of date if it changed a row. */
up_error up_directory_change(up_directory *directory, up_sql sql);
