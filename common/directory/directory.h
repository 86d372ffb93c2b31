/* The directory holds the pool's users and groups as accounts of this host. It allocates a login
 * name, ids and a home to each `sub`, and never gives an id or a home to a second person.
 *
 * Changes are made in the caller's transaction, and reach NSS with up_directory_publish(). */
#pragma once

#include "common/config/settings.h"
#include "common/host/local.h"
#include "common/rules/user_record.h"
#include "common/store/db.h"

typedef struct {
    const up_settings *settings;
    up_db *db;
    up_text *pool;  /* accounts of any other pool keep their ids, but are not served */
    bool is_remote; /* other hosts use the pool too, so ids are hashed and not counted */
    up_local_accounts *local;
    json_t *references;       /* see up_directory_references() */
    up_strings *notices;      /* borrowed, or NULL; a sentence for each choice that may surprise */
    const json_t *spoken_for; /* borrowed, or NULL; ids, as keys, that counting passes over */
} up_directory;

/* Fills in `pool` and `local`, which up_directory_close() releases; the rest is the caller's. */
up_error up_directory_open(up_directory *directory, const char *pool);
void up_directory_close(up_directory *directory);

/* Adds a sentence to directory->notices, unless it equals the latest one. */
__attribute__((format(printf, 2, 3))) void up_directory_notice(up_directory *directory,
                                                               const char *format, ...);

/* Adds or updates a user's account. It fails with UP_NAME_RESERVED for a name that the host has,
 * with UP_USERNAME_EXISTS for one that the pool has in any letter case, and with
 * UP_INVALID_PARAMETER for anything else that is malformed, unsafe or taken. */
up_error up_directory_put_user(up_directory *directory, const up_user_record *user);

/* Removes the account of a user who was deleted. Their ids and home stay allocated. */
up_error up_directory_remove_user(up_directory *directory, const char *sub);

/* Removes a user who may come back, and will then have the same name, uid and home. */
up_error up_directory_set_aside(up_directory *directory, const char *sub);

/* An id that is free here and, being random, unlikely to be taken on another host. */
up_error up_directory_pick_id(up_directory *directory, uint32_t *ret_id);

/* Adds or updates a group. It fails as up_directory_put_user() does, but with UP_GROUP_EXISTS.
 * `description` may be NULL, and may hold gid=N. */
up_error up_directory_put_group(up_directory *directory, const char *name, const char *description);
up_error up_directory_remove_group(up_directory *directory, const char *name);
up_error up_directory_set_member(up_directory *directory, const char *sub, const char *group,
                                 bool member);

/* The gid of the present pool's group, or 0. */
up_error up_directory_gid_of(up_directory *directory, const char *group, uint32_t *ret_gid);

/* A user as this host knows them. The strings are part of the same allocation. */
typedef struct {
    const char *sub;
    const char *username; /* in the pool */
    const char *name;     /* on this host */
    uint32_t uid;
    uint32_t gid;
    const char *gecos;
    const char *home;
    const char *shell; /* NULL for the default */
    up_role role;
    up_status status;
    const char *role_name;   /* as stored, for messages */
    const char *status_name; /* as stored, for messages */
    bool hidden;
    bool enabled;
    int64_t password_expires;
} up_account;
void up_account_release(up_account **account);

/* Finds an account by its exact login name, or fails with UP_USER_NOT_FOUND. */
up_error up_directory_find(up_directory *directory, const char *name, up_account **ret_account);

/* Finds an account by its sub, or fails with UP_USER_NOT_FOUND. */
up_error up_directory_find_sub(up_directory *directory, const char *sub, up_account **ret_account);

/* Adds the names of the account's pool groups to `names`. After an error, some may be missing. */
up_error up_directory_groups_of(up_directory *directory, const up_account *account,
                                up_strings *names);
