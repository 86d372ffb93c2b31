/* Whether an account may be used now, however its user proved who they are. This changes nothing
 * and never waits on a network. */
#pragma once

#include "common/directory/directory.h"

/* UP_CHANGE_REQUIRED: it may, once a temporary password is replaced. */
up_cause up_access_check(up_directory *directory, const up_account *account, const char *service);

/* Fails with UP_TEMPORARY_EXPIRED. */
up_cause up_access_refuse_expired(void);
