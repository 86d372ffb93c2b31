/* The host's NSS sources other than ours. Needs libc only.
 *
 * They are asked directly, not through getpwnam(), which cannot tell who answered and which nscd
 * may answer from our own records. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

typedef enum { UP_USERS, UP_GROUPS } up_nss_map;

/* /etc/passwd or /etc/group, for fgetpwent() and its kin. NULL if it cannot be opened. */
FILE *up_accounts_file_open(up_nss_map map);

enum { UP_MAX_SOURCES = 16 };

/* The modules of one line of nsswitch.conf, less "files" and "userpool". They stay loaded. */
typedef struct {
    up_nss_map map;
    size_t count;
    struct {
        void *by_name;
        void *by_id;
        void *lister; /* the module, if its listing is cheap and has all its accounts */
    } items[UP_MAX_SOURCES];
} up_sources;

void up_sources_load(up_nss_map map, up_sources *ret_sources);

/* A source that is down has nothing. `ret_id` may be NULL. */
bool up_sources_have_name(const up_sources *sources, const char *name, uint32_t *ret_id);
bool up_sources_have_id(const up_sources *sources, uint32_t id);

/* Visits the entries of each source that has a `lister`. One that lists to its end is then taken
 * out of `sources`. */
typedef void up_source_visitor(up_nss_map map, const char *name, uint32_t id, void *context);
void up_sources_take_listings(up_sources *sources, up_source_visitor *visit, void *context);
