#include "common/directory/access.h"

#include "common/base/clock.h"
#include "common/config/group_rules.h"
#include "common/directory/freed.h"
#include "common/directory/freshness.h"
#include "common/directory/grants.h"
#include "common/directory/holders.h"
#include "common/directory/publish.h"
#include "common/directory/replica.h"
#include "common/rules/status.h"

/* A pool group is left out if the host has since taken its name or gid. It then admits no one. */
static bool is_served(up_directory *directory, const char *name)
{
    UP_AUTO(up_stored_group) group = { 0 };
    return up_directory_find_group_in_any_case(directory, name, &group) == UP_OK && group.name &&
           !up_local_displaces_group(directory->local, name, group.gid);
}

static bool any_admits(up_directory *directory, const up_strings *allowed, const up_strings *groups)
{
    for (size_t i = 0; i < groups->count; i++) {
        const char *name = groups->items[i];
        if (up_strings_have(allowed, name) && is_served(directory, name))
            return true;
    }
    return up_strings_have(allowed, "*");
}

static up_error check_not_in(up_directory *directory, const up_account *account,
                             const up_strings *groups, const char *denied)
{
    UP_AUTO(up_stored_group) group = { 0 };
    up_error error = up_directory_find_group_in_any_case(directory, denied, &group);
    bool is_member = false; /* even if the group is left out on this host */
    if (error == UP_OK)
        error = up_replica_is_member(directory, account->sub, denied, &is_member);
    if (error != UP_OK)
        return error;
    /* The host has this name, so a pool group of that name would be left out, and its members would
     * be unknown. */
    if (!group.name && up_local_has_name(directory->local, UP_FILES_ONLY, denied))
        return up_error_in_field(
            up_fail(UP_BAD_SETTINGS,
                    "deny_groups names %s, which is this host's own; it takes pool groups only",
                    denied),
            UP_FIELD_DENY_GROUPS);
    if (is_member || up_text_is(denied, "*") || up_strings_have_any_case(groups, denied) ||
        (group.name && group.gid == account->gid))
        return up_error_in_field(
            up_fail(UP_NOT_AUTHORIZED, "User is in a group that is denied this service."),
            UP_FIELD_DENY_GROUPS);
    return UP_OK;
}

static up_error check_groups(up_directory *directory, const up_account *account,
                             const char *service)
{
    UP_AUTO(up_strings) allowed = up_groups_allowed(directory->settings, service);
    UP_AUTO(up_strings) denied = up_groups_denied(directory->settings, service);
    if (up_strings_have(&allowed, "*") && denied.count == 0)
        return UP_OK;

    UP_AUTO(up_strings) groups = { 0 };
    up_error error = up_directory_groups_of(directory, account, &groups);
    for (size_t i = 0; error == UP_OK && i < denied.count; i++)
        error = check_not_in(directory, account, &groups, denied.items[i]);
    if (error != UP_OK || any_admits(directory, &allowed, &groups))
        return error;

    bool is_general = up_strings_equal(&allowed, &directory->settings->allow_groups);
    return up_error_in_field(up_fail(UP_NOT_AUTHORIZED, "User is in no group that may %s.",
                                     is_general ? "log in to this host" : "use this service"),
                             UP_FIELD_ALLOW_GROUPS);
}

up_error up_access_refuse_expired(void)
{
    return up_fail(UP_TEMPORARY_EXPIRED,
                   "Temporary password has expired and must be reset by an administrator.");
}

static up_error check_status(const up_account *account)
{
    /* RESET_REQUIRED concerns only the password, so SSH keys and cron jobs keep working. */
    if (account->status == UP_STATUS_CONFIRMED || account->status == UP_STATUS_RESET_REQUIRED)
        return UP_OK;
    if (account->status != UP_STATUS_FORCE_CHANGE)
        return up_fail(UP_NOT_AUTHORIZED, "User cannot log in with the status %s.",
                       account->status_name);
    if (account->password_expires != 0 && up_now() >= account->password_expires)
        return up_access_refuse_expired();
    return up_fail(UP_CHANGE_REQUIRED, "The temporary password must be replaced.");
}

/* A malformed expiry date is treated as expired. */
static up_error check_expiry(up_directory *directory, const up_account *account)
{
    int64_t has_expired = 0;
    up_error error = up_db_integer(
        directory->db,
        UP_SQL("SELECT date(day, '+0 days') IS NOT day OR day <= date(?2, 'unixepoch')"
               " FROM account_expiry WHERE uid = ?1",
               up_sql_integer(account->uid), up_sql_integer(up_now() / UP_SECOND)),
        &has_expired);
    return has_expired ? up_fail(UP_DISABLED, "User account has expired.") : error;
}

up_error up_access_check(up_directory *directory, const up_account *account, const char *service)
{
    if (!account->enabled)
        return up_fail(UP_DISABLED, "User is disabled.");
    if (account->role != UP_ROLE_USER)
        return up_fail(UP_NOT_AUTHORIZED, "An account with the role %s cannot log in.",
                       account->role_name);

    up_error error = up_directory_check_clash(directory, account);
    if (error == UP_OK)
        error = up_freshness_check_record(directory, account);
    if (error == UP_OK)
        error = up_freed_names_check_settled(directory, account->name);
    if (error == UP_OK)
        error = up_holder_check(directory, account);
    if (error == UP_OK)
        error = check_expiry(directory, account);
    if (error == UP_OK)
        error = check_groups(directory, account, service);
    return error == UP_OK ? check_status(account) : error;
}

up_error up_access_check_account(up_directory *directory, const up_account *account,
                                 const char *service, bool change_is_owed, bool *ret_is_stale)
{
    up_error error = up_access_check(directory, account, service);
    if (ret_is_stale && up_error_is(error, UP_NOT_AUTHORIZED))
        *ret_is_stale =
            up_error_is(up_freshness_check_record(directory, account), UP_NOT_AUTHORIZED);
    if (error != UP_OK && !up_error_is(error, UP_CHANGE_REQUIRED))
        return error;
    /* A login that began with a temporary password must still set a new one, even if another login
     * has set one since. */
    if (change_is_owed)
        return up_fail(UP_CHANGE_REQUIRED, "A new password or an enrolment is due.");
    /* This is checked even if a password change is due, because sudo without a password treats that
     * result as success. */
    up_error unconfirmed = up_freshness_check_account(directory, account);
    if (ret_is_stale)
        *ret_is_stale = up_error_is(unconfirmed, UP_NOT_AUTHORIZED);
    return unconfirmed == UP_OK ? error : unconfirmed;
}
