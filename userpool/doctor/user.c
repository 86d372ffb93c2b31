/* Checks whether one user can log in, using the same functions as a real login. */
#include <inttypes.h>
#include <pwd.h>
#include <string.h>

#include "common/base/clock.h"
#include "common/config/group_rules.h"
#include "common/directory/access.h"
#include "common/host/lockout.h"
#include "common/host/pam_stack.h"
#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "common/rules/status.h"
#include "userpool/directory/accounts.h"
#include "userpool/doctor/checks.h"
#include "userpool/doctor/groups.h"
#include "userpool/embedded/queries.h"

static const up_finding_kind local = {
    "user-local", UP_WARNING,
    "Look at the host's own account: passwd -S {}; chage -l {}. If the pool has this name too, "
    "'userpool doctor' shows the clash."
};
static const up_finding_kind unclear = {
    "user-ambiguous", UP_FAULT,
    "Make /etc/passwd readable, and put userpool last on the passwd line of /etc/nsswitch.conf."
};
static const up_finding_kind unknown = {
    "user-unknown", UP_FAULT,
    "Mend any finding above, and look for the name with: userpool list-users"
};
static const up_finding_kind misnamed = { "user-misnamed", UP_FAULT, "Log in as {}." };
static const up_finding_kind unresolved = {
    "user-unresolved", UP_FAULT,
    "Mend the findings above. If there are none, run 'userpool list-groups' and restart nscd."
};
static const up_finding_kind no_shell = { "user-no-shell", UP_FAULT,
                                          "Install {}, or give the user another shell." };
static const up_finding_kind closed = { "logins-closed", UP_FAULT,
                                        "When logins are to open again, remove {}." };
static const up_finding_kind locked = {
    "user-locked-out", UP_FAULT, "Wait, or run: userpool admin-unlock-user {}. Keys still work."
};
static const up_finding_kind locked_for_good = {
    "user-locked-out", UP_FAULT,
    "Keys still work. For passwords, run: userpool admin-unlock-user {}"
};
static const up_finding_kind codes_locked = {
    "user-codes-locked", UP_FAULT,
    "If the user did not type them, someone else has the password or is after it; 'userpool audit' "
    "shows from where. Then run: userpool admin-unlock-user {}"
};
static const up_finding_kind must_reset = {
    "user-must-reset", UP_WARNING,
    "The user enters the code at the prompt. Or run: userpool admin-set-user-password {}"
};

static const up_finding_kind disabled = { "user-disabled", UP_FAULT,
                                          "Run: userpool admin-enable-user {}" };
static const up_finding_kind ended = {
    "user-expired", UP_FAULT,
    "Give " UP_EXPIRES_ATTRIBUTE " a later day, or run: userpool admin-delete-user-attributes {} "
    "--user-attribute-names " UP_EXPIRES_ATTRIBUTE
};
static const up_finding_kind stale_record = { "user-not-vouched", UP_FAULT,
                                              "Mend any finding above, and run: userpool sync" };
static const up_finding_kind expired = { "user-password-expired", UP_FAULT,
                                         "Run: userpool admin-set-user-password {}" };
static const up_finding_kind must_change = {
    "user-must-change", UP_WARNING,
    "The user logs in with it, on a terminal, and chooses another. If it is lost, run: userpool "
    "admin-set-user-password {}"
};
static const up_finding_kind clash = {
    "user-clash", UP_FAULT,
    "Remove the local one, or give the user another " UP_LOGIN_ATTRIBUTE ", uid or gid."
};
static const up_finding_kind refused = {
    "user-refused", UP_FAULT,
    "Change the user's groups, role or status ('userpool admin-get-user {}' shows them), or "
    "[access] in the settings."
};

static const struct {
    up_cause cause;
    const up_finding_kind *finding;
} refusals[] = {
    { UP_DISABLED, &disabled },
    { UP_TEMPORARY_EXPIRED, &expired },
    { UP_CHANGE_REQUIRED, &must_change },
    { UP_NAME_RESERVED, &clash },
};

/* Returns `name` if it is safe to paste into a shell, and `otherwise` if not. */
static const char *pasteable(const char *name, const char *otherwise)
{
    return up_name_check("user", name) == UP_OK ? name : otherwise;
}

static void check_nologin(up_doctor *doctor)
{
    static const char *const files[] = { "/run/nologin", "/etc/nologin" };
    if (!up_pam_lists(doctor->service, "auth", "pam_nologin.so") &&
        !up_pam_lists(doctor->service, "account", "pam_nologin.so"))
        return;
    for (size_t i = 0; i < UP_COUNT(files); i++)
        if (access(files[i], F_OK) == 0)
            up_doctor_find(doctor, &closed, files[i], "While %s exists, only root can use %s.",
                           files[i], doctor->service);
}

