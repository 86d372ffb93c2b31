#include "userpool/embedded/restore.h"

bool up_embedded_restore_carry_over(sqlite3 *live, sqlite3 *staged)
{
    return up_script_copy_rows(
        live, "SELECT username, factor, spent_step FROM pool_factors WHERE spent_step IS NOT NULL",
        staged,
        "UPDATE pool_factors SET spent_step = max(ifnull(spent_step, 0), ?3)"
        " WHERE username = ?1 AND factor = ?2");
}

up_error up_embedded_restore_drop_stale(sqlite3 *staged)
{
    return up_script_run(staged, UP_THE_BACKUP, "DELETE FROM pool_codes");
}

up_error up_embedded_create_access_views(sqlite3 *db)
{
    return up_script_run(
        db, UP_THE_BACKUP,
        "CREATE TEMP VIEW embedded_rights (sub, what, value) AS"
        " SELECT sub, 'has an earlier password', password_serial || status"
        "  FROM pool_users WHERE password_hash IS NOT NULL"
        " UNION ALL SELECT sub, 'gets codes at an earlier ' || name, value FROM pool_attributes"
        "  JOIN pool_users USING (username) WHERE name IN ('email', 'phone_number');"

        "CREATE TEMP VIEW embedded_limits (sub, what, value) AS"
        " SELECT sub, 'lacks the present second factor', group_concat(factor) FROM"
        "  (SELECT sub, factor || ifnull(secret, '') AS factor FROM pool_factors"
        "    JOIN pool_users USING (username) ORDER BY sub, factor) GROUP BY sub;"

        "CREATE TEMP VIEW embedded_memberships (sub, name) AS"
        " SELECT sub, group_name FROM pool_members CROSS JOIN pool_users USING (username)");
}
