#include "userpool/import/unfinished.h"

#define THE_USER(pool, name) up_sql_text((pool)->directory.pool), up_sql_text(name)

up_error up_unfinished_has(up_pool *pool, const char *name, bool *ret_unfinished)
{
    int64_t found = 0;
    up_error error =
        up_db_integer(pool->db,
                      UP_SQL("SELECT 1 FROM unfinished_imports WHERE pool = ?1 AND name = ?2",
                             THE_USER(pool, name)),
                      &found);
    *ret_unfinished = found != 0;
    return error;
}

up_error up_unfinished_set(up_pool *pool, const char *name, bool unfinished)
{
    return up_db_run(pool->db,
                     unfinished
                         ? UP_SQL("INSERT OR IGNORE INTO unfinished_imports VALUES (?1, ?2)",
                                  THE_USER(pool, name))
                         : UP_SQL("DELETE FROM unfinished_imports WHERE pool = ?1 AND name = ?2",
                                  THE_USER(pool, name)));
}
