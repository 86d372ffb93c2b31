#include "common/directory/login_names.h"

#include <string.h>

#include "common/directory/allocation.h"
#include "common/rules/attributes.h"

bool up_user_goes_by_contact(const up_user_record *user)
{
    return up_text_is(user->username, user->attributes.sub);
}

up_text *up_login_name_shortened(const up_strings *domains, const char *name)
{
    const char *at = name ? strrchr(name, '@') : NULL;
    if (!at || !up_strings_have_any_case(domains, at + 1))
        return NULL;
    up_text *lower = up_text_lower(name);
    lower[at - name] = '\0';
    return lower;
}

up_text *up_login_name_of_address(const up_settings *settings, const char *address)
{
    up_text *shortened = up_login_name_shortened(&settings->login_domains, address);
    return shortened || !address || !*address ? shortened : up_text_lower(address);
}

/* Whether the record is unmodified since an admin created it, so that the user cannot have chosen
 * the address. Only an admin's creation or import gives a user these statuses from the start. */
static bool is_as_admin_created_it(const up_user_record *user)
{
    return user->created != 0 && user->created == user->modified &&
           (user->status == UP_STATUS_FORCE_CHANGE || user->status == UP_STATUS_RESET_REQUIRED);
}

up_text *up_login_name_derived(const up_directory *directory, const up_user_record *user)
{
    const up_settings *settings = directory->settings;
    if (!up_user_goes_by_contact(user)) {
        up_text *shortened = up_login_name_shortened(&settings->login_domains, user->username);
        return shortened ? shortened : up_text_copy(user->username);
    }
    /* A remote pool's users can change their address, and verify any whose mail they can read. */
    if (directory->is_remote && !is_as_admin_created_it(user) &&
        !(settings->trust_addresses && user->attributes.email_verified))
        return NULL;
    return up_login_name_of_address(settings, user->attributes.email);
}

up_error up_login_name_refuse(up_directory *directory, const up_user_record *user)
{
    const char *address = user->attributes.email;
    UP_AUTO(up_text) *name = up_login_name_of_address(directory->settings, address);
    if (!name || !user->attributes.email_verified)
        return up_fail(UP_INVALID_PARAMETER,
                       "The user has no login name: set the attribute " UP_LOGIN_ATTRIBUTE "%s.",
                       name ? ", or verify the address" : "");

    /* The remedy below would not help a name that is unusable anyway. */
    up_error error = up_allocation_check_name(directory, UP_USERS, name, 0);
    if (error != UP_OK)
        return error;
    return up_fail(
        UP_INVALID_PARAMETER,
        "The user has no " UP_LOGIN_ATTRIBUTE ", and may have chosen the address %s. "
        "With an admin's credentials, run \"userpool assign-login-names\" on a host that "
        "has the user. If none has, and %s is the right name, add --from-addresses.",
        address, name);
}
