/* What the tests of the snapshot and of the NSS module share. */
#pragma once

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "common/base/paths.h"
#include "common/base/text.h"
#include "common/snapshot/builder.h"
#include "nss_userpool/module.h"

/* The sample: ana has a private group, bo has none, and ghost is hidden. */
#define ANA "ana:*:70000:70000:Ana Núñez,,,:/home/ana:/bin/bash"
#define BO "bo:*:70001:70100::/srv/bo:/bin/sh"
#define GHOST "ghost:*:70002:70002:Ghost:/home/ghost:/bin/sh"
#define DEV "dev:*:70100:ana,bo,ghost"
#define OPS "ops:*:1900000000:ana"
#define EMPTY "empty:*:70102:"
#define ANA_GIDS "27 70100 1900000000"

extern const up_snapshot_user sample_ana;
extern const up_snapshot_stamp sample_stamp;
up_snapshot_builder *sample_builder(void);

/* Users "userNNNNNN" from uid 100000 and groups "groupNNNN" from gid 80000. Each user is in
 * `groups_each` groups, which must divide `groups`. */
up_snapshot_builder *crowd_builder(uint32_t users, uint32_t groups, uint32_t groups_each);

/* Publishes with the sample's stamp, and releases the builder. */
void publish_builder(up_snapshot_builder *builder);

/* Fit to be a cmocka setup. */
int publish_sample(void **state);

void overwrite_snapshot(off_t offset, const void *bytes, size_t size);
void sleep_milliseconds(int64_t milliseconds);

/* Runs `work` in a forked child, and returns what it returned. A crash or a hang fails the test. */
int result_in_child(int (*work)(void));

/* An answer as its line in a file, or "" for none. Each lasts until the next call in its thread. */
const char *passwd_line(const struct passwd *user);
const char *group_line(const struct group *group);
const char *module_user(const char *name);
const char *module_uid(uid_t uid);
const char *module_group(const char *name);
const char *module_gid(gid_t gid);
const char *module_gids(const char *name);

/* Of the whole process. Mappings of snapshots that were replaced count too. */
size_t snapshot_mappings(void);
size_t open_descriptors(void);
