/* What a builder holds, and how that becomes the bytes of a snapshot. */
#pragma once

#include "common/snapshot/array.h"
#include "common/snapshot/format.h"
#include "common/snapshot/writer.h"

typedef struct {
    up_record_head head; /* without check, size and members */
    uint32_t extra;      /* how many further bytes follow its strings */
    size_t text;         /* where its strings start */
} up_builder_entry;

/* A user's supplementary gid. */
typedef struct {
    uint32_t uid;
    uint32_t grant; /* twice the gid, plus one for a group of the host's */
} up_builder_link;

struct up_snapshot_builder {
    up_array entries; /* of up_builder_entry */
    up_array links;   /* of up_builder_link */
    up_array text;
    up_array left_out; /* of uint32_t, as the unfiltered snapshot's record has them */
    up_file_identity passwd;
};

/* Fails on a name or id that was added twice. */
up_error up_snapshot_encode(const up_snapshot_builder *builder, const up_snapshot_stamp *stamp,
                            up_array *ret_image);
