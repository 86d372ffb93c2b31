/* Gives a user a home, by the built-in copy or by the create_home trigger. */
#pragma once

#include "common/directory/directory.h"
#include "common/host/home.h"

up_home up_new_home_of(const up_settings *settings, const up_account *account);

/* Fails only as up_home_inspect() does. A home that cannot be made is logged, and tried again by
 * the next call. `caller` is the process that asks. */
up_error up_new_home_ensure(const up_settings *settings, const up_account *account, pid_t caller);

/* What would keep a missing home from being made, as far as that shows without trying. */
up_error up_new_home_check_creatable(const up_settings *settings, const up_home *home);

/* Why the latest try since the boot failed, if it left a home or none as `has_home` says; else
 * NULL. *ret_file is where that is noted. */
up_text *up_new_home_last_failure(uid_t uid, bool has_home, up_text **ret_file);
