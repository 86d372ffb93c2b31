/* Reads a snapshot from any range of bytes, which it treats as untrusted. Needs libc only,
 * allocates nothing and makes no system call. A damaged record is treated as absent. */
#pragma once

#include <grp.h>
#include <pwd.h>
#include <stdbool.h>

#include "common/rules/names.h"
#include "common/snapshot/format.h"

/* Inlines every call, including the hashes, which become much shorter once the kind of key is
 * known. */
#define UP_HOT_PATH __attribute__((flatten))

/* A zeroed up_snapshot is an empty snapshot. */
typedef struct {
    const char *bytes;
    up_snapshot_header header; /* a copy, so that the bounds cannot change once checked */
} up_snapshot;

/* Returns false unless the header is valid and gives this size. */
bool up_snapshot_open(const void *bytes, size_t size, up_snapshot *ret_snapshot);

/* Verifies the checksum of everything after the header. */
bool up_snapshot_is_whole(const up_snapshot *snapshot);

typedef struct {
    up_record_head head; /* a copy, so that the sizes cannot change once checked */
    uint32_t offset;
    const char *body;
} up_record;

/* `role` must be a single role, and not UP_RECORD_HIDDEN. The find functions use *record as scratch
 * space, so its contents are undefined when they return false. */
bool up_snapshot_find_name(const up_snapshot *snapshot, up_record_role role, const char *name,
                           up_record *record);
bool up_snapshot_find_id(const up_snapshot *snapshot, up_record_role role, uint32_t id,
                         up_record *record);

/* Finds by name, or by id if `name` is NULL. */
static inline bool up_snapshot_find(const up_snapshot *snapshot, up_record_role role,
                                    const char *name, uint32_t id, up_record *record)
{
    return name ? up_snapshot_find_name(snapshot, role, name, record)
                : up_snapshot_find_id(snapshot, role, id, record);
}

/* Finds the next record that is not hidden. *position starts at 0, and is moved past the record. */
bool up_snapshot_next(const up_snapshot *snapshot, up_record_role role, uint32_t *position,
                      up_record *record);

/* Like up_snapshot_next(), but includes hidden records. */
bool up_snapshot_next_of_all(const up_snapshot *snapshot, up_record_role role, uint32_t *position,
                             up_record *record);

/* Finds the embedded snapshot that has the omitted entries too. Returns false if nothing was
 * omitted. It validates the header of *ret_unfiltered but not *ret_record, which may be large. Use
 * up_record_is_intact() for that. */
bool up_snapshot_find_unfiltered(const up_snapshot *snapshot, up_record *ret_record,
                                 up_snapshot *ret_unfiltered);

/* Finds a user, even one who was omitted because of a clash. NSS serves such a user as soon as the
 * clash is gone. */
bool up_snapshot_find_any_user(const up_snapshot *snapshot, const char *name, up_record *record);

enum { UP_RECORD_NAME_BYTES = UINT8_MAX + 1 };

/* Copies the name, because the file could change while a string function reads it. Returns
 * `into`. */
const char *up_record_name(const up_record *record, char into[static UP_RECORD_NAME_BYTES]);

/* Reads one of the numbers that follow the record's name. Returns false past the last. */
bool up_record_number(const up_record *record, uint32_t index, uint32_t *ret_number);

/* Verifies a record's ids and checksum. The find functions have already done this once. */
bool up_record_is_intact(const up_snapshot *snapshot, const up_record *record);

typedef enum { UP_COPY_DAMAGED, UP_COPY_NO_ROOM, UP_COPY_DONE } up_copy_result;

/* Everything that the entry points to is stored in `buffer`, which may have any alignment. */
up_copy_result up_record_to_passwd(const up_record *user, char *buffer, size_t room,
                                   struct passwd *ret_entry);
up_copy_result up_record_to_group(const up_record *group, char *buffer, size_t room,
                                  struct group *ret_entry);

/* An iterator over a user's supplementary gids. */
typedef struct {
    const unsigned char *at;
    const unsigned char *end;
    uint32_t gid;
} up_gid_walk;

up_gid_walk up_record_gids(const up_record *user);

/* Sets walk->gid to the next gid. Returns false at the end. */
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
