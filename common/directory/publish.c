#include "common/directory/publish.h"

#include <sys/stat.h>
#include <syslog.h>

#include <sodium.h>

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/config/group_rules.h"
#include "common/directory/allocation.h"
#include "common/directory/freed.h"
#include "common/directory/freshness.h"
#include "common/directory/grants.h"
#include "common/directory/key_files.h"
#include "common/host/source_files.h"
#include "common/snapshot/writer.h"

#define PUBLISH_WAIT (20 * UP_SECOND)
#define NO_LOGIN_SHELL "/usr/sbin/nologin"

/* Raise this when the same inputs give other records, so that an upgrade publishes them. */
#define CONTENTS_VERSION "2"

static void describe_file(up_buffer *into, const char *path)
{
    struct stat status = { 0 };
    (void)stat(path, &status);
    up_buffer_format(into, "%llu %lld %lld.%ld\n", (unsigned long long)status.st_ino,
                     (long long)status.st_size, (long long)status.st_ctim.tv_sec,
                     status.st_ctim.tv_nsec);
}

static void describe_account(up_nss_map map, const char *name, uint32_t id, void *into)
{
    up_buffer_format(into, "%d %u %s\n", (int)map, id, name ? name : "");
}

static up_error describe_row(up_row *row, void *into)
{
    up_buffer_format(into, "%s\n", up_row_text(row, 0));
    return UP_OK;
}

static void describe_stock_groups(up_buffer *into, const up_settings *settings)
{
    UP_AUTO(up_strings) granted = up_groups_granted(settings);
    for (size_t i = 0; i < granted.count; i++) {
        const char *name = granted.items[i];
        if (up_name_has_stock_rights(name))
            up_buffer_format(into, "%s,", name);
    }
    up_buffer_add_text(into, "\n");
}

static up_text *describe_local_groups(const up_settings *settings)
{
    const up_labelled_lists *rules = &settings->local_groups;
    UP_AUTO(json_t) *object = json_object();
    for (size_t i = 0; i < rules->count; i++)
        json_object_set_new(object, rules->items[i].label,
                            up_json_from_strings(&rules->items[i].list));
    return json_dumps(object, JSON_SORT_KEYS);
}

static up_error take_stamp(up_directory *directory, up_snapshot_stamp *ret_stamp)
{
    UP_AUTO(up_buffer) inputs = { 0 };
    UP_AUTO(up_text) *grants = describe_local_groups(directory->settings);
    up_buffer_format(&inputs, CONTENTS_VERSION "\n%s\n%s\n%s\n", directory->pool,
                     directory->settings->shell, grants);
    describe_stock_groups(&inputs, directory->settings);
    describe_file(&inputs, "/etc/passwd");
    describe_file(&inputs, "/etc/group");
    if (!up_source_files_read_all(&(up_account_reader){ describe_account, &inputs }))
        return up_fail_errno("cannot read the accounts of the other NSS sources");
    up_error error = up_db_each(
        directory->db, UP_SQL_PLAIN("SELECT printf('%s %d', instance, generation) FROM directory"),
        describe_row, &inputs);
    if (error == UP_OK)
        crypto_generichash(ret_stamp->bytes, sizeof ret_stamp->bytes,
                           (const unsigned char *)inputs.bytes, inputs.length, NULL, 0);
    return error;
}

/* sshd treats a user whose shell is missing as unknown, so the default stands in for it.
 * `present` remembers which shells the host has. */
static const char *shell_for(const up_settings *settings, up_role role, const char *shell,
                             json_t *present)
{
    if (role != UP_ROLE_USER)
        return NO_LOGIN_SHELL;
    if (!shell)
        return settings->shell;
    if (!json_object_get(present, shell)) {
        struct stat status;
        bool runs = stat(shell, &status) == 0 && S_ISREG(status.st_mode) && (status.st_mode & 0111);
        json_object_set_new(present, shell, json_boolean(runs));
    }
    return up_json_flag(present, shell) ? shell : settings->shell;
}

