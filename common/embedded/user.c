#include "common/embedded/user.h"

#include "common/base/clock.h"
#include "common/base/memory.h"

void up_user_release(up_user **user)
{
    if (!*user)
        return;
    json_t_release(&(*user)->row);
    json_t_release(&(*user)->attributes);
    up_free(UP_TAKE(*user));
}

const char *up_user_status_name(const up_user *user)
{
    return user->status == UP_STATUS_OTHER ? up_json_text(user->row, "status")
                                           : up_status_name(user->status);
}

up_user *up_user_from_row(json_t *row)
{
    up_user *user = up_alloc(sizeof *user);
    *user = (up_user){
        .row = json_incref(row),
        .username = up_json_text(row, "username"),
        .sub = up_json_text(row, "sub"),
        .status = up_status_parse(up_json_text(row, "status")),
        .enabled = up_json_integer(row, "enabled") == 1,
        .created = up_json_integer(row, "created"),
        .modified = up_json_integer(row, "modified"),
        .password_hash = up_json_text(row, "password_hash"),
        .temporary_hash = up_json_text(row, "temporary_hash"),
        .password_expires = up_json_integer(row, "password_expires"),
        .password_serial = up_json_integer(row, "password_serial"),
        .owes_factor = up_json_integer(row, "owes_factor") != 0,
        .attributes = json_object(),
    };
    up_json_set_text(user->attributes, "sub", user->sub);
    return user;
}

static up_error keep_attribute(up_row *row, void *attributes)
{
    up_json_set_text(attributes, up_row_text(row, 0), up_row_text(row, 1));
    return UP_OK;
}

static up_error load(up_pool *pool, up_sql query, up_user **ret_user)
{
    UP_AUTO(up_transaction) view = { 0 };
    UP_AUTO(json_t) *row = NULL;
    up_error error = up_db_begin_reading(pool->db, &view);
    if (error == UP_OK)
        error = up_db_row(pool->db, query, &row);
    if (error != UP_OK)
        return error;
    if (!row)
        return up_fail(UP_USER_NOT_FOUND, "User does not exist.");

    UP_AUTO(up_user) *user = up_user_from_row(row);
    error = up_db_each(pool->db,
                       UP_SQL("SELECT name, value FROM pool_attributes WHERE username = ?1"
                              " ORDER BY name",
                              up_sql_text(user->username)),
                       keep_attribute, user->attributes);
    if (error == UP_OK)
        error = up_db_commit(&view);
    if (error == UP_OK)
        *ret_user = UP_TAKE(user);
    return error;
}

up_error up_user_load(up_pool *pool, const char *username, up_user **ret_user)
{
    return load(pool, UP_SQL("SELECT * FROM pool_users WHERE username = ?1", up_sql_text(username)),
                ret_user);
}

up_error up_user_load_sub(up_pool *pool, const char *sub, up_user **ret_user)
{
    return load(pool, UP_SQL("SELECT * FROM pool_users WHERE sub = ?1", up_sql_text(sub)),
                ret_user);
}

up_error up_user_lock(up_pool *pool, const char *sub, up_transaction *ret_change,
                      up_user **ret_user)
{
    up_error error = up_db_begin(pool->db, ret_change);
    return error == UP_OK ? up_user_load_sub(pool, sub, ret_user) : error;
}

/* A second user of the same name violates the table's constraint, and never replaces the first. */
static up_error save_row(up_pool *pool, const up_user *user)
{
    return up_db_run(
        pool->db,
        UP_SQL("INSERT INTO pool_users (username, sub, status, enabled, created, modified,"
               "  password_hash, temporary_hash, password_expires, password_serial, owes_factor)"
               " VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7, ?8, ?9, ?10, ?11) ON CONFLICT (sub) DO UPDATE"
               " SET status = ?3, enabled = ?4, modified = ?6, password_hash = ?7,"
               "  temporary_hash = ?8, password_expires = ?9, password_serial = ?10,"
               "  owes_factor = ?11",
               up_sql_text(user->username), up_sql_text(user->sub),
               up_sql_text(up_user_status_name(user)), up_sql_integer(user->enabled),
               up_sql_integer(user->created), up_sql_integer(user->modified),
               up_sql_text(user->password_hash), up_sql_text(user->temporary_hash),
               up_sql_integer(user->password_expires), up_sql_integer(user->password_serial),
               up_sql_integer(user->owes_factor)));
}

static up_error save_attributes(up_pool *pool, const up_user *user)
{
    up_error error = up_db_run(pool->db, UP_SQL("DELETE FROM pool_attributes WHERE username = ?1",
                                                up_sql_text(user->username)));
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(user->attributes, name, value)
        if (error == UP_OK && !up_text_is(name, "sub"))
            error = up_db_run(pool->db, UP_SQL("INSERT INTO pool_attributes VALUES (?1, ?2, ?3)",
                                               up_sql_text(user->username), up_sql_text(name),
                                               up_sql_text(json_string_value(value))));
    return error;
}

up_error up_user_save(up_pool *pool, up_user *user)
{
    user->modified = up_now();
    if (!user->created)
        user->created = user->modified;

    UP_AUTO(up_user_record) *record = up_user_record_new(
        (up_user_record){
            .username = user->username,
            .status_name = up_user_status_name(user),
            .enabled = user->enabled,
            .password_expires = user->password_expires,
        },
        user->attributes);
    up_error error = up_directory_put_user(&pool->directory, record);
    if (error == UP_OK)
        error = save_row(pool, user);
    return error == UP_OK ? save_attributes(pool, user) : error;
}
