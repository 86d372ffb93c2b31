/* The embedded pool's admin operations; tables.c lists them by name.
 *
 * Each change is one transaction. Hashing and triggers are slow, so they come before the write
 * lock, and what they relied on is read again under it. */
#pragma once

#include "userpool/pool/tables.h"

/* `reply` starts as an empty object, and is dropped on failure. */
typedef up_error up_embedded_handler(up_pool *pool, const json_t *request, json_t *reply);

/* create.c */
up_embedded_handler up_embedded_create_user;

/* adopt.c, for up_import_ops */
up_error up_embedded_adopt(up_pool *pool, const up_imported_user *imported);

/* manage.c */
up_embedded_handler up_embedded_get_user;
up_embedded_handler up_embedded_set_password;
up_embedded_handler up_embedded_reset_password;
up_embedded_handler up_embedded_enable_user;
up_embedded_handler up_embedded_disable_user;
up_embedded_handler up_embedded_delete_user;

/* update.c */
up_embedded_handler up_embedded_update_attributes;
up_embedded_handler up_embedded_delete_attributes;
up_embedded_handler up_embedded_verify_attribute;

/* groups.c */
up_embedded_handler up_embedded_create_group;
up_embedded_handler up_embedded_get_group;
up_embedded_handler up_embedded_update_group;
up_embedded_handler up_embedded_delete_group;
up_embedded_handler up_embedded_add_member;
up_embedded_handler up_embedded_remove_member;
up_embedded_handler up_embedded_list_groups;
up_embedded_handler up_embedded_list_groups_of_user;
up_embedded_handler up_embedded_list_members;

/* search.c */
up_embedded_handler up_embedded_list_users;

/* describe.c */
up_embedded_handler up_embedded_describe_pool;