static bool clashes(up_local_accounts *local, up_local_reach reach, const char *name, uint32_t uid,
                    uint32_t gid)
{
    return up_local_has_name(local, reach, name) || up_local_has_id(local, reach, UP_USERS, uid) ||
           up_local_has_id(local, reach, UP_GROUPS, gid);
}

up_error up_directory_check_clash(up_directory *directory, const up_account *account)
{
    if (clashes(directory->local, UP_ALL_SOURCES, account->name, account->uid, account->gid))
        return up_fail(UP_NAME_RESERVED,
                       "A local user or group of this host has the name, uid or gid of %s.",
                       account->name);
    return UP_OK;
}

typedef struct {
    up_directory *directory;
    up_snapshot_builder *builder;
    up_local_accounts *local;
    json_t *shells;
    up_snapshot_builder *filtered; /* set while `builder` is that of the unfiltered snapshot */
} publication;

static void publication_release(publication *work)
{
    up_snapshot_builder_release(&work->builder);
    up_local_accounts_release(&work->local);
    json_t_release(&work->shells);
}

static up_error leave_out(publication *work, const char *kind, const char *name)
{
    up_strings_format(work->directory->notices,
                      "The pool's %s %s is left out on this host: a local user or "
                      "group has its name or id.",
                      kind, name);
    return UP_OK;
}

/* sudoers' %admin would match the private group of a user named admin. No pool name has a +. */
static up_error add_with_renamed_group(publication *work, up_snapshot_user user)
{
    UP_AUTO(up_text) *name = up_text_format("private+%u", user.gid);
    user.shares_gid = true;
    up_error error = up_snapshot_add_user(work->builder, &user);
    return error == UP_OK ? up_snapshot_add_group(work->builder, name, user.gid) : error;
}

static up_error add_user(up_row *row, void *context)
{
    publication *work = context;
    const up_snapshot_user user = {
        .name = up_row_text(row, 0),
        .uid = (uint32_t)up_row_integer(row, 1),
        .gid = (uint32_t)up_row_integer(row, 2),
        .gecos = up_row_text(row, 3),
        .home = up_row_text(row, 4),
        .shell = shell_for(work->directory->settings, up_role_parse(up_row_text(row, 5)),
                           up_row_text(row, 6), work->shells),
        .hidden = up_row_integer(row, 7) != 0,
        .shares_gid = up_row_integer(row, 8) != 0,
    };
    if (!user.name || !user.gecos || !user.home)
        return up_fail(UP_INTERNAL, "the directory's record of uid %u cannot be read", user.uid);
    if (!work->filtered && clashes(work->local, UP_FILES_ONLY, user.name, user.uid, user.gid)) {
        up_snapshot_leave_out(work->builder, true, user.uid);
        return leave_out(work, "user", user.name);
    }
    if (user.gid == user.uid && !user.shares_gid && up_name_has_stock_rights(user.name))
        return add_with_renamed_group(work, user);
    return up_snapshot_add_user(work->builder, &user);
}

static up_error add_group(up_row *row, void *context)
{
    publication *work = context;
    const char *name = up_row_text(row, 0);
    uint32_t gid = (uint32_t)up_row_integer(row, 1);
    if (!name)
        return up_fail(UP_INTERNAL, "the directory's record of gid %u cannot be read", gid);
    bool is_withheld = up_group_is_withheld(work->directory->settings, name);
    if (!work->filtered && up_local_displaces_group(work->local, name, gid)) {
        if (!is_withheld)
            up_snapshot_leave_out(work->builder, false, gid);
        return leave_out(work, "group", name);
    }
    return is_withheld ? UP_OK : up_snapshot_add_group(work->builder, name, gid);
}

static up_error add_member(up_row *row, void *context)
{
    publication *work = context;
    up_snapshot_add_member(work->builder, (uint32_t)up_row_integer(row, 0),
                           (uint32_t)up_row_integer(row, 1));
    return UP_OK;
}

