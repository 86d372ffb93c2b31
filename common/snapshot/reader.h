/* Reads a snapshot from any range of bytes, trusting none of them. Needs libc only, allocates
 * nothing and makes no system call. A damaged record reads as one that is not there. */
#pragma once

#include <grp.h>
#include <pwd.h>
#include <stdbool.h>

#include "common/rules/names.h"
#include "common/snapshot/format.h"

/* Inlines every call, the hashes too, which are much shorter once the key's kind is known. */
#define UP_HOT_PATH __attribute__((flatten))

/* All zeros is a snapshot with nothing in it. */
typedef struct {
    const char *bytes;
    up_snapshot_header header; /* a copy, so that the bounds cannot change once checked */
} up_snapshot;

/* False unless the header is sound and gives this size. */
bool up_snapshot_open(const void *bytes, size_t size, up_snapshot *ret_snapshot);

/* Checks every byte after the header. */
bool up_snapshot_is_whole(const up_snapshot *snapshot);

typedef struct {
    up_record_head head; /* a copy, likewise */
    uint32_t offset;
    const char *body;
} up_record;

/* `role` is one role, and not UP_RECORD_HIDDEN. These three use *record as their scratch space, so
 * it means nothing after a false. */
bool up_snapshot_find_name(const up_snapshot *snapshot, up_record_role role, const char *name,
                           up_record *record);
bool up_snapshot_find_id(const up_snapshot *snapshot, up_record_role role, uint32_t id,
                         up_record *record);

/* By id if `name` is NULL. */
static inline bool up_snapshot_find(const up_snapshot *snapshot, up_record_role role,
                                    const char *name, uint32_t id, up_record *record)
{
    return name ? up_snapshot_find_name(snapshot, role, name, record)
                : up_snapshot_find_id(snapshot, role, id, record);
}

/* The next record that is not hidden. *position starts at 0, and is moved past the record. */
bool up_snapshot_next(const up_snapshot *snapshot, up_record_role role, uint32_t *position,
                      up_record *record);

/* The same, with the hidden ones. */
bool up_snapshot_next_of_all(const up_snapshot *snapshot, up_record_role role, uint32_t *position,
                             up_record *record);

/* False if nothing is left out. Checks the header of *ret_unfiltered, but not *ret_record, which
 * may be large: up_record_is_intact() does. */
bool up_snapshot_find_unfiltered(const up_snapshot *snapshot, up_record *ret_record,
                                 up_snapshot *ret_unfiltered);

/* Also finds a user who was left out, and whom NSS serves as soon as the clash is gone. */
bool up_snapshot_find_any_user(const up_snapshot *snapshot, const char *name, up_record *record);

enum { UP_RECORD_NAME_BYTES = UINT8_MAX + 1 };

/* Copies the name, as the file could change under a string function. Returns `into`. */
const char *up_record_name(const up_record *record, char into[static UP_RECORD_NAME_BYTES]);

/* One of the numbers that follow the name. False past the last. */
bool up_record_number(const up_record *record, uint32_t index, uint32_t *ret_number);

/* The finders have checked this already. */
bool up_record_is_intact(const up_snapshot *snapshot, const up_record *record);

typedef enum { UP_COPY_DAMAGED, UP_COPY_NO_ROOM, UP_COPY_DONE } up_copy_result;

/* All that the entry points to goes in `buffer`, which may have any alignment. */
up_copy_result up_record_to_passwd(const up_record *user, char *buffer, size_t room,
                                   struct passwd *ret_entry);
up_copy_result up_record_to_group(const up_record *group, char *buffer, size_t room,
                                  struct group *ret_entry);

/* A walk over a user's supplementary gids. */
typedef struct {
    const unsigned char *at;
    const unsigned char *end;
    uint32_t gid;
} up_gid_walk;

up_gid_walk up_record_gids(const up_record *user);

/* Moves walk->gid on. False at the end. */
static inline bool up_gid_walk_next(up_gid_walk *walk)
{
    uint64_t gid = walk->gid;
    for (unsigned shift = 0; shift < 32 && walk->at < walk->end; shift += 7) {
        unsigned char byte = *walk->at++;
        gid += (uint64_t)(byte & 0x7f) << shift;
        if (byte < 0x80) {
            walk->gid = (uint32_t)gid;
            return gid <= UP_HIGHEST_ID;
        }
    }
    return false;
}