static void check_shell(up_doctor *doctor, const char *shell)
{
    const char *name = basename(shell);
    if (*shell && access(shell, X_OK) != 0)
        up_doctor_find(doctor, &no_shell, shell, "The user's shell %s cannot be run.", shell);
    else if (up_text_is(name, "nologin") || up_text_is(name, "false"))
        up_doctor_find(doctor, &no_shell, "a real shell", "The shell %s ends every login.", shell);
}

static bool starts_a_shell(const up_doctor *doctor)
{
    return up_text_is(doctor->service, up_sshd_service(&doctor->sshd)) ||
           up_text_is(doctor->service, "login") || up_text_is(doctor->service, "su") ||
           up_text_is(doctor->service, "su-l");
}

void up_check_owner(up_doctor *doctor)
{
    if (doctor->owner.kind == UP_OWNER_HOST)
        up_doctor_find(doctor, &local, pasteable(doctor->user, "USER"),
                       "%s is in /etc/passwd or another source of the host, so userpool has no "
                       "say in their logins.",
                       doctor->user);
    else if (doctor->owner.kind != UP_OWNER_POOL)
        up_doctor_find(doctor, &unclear, NULL,
                       "Either /etc/passwd cannot be read, or two sources give %s different uids.",
                       doctor->user);
    else if (doctor->never_used)
        up_doctor_find(doctor, &unknown, NULL, "This host has no pool users yet.");

    const struct passwd *entry = getpwnam(doctor->user);
    if (entry && starts_a_shell(doctor))
        check_shell(doctor, entry->pw_shell);
    if (entry && entry->pw_uid != 0)
        check_nologin(doctor);
}

/* People often type their email address, their username in the pool, or the wrong letter case. */
static void explain_unknown(up_doctor *doctor)
{
    if (doctor->can_list && up_doctor_explain_absence(doctor))
        return;

    UP_AUTO(json_t) *usernames = NULL;
    UP_AUTO(up_text) *name = NULL;
    if (up_embedded_users_with_email(doctor->pool->db, doctor->user, &usernames) == UP_OK)
        (void)up_accounts_suggest_name(&doctor->pool->directory, doctor->user, usernames, &name);
    if (name)
        up_doctor_find(doctor, &misnamed, name, "%s is no login name, but %s is.", doctor->user,
                       name);
    else
        up_doctor_find(doctor, &unknown, NULL, "This host has no user %s.", doctor->user);
}

static void explain_refusal(up_doctor *doctor, const up_account *account, const char *username,
                            up_error error)
{
    UP_AUTO(up_buffer) problem = { 0 };
    up_buffer_add_text(&problem, error->message);
    UP_AUTO(up_strings) groups = up_doctor_groups_of(doctor, account);
    UP_AUTO(up_strings) allowed = up_groups_allowed(doctor->settings, doctor->service);
    UP_AUTO(up_strings) denied = up_groups_denied(doctor->settings, doctor->service);
    if (up_text_is(error->field, UP_FIELD_ALLOW_GROUPS) ||
        up_text_is(error->field, UP_FIELD_DENY_GROUPS)) {
        up_doctor_add_names(&problem, "The user's groups", &groups);
        up_doctor_add_names(&problem, "Allowed", &allowed);
        up_doctor_add_names(&problem, "Denied", &denied);
    }
    up_doctor_find(doctor, &refused, username, "%s", problem.bytes);
}

/* A lockout also applies to the less trusted origins. Theirs is reported only if it ends later. */
static void check_failures(up_doctor *doctor, up_lockout lockout, const char *username)
{
    static const char *const places[UP_ORIGINS] = {
        [UP_FROM_OUTSIDE] = "over the network and from other users",
        [UP_FROM_CONSOLE] = "everywhere but in the user's own sudo and passwd",
        [UP_FROM_OWN_SESSION] = "everywhere",
    };
    int64_t reported = up_now();
    for (size_t origin = UP_ORIGINS; origin-- > 0;) {
        int64_t end = 0;
        lockout.origin = (up_origin)origin;
        if (up_lockout_until(&lockout, &end) != UP_OK || end <= reported)
            continue;
        if (end == UP_UNTIL_UNLOCKED)
            up_doctor_find(doctor, &locked_for_good, username,
                           "After too many failures, passwords are refused %s.", places[origin]);
        else
            up_doctor_find(doctor, &locked, username,
                           "After too many failures, passwords are refused for %" PRId64
                           " s more, %s.",
                           (end - up_now() + UP_SECOND - 1) / UP_SECOND, places[origin]);
        reported = end;
    }
}