static void add_local_gid(uint32_t uid, uint32_t gid, void *builder)
{
    up_snapshot_add_local_gid(builder, uid, gid);
}

static void append_gid(uint32_t uid, uint32_t gid, void *gids)
{
    (void)uid;
    up_buffer_add(gids, &gid, sizeof gid);
}

static up_error add_local_groups(publication *work)
{
    UP_AUTO(up_given_groups) groups = { 0 };
    up_error error = up_grants_local_groups(work->directory, &groups);
    for (size_t i = 0; error == UP_OK && i < groups.count; i++) {
        const up_given_group *group = &groups.items[i];
        up_snapshot_add_local_group(work->builder, group->name, group->gid, group->givers,
                                    group->giver_count);
    }
    return error;
}

static up_error add_all(publication *work)
{
    up_db *db = work->directory->db;
    const up_sql_value pool = up_sql_text(work->directory->pool);
    up_error error =
        up_db_each(db,
                   UP_SQL("SELECT name, uid, gid, gecos, home, role, shell, hidden,"
                          " gid IN " UP_SHARED_GIDS " FROM accounts WHERE +pool = ?1 ORDER BY uid",
                          pool),
                   add_user, work);
    if (error == UP_OK)
        error = up_db_each(
            db, UP_SQL("SELECT name, gid FROM account_groups WHERE +pool = ?1 ORDER BY gid", pool),
            add_group, work);
    if (error == UP_OK)
        error =
            up_db_each(db, UP_SQL_PLAIN("SELECT uid, gid FROM account_members"), add_member, work);
    if (error == UP_OK)
        error = (work->filtered ? up_grants_each_unfiltered : up_grants_each)(
            work->directory, NULL, add_local_gid, work->builder);
    return error == UP_OK ? add_local_groups(work) : error;
}

static up_error add_unfiltered(publication *work, const up_snapshot_stamp *stamp)
{
    work->filtered = work->builder;
    work->builder = up_snapshot_builder_new();
    up_error error = add_all(work);
    if (error == UP_OK)
        up_snapshot_add_unfiltered(work->filtered, work->builder, stamp);
    up_snapshot_builder_release(&work->builder);
    work->builder = UP_TAKE(work->filtered);
    return error;
}

static up_error collect(publication *work, up_snapshot_stamp *ret_stamp)
{
    UP_AUTO(up_transaction) view = { 0 };

    /* The stamp is taken first, so that a later change makes the snapshot look out of date. */
    up_error error = up_db_begin_reading(work->directory->db, &view);
    if (error == UP_OK)
        error = take_stamp(work->directory, ret_stamp);
    if (error == UP_OK)
        error = up_local_accounts_load(&work->local);
    if (error == UP_OK)
        error = add_all(work);
    if (error == UP_OK && up_snapshot_leaves_out_any(work->builder))
        error = add_unfiltered(work, ret_stamp);
    return error;
}

static publication new_publication(up_directory *directory)
{
    return (publication){
        .directory = directory,
        .builder = up_snapshot_builder_new(),
        .shells = json_object(),
    };
}

up_error up_directory_rehearse(up_directory *directory, bool *ret_in_step)
{
    UP_AUTO(publication) work = new_publication(directory);
    up_snapshot_stamp stamp;
    up_error error = collect(&work, &stamp);
    if (error == UP_OK)
        *ret_in_step = up_snapshot_is_current(&stamp, true);
    return error;
}

static bool serves(up_directory *directory, const up_account *account)
{
    /* An account that clashes with a local one is meant to be absent. */
    if (clashes(directory->local, UP_FILES_ONLY, account->name, account->uid, account->gid))
        return true;

    UP_AUTO(json_t) *shells = json_object();
    return up_snapshot_serves(&(up_snapshot_user){
        .name = account->name,
        .uid = account->uid,
        .gid = account->gid,
        .gecos = account->gecos,
        .home = account->home,
        .shell = shell_for(directory->settings, account->role, account->shell, shells),
        .hidden = account->hidden,
    });
}

