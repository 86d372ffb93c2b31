#include "common/directory/freed.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/clock.h"

/* The spool folders of Debian's cron and of cronie. When it reloads, each drops a crontab that
 * another uid owns. */
static const char *const cron_spools[] = { "/var/spool/cron/crontabs", "/var/spool/cron" };

up_error up_freed_names_pending(up_directory *directory, up_strings *pending)
{
    return up_db_strings(directory->db,
                         UP_SQL_PLAIN("SELECT name FROM freed_names WHERE at IS NULL"), pending);
}

static bool make_cron_reload(up_directory *directory)
{
    for (size_t i = 0; i < UP_COUNT(cron_spools); i++)
        if (utimensat(AT_FDCWD, cron_spools[i], NULL, 0) != 0 && errno != ENOENT) {
            up_strings_format(directory->notices,
                              "Cannot touch %s: %s. Until that works, whoever gets "
                              "a name that was freed cannot log in.",
                              cron_spools[i], strerror(errno));
            return false;
        }
    return true;
}

up_error up_freed_names_settle(up_directory *directory, const up_strings *pending)
{
    if (pending->count == 0 || !make_cron_reload(directory))
        return UP_OK;

    UP_AUTO(up_transaction) change = { 0 };
    int64_t now = up_now();
    up_error error = up_db_begin(directory->db, &change);
    for (size_t i = 0; error == UP_OK && i < pending->count; i++)
        error = up_db_run(directory->db,
                          UP_SQL("UPDATE freed_names SET at = ?2 WHERE name = ?1 AND at IS NULL",
                                 up_sql_text(pending->items[i]), up_sql_integer(now)));
    return error == UP_OK ? up_db_commit(&change) : error;
}

bool up_freed_names_have(up_directory *directory, const char *name)
{
    int64_t found = 0;
    return up_db_integer(directory->db,
                         UP_SQL("SELECT 1 FROM freed_names WHERE name = ?1", up_sql_text(name)),
                         &found) != UP_OK ||
           found;
}

up_error up_freed_names_check_settled(up_directory *directory, const char *name)
{
    int64_t is_pending = 0;
    up_error error = up_db_integer(
        directory->db,
        UP_SQL("SELECT 1 FROM freed_names WHERE name = ?1 AND at IS NULL", up_sql_text(name)),
        &is_pending);
    if (error == UP_OK && is_pending)
        return up_fail(UP_NOT_AUTHORIZED, "This name was another's, whom cron may still hold. Any "
                                          "userpool command settles that, or says why it cannot.");
    return error;
}

up_error up_freed_names_check(up_directory *directory, const char *name, int64_t started)
{
    /* A time in the future means that the clock was set back, which is no reason to refuse. */
    int64_t stale = 0;
    up_error error = up_db_integer(
        directory->db,
        UP_SQL("SELECT 1 FROM freed_names WHERE name = ?1 AND (at IS NULL OR at BETWEEN ?2 AND ?3)",
               up_sql_text(name), up_sql_integer(started), up_sql_integer(up_now())),
        &stale);
    if (error == UP_OK && stale)
        return up_fail(UP_NOT_AUTHORIZED,
                       "The account has changed since this connection was opened. Connect again.");
    return error;
}
