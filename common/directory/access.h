/* Whether an account may be used now, however its user proved who they are. This changes nothing
 * and never waits on a network. */
#pragma once

#include "common/directory/directory.h"

/* The `field` of an error that a rule about groups has caused. */
#define UP_FIELD_ALLOW_GROUPS "allow_groups"
#define UP_FIELD_DENY_GROUPS "deny_groups"

/* UP_CHANGE_REQUIRED: it may, once a temporary password is replaced. */
up_error up_access_check(up_directory *directory, const up_account *account, const char *service);

/* The verdict of PAM's account phase: the above, and that a remote pool did not refuse the latest
 * sign-in. `change_is_owed` is for a sign-in that has put one off. *ret_is_stale, unless NULL, is
 * set if vouching refuses. */
up_error up_access_check_account(up_directory *directory, const up_account *account,
                                 const char *service, bool change_is_owed, bool *ret_is_stale);

/* Fails with UP_TEMPORARY_EXPIRED. */
up_error up_access_refuse_expired(void);
