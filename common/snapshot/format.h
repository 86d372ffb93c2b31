/* The file format of a snapshot: a header, the index by name, the index by id, and then the
 * records, all in the host's byte order. docs/internals/snapshot.md explains the design. Needs libc
 * only. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#define XXH_INLINE_ALL
#include <xxhash.h>

#define UP_SNAPSHOT_MAGIC "userpool"

enum {
    UP_SNAPSHOT_VERSION = 1,
    UP_SNAPSHOT_MAX_BYTES = 1 << 30,
};

/* Changes whenever a file is written or replaced. The device number is left out because a reboot
 * may change it. */
typedef struct {
    uint64_t inode;
    uint64_t size;
    uint64_t modified; /* nanoseconds */
    uint64_t changed;
} up_file_identity;

typedef struct {
    /* These three fields stay in place in every version, for processes that still have an older
     * module loaded. */
    char magic[8];
    uint32_t version;
    uint32_t superseded; /* set when this file is replaced; the only write in place */

    uint32_t check;      /* of the rest of the header */
    uint32_t size;       /* of the file */
    uint32_t slots;      /* in each index */
    uint32_t users_end;  /* the offset after the last user's record */
    uint64_t body_check; /* of all that follows the header */
    uint64_t seed;
    unsigned char stamp[32];
    up_file_identity passwd; /* of /etc/passwd, at a time when it had none of these names */
} up_snapshot_header;

/* The record of a user with a private group is both a user and a group. Every version of the NSS
 * module skips a record that has none of the roles it knows. */
typedef enum {
    UP_RECORD_USER = 1,
    UP_RECORD_GROUP = 2,
    UP_RECORD_HIDDEN = 4,
    UP_RECORD_LOCAL_GROUP = 8, /* a group of /etc/group that [local_groups] grants */
    UP_RECORD_UNFILTERED = 16, /* a second snapshot that also has the omitted entries */
} up_record_role;

/* Starts a record, at any alignment. The name follows, and then
 *  - for a user: GECOS, home and shell, then the supplementary gids in rising order, each as its
 *    distance from the one before, in LEB128;
 *  - for a group: the members' names, then one byte for the size of each;
 *  - for a local group: the gids of the pool groups that give it, as 32-bit numbers;
 *  - for the unfiltered snapshot, whose name is empty: a 32-bit number for each entry that is left
 *    out, which is twice its id, plus one for a user; then the bytes of that snapshot.
 * Strings end in a NUL, which their sizes count. */
typedef struct {
    uint32_t check; /* of the rest of the record */
    uint32_t size;  /* of the whole record */
    uint32_t id;
    union {
        uint32_t gid;     /* of a user */
        uint32_t members; /* of a group */
        uint32_t numbers; /* of any other record: how many follow the name */
    };
    uint8_t roles;
    uint8_t name_size;
    uint16_t gecos_size;
    uint16_t home_size;
    uint16_t shell_size;
} up_record_head;

_Static_assert(sizeof(up_snapshot_header) == 112 && sizeof(up_record_head) == 24,
               "32-bit and 64-bit programs read the same file");

/* XXH3 compiled for AVX2. Call it only on a processor that has AVX2. */
uint64_t up_wide_hash(const char *bytes, size_t size);

static inline uint64_t up_check_value(const char *bytes, size_t size)
{
#ifdef __x86_64__
    /* Checking a large group is most of the work of looking it up. */
    if (size > 1024 && __builtin_cpu_supports("avx2"))
        return up_wide_hash(bytes, size);
#endif
    return XXH3_64bits(bytes, size);
}

static inline uint32_t up_header_check(const up_snapshot_header *header)
{
    size_t skipped = offsetof(up_snapshot_header, size);
    return (uint32_t)up_check_value((const char *)header + skipped, sizeof(*header) - skipped);
}

static inline uint64_t up_body_check(const char *file, size_t size)
{
    return up_check_value(file + sizeof(up_snapshot_header), size - sizeof(up_snapshot_header));
}

/* Adding the seed and the offset makes a record invalid in another file or at another position. */
static inline uint32_t up_record_check(const char *file, uint32_t offset, uint32_t size,
                                       uint64_t seed)
{
    size_t skipped = offsetof(up_record_head, size);
    return (uint32_t)(up_check_value(file + offset + skipped, size - skipped) + seed + offset);
}

static inline size_t up_user_text_size(const up_record_head *head)
{
    return (size_t)head->name_size + head->gecos_size + head->home_size + head->shell_size;
}

/* Both indexes are hash tables of 32-bit slots with linear probing. An empty slot is 0. Any other
 * holds a record's offset, with part of the key's hash in the high bits that offsets do not use. */
typedef enum { UP_BY_NAME, UP_BY_ID, UP_INDEXES } up_index;

static inline uint64_t up_index_offset(up_index index, uint32_t slots)
{
    return sizeof(up_snapshot_header) + (uint64_t)index * slots * sizeof(uint32_t);
}

static inline uint64_t up_records_offset(uint32_t slots)
{
    return up_index_offset(UP_INDEXES, slots);
}

static inline uint32_t up_offset_mask(uint32_t file_size)
{
    return UINT32_MAX >> __builtin_clz(file_size);
}

static inline uint64_t up_name_hash(const char *name, size_t size, uint64_t seed)
{
    return XXH3_64bits_withSeed(name, size, seed);
}

static inline uint64_t up_id_hash(uint32_t id, uint64_t seed)
{
    return XXH3_64bits_withSeed(&id, sizeof(id), seed);
}

static inline uint32_t up_first_slot(uint64_t hash, uint32_t slots)
{
    return (uint32_t)((hash >> 32) * slots >> 32);
}

static inline uint32_t up_next_slot(uint32_t slot, uint32_t slots)
{
    return slot + 1 == slots ? 0 : slot + 1;
}
