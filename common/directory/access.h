/* Decides whether an account may be used now, however its user authenticated. These functions
 * change nothing and make no network request. */
#pragma once

#include "common/directory/directory.h"

/* The `field` of an error that a rule about groups has caused. */
#define UP_FIELD_ALLOW_GROUPS "allow_groups"
#define UP_FIELD_DENY_GROUPS "deny_groups"

/* Checks the account's state, role, expiry date and groups for a PAM service. UP_CHANGE_REQUIRED
 * means that it may be used once its temporary password is replaced. */
up_error up_access_check(up_directory *directory, const up_account *account, const char *service);

/* The verdict of PAM's account phase: up_access_check(), and that a remote pool did not refuse the
 * user's latest sign-in. `change_is_owed` says that this login has postponed a required password
 * change or enrolment. Unless it is NULL, *ret_is_stale tells whether the refusal is only for want
 * of a recent confirmation from the pool. */
up_error up_access_check_account(up_directory *directory, const up_account *account,
                                 const char *service, bool change_is_owed, bool *ret_is_stale);

/* Fails with UP_TEMPORARY_EXPIRED. */
up_error up_access_refuse_expired(void);
