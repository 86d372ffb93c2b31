/* The builder's internal state, and the function that encodes it as a snapshot. */
#pragma once

#include "common/snapshot/array.h"
#include "common/snapshot/format.h"
#include "common/snapshot/writer.h"

typedef struct {
    up_record_head head; /* `check`, `size` and `members` are not yet set */
    uint32_t extra;      /* how many further bytes follow its strings */
    size_t text;         /* the offset of its strings in the builder's `text` */
} up_builder_entry;

/* A user's supplementary gid. */
typedef struct {
    uint32_t uid;
    uint32_t grant; /* twice the gid, plus one if it is a local group */
} up_builder_link;

struct up_snapshot_builder {
    up_array entries; /* of up_builder_entry */
    up_array links;   /* of up_builder_link */
    up_array text;
    up_array left_out; /* of uint32_t, encoded as in the UP_RECORD_UNFILTERED record */
    up_file_identity passwd;
};

/* Fails on a name or id that was added twice. */
up_error up_snapshot_encode(const up_snapshot_builder *builder, const up_snapshot_stamp *stamp,
                            up_array *ret_image);
