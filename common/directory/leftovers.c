#include "common/directory/leftovers.h"

#include "common/config/group_rules.h"
#include "common/directory/holders.h"
#include "common/host/references.h"
#include "common/rules/attributes.h"

enum { MOST_NAMES_IN_A_NOTICE = 20 };

static void add_if_present(up_buffer *list, const char *path)
{
    if (path && access(path, F_OK) == 0)
        up_buffer_format(list, "%s%s", list->length ? ", " : "", path);
}

static void say_where_listed(up_directory *directory, const char *name, const json_t *places)
{
    if (json_array_size(places) == 0)
        return;
    UP_AUTO(up_text) *where = up_references_join(places, "Place", ", ");
    UP_AUTO(up_text) *remedy = up_references_join(places, "Remedy", "; ");
    up_directory_notice(directory,
                        "The name %s stays listed in %s. No other user can have the name until "
                        "it is taken out (%s).",
                        name, where, remedy);
}

void up_leftovers_in_lists(up_directory *directory, const char *name)
{
    say_where_listed(directory, name,
                     up_references_of(up_directory_references(directory), name, false));
}

void up_leftovers_of_name(up_directory *directory, const char *name, const char *home)
{
    UP_AUTO(json_t) *places = up_holder_places(directory, name);
    say_where_listed(directory, name, places);

    static const char *const folders[] = { "/var/spool/cron/crontabs", "/var/spool/cron",
                                           "/var/mail", "/var/lib/systemd/linger" };
    UP_AUTO(up_buffer) files = { 0 };
    add_if_present(&files, home);
    for (size_t i = 0; i < UP_COUNT(folders); i++) {
        UP_AUTO(up_text) *path = up_text_format("%s/%s", folders[i], name);
        add_if_present(&files, path);
    }
    if (files.length > 0)
        up_directory_notice(directory, "Files that were kept for the name %s stay: %s.", name,
                            files.bytes);
}

static up_error keep_text(up_row *row, void *text)
{
    *(up_text **)text = up_text_copy(up_row_text(row, 0));
    return UP_OK;
}

up_error up_leftovers_of_gid(up_directory *directory, const char *group, uint32_t gid)
{
    UP_AUTO(up_text) *names = NULL;
    up_error error = up_db_each(
        directory->db,
        UP_SQL("WITH users AS (SELECT name FROM accounts WHERE gid = ?1 AND +pool = ?2)"
               " SELECT (SELECT group_concat(name, ', ') FROM (SELECT * FROM users LIMIT ?3))"
               "  || iif(count(*) > ?3, printf(' and %d more', count(*) - ?3), '') AS names"
               " FROM users",
               up_sql_integer(gid), up_sql_text(directory->pool),
               up_sql_integer(MOST_NAMES_IN_A_NOTICE)),
        keep_text, &names);
    if (names)
        up_directory_notice(directory,
                            "The gid %u is no longer that of the group %s, but stays the primary "
                            "gid of %s. Change or delete their " UP_GID_ATTRIBUTE ".",
                            gid, group, names);
    return error;
}

up_error up_leftovers_of_group(up_directory *directory, const char *name, uint32_t gid)
{
    /* Only rules that grant are reported here. up_grants_review() reports those that deny. */
    if (up_group_is_granted(directory->settings, name))
        up_directory_notice(directory,
                            "The group %s is gone, but the settings still name it. Its members "
                            "lose what it gave them, and a new group of that name would get it.",
                            name);

    const json_t *places = up_references_of(up_directory_references(directory), name, true);
    UP_AUTO(up_text) *where = up_references_join(places, "Place", ", ");
    if (places && !up_group_is_withheld(directory->settings, name))
        up_directory_notice(directory,
                            "The group %s is gone, but stays listed in %s. A new group of that "
                            "name would get those rights.",
                            name, where);
    return up_leftovers_of_gid(directory, name, gid);
}

void up_leftovers_of_paths(up_directory *directory, const char *name, const char *old_home,
                           const char *shell)
{
    if (old_home && access(old_home, F_OK) == 0)
        up_directory_notice(directory, "The files of %s stay in %s, which is no longer their home.",
                            name, old_home);
    if (shell && access(shell, X_OK) != 0)
        up_directory_notice(directory, "This host has no %s, so %s gets the default shell.", shell,
                            name);
}

void up_leftovers_of_uid(up_directory *directory, const char *name, uint32_t old_uid, uint32_t uid,
                         const char *home)
{
    up_directory_notice(directory,
                        "The files of %s still belong to uid %u; to hand them over, run: chown -Rh "
                        "--from=%u %u: %s",
                        name, old_uid, old_uid, uid, home);
}
