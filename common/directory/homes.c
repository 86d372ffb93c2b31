/* Choosing a home that is no one else's. */
#include <string.h>
#include <sys/stat.h>

#include "common/directory/allocation.h"
#include "common/rules/attributes.h"
#include "common/rules/names.h"

/* Whether the path is a home that another person has or had, or is above or below one. */
static up_error overlaps_allocated(up_directory *directory, const char *path, const char *sub,
                                   int64_t *ret_overlaps)
{
    /* '0' is the character after '/'. */
    up_error error = up_db_integer(
        directory->db,
        UP_SQL("SELECT 1 FROM homes WHERE path > ?1 || '/' AND path < ?1 || '0' AND sub != ?2"
               " LIMIT 1",
               up_sql_text(path), up_sql_text(sub)),
        ret_overlaps);

    UP_AUTO(up_text) *place = up_text_copy(path);
    for (; error == UP_OK && !*ret_overlaps && *place; *strrchr(place, '/') = '\0')
        error = up_db_integer(directory->db,
                              UP_SQL("SELECT 1 FROM homes WHERE path = ?1 AND sub != ?2",
                                     up_sql_text(place), up_sql_text(sub)),
                              ret_overlaps);
    return error;
}

static bool belongs_to_another_user(const char *path, const up_home_request *request)
{
    struct stat status;
    if (stat(path, &status) != 0 && lstat(path, &status) != 0)
        return false;
    /* An admin may name a folder of root's, as sshd's ChrootDirectory needs. */
    if (request->given && status.st_uid == 0)
        return false;
    return request->uid_is_new || status.st_uid != request->uid;
}

static up_error take(up_directory *directory, const char *path, const up_home_request *request)
{
    int64_t overlaps = 0;
    up_error error = up_path_check("home", path);
    if (error == UP_OK)
        error = overlaps_allocated(directory, path, request->sub, &overlaps);
    if (error != UP_OK)
        return error;

    const char *fault = NULL;
    if (overlaps)
        fault = "overlaps one that another pool user has or had";
    else if (up_local_has_home(directory->local, path))
        fault = "is a local user's";
    else if (belongs_to_another_user(path, request))
        fault = "exists and belongs to someone else";
    if (fault)
        return up_error_in_field(up_fail(UP_INVALID_PARAMETER, "The home %s %s.", path, fault),
                                 UP_HOME_ATTRIBUTE);
    return up_db_run(directory->db, UP_SQL("INSERT OR IGNORE INTO homes VALUES (?1, ?2)",
                                           up_sql_text(path), up_sql_text(request->sub)));
}

up_error up_allocate_home(up_directory *directory, const up_home_request *request,
                          up_text **ret_home)
{
    const char *pattern = directory->settings->home;
    UP_AUTO(up_text) *home = request->given ? up_text_copy(request->given)
                                            : up_text_replace(pattern, "%u", request->name);
    up_error error = take(directory, home, request);

    if (up_error_is(error, UP_INVALID_PARAMETER) && !request->given) {
        UP_AUTO(up_text) *numbered = up_text_format("%s.%u", request->name, request->uid);
        up_text_release(&home);
        home = up_text_replace(pattern, "%u", numbered);
        up_strings_format(directory->notices, "%s %s gets %s instead.", error->message,
                          request->name, home);
        error = take(directory, home, request);
    }
    if (error == UP_OK)
        *ret_home = UP_TAKE(home);
    return error;
}
