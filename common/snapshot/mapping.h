/* The host's snapshot file, mapped into memory. Needs libc only. */
#pragma once

#include "common/snapshot/reader.h"

/* How long a process may go without looking at the file, in milliseconds. A writer that cannot
 * tell a process of a new snapshot waits this long instead. */
enum {
    UP_RECHECK_MAPPED = 1000,
    UP_RECHECK_ABSENT = 50,
};

typedef struct {
    up_snapshot snapshot;
    up_file_identity file;
} up_mapping;

typedef enum {
    UP_MAP_ABSENT,    /* missing, damaged, or open to writing by others than root */
    UP_MAP_TRY_AGAIN, /* this process is out of descriptors or memory */
    UP_MAP_DONE,
} up_map_result;

/* Never blocks on what is in the file's place, and keeps no descriptor. */
up_map_result up_mapping_open(up_mapping *ret_mapping);

/* Leaves all zeros, and accepts them. */
void up_mapping_release(up_mapping *mapping);

/* Whether the file has lost pages that are mapped, even if it no longer has a name. */
bool up_mapping_is_cut_short(const up_mapping *mapping);

static inline bool up_mapping_is_superseded(const up_mapping *mapping)
{
    const up_snapshot_header *live = (const void *)mapping->snapshot.bytes;
    return live && __atomic_load_n(&live->superseded, __ATOMIC_RELAXED) != 0;
}

/* All zeros if there is no such file. */
up_file_identity up_file_identify(const char *path);
bool up_file_identity_equal(const up_file_identity *one, const up_file_identity *other);
