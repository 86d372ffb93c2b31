/* Derives a login name from a user's record, for a host that has not assigned one yet. */
#pragma once

#include "common/directory/directory.h"

/* Whether the pool identifies the user by an email address or phone number. Their username is then
 * the sub. */
bool up_user_goes_by_contact(const up_user_record *user);

/* The part before a domain in `domains`, in lower case; NULL for any other name. */
up_text *up_login_name_shortened(const up_strings *domains, const char *name);

/* The name that an address gives, whoever chose the address. NULL gives NULL. */
up_text *up_login_name_of_address(const up_settings *settings, const char *address);

/* The name of a user who has no login attribute. NULL if there is nothing to derive it from, or
 * only an address that the user may have chosen. */
up_text *up_login_name_derived(const up_directory *directory, const up_user_record *user);

/* Fails with the reason why up_login_name_derived() gave NULL, and what to do about it. */
up_error up_login_name_refuse(up_directory *directory, const up_user_record *user);
