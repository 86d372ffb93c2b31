/* Turning a user of the pool into an account of this host. */

#include "common/directory/allocation.h"
#include "common/directory/holders.h"
#include "common/directory/key_files.h"
#include "common/directory/leftovers.h"
#include "common/directory/login_names.h"
#include "common/rules/attributes.h"
#include "common/rules/names.h"

/* The name, uid and home of an account that was set aside. All zero if there was none. */
typedef struct {
    up_text *name;
    uint32_t uid;
    up_text *home;
} former_account;

/* An account that is being added or updated. A name, uid or home that no attribute sets stays as it
 * was allocated. */
typedef struct {
    const up_user_record *user;
    const up_attribute_values *given; /* the attributes of `user` */
    const up_account *before;         /* NULL for a new one */
    former_account former;
    const char *sub;
    up_text *name;
    up_text *gecos;
    up_text *home;

    uint32_t uid;
    uint32_t gid;
    bool uid_is_new;
} draft;

static void draft_release(draft *next)
{
    up_text_release(&next->former.name);
    up_text_release(&next->former.home);
    up_text_release(&next->name);
    up_text_release(&next->gecos);
    up_text_release(&next->home);
}

static up_error check_attributes(up_directory *directory, draft *next)
{
    (void)directory;
    if (next->given->malformed != UP_OK)
        return next->given->malformed;
    return next->given->shell ? up_path_check("shell", next->given->shell) : UP_OK;
}

static up_error choose_name(up_directory *directory, draft *next)
{
    const char *given = next->given->login;
    if (given || next->before)
        next->name = up_text_copy(given ? given : next->before->name);
    else if (next->former.name)
        next->name = up_text_copy(next->former.name);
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
    if (next->given->uid.malformed != UP_OK)
        return next->given->uid.malformed;
    uint32_t given = next->given->uid.id;
    up_error error = UP_OK;
    next->uid_is_new = !given && !next->before && !directory->is_remote;
    if (given)
        next->uid = given;
    else if (next->before)
        next->uid = next->before->uid;
    else if (next->former.name)
        next->uid = next->former.uid;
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
    uint32_t given = next->given->gid.id;
    bool is_shared = true;
    next->gid = given ? given : next->uid;
    up_error error = next->given->gid.malformed;
    if (error == UP_OK && next->gid == next->uid)
        error = up_allocation_is_shared_gid(directory, next->gid, &is_shared);
    if (error != UP_OK)
        return error;

    /* Setting only the uid must not make the user a member of the group that has that number. */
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
        .given = next->given->home,
    };
    const char *allocated = next->before ? next->before->home : next->former.home;
    if (!allocated || (request.given && !up_text_is(request.given, allocated)))
        return up_allocate_home(directory, &request, &next->home);
    next->home = up_text_copy(allocated);
    return UP_OK;
}

static up_error take_name(up_directory *directory, draft *next)
{
    if (next->before && up_text_is(next->name, next->before->name))
        return UP_OK;
    return up_holder_take_name(directory, next->name, next->sub, next->uid);
}

static up_error report_leftovers(up_directory *directory, draft *next)
{
    const up_account *before = next->before;
    if (!before)
        return UP_OK;
    if (!up_text_is(next->name, before->name))
        up_leftovers_of_name(directory, before->name, NULL);
    up_leftovers_of_paths(
        directory, next->name, up_text_is(next->home, before->home) ? NULL : before->home,
        up_text_is(next->given->shell, before->shell) ? NULL : next->given->shell);
    return UP_OK;
}

/* Whether NSS sees no change. A new password or status must not cause a new snapshot. */
static bool is_same_for_nss(const draft *next)
{
    const up_account *before = next->before;
    return before && before->uid == next->uid && before->gid == next->gid &&
           before->hidden == next->given->hidden && up_text_is(before->name, next->name) &&
           up_text_is(before->gecos, next->gecos) && up_text_is(before->home, next->home) &&
           before->role == next->given->role &&
           (before->shell == next->given->shell || up_text_is(before->shell, next->given->shell));
}

static up_error store(up_directory *directory, draft *next)
{
    const up_user_record *user = next->user;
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
               up_sql_text(next->gecos), up_sql_text(next->home), up_sql_text(next->given->shell),
               up_sql_text(up_role_name(next->given->role)), up_sql_integer(next->given->hidden),
               up_sql_integer(user->enabled), up_sql_text(user->status_name),
               up_sql_integer(user->password_expires), up_sql_integer(next->given->gid.id != 0)));
    return error != UP_OK || is_same_for_nss(next) ? error : up_directory_touch(directory);
}

/* An account that cannot log in gets no keys, because sshd may be set up not to consult PAM. */
static up_error store_keys(up_directory *directory, draft *next)
{
    bool usable = next->user->enabled && next->given->role == UP_ROLE_USER;
    return up_directory_put_keys(directory, next->uid, usable ? next->given->ssh_keys : NULL);
}

static up_error store_expiry(up_directory *directory, draft *next)
{
    const char *day = next->given->expires;
    const up_sql_value uid = up_sql_integer(next->uid);
    if (day)
        return up_db_run(directory->db, UP_SQL("REPLACE INTO account_expiry VALUES (?1, ?2)", uid,
                                               up_sql_text(day)));
    return up_db_run(directory->db, UP_SQL("DELETE FROM account_expiry WHERE uid = ?1", uid));
}

static up_error read_former_account(up_row *row, void *context)
{
    former_account *former = context;
    *former = (former_account){ up_text_copy(up_row_text(row, 0)), (uint32_t)up_row_integer(row, 1),
                                up_text_copy(up_row_text(row, 2)) };
    return UP_OK;
}

up_error up_directory_put_user(up_directory *directory, const up_user_record *user)
{
    static up_error (*const steps[])(up_directory *, draft *) = {
        check_attributes, choose_name,      choose_uid, choose_gid, choose_home,
        take_name,        report_leftovers, store,      store_keys, store_expiry,
    };

    UP_AUTO(up_account) *before = NULL;
    UP_AUTO(draft) next = { .user = user,
                            .given = &user->attributes,
                            .sub = user->attributes.sub,
                            .gecos = up_gecos_from(user->attributes.name) };
    if (!next.sub || !user->username || !user->status_name)
        return up_fail(UP_INVALID_PARAMETER, "The user has no sub, username or status.");

    up_error error = up_directory_find_sub(directory, next.sub, &before);
    if (up_error_is(error, UP_USER_NOT_FOUND))
        error = up_db_each(directory->db,
                           UP_SQL("SELECT name, uid, home FROM former_accounts WHERE sub = ?1",
                                  up_sql_text(next.sub)),
                           read_former_account, &next.former);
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
