/* The users and groups of a snapshot whose name or id the host has taken since it was published.
 * Programs give out groups by name, so such a user gets none and such a group has no members. */
#pragma once

#include "common/host/sources.h"
#include "common/snapshot/mapping.h"
#include "nss_userpool/keys.h"

/* Sources without files, such as LDAP, by up_nss_map. They can only be asked; see questions.h. */
typedef struct {
    up_source_names of[2];
} up_unread_sources;

typedef enum {
    UP_CLASH_GROUP,
    UP_CLASH_USER,          /* a private group goes with its user */
    UP_CLASH_LEFT_OUT_USER, /* one of those, whom the publish has left out already */
    UP_CLASH_LOCAL_GROUP,   /* /etc/group no longer has it with this name and gid */
} up_clash_kind;

static inline uint64_t up_clash_key(up_clash_kind kind, uint32_t id)
{
    return (uint64_t)kind << 32 | id;
}

typedef struct {
    up_snapshot snapshot; /* the one that answers: the mapping's own, or `unfiltered` */
    up_keys keys;
    bool must_ask;          /* `unread` is not empty */
    bool reviews_misses;    /* `unfiltered` or `preceding` is not empty */
    up_snapshot unfiltered; /* all zeros if nothing was left out */
    uint64_t stamp;         /* of the files, from before they were read */
    up_unread_sources unread;
    up_unread_sources
        preceding; /* the source that would end the line without ours, if it can fail */
} up_clashes;

/* Reads the host's files, and so calls no other NSS module. False if the process is out of
 * descriptors or memory. */
bool up_clashes_find(const up_mapping *mapping, up_clashes *ret_clashes);

/* Leaves all zeros, and accepts them. */
void up_clashes_release(up_clashes *clashes);

bool up_clashes_are_current(const up_clashes *clashes);

/* Whether an answer can go out as the snapshot has it, as on nearly every host. */
static inline bool up_clashes_are_none(const up_clashes *clashes)
{
    return clashes->keys.count == 0 && !clashes->must_ask;
}

/* False if it is too long to be a name of the pool's. tolower() would heed the caller's locale. */
bool up_name_in_lower_case(const char *name, char ret_lower[static UP_MAX_NAME_BYTES + 1]);

bool up_clashes_have_record(const up_clashes *clashes, const up_record *record);
bool up_clashes_have_gid(const up_clashes *clashes, uint32_t gid);

/* Takes the clashing users out of a group's members. */
void up_clashes_drop_members(const up_clashes *clashes, char **members);

/* The gid of the first pool group that gives the user this local group and does not clash, or 0. */
uint32_t up_clashes_find_giver(const up_clashes *clashes, const up_record *local_group,
                               const up_record *user);
