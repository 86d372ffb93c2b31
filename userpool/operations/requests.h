/* The shapes of requests, with members in the order of the APIs' models. */
#pragma once

#include "userpool/operations/shape.h"

extern const up_shape up_shape_pool_id;
extern const up_shape up_shape_name; /* of a user or a group */
extern const up_shape up_shape_attributes;
extern const up_shape up_shape_delivery_medium;
extern const up_shape up_shape_page_size;
extern const up_shape up_shape_page_token;

/* Members that many requests have. */
#define UP_MEMBER_POOL_ID              \
    { "UserPoolId", &up_shape_pool_id, \
      .help = "The pool. If given, it must be that of the settings." }
#define UP_MEMBER_USERNAME                                              \
    { "Username", &up_shape_name, .required = true, .positional = true, \
      .help = "The user's name, alias or sub." }
#define UP_MEMBER_GROUP_NAME                                             \
    { "GroupName", &up_shape_name, .required = true, .positional = true, \
      .help = "The group's name." }

extern const up_shape up_request_pool;
extern const up_shape up_request_user;
extern const up_shape up_request_group;
extern const up_shape up_request_membership;
extern const up_shape up_request_group_details;
extern const up_shape up_request_create_user;
extern const up_shape up_request_admin_create_user;
extern const up_shape up_request_set_password;
extern const up_shape up_request_reset_password;
extern const up_shape up_request_set_mfa_preference;
extern const up_shape up_request_update_attributes;
extern const up_shape up_request_delete_attributes;
extern const up_shape up_request_verify_attribute;
extern const up_shape up_request_add_ssh_key;
extern const up_shape up_request_remove_ssh_key;
extern const up_shape up_request_list_users;
extern const up_shape up_request_list_groups;
extern const up_shape up_request_list_groups_for_user;
extern const up_shape up_request_list_users_in_group;
