/* Giving out names, ids and homes. For the directory's own use. */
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

/* Gives an id to `owner` for good, unless the host uses it or another owner ever had it. */
up_error up_allocate_id(up_directory *directory, up_nss_map map, uint32_t id, const char *owner);

/* For a primary gid that is not the user's own: it must be a pool group's, or still free, in which
 * case only a group that asks for it can have it later. */
up_error up_allocate_shared_gid(up_directory *directory, uint32_t gid);

/* Lets a group have the gid, if it is a private group that the gid attribute asked for. Admins have
 * then named it for both, and hosts must agree whichever they hear of first. */
up_error up_allocation_open_to_group(up_directory *directory, uint32_t gid);

/* Whether the gid is or was a group's, or set aside for one, and so is no one's private group. */
up_error up_allocation_is_shared_gid(up_directory *directory, uint32_t gid, bool *ret_is_shared);

/* Every such gid, as a subquery. */
#define UP_SHARED_GIDS                                                             \
    "(SELECT id FROM ids WHERE kind = 'gid' AND (owner GLOB 'group:*' OR owner = " \
    "'" UP_SHARED_OWNER "'))"

typedef struct {
    const char *sub;
    const char *name;
    uint32_t uid;
    bool uid_is_new;   /* counted out just now, so whatever it owns on disk is a stranger's */
    const char *given; /* an admin's choice, or NULL for the usual place */
} up_home_request;

up_error up_allocate_home(up_directory *directory, const up_home_request *request,
                          up_text **ret_home);

/* Marks the snapshot as behind. */
up_error up_directory_touch(up_directory *directory);

/* Runs a statement, and marks the snapshot as behind if it touched a row. */
up_error up_directory_change(up_directory *directory, up_sql sql);