static bool has_no_codes_left(const up_lockout *lockout, up_try_kind kind)
{
    up_tally wrong = { 0 };
    return up_lockout_wrong_codes(lockout, kind, &wrong) == UP_OK &&
           wrong.failures >= UP_MOST_WRONG_CODES;
}

static void check_lockout(up_doctor *doctor, const up_account *account, const char *username)
{
    const up_lockout lockout = { .settings = doctor->settings,
                                 .key = account->sub,
                                 .pool_locks_too = doctor->pool->backend->is_remote };
    check_failures(doctor, lockout, username);
    if (has_no_codes_left(&lockout, UP_TRY_CODE))
        up_doctor_find(doctor, &codes_locked, username,
                       "After %d wrong codes in a row, the second factor is locked.",
                       UP_MOST_WRONG_CODES);

    bool is_locked = false;
    for (up_lockout each = lockout; each.origin < UP_ORIGINS; each.origin++)
        is_locked |= has_no_codes_left(&each, UP_TRY_FIRST_CODE);
    if (is_locked)
        up_doctor_find(doctor, &codes_locked, username,
                       "After %d wrong codes in a row, reset and sign-in codes are locked.",
                       UP_MOST_WRONG_CODES);
}

static up_error check_access(up_doctor *doctor, const up_account *account,
                             bool *ret_no_group_admits)
{
    const char *username = pasteable(account->username, account->sub);
    if (account->status == UP_STATUS_RESET_REQUIRED)
        up_doctor_find(doctor, &must_reset, username,
                       "The user has no valid password, and must set one by a code. Keys work.");

    check_lockout(doctor, account, username);

    bool is_stale = false;
    up_error error = up_access_check_account(&doctor->pool->directory, account, doctor->service,
                                             false, &is_stale);
    *ret_no_group_admits = error != UP_OK && up_text_is(error->field, UP_FIELD_ALLOW_GROUPS);
    if (up_error_is(error, UP_DISABLED) && account->enabled) {
        up_doctor_find_failure(doctor, &ended, username, error);
        return error;
    }
    for (size_t i = 0; i < UP_COUNT(refusals); i++)
        if (up_error_is(error, refusals[i].cause)) {
            up_doctor_find_failure(doctor, refusals[i].finding, username, error);
            return error;
        }
    if (is_stale)
        up_doctor_find(doctor, &stale_record, NULL,
                       "Cognito has not confirmed the account within offline_days, or refused its "
                       "latest sign-in. Keys, cron jobs and sudo without a password are refused. A "
                       "sign-in shows no expiry date, role or keys, so after offline_days a "
                       "password works only if the host's AWS credentials do.");
    else if (error != UP_OK)
        explain_refusal(doctor, account, username, error);
    return error;
}

static void check_resolves(up_doctor *doctor, const up_account *account)
{
    UP_AUTO(up_text) *allocated = up_text_format("%u:%u", account->uid, account->gid);
    const char *seen = doctor->owner.seen_ids;
    if (!*seen)
        up_doctor_find(doctor, &unresolved, NULL,
                       "NSS does not know %s, so programs refuse them whatever PAM says.",
                       doctor->user);
    else if (!up_text_is(seen, allocated))
        up_doctor_find(doctor, &unresolved, NULL, "NSS gives the ids %s, but the account has %s.",
                       seen, allocated);
}

void up_check_account(up_doctor *doctor)
{
    UP_AUTO(up_account) *account = NULL;
    up_error error = up_directory_find(&doctor->pool->directory, doctor->user, &account);
    if (up_error_is(error, UP_USER_NOT_FOUND))
        explain_unknown(doctor);
    else if (error != UP_OK)
        up_doctor_find_failure(doctor, &unknown, NULL, error);
    if (error != UP_OK)
        return;

    bool no_group_admits = false;
    error = check_access(doctor, account, &no_group_admits);
    up_doctor_check_groups(doctor, account, no_group_admits);
    /* An account that clashes with a local one is left out of NSS on purpose. */
    if (!up_error_is(error, UP_NAME_RESERVED) && doctor->owner.kind == UP_OWNER_POOL)
        check_resolves(doctor, account);
    up_doctor_check_session(doctor, account);
}
