#include "userpool/backup/widening.h"

#include "userpool/directory/restore.h"
#include "userpool/embedded/restore.h"

#define CAN_LOG_IN "'can log in'"

/* Rows of (sub, what, value). A user's access widens when the backup has a row that the host lacks.
 */
#define RIGHTS                                                                              \
    "SELECT sub, " CAN_LOG_IN " AS what, '' AS value FROM directory_users WHERE can_log_in" \
    " UNION ALL SELECT sub, 'groups', names FROM directory_groups"                          \
    " UNION ALL SELECT * FROM directory_rights"                                             \
    " UNION ALL SELECT * FROM embedded_rights"

/* Rows of (sub, what, value). A user's access widens when the host has a row that the backup lacks.
 */
#define LIMITS                                                                             \
    "SELECT * FROM embedded_limits"                                                        \
    " UNION ALL SELECT sub, 'expiry', day FROM directory_expiry"                           \
    " UNION ALL SELECT sub, 'is not in the denied group ' || name, '' FROM"                \
    "  (SELECT * FROM directory_memberships UNION ALL SELECT * FROM embedded_memberships)" \
    "  WHERE '*' IN temp.denied OR lower(name) IN temp.denied"

void up_widening_release(up_widening *widening)
{
    json_t_release(&widening->subs);
    json_t_release(&widening->details);
}

/* Creates the temporary views and the table that RIGHTS and LIMITS read. */
static up_error prepare(sqlite3 *db, const json_t *denied)
{
    up_error error = up_directory_create_access_views(db);
    if (error == UP_OK)
        error = up_embedded_create_access_views(db);
    if (error != UP_OK)
        return error;
    return up_script_run_with_list(
        db, UP_THE_BACKUP, denied,
        "CREATE TEMP TABLE denied AS SELECT lower(value) FROM json_each(?)");
}

/* Fills the temporary table `widened`. False if `live` cannot be read completely. */
static bool compare(sqlite3 *live, sqlite3 *staged, const json_t *denied)
{
    if (prepare(live, denied) != UP_OK ||
        !up_script_copy_rows(live, RIGHTS, staged, "INSERT INTO live_rights VALUES (?, ?, ?)") ||
        !up_script_copy_rows(live, LIMITS, staged, "INSERT INTO live_limits VALUES (?, ?, ?)"))
        return false;
    return up_script_run(
               staged, UP_THE_BACKUP,
               "CREATE TEMP TABLE gained AS SELECT * FROM (" RIGHTS
               ") EXCEPT SELECT * FROM live_rights;"
               "CREATE INDEX temp.live_groups ON live_rights (sub) WHERE what = 'groups';"
               "INSERT INTO widened SELECT sub, what FROM gained WHERE what != 'groups';"
               "INSERT INTO widened SELECT sub, 'is in the group ' || one.value"
               " FROM gained, json_each(iif(what = 'groups', gained.value, '[]')) AS one"
               " WHERE one.value NOT IN (SELECT value FROM json_each("
               "  (SELECT value FROM live_rights WHERE sub = gained.sub AND what = 'groups')));"
               "INSERT INTO widened SELECT sub,"
               "  iif(what = 'expiry', 'does not expire on ' || value, what)"
               " FROM (SELECT * FROM live_limits EXCEPT SELECT * FROM (" LIMITS ")) AS lost"
               " WHERE what != 'expiry' OR NOT EXISTS"
               "  (SELECT 1 FROM directory_expiry WHERE sub = lost.sub AND day < lost.value)") ==
           UP_OK;
}

static up_error query_json(sqlite3 *staged, const char *query, json_t **ret_value)
{
    UP_AUTO(up_text) *text = up_script_query(staged, query);
    *ret_value = text ? json_loads(text, 0, NULL) : NULL;
    return *ret_value ? UP_OK : up_script_failed(staged, UP_THE_BACKUP);
}

/* A user who can log in again has regained everything, so only their groups are listed beside that.
 */
static up_error list_details(sqlite3 *staged, json_t **ret_details)
{
    return query_json(
        staged,
        "SELECT json_group_array(json_array(pool, name, what)) FROM"
        " (SELECT pool, name, group_concat(what, ', ') AS what FROM"
        "  (SELECT DISTINCT pool, name, what FROM widened JOIN directory_users USING (sub)"
        "   WHERE can_log_in AND (what = " CAN_LOG_IN " OR what GLOB 'is in *'"
        "    OR sub NOT IN (SELECT sub FROM widened WHERE what = " CAN_LOG_IN "))"
        "   ORDER BY name, what)"
        "  GROUP BY name, pool)",
        ret_details);
}

up_error up_widening_find(sqlite3 *live, sqlite3 *staged, const json_t *denied,
                          up_widening *ret_widening)
{
    up_error error = prepare(staged, denied);
    if (error == UP_OK)
        error = up_script_run(staged, UP_THE_BACKUP,
                              "CREATE TEMP TABLE widened (sub, what);"
                              "CREATE TEMP TABLE live_rights (sub, what, value);"
                              "CREATE TEMP TABLE live_limits (sub, what, value)");
    if (error != UP_OK)
        return error;
    if (!live || !compare(live, staged, denied))
        return query_json(staged, "SELECT json_group_array(sub) FROM directory_users",
                          &ret_widening->subs);

    error = query_json(staged, "SELECT json_group_array(DISTINCT sub) FROM widened",
                       &ret_widening->subs);
    return error == UP_OK ? list_details(staged, &ret_widening->details) : error;
}
