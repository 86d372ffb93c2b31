/* The login name that a user's record gives on a host that has not pinned one. */
#pragma once

#include "common/directory/directory.h"

/* Where addresses or numbers serve as usernames, the real username is the sub. */
bool up_user_goes_by_contact(const up_user_record *user);

/* The part before a domain in `domains`, in lower case; NULL for any other name. */
up_text *up_login_name_shortened(const json_t *domains, const char *name);

/* The name that an address gives, whoever chose the address. NULL gives NULL. */
up_text *up_login_name_of_address(const up_settings *settings, const char *address);

/* For a user without the login attribute. NULL if there is nothing to make it from, or only an
 * address that the user may have chosen. */
up_text *up_login_name_derived(const up_directory *directory, const up_user_record *user);

/* Says why the function above gave NULL, and what to do. */
up_error up_login_name_refuse(up_directory *directory, const up_user_record *user);

/* Audits the recording of a name in the pool. `name` may be NULL after a failure. */
void up_login_name_audit(const char *name, up_error error);
