/* The host's snapshot file, mapped into memory. Needs libc only. */
#pragma once

#include "common/snapshot/reader.h"

/* How long a process may go without checking the file again, in milliseconds. When the writer
 * cannot notify processes of a new snapshot, it waits this long instead. */
enum {
    UP_RECHECK_MAPPED = 1000,
    UP_RECHECK_ABSENT = 50,
};

typedef struct {
    up_snapshot snapshot;
    up_file_identity file;
} up_mapping;

typedef enum {
    UP_MAP_ABSENT,    /* missing, damaged, or writable by someone other than root */
    UP_MAP_TRY_AGAIN, /* this process is out of descriptors or memory */
    UP_MAP_DONE,
} up_map_result;

/* Maps the snapshot. It never blocks, even if the path is a FIFO, and keeps no descriptor open. */
up_map_result up_mapping_open(up_mapping *ret_mapping);

/* Unmaps and zeroes the structure. It may be called on one that is already zeroed. */
void up_mapping_release(up_mapping *mapping);

/* Whether the mapped file has been truncated. This works even after the file is unlinked. */
bool up_mapping_is_truncated(const up_mapping *mapping);

static inline bool up_mapping_is_superseded(const up_mapping *mapping)
{
    const up_snapshot_header *live = (const void *)mapping->snapshot.bytes;
    return live && __atomic_load_n(&live->superseded, __ATOMIC_RELAXED) != 0;
}

/* Returns all zeros if the file does not exist. */
up_file_identity up_file_identify(const char *path);
bool up_file_identity_equal(const up_file_identity *one, const up_file_identity *other);
