#include "userpool/directory/sync_times.h"

#include "userpool/store/rows.h"

up_error up_last_sync_time(up_directory *directory, int64_t *ret_time)
{
    return up_db_integer(
        directory->db,
        UP_SQL("SELECT began FROM syncs WHERE pool = ?1", up_sql_text(directory->pool)), ret_time);
}

up_error up_has_ever_synced(up_db *db, bool *ret_has_synced)
{
    return up_db_flag(db, UP_SQL_PLAIN("SELECT count(*) FROM syncs"), ret_has_synced);
}
