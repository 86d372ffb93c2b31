/* Turning a user of the pool into an account of this host. */
#include <strings.h>

#include "common/directory/allocation.h"
#include "common/directory/holders.h"
#include "common/directory/key_files.h"
#include "common/directory/leftovers.h"
#include "common/directory/login_names.h"
#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "common/rules/ssh_key.h"

/* An account in the making. What an admin has not set keeps its pin. */
typedef struct {
    const up_pool_user *user;
    const up_account *before; /* NULL for a new one */
    json_t *former;           /* the name, uid and home of one that was set aside */
    const char *sub;
    up_text *name;
    up_text *gecos;
    up_text *home;
    const char *shell;
    const char *role;
    bool hidden;
    uint32_t uid;
    uint32_t gid;
    bool uid_is_new;
} draft;

static void draft_release(draft *next)
{
    json_t_release(&next->former);
    up_text_release(&next->name);
    up_text_release(&next->gecos);
    up_text_release(&next->home);
}

static const char *attribute(const draft *next, const char *name)
{
    const char *value = up_json_text(next->user->attributes, name);
    return value && *value ? value : NULL;
}

static up_error choose_plain_fields(up_directory *directory, draft *next)
{
    (void)directory;
    const char *role = attribute(next, UP_ROLE_ATTRIBUTE);
    const char *hidden = attribute(next, UP_HIDDEN_ATTRIBUTE);
    next->gecos = up_gecos_from(attribute(next, "name"));
    next->shell = attribute(next, UP_SHELL_ATTRIBUTE);
    next->role = role ? role : "USER";
    next->hidden = hidden && strcasecmp(hidden, "true") == 0;

    if (up_role_parse(next->role) == UP_ROLE_INVALID)
        return up_fail(UP_INVALID_PARAMETER, UP_ROLE_ATTRIBUTE " is \"%s\", not one of " UP_ROLES,
                       role);
    if (hidden && !next->hidden && strcasecmp(hidden, "false") != 0)
        return up_fail(UP_INVALID_PARAMETER,
                       UP_HIDDEN_ATTRIBUTE " is \"%s\", neither true nor false", hidden);
    return next->shell ? up_path_check("shell", next->shell) : UP_OK;
}

static up_error choose_name(up_directory *directory, draft *next)
{
    const char *given = attribute(next, UP_LOGIN_ATTRIBUTE);
    if (given || next->before)
        next->name = up_text_copy(given ? given : next->before->name);
    else if (next->former)
        next->name = up_text_copy(up_json_text(next->former, "name"));
    else
        next->name = up_login_name_derived(directory, next->user);

    if (!next->name)
        return up_login_name_refuse(directory, next->user);
    if (next->before && up_text_is(next->name, next->before->name))
        return UP_OK;
    return up_allocation_check_name(directory, UP_USERS, next->name,
                                    next->before ? next->before->uid : 0);
}

static up_error choose_uid(up_directory *directory, draft *next)
{
    const char *given = attribute(next, UP_UID_ATTRIBUTE);
    up_error error = UP_OK;
    next->uid_is_new = !given && !next->before && !directory->is_remote;
    if (given)
        error = up_id_parse("uid", given, &next->uid);
    else if (next->before)
        next->uid = next->before->uid;
    else if (next->former)
        next->uid = (uint32_t)up_json_integer(next->former, "uid");
    else if (directory->is_remote)
        next->uid = up_allocation_hash_id(directory, next->sub);
    else
        error = up_allocation_next_id(directory, &next->uid);
    if (error != UP_OK || (next->before && next->uid == next->before->uid))
        return error;

    if (next->before)
        up_leftovers_of_uid(directory, next->name, next->before->uid, next->uid,
                            next->before->home);
    return up_allocate_id(directory, UP_USERS, next->uid, next->sub);
}

static up_error choose_gid(up_directory *directory, draft *next)
{
    const char *given = attribute(next, UP_GID_ATTRIBUTE);
    bool is_shared = true;
    next->gid = next->uid;
    up_error error = given ? up_id_parse("gid", given, &next->gid) : UP_OK;
    if (error == UP_OK && next->gid == next->uid)
        error = up_allocation_is_shared_gid(directory, next->gid, &is_shared);
    if (error != UP_OK)
        return error;

    /* A choice of uid alone must not put the user in a group. */
    if (is_shared && !given)
        return up_error_in_field(
            up_fail(UP_INVALID_PARAMETER,
                    "The gid %u is or was another's, so it cannot be the private group of %s, "
                    "who has that uid. Give the user another uid, or a primary gid "
                    "with " UP_GID_ATTRIBUTE ".",
                    next->gid, next->name),
            UP_GID_ATTRIBUTE);
    bool is_kept = next->before && next->gid == next->before->gid;
    if (is_shared)
        return is_kept ? UP_OK : up_allocate_shared_gid(directory, next->gid);
    return is_kept && next->uid == next->before->uid
               ? UP_OK
               : up_allocate_id(directory, UP_GROUPS, next->gid, next->sub);
}

static up_error choose_home(up_directory *directory, draft *next)
{
    const up_home_request request = {
        .sub = next->sub,
        .name = next->name,
        .uid = next->uid,
        .uid_is_new = next->uid_is_new,
        .given = attribute(next, UP_HOME_ATTRIBUTE),
    };
    const char *pinned = next->before ? next->before->home : up_json_text(next->former, "home");
    if (!pinned || (request.given && !up_text_is(request.given, pinned)))
        return up_allocate_home(directory, &request, &next->home);
    next->home = up_text_copy(pinned);
    return UP_OK;
}

static up_error take_name(up_directory *directory, draft *next)
{
    if (next->before && up_text_is(next->name, next->before->name))
        return UP_OK;
    return up_holder_take_name(directory, next->name, next->sub, next->uid);
}

