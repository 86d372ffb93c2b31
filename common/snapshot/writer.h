/* Builds the snapshot that NSS reads, and puts it in place. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/base/error.h"

/* Opaque here: a digest of all that the snapshot was derived from. */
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
    bool shares_gid; /* without this, a gid that equals the uid is a private group of that name */
} up_snapshot_user;

typedef struct up_snapshot_builder up_snapshot_builder;
up_snapshot_builder *up_snapshot_builder_new(void);
void up_snapshot_builder_release(up_snapshot_builder **builder);

/* Names and ids must be unique. A field that would break a passwd or group line is an error. */
up_error up_snapshot_add_user(up_snapshot_builder *builder, const up_snapshot_user *user);
up_error up_snapshot_add_group(up_snapshot_builder *builder, const char *name, uint32_t gid);

/* After all users and groups. A pair whose user or group was not added is passed over. */
void up_snapshot_add_member(up_snapshot_builder *builder, uint32_t uid, uint32_t gid);

/* Gives a user one of the host's own groups, for initgroups. */
void up_snapshot_add_local_gid(up_snapshot_builder *builder, uint32_t uid, uint32_t gid);

/* Says which pool groups give one of the host's own groups, for its member list. Once for a gid. */
void up_snapshot_add_local_group(up_snapshot_builder *builder, const char *name, uint32_t gid,
                                 const uint32_t *pool_gids, size_t count);

/* Notes a user or group that is not added because the host has its name or id. */
void up_snapshot_leave_out(up_snapshot_builder *builder, bool is_user, uint32_t id);
bool up_snapshot_leaves_out_any(const up_snapshot_builder *builder);

/* `unfiltered` has those too. The NSS module turns to it once the host lets go of one of them. If
 * there is no room for both, they wait for the next publish. */
void up_snapshot_add_unfiltered(up_snapshot_builder *builder, const up_snapshot_builder *unfiltered,
                                const up_snapshot_stamp *stamp);

/* Replaces the snapshot durably, and tells running processes. The caller holds the publish lock. */
up_error up_snapshot_publish(up_snapshot_builder *builder, const up_snapshot_stamp *stamp);

/* Whether the snapshot is in place with this stamp. `whole` checks every byte, not just the
 * header. */
bool up_snapshot_is_current(const up_snapshot_stamp *stamp, bool whole);

/* Whether the snapshot gives exactly this record, by name and by uid. */
bool up_snapshot_serves(const up_snapshot_user *user);

/* Whether the snapshot, or the unfiltered one in it, gives the name no supplementary gid but
 * these. */
bool up_snapshot_gives_at_most(bool unfiltered, const char *name, const uint32_t *gids,
                               size_t count);

/* Whether a readable snapshot is in place that has any user or group. */
bool up_snapshot_has_entries(void);
