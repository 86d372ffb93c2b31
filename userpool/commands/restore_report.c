#include "userpool/commands/restore_report.h"

#include <string.h>

#include "common/audit/log.h"
#include "common/base/memory.h"
#include "common/directory/leftovers.h"
#include "userpool/directory/accounts.h"
#include "userpool/embedded/queries.h"

typedef struct {
    int64_t newest;    /* the time of the latest change in the backup */
    int64_t backed_up; /* the time of the first backup after that, or 0 */
    json_t *changes;   /* audit records since `newest` */
} search;

static void search_release(search *found)
{
    json_t_release(&found->changes);
}

static bool can_reduce_access(const char *action)
{
    static const char *const actions[] = {
        "admin-delete-user",
        "admin-disable-user",
        "admin-remove-user-from-group",
        "admin-add-user-to-group", /* the group may be in deny_groups */
        "remove-ssh-key",
        "admin-set-user-password",
        "admin-reset-user-password",
        "admin-update-user-attributes",
        "admin-delete-user-attributes",
        "admin-set-user-mfa-preference",
    };
    for (size_t i = 0; i < UP_COUNT(actions); i++)
        if (up_text_is(action, actions[i]))
            return true;
    return false;
}

static void keep_if_later(json_t *record, void *context)
{
    search *found = context;
    int64_t time = up_json_integer(record, "Time");
    const char *action = up_json_text(record, "Action");
    if (time < found->newest || !up_text_is(up_json_text(record, "Outcome"), "done"))
        return;
    if (up_text_is(action, "backup") && found->backed_up == 0)
        found->backed_up = time;
    if (can_reduce_access(action))
        json_array_append(found->changes, record);
}

static void report_from_audit_log(up_pool *pool)
{
    UP_AUTO(search) found = { .changes = json_array() };
    (void)up_embedded_latest_change(pool->db, &found.newest);
    (void)up_audit_logs_read(keep_if_later, &found, &(size_t){ 0 });
    up_pool_notice(pool, "There was no database to compare the backup with, so anyone in it may "
                         "have regained access. Shut out again whoever has left.");

    size_t index = 0;
    json_t *record = NULL;
    json_array_foreach(found.changes, index, record) {
        UP_AUTO(up_text) *name = NULL;
        const char *group = up_json_text(record, "Group");
        if (up_json_integer(record, "Time") >= found.backed_up &&
            up_accounts_enabled_name(&pool->directory, (uint32_t)up_json_integer(record, "Uid"),
                                     &name) == UP_OK &&
            name)
            up_directory_notice(&pool->directory,
                                "Wider access, by the audit trail: the backup may lack %s %s%s%s.",
                                up_json_text(record, "Action"), name, group ? " " : "",
                                group ? group : "");
    }
}

void up_restore_report_access(up_pool *pool, const json_t *widened)
{
    if (!widened)
        report_from_audit_log(pool);
    for (size_t i = 0; i < json_array_size(widened); i++) {
        const char *in_pool = NULL;
        const char *name = NULL;
        const char *what = NULL;
        if (json_unpack(json_array_get(widened, i), "[sss]", &in_pool, &name, &what) == 0 &&
            up_text_is(in_pool, pool->directory.pool))
            up_pool_notice(pool, "Wider access than before the restore: %s %s.", name, what);
    }
}

void up_restore_note_user(json_t *served, const struct passwd *user)
{
    json_array_append_new(served, json_pack("{ss sI ss}", "name", user->pw_name, "id",
                                            (json_int_t)user->pw_uid, "home", user->pw_dir));
}

void up_restore_note_group(json_t *served, const up_record *group)
{
    /* Each member takes a pointer, and at least two bytes of the record. */
    size_t room = ((size_t)group->head.size + 2) * sizeof(char *);
    UP_AUTO(up_text) *buffer = up_alloc(room);
    struct group entry;
    if (up_record_to_group(group, buffer, room, &entry) == UP_COPY_DONE)
        json_array_append_new(
            served, json_pack("{ss sI}", "name", entry.gr_name, "id", (json_int_t)entry.gr_gid));
}

static void report_user(up_directory *directory, const char *name, uint32_t uid, const char *home)
{
    UP_AUTO(up_account) *now = NULL;
    up_error error = up_accounts_find_by_uid_or_home(directory, uid, home, &now);
    if (error != UP_OK && !up_error_is(error, UP_USER_NOT_FOUND))
        return;
    /* up_holders_settle() reports a name that goes back to an earlier holder. */
    UP_AUTO(up_account) *holder = NULL;
    if (up_error_is(up_directory_find(directory, name, &holder), UP_USER_NOT_FOUND))
        up_leftovers_of_name(directory, name, now ? NULL : home);
    if (!now)
        return;
    if (now->uid != uid)
        up_leftovers_of_uid(directory, now->name, uid, now->uid, home);
    if (!up_text_is(now->home, home))
        up_leftovers_of_paths(directory, now->name, home, NULL);
}

void up_restore_report_leftovers(up_pool *pool, const json_t *served)
{
    up_directory *directory = &pool->directory;
    for (size_t i = 0; i < json_array_size(served); i++) {
        const json_t *entry = json_array_get(served, i);
        const char *name = up_json_text(entry, "name");
        uint32_t id = (uint32_t)up_json_integer(entry, "id");
        uint32_t gid = 0;
        /* A name with a + is a renamed private group; see up_name_has_stock_rights(). */
        if (json_object_get(entry, "home"))
            report_user(directory, name, id, up_json_text(entry, "home"));
        else if (!strchr(name, '+') && up_directory_gid_of(directory, name, &gid) == UP_OK && !gid)
            (void)up_leftovers_of_group(directory, name, id);
    }
}
