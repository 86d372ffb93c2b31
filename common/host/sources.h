/* Looks up accounts in the host's NSS sources other than "files" and userpool. Needs libc only.
 *
 * Their modules are called directly. getpwnam() does not tell which source answered, and nscd may
 * answer it with a cached pool user. */
#pragma once

#include <grp.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

typedef enum { UP_USERS, UP_GROUPS } up_nss_map;

/* Opens /etc/passwd or /etc/group for fgetpwent() and similar functions. Returns NULL on
 * failure. */
FILE *up_accounts_file_open(up_nss_map map);

/* Whether the name is among the group's members. */
bool up_group_lists(const struct group *group, const char *name);

enum { UP_MAX_SOURCES = 16, UP_SOURCE_NAME_BYTES = 48 };

/* The NSS module's second name, under which it adds pool users to the groups of /etc/group. */
#define UP_MEMBERS_SOURCE "userpool_members"

/* The sources on one line of nsswitch.conf, except "files" and userpool's two. */
typedef struct {
    size_t count;
    /* The last of these is followed by "userpool", which ends the line. */
    bool ends_before_userpool;
    char items[UP_MAX_SOURCES][UP_SOURCE_NAME_BYTES];
} up_source_names;

/* Returns false, with errno set, if nsswitch.conf cannot be read to its end. */
bool up_source_names_read(up_nss_map map, up_source_names *ret_names);

/* Whether the group line has "userpool_members [SUCCESS=merge]" right before files or compat. */
bool up_members_source_is_merged(void);

/* One source's module, which stays loaded. */
typedef struct {
    char name[UP_SOURCE_NAME_BYTES];
    void *module;
    void *by_name;
    void *by_id;
} up_nss_source;

typedef struct {
    up_nss_map map;
    size_t count;
    up_nss_source items[UP_MAX_SOURCES];
} up_sources;

/* Loads the modules of the named sources, and skips those that cannot be loaded. */
void up_sources_open(up_nss_map map, const up_source_names *names, up_sources *ret_sources);

/* Loads the modules of all the sources that up_source_names_read() finds. */
void up_sources_load(up_nss_map map, up_sources *ret_sources);

/* Whether any source has the name. A source that is down counts as not having it. `ret_id` may be
 * NULL. */
bool up_sources_have_name(const up_sources *sources, const char *name, uint32_t *ret_id);
bool up_sources_have_id(const up_sources *sources, uint32_t id);

/* Whether any source has the name, or the id if `name` is NULL. It is meant for a series of
 * lookups: a source that is down is removed from `sources`, so that it is waited for only once. */
bool up_sources_have_next(up_sources *sources, const char *name, uint32_t id);

/* Whether the last source returns an error, as opposed to "found" or "not found". Looks up the id
 * if `name` is NULL. */
bool up_sources_last_fails(const up_sources *sources, const char *name, uint32_t id);

typedef void up_source_visitor(up_nss_map map, const char *name, uint32_t id, void *context);

/* Visits all entries of each source whose enumeration is cheap and complete. A source that was
 * enumerated to its end is then removed from `sources`. */
void up_sources_take_listings(up_sources *sources, up_source_visitor *visit, void *context);

/* Visits each group that lists this name as a member, whether or not such a user exists. `groups`
 * must be the sources of UP_GROUPS. A group's name is NULL if its source gave only the gid. */
void up_sources_each_group_of(const up_sources *groups, const char *member,
                              up_source_visitor *visit, void *context);
