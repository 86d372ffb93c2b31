/* What a sync reads from the directory's tables, and what it stores about itself. The functions
 * concern the present pool only. */
#pragma once

#include "common/directory/replica.h"

/* How a sync fetched memberships. */
typedef struct {
    bool by_group;  /* by listing each group, and not each user's groups */
    int64_t tested; /* when listing by group was last tried; 0 for never */
} up_membership_plan;

/* What the latest sync stored. All zero before the first. */
typedef struct {
    up_membership_plan plan;
    json_t *login_domains; /* NULL if they were not stored */
} up_sync_state;
void up_sync_state_release(up_sync_state *state);

up_error up_sync_state_read(up_directory *directory, up_sync_state *ret_state);

/* Stores the plan and the present login_domains. Call it after up_freshness_confirm_listed(). */
up_error up_sync_state_write(up_directory *directory, up_membership_plan plan);

/* A replicated user who has an account. It is valid during its visit. */
typedef struct {
    const char *sub;
    int64_t modified;
    bool enabled;
    bool relies_on[UP_ATTR_COUNT]; /* the attributes whose loss would change the account */
} up_replicated_user;
typedef void up_replicated_user_visitor(const up_replicated_user *user, void *context);
up_error up_sync_each_user(up_directory *directory, up_replicated_user_visitor *visit,
                           void *context);

/* Visits each replicated membership, and with a NULL `group` each user who has none. */
typedef void up_membership_visitor(const char *sub, const char *username, const char *group,
                                   void *context);
up_error up_sync_each_membership(up_directory *directory, up_membership_visitor *visit,
                                 void *context);

/* Appends to a JSON array the groups that the user is in, including any that are left out here. */
up_error up_sync_groups_of(up_directory *directory, const char *sub, json_t *names);

/* Appends to a JSON array the groups that have a gid on this host. */
up_error up_sync_stored_groups(up_directory *directory, json_t *names);

/* Appends to a JSON array, each once: the groups that have a gid or a member, and those in `also`.
 */
up_error up_sync_known_groups(up_directory *directory, const up_strings *also, json_t *names);

/* The login name that the user has here, or had when set aside. It stays NULL if there is none. */
up_error up_sync_assigned_name(up_directory *directory, const char *sub, up_text **ret_name);

/* The serial number of the latest mark, or 0. */
up_error up_marks_latest(up_directory *directory, int64_t *ret_serial);

/* Forgets the marks up to `serial`, and gives the later subjects as the keys of an object. */
up_error up_marks_after(up_directory *directory, up_mark_kind kind, int64_t serial,
                        json_t **ret_subjects);
