#include "common/store/scratch.h"

#include <fcntl.h>
#include <stdlib.h>

#include "common/base/file.h"
#include "common/base/paths.h"

up_error up_scratch_open(sqlite3 **ret_db)
{
    up_error error = up_file_make_folder(UP_STATE_DIR, 0755);
    if (error != UP_OK)
        return error;
    char path[] = UP_STATE_DIR "/scratch.XXXXXX";
    UP_AUTO(up_fd) file = mkostemp(path, O_CLOEXEC);
    if (file < 0)
        return up_fail_errno("cannot create a file in %s", UP_STATE_DIR);
    int result = sqlite3_open_v2(path, ret_db, SQLITE_OPEN_READWRITE | SQLITE_OPEN_NOMUTEX, NULL);
    (void)unlink(path);

    /* The copy need not survive a crash, but it needs a journal so that savepoints can be rolled
     * back. A negative cache_size is in KiB. */
    if (result == SQLITE_OK)
        result = sqlite3_exec(*ret_db,
                              "PRAGMA journal_mode = MEMORY; PRAGMA synchronous = OFF;"
                              "PRAGMA cache_size = -24576; PRAGMA secure_delete = ON;"
                              "PRAGMA temp_store = MEMORY",
                              NULL, NULL, NULL);
    return result == SQLITE_OK ? UP_OK
                               : up_fail(UP_INTERNAL, "%s: %s", path, sqlite3_errstr(result));
}

/* Copies in one step, since SQLite restarts a stepwise copy whenever another process writes. */
up_error up_sqlite_copy(sqlite3 *from, sqlite3 *to, const char *name)
{
    sqlite3_backup *backup = sqlite3_backup_init(to, "main", from, "main");
    if (!backup)
        return up_fail(UP_INTERNAL, "%s: %s", name, sqlite3_errmsg(to));
    int result = sqlite3_backup_step(backup, -1);
    sqlite3_backup_finish(backup);
    return result == SQLITE_DONE ? UP_OK
                                 : up_fail(UP_INTERNAL, "%s: %s", name, sqlite3_errstr(result));
}
