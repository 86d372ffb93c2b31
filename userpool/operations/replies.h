/* The shapes of replies. They give the order of members and say which are times; a reply is never
 * refused for not fitting. */
#pragma once

#include "userpool/operations/shape.h"

extern const up_shape up_reply_create_user;
extern const up_shape up_reply_admin_create_user;
extern const up_shape up_reply_get_user;
extern const up_shape up_reply_list_users;
extern const up_shape up_reply_list_users_in_group;
extern const up_shape up_reply_group;
extern const up_shape up_reply_groups;
extern const up_shape up_reply_ssh_keys;
extern const up_shape up_reply_pool;