static bool in_step(up_directory *directory, bool whole, const up_account *account)
{
    up_snapshot_stamp stamp;
    return take_stamp(directory, &stamp) == UP_OK && up_snapshot_is_current(&stamp, whole) &&
           (!account || serves(directory, account));
}

static up_error bring_in_step(up_directory *directory, bool whole, const up_account *account)
{
    if (in_step(directory, whole, account))
        return UP_OK;

    UP_AUTO(up_fd) lock = -1;
    up_error error = up_file_lock(UP_PUBLISH_LOCK_FILE, 0, up_deadline_in(PUBLISH_WAIT), &lock);
    /* Whoever held the lock may have done the work. */
    if (error != UP_OK || in_step(directory, whole, account))
        return error;

    UP_AUTO(publication) work = new_publication(directory);
    up_snapshot_stamp stamp;
    error = collect(&work, &stamp);
    return error == UP_OK ? up_snapshot_publish(work.builder, &stamp) : error;
}

static up_error publish(up_directory *directory, bool whole, const up_account *account)
{
    UP_AUTO(up_strings) freed = { 0 };
    up_error error = up_freed_names_pending(directory, &freed);
    if (error == UP_OK)
        error = bring_in_step(directory, whole, account);
    return error == UP_OK ? up_freed_names_settle(directory, &freed) : error;
}

up_error up_directory_publish(up_directory *directory)
{
    up_freshness_expire(directory, NULL);
    /* Keys are published first, so that a new account never gets the keys that an earlier database
     * had for its uid. */
    up_error keys_error = up_key_files_publish(directory, NULL);
    up_error error = publish(directory, true, NULL);
    return error == UP_OK ? keys_error : error;
}

typedef struct {
    const up_settings *settings;
    up_buffer *gids;
} gid_collector;

static up_error append_unless_withheld(up_row *group, void *context)
{
    const gid_collector *collector = context;
    if (!up_group_is_withheld(collector->settings, up_row_text(group, 1)))
        append_gid(0, (uint32_t)up_row_exact_integer(group, 0), collector->gids);
    return UP_OK;
}

static bool gives_no_lost_group(up_directory *directory, const up_account *account, bool unfiltered)
{
    UP_AUTO(up_buffer) gids = { 0 };
    up_error error =
        up_db_each_checked(directory->db,
                           UP_SQL("SELECT gid, name FROM account_members"
                                  " CROSS JOIN account_groups USING (gid) WHERE uid = ?1",
                                  up_sql_integer(account->uid)),
                           append_unless_withheld, &(gid_collector){ directory->settings, &gids });
    if (error == UP_OK)
        error = (unfiltered ? up_grants_each_unfiltered : up_grants_each)(directory, account,
                                                                          append_gid, &gids);
    return error == UP_OK &&
           up_snapshot_gives_at_most(unfiltered, account->name, (const uint32_t *)gids.bytes,
                                     gids.length / sizeof(uint32_t));
}

up_error up_directory_publish_for(up_directory *directory, const up_account *account)
{
    if (account)
        up_freshness_expire(directory, account);
    up_error error = account ? up_key_files_publish(directory, account) : UP_OK;
    if (error != UP_OK)
        syslog(LOG_WARNING, "the SSH keys cannot be brought up to date: %s", error->message);
    error = publish(directory, false, account);
    if (error == UP_OK)
        return UP_OK;

    if (account && !(gives_no_lost_group(directory, account, false) &&
                     gives_no_lost_group(directory, account, true)))
        return up_fail(UP_INTERNAL, "the snapshot gives %s a group that was taken away: %s",
                       account->name, error->message);
    syslog(LOG_WARNING, "the snapshot cannot be brought up to date: %s", error->message);
    return UP_OK;
}