static up_error say_what_stays(up_directory *directory, draft *next)
{
    const up_account *before = next->before;
    if (!before)
        return UP_OK;
    if (!up_text_is(next->name, before->name))
        up_leftovers_of_name(directory, before->name, NULL);
    up_leftovers_of_paths(directory, next->name,
                          up_text_is(next->home, before->home) ? NULL : before->home,
                          up_text_is(next->shell, before->shell) ? NULL : next->shell);
    return UP_OK;
}

/* A new password or status is none of NSS's business, and must not cost a new snapshot. */
static bool looks_the_same(const draft *next)
{
    const up_account *before = next->before;
    return before && before->uid == next->uid && before->gid == next->gid &&
           before->hidden == next->hidden && up_text_is(before->name, next->name) &&
           up_text_is(before->gecos, next->gecos) && up_text_is(before->home, next->home) &&
           up_text_is(before->role_name, next->role) &&
           (before->shell == next->shell || up_text_is(before->shell, next->shell));
}

static up_error store(up_directory *directory, draft *next)
{
    const up_pool_user *user = next->user;
    up_error error = UP_OK;
    if (next->before && next->before->uid != next->uid)
        error = up_db_run(directory->db, UP_SQL("UPDATE accounts SET uid = ?1 WHERE sub = ?2",
                                                up_sql_integer(next->uid), up_sql_text(next->sub)));
    if (error != UP_OK)
        return error;

    error = up_db_run(
        directory->db,
        UP_SQL("INSERT INTO accounts (uid, sub, pool, username, name, gid, gecos, home, shell,"
               " role, hidden, enabled, status, password_expires, gid_is_given)"
               " VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11, ?12, ?13, ?14, ?15)"
               " ON CONFLICT (uid) DO UPDATE SET username = ?4, name = ?5, gid = ?6, gecos = ?7,"
               " home = ?8, shell = ?9, role = ?10, hidden = ?11, enabled = ?12, status = ?13,"
               " password_expires = ?14, gid_is_given = ?15",
               up_sql_integer(next->uid), up_sql_text(next->sub), up_sql_text(directory->pool),
               up_sql_text(user->username), up_sql_text(next->name), up_sql_integer(next->gid),
               up_sql_text(next->gecos), up_sql_text(next->home), up_sql_text(next->shell),
               up_sql_text(next->role), up_sql_integer(next->hidden), up_sql_integer(user->enabled),
               up_sql_text(user->status), up_sql_integer(user->password_expires),
               up_sql_integer(attribute(next, UP_GID_ATTRIBUTE) != NULL)));
    return error != UP_OK || looks_the_same(next) ? error : up_directory_touch(directory);
}

/* Withheld from the disabled and from other roles, for the sake of an sshd that asks no PAM. */
static up_error store_keys(up_directory *directory, draft *next)
{
    bool usable = next->user->enabled && up_text_is(next->role, "USER");
    return up_directory_put_keys(directory, next->uid,
                                 usable ? attribute(next, UP_SSH_KEYS_ATTRIBUTE) : NULL);
}

static up_error store_expiry(up_directory *directory, draft *next)
{
    const char *day = attribute(next, UP_EXPIRES_ATTRIBUTE);
    const up_sql_value uid = up_sql_integer(next->uid);
    if (day)
        return up_db_run(directory->db, UP_SQL("REPLACE INTO account_expiry VALUES (?1, ?2)", uid,
                                               up_sql_text(day)));
    return up_db_run(directory->db, UP_SQL("DELETE FROM account_expiry WHERE uid = ?1", uid));
}

up_error up_directory_put_user(up_directory *directory, const up_pool_user *user)
{
    static up_error (*const steps[])(up_directory *, draft *) = {
        choose_plain_fields, choose_name,    choose_uid, choose_gid, choose_home,
        take_name,           say_what_stays, store,      store_keys, store_expiry,
    };

    UP_AUTO(up_account) *before = NULL;
    UP_AUTO(draft) next = { .user = user, .sub = up_json_text(user->attributes, "sub") };
    if (!next.sub || !user->username || !user->status)
        return up_fail(UP_INVALID_PARAMETER, "The user has no sub, username or status.");

    up_error error = up_directory_find_sub(directory, next.sub, &before);
    if (up_error_is(error, UP_USER_NOT_FOUND))
        error =
            up_db_row(directory->db,
                      UP_SQL("SELECT * FROM former_accounts WHERE sub = ?1", up_sql_text(next.sub)),
                      &next.former);
    next.before = before;
    for (size_t i = 0; error == UP_OK && i < UP_COUNT(steps); i++)
        error = steps[i](directory, &next);
    return error;
}

static up_error remove_account(up_directory *directory, const char *sub, bool for_good)
{
    UP_AUTO(up_account) *account = NULL;
    (void)up_directory_find_sub(directory, sub, &account);
    if (account && for_good)
        up_leftovers_of_name(directory, account->name, account->home);
    else if (account)
        up_leftovers_in_lists(directory, account->name);
    return up_directory_change(directory,
                               UP_SQL("DELETE FROM accounts WHERE sub = ?1", up_sql_text(sub)));
}

up_error up_directory_remove_user(up_directory *directory, const char *sub)
{
    return remove_account(directory, sub, true);
}

up_error up_directory_set_aside(up_directory *directory, const char *sub)
{
    up_error error = up_db_run(directory->db, UP_SQL("INSERT OR REPLACE INTO former_accounts"
                                                     " SELECT sub, name, uid, home FROM accounts"
                                                     " WHERE sub = ?1",
                                                     up_sql_text(sub)));
    return error == UP_OK ? remove_account(directory, sub, false) : error;
}
