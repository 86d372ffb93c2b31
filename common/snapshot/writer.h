/* Builds the snapshot that the NSS module reads, and publishes it. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/base/error.h"

/* A digest of everything that the snapshot was derived from. It is opaque to this code. */
typedef struct {
    unsigned char bytes[32];
} up_snapshot_stamp;

typedef struct {
    const char *name;
    uint32_t uid;
    uint32_t gid;
    const char *gecos;
    const char *home;
    const char *shell;
    bool hidden;     /* resolves by name and id, but is left out of enumeration */
    bool shares_gid; /* if false, a gid equal to the uid is the user's private group */
} up_snapshot_user;

typedef struct up_snapshot_builder up_snapshot_builder;
up_snapshot_builder *up_snapshot_builder_new(void);
void up_snapshot_builder_release(up_snapshot_builder **builder);

/* Names and ids must be unique. A field that would break a passwd or group line is an error. */
up_error up_snapshot_add_user(up_snapshot_builder *builder, const up_snapshot_user *user);
up_error up_snapshot_add_group(up_snapshot_builder *builder, const char *name, uint32_t gid);

/* Call this after adding all users and groups. A pair whose user or group was not added is
 * ignored. */
void up_snapshot_add_member(up_snapshot_builder *builder, uint32_t uid, uint32_t gid);

/* Gives a user one of the host's own groups, for initgroups. */
void up_snapshot_add_local_gid(up_snapshot_builder *builder, uint32_t uid, uint32_t gid);

/* Records which pool groups grant one of the host's own groups, for its member list. Call it once
 * for each gid. */
void up_snapshot_add_local_group(up_snapshot_builder *builder, const char *name, uint32_t gid,
                                 const uint32_t *pool_gids, size_t count);

/* Records a user or group that is omitted because a host account has its name or id. */
void up_snapshot_leave_out(up_snapshot_builder *builder, bool is_user, uint32_t id);
bool up_snapshot_leaves_out_any(const up_snapshot_builder *builder);

/* Embeds `unfiltered`, a snapshot that also has the omitted entries. The NSS module switches to it
 * once one of their clashes is gone. If the two do not fit in one file, those entries stay omitted
 * until the next publish. */
void up_snapshot_add_unfiltered(up_snapshot_builder *builder, const up_snapshot_builder *unfiltered,
                                const up_snapshot_stamp *stamp);

/* Replaces the snapshot durably, and notifies running processes. The caller must hold the publish
 * lock. */
up_error up_snapshot_publish(up_snapshot_builder *builder, const up_snapshot_stamp *stamp);

/* Whether the published snapshot has this stamp. With `whole`, the checksum of the entire file is
 * verified, and not just the header's. */
bool up_snapshot_is_current(const up_snapshot_stamp *stamp, bool whole);

/* Whether the snapshot gives exactly this record, by name and by uid. */
bool up_snapshot_serves(const up_snapshot_user *user);

/* Whether every supplementary gid of this user in the snapshot is among `gids`. With `unfiltered`,
 * it checks the embedded unfiltered snapshot instead. */
bool up_snapshot_gives_at_most(bool unfiltered, const char *name, const uint32_t *gids,
                               size_t count);

/* Whether a readable snapshot is in place that has any user or group. */
bool up_snapshot_has_entries(void);
