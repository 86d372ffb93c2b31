#include "userpool/directory/accounts.h"

#include "userpool/store/rows.h"

/* A + in front of `pool` keeps SQLite from choosing the index of all the pool's accounts. */
#define NAMES_WHERE "SELECT name FROM accounts WHERE "

static up_error add_to_set(up_row *row, void *set)
{
    json_object_set_new(set, up_row_text(row, 0), json_true());
    return UP_OK;
}

up_error up_accounts_add_names(up_directory *directory, up_account_filter filter, json_t *set)
{
    const up_sql_value pool = up_sql_text(directory->pool);
    const up_sql_value id = up_sql_integer(filter.id);
    const up_sql_value name = up_sql_text(filter.name);
    const up_sql queries[] = {
        [UP_ALL_ACCOUNTS] = UP_SQL(NAMES_WHERE "pool = ?1", pool),
        [UP_WITH_UID] = UP_SQL(NAMES_WHERE "+pool = ?1 AND uid = ?2", pool, id),
        [UP_WITH_PRIMARY_GID] = UP_SQL(NAMES_WHERE "+pool = ?1 AND gid = ?2", pool, id),
        [UP_IN_GROUP] = UP_SQL(
            NAMES_WHERE "+pool = ?1 AND uid IN (SELECT uid FROM account_members WHERE gid = ?2)",
            pool, id),
        [UP_WITH_EXACT_NAME] =
            UP_SQL(NAMES_WHERE "pool = ?1 AND name = ?2 AND name = ?2 COLLATE BINARY", pool, name),
        [UP_WITH_NAME] = UP_SQL(NAMES_WHERE "pool = ?1 AND name = ?2", pool, name),
        [UP_WITH_PRIVATE_GROUP] =
            UP_SQL(NAMES_WHERE "pool = ?1 AND name = ?2 AND gid = uid", pool, name),
    };
    return up_db_each(directory->db, queries[filter.kind], add_to_set, set);
}

up_error up_accounts_suggest_name(up_directory *directory, const char *word,
                                  const json_t *usernames, up_text **ret_name)
{
    UP_AUTO(up_text) *list = json_dumps(usernames, JSON_COMPACT);
    return up_db_text(directory->db,
                      UP_SQL(NAMES_WHERE
                             "pool = ?1 AND (name = ?2 OR sub = ?2"
                             " OR username = ?2 COLLATE NOCASE"
                             " OR username IN (SELECT value FROM json_each(?3))) LIMIT 1",
                             up_sql_text(directory->pool), up_sql_text(word), up_sql_text(list)),
                      ret_name);
}

up_error up_accounts_enabled_name(up_directory *directory, uint32_t uid, up_text **ret_name)
{
    return up_db_text(directory->db,
                      UP_SQL(NAMES_WHERE "uid = ?1 AND enabled", up_sql_integer(uid)), ret_name);
}

up_error up_accounts_find_by_uid_or_home(up_directory *directory, uint32_t uid, const char *home,
                                         up_account **ret_account)
{
    UP_AUTO(up_text) *sub = NULL;
    up_error error = up_db_text(directory->db,
                                UP_SQL("SELECT coalesce((SELECT sub FROM accounts WHERE uid = ?1),"
                                       " (SELECT sub FROM homes WHERE path = ?2), '')",
                                       up_sql_integer(uid), up_sql_text(home)),
                                &sub);
    return error == UP_OK ? up_directory_find_sub(directory, sub, ret_account) : error;
}

up_error up_accounts_have_keys(up_directory *directory, const char *name, bool *ret_have_keys)
{
    return up_db_flag(directory->db,
                      UP_SQL("SELECT 1 FROM account_keys JOIN accounts USING (uid)"
                             " WHERE pool = ?1 AND name = ifnull(?2, name) LIMIT 1",
                             up_sql_text(directory->pool), up_sql_text(name)),
                      ret_have_keys);
}

up_error up_uid_was_allocated(up_directory *directory, int64_t uid, bool *ret_was_allocated)
{
    return up_db_flag(
        directory->db,
        UP_SQL("SELECT 1 FROM ids WHERE id = ?1 AND kind = 'uid'", up_sql_integer(uid)),
        ret_was_allocated);
}

up_error up_accounts_lowest_uid(up_directory *directory, uint32_t minimum, int64_t *ret_uid)
{
    return up_db_integer(directory->db,
                         UP_SQL("SELECT min(uid) FROM accounts WHERE +pool = ?1 AND uid >= ?2",
                                up_sql_text(directory->pool), up_sql_integer(minimum)),
                         ret_uid);
}
