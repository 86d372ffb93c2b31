/* The host's NSS sources other than ours. Needs libc only.
 *
 * They are asked directly, not through getpwnam(), which cannot tell who answered and which nscd
 * may answer from our own records. */
#pragma once

#include <grp.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

typedef enum { UP_USERS, UP_GROUPS } up_nss_map;

/* /etc/passwd or /etc/group, for fgetpwent() and its kin. NULL if it cannot be opened. */
FILE *up_accounts_file_open(up_nss_map map);

/* Whether the name is among the group's members. */
bool up_group_lists(const struct group *group, const char *name);

enum { UP_MAX_SOURCES = 16, UP_SOURCE_NAME_BYTES = 48 };

/* The NSS module's second name, under which it adds pool users to the groups of /etc/group. */
#define UP_MEMBERS_SOURCE "userpool_members"

/* The sources on one line of nsswitch.conf, less "files" and our own. */
typedef struct {
    size_t count;
    bool ends_before_userpool; /* the line ends with the last of these, and then "userpool" */
    char items[UP_MAX_SOURCES][UP_SOURCE_NAME_BYTES];
} up_source_names;

/* False, with errno set, if the file cannot be read to its end. */
bool up_source_names_read(up_nss_map map, up_source_names *ret_names);

/* Whether the group line has "userpool_members [SUCCESS=merge]" right before files or compat. */
bool up_members_source_is_merged(void);

/* Their modules, which stay loaded. */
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

void up_sources_open(up_nss_map map, const up_source_names *names, up_sources *ret_sources);

/* All that nsswitch.conf names. */
void up_sources_load(up_nss_map map, up_sources *ret_sources);

/* A source that is down has nothing. `ret_id` may be NULL. */
bool up_sources_have_name(const up_sources *sources, const char *name, uint32_t *ret_id);
bool up_sources_have_id(const up_sources *sources, uint32_t id);

/* For a run of questions, by id if `name` is NULL. A source that is down is taken out of `sources`,
 * so that it is waited for only once. */
bool up_sources_have_next(up_sources *sources, const char *name, uint32_t id);

/* Whether the last source gives an error, and not an answer. By id if `name` is NULL. */
bool up_sources_last_fails(const up_sources *sources, const char *name, uint32_t id);

/* Visits the entries of each source whose listing is cheap and has all its accounts. One that lists
 * to its end is then taken out of `sources`. */
typedef void up_source_visitor(up_nss_map map, const char *name, uint32_t id, void *context);
void up_sources_take_listings(up_sources *sources, up_source_visitor *visit, void *context);

/* Visits each group that lists this name as a member, whether or not any user has the name.
 * `groups` are the sources of UP_GROUPS. A group's name is NULL if its source gave only the gid. */
void up_sources_each_group_of(const up_sources *groups, const char *member,
                              up_source_visitor *visit, void *context);
