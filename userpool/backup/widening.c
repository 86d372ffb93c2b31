#include "userpool/backup/widening.h"

#define CAN_LOG_IN "'can log in'"

#define IS_DENIED(group) "('*' IN temp.denied OR lower(" group ") IN temp.denied)"

/* Rows of (sub, what, value), with all of a user's groups in one, since there can be millions of
 * memberships. Access widens when one of these comes back... */
#define RIGHTS                                                                                \
    "SELECT sub, " CAN_LOG_IN " AS what, '' AS value FROM accounts"                           \
    "  WHERE enabled AND role = 'USER'"                                                       \
    " UNION ALL SELECT sub, 'is confirmed', '' FROM followed_users"                           \
    "  WHERE (vouched OR listed) AND NOT refused"                                             \
    " UNION ALL SELECT sub, 'has the login name ' || name, '' FROM accounts"                  \
    " UNION ALL SELECT sub, 'has the primary gid ' || gid, '' FROM accounts WHERE gid != uid" \
    " UNION ALL SELECT sub, 'groups', (SELECT json_group_array(name) FROM account_members"    \
    "  CROSS JOIN account_groups USING (gid) WHERE uid = accounts.uid) FROM accounts"         \
    " UNION ALL SELECT sub, 'has an SSH key that was removed', line FROM accounts JOIN"       \
    "  (WITH RECURSIVE split (uid, line, rest) AS (SELECT uid, '', keys FROM account_keys"    \
    "    UNION ALL SELECT uid, substr(rest, 1, instr(rest, char(10))),"                       \
    "     substr(rest, instr(rest, char(10)) + 1) FROM split WHERE instr(rest, char(10)))"    \
    "   SELECT * FROM split WHERE line != '') USING (uid)"                                    \
    " UNION ALL SELECT sub, 'has an earlier password', password_serial || status"             \
    "  FROM pool_users WHERE password_hash IS NOT NULL"                                       \
    " UNION ALL SELECT sub, 'gets codes at an earlier ' || name, value FROM pool_attributes"  \
    "  JOIN pool_users USING (username) WHERE name IN ('email', 'phone_number')"

/* ...or one of these goes. */
#define LIMITS                                                                                  \
    "SELECT sub, 'lacks the present second factor' AS what, group_concat(factor) AS value FROM" \
    "  (SELECT sub, factor || ifnull(secret, '') AS factor FROM pool_factors"                   \
    "    JOIN pool_users USING (username) ORDER BY sub, factor) GROUP BY sub"                   \
    " UNION ALL SELECT sub, 'expiry', day FROM account_expiry JOIN accounts USING (uid)"        \
    " UNION ALL SELECT sub, 'is not in the denied group ' || name, '' FROM followed_members"    \
    "  WHERE " IS_DENIED("name") " UNION ALL SELECT sub, 'is not in the denied group ' || "     \
                                 "group_name, '' FROM pool_members"                             \
                                 "  CROSS JOIN pool_users USING (username) WHERE " IS_DENIED(   \
                                     "group_name")

static bool list_denied(sqlite3 *db, const json_t *denied)
{
    return up_script_run_on(db, "the database", denied,
                            "CREATE TEMP TABLE denied AS SELECT lower(value) FROM json_each(?)") ==
           UP_OK;
}

static bool compare(sqlite3 *staged)
{
    return up_script_run(
               staged, "the backup",
               "CREATE TEMP TABLE gained AS SELECT * FROM (" RIGHTS
               ") EXCEPT SELECT * FROM live_rights;"
               "CREATE INDEX temp.live_groups ON live_rights (sub) WHERE what = 'groups';"
               "INSERT INTO widened SELECT sub, what FROM gained WHERE what != 'groups';"
               "INSERT INTO widened SELECT sub, 'is in the group ' || one.value"
               " FROM gained, json_each(iif(what = 'groups', gained.value, '[]')) AS one"
               " WHERE one.value NOT IN (SELECT value FROM json_each("
               "  (SELECT value FROM live_rights WHERE sub = gained.sub AND what = 'groups')));"
               "INSERT INTO widened SELECT sub, iif(what = 'expiry', 'does not expire on ' || "
               "value, what)"
               " FROM (SELECT * FROM live_limits EXCEPT SELECT * FROM (" LIMITS ")) AS lost"
               " WHERE what != 'expiry' OR NOT EXISTS (SELECT 1 FROM accounts JOIN account_expiry"
               "  USING (uid) WHERE sub = lost.sub AND day < lost.value)") == UP_OK;
}

bool up_widening_find(sqlite3 *live, sqlite3 *staged, const json_t *denied)
{
    if (up_script_run(staged, "the backup",
                      "CREATE TEMP TABLE widened (sub, what);"
                      "CREATE TEMP TABLE live_rights (sub, what, value);"
                      "CREATE TEMP TABLE live_limits (sub, what, value)") == UP_OK &&
        live && list_denied(live, denied) && list_denied(staged, denied) &&
        up_script_carry(live, RIGHTS, staged, "INSERT INTO live_rights VALUES (?, ?, ?)") &&
        up_script_carry(live, LIMITS, staged, "INSERT INTO live_limits VALUES (?, ?, ?)") &&
        compare(staged))
        return true;
    /* If this fails too, so does the next use of the table. */
    if (up_script_run(staged, "the backup",
                      "INSERT INTO widened SELECT sub, " CAN_LOG_IN " FROM accounts") != UP_OK)
        (void)up_script_run(staged, "the backup", "DROP TABLE widened");
    return false;
}

/* Of someone who comes back, everything is new, so only the groups are worth a word. */
up_error up_widening_list(sqlite3 *staged, json_t **ret_users)
{
    UP_AUTO(up_text) *text = up_script_ask(
        staged,
        "SELECT json_group_array(json_array(pool, name, what)) FROM"
        " (SELECT pool, name, group_concat(what, ', ') AS what FROM"
        "  (SELECT DISTINCT pool, name, what FROM widened JOIN accounts USING (sub)"
        "   WHERE enabled AND role = 'USER' AND (what = " CAN_LOG_IN "    OR what GLOB 'is in *'"
        "    OR sub NOT IN (SELECT sub FROM widened WHERE what = " CAN_LOG_IN "))"
        "   ORDER BY name, what)"
        "  GROUP BY name, pool)");
    json_t *users = text ? json_loads(text, 0, NULL) : NULL;
    if (!users)
        return up_script_failed(staged, "the backup");
    *ret_users = users;
    return UP_OK;
}
