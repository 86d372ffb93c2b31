/* Finds clashes: users and groups in the snapshot whose name or id a host account has taken since
 * the snapshot was published. Programs assign groups by name, so a clashing user gets no pool
 * groups, and a clashing group has no members. */
#pragma once

#include <string.h>

#include "common/host/sources.h"
#include "common/snapshot/mapping.h"
#include "nss_userpool/key_set.h"

/* The sources that have no files to read, such as LDAP, indexed by up_nss_map. They have to be
 * asked during each lookup; see other_sources.h. */
typedef struct {
    up_source_names of[2];
} up_unread_sources;

typedef enum {
    UP_CLASH_GROUP,
    UP_CLASH_USER,          /* also covers the user's private group */
    UP_CLASH_LEFT_OUT_USER, /* a clashing user whom the published snapshot already omits */
    UP_CLASH_LOCAL_GROUP,   /* /etc/group no longer has the group with this name and gid */
} up_clash_kind;

static inline uint64_t up_clash_key(up_clash_kind kind, uint32_t id)
{
    return (uint64_t)kind << 32 | id;
}

typedef struct {
    up_snapshot snapshot;   /* the one to answer from: the mapped snapshot, or `unfiltered` */
    up_key_set keys;        /* an up_clash_key() for each clash */
    bool must_ask;          /* `unread` is not empty */
    bool reviews_misses;    /* `unfiltered` or `preceding` is not empty */
    up_snapshot unfiltered; /* the snapshot with the omitted entries; all zeros if there are none */
    uint64_t stamp;         /* up_source_files_stamp(), taken before the files were read */
    up_unread_sources unread;
    /* The last source before userpool, if it is one that can be down. */
    up_unread_sources preceding;
} up_clashes;

/* Finds the clashes by reading the host's files, without calling any other NSS module. Returns
 * false if the process is out of descriptors or memory. */
bool up_clashes_find(const up_mapping *mapping, up_clashes *ret_clashes);

/* Zeroes the structure. It may be called on one that is already zeroed. */
void up_clashes_release(up_clashes *clashes);

/* Whether the host's files are unchanged since the clashes were found. */
bool up_clashes_are_current(const up_clashes *clashes);

/* Whether records can be returned with no further checks, as on nearly every host. */
static inline bool up_clashes_are_none(const up_clashes *clashes)
{
    return clashes->keys.count == 0 && !clashes->must_ask;
}

/* Returns false if the name is too long for a pool name. It avoids tolower(), which depends on the
 * caller's locale. */
static inline bool up_name_in_lower_case(const char *name,
                                         char ret_lower[static UP_MAX_NAME_BYTES + 1])
{
    size_t length = strlen(name);
    if (length > UP_MAX_NAME_BYTES)
        return false;
    for (size_t i = 0; i <= length; i++)
        ret_lower[i] = (char)(name[i] >= 'A' && name[i] <= 'Z' ? name[i] - 'A' + 'a' : name[i]);
    return true;
}

bool up_clashes_have_record(const up_clashes *clashes, const up_record *record);
bool up_clashes_have_gid(const up_clashes *clashes, uint32_t gid);

/* Takes the clashing users out of a group's members. */
void up_clashes_drop_members(const up_clashes *clashes, char **members);

/* Returns the gid of the first pool group that grants the user this local group and does not clash,
 * or 0 if there is none. */
uint32_t up_clashes_find_granting_group(const up_clashes *clashes, const up_record *local_group,
                                        const up_record *user);
