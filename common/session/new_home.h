/* Creates a user's home directory, by copying the skeleton or by running the create_home
 * trigger. */
#pragma once

#include "common/directory/directory.h"
#include "common/host/home.h"

up_home up_new_home_of(const up_settings *settings, const up_account *account);

/* Creates the home if it is missing. Fails only when up_home_inspect() does. If the home cannot be
 * created, that is logged and the next call tries again. `caller` is the process that opens the
 * session. */
up_error up_new_home_ensure(const up_settings *settings, const up_account *account, pid_t caller);

/* Fails if a missing home could not be created, as far as that can be known without trying. */
up_error up_new_home_check_creatable(const up_settings *settings, const up_home *home);

/* Returns the reason why the last attempt since boot failed, or NULL. `has_home` selects between an
 * attempt that left a directory behind and one that did not. *ret_file receives the path of the
 * file that holds the reason. */
up_text *up_new_home_last_failure(uid_t uid, bool has_home, up_text **ret_file);
