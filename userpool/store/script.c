#include "userpool/store/script.h"

#include "common/store/db.h"

void sqlite3_release(sqlite3 **db)
{
    sqlite3_close_v2(UP_TAKE(*db));
}

static void sqlite3_stmt_release(sqlite3_stmt **statement)
{
    sqlite3_finalize(UP_TAKE(*statement));
}

up_error up_script_failed(sqlite3 *db, const char *name)
{
    return up_fail(UP_INTERNAL, "%s: %s", name, sqlite3_errmsg(db));
}

up_error up_script_run(sqlite3 *db, const char *name, const char *script)
{
    return sqlite3_exec(db, script, NULL, NULL, NULL) == SQLITE_OK ? UP_OK
                                                                   : up_script_failed(db, name);
}

up_text *up_script_query(sqlite3 *db, const char *query)
{
    UP_AUTO(sqlite3_stmt) *statement = NULL;
    if (sqlite3_prepare_v2(db, query, -1, &statement, NULL) != SQLITE_OK ||
        sqlite3_step(statement) != SQLITE_ROW)
        return NULL;
    return up_text_copy(up_row_text(statement, 0));
}

up_error up_script_run_with_list(sqlite3 *db, const char *name, const json_t *list,
                                 const char *statement)
{
    UP_AUTO(sqlite3_stmt) *insert = NULL;
    UP_AUTO(up_text) *text = json_dumps(list, JSON_COMPACT);
    if (sqlite3_prepare_v2(db, statement, -1, &insert, NULL) != SQLITE_OK ||
        sqlite3_bind_text(insert, 1, text, -1, SQLITE_STATIC) != SQLITE_OK ||
        sqlite3_step(insert) != SQLITE_DONE)
        return up_script_failed(db, name);
    return UP_OK;
}

bool up_script_copy_rows(sqlite3 *from, const char *select, sqlite3 *to, const char *insert)
{
    UP_AUTO(sqlite3_stmt) *reader = NULL;
    UP_AUTO(sqlite3_stmt) *writer = NULL;
    if (sqlite3_prepare_v2(from, select, -1, &reader, NULL) != SQLITE_OK ||
        sqlite3_prepare_v2(to, insert, -1, &writer, NULL) != SQLITE_OK)
        return false;
    int step = SQLITE_OK;
    while ((step = sqlite3_step(reader)) == SQLITE_ROW) {
        for (int i = 0; i < sqlite3_column_count(reader); i++)
            sqlite3_bind_value(writer, i + 1, sqlite3_column_value(reader, i));
        if (sqlite3_step(writer) != SQLITE_DONE || sqlite3_reset(writer) != SQLITE_OK)
            return false;
    }
    return step == SQLITE_DONE;
}
