#include "userpool/embedded/users.h"

#include <sodium.h>

#include "common/base/clock.h"

/* A version 4 UUID. */
static up_text *random_sub(void)
{
    unsigned char bytes[16];
    randombytes_buf(bytes, sizeof bytes);
    bytes[6] = (bytes[6] & 0x0f) | 0x40;
    bytes[8] = (bytes[8] & 0x3f) | 0x80;
    char hex[2 * sizeof bytes + 1];
    sodium_bin2hex(hex, sizeof hex, bytes, sizeof bytes);
    return up_text_format("%.8s-%.4s-%.4s-%.4s-%s", hex, hex + 8, hex + 12, hex + 16, hex + 20);
}

up_user *up_user_new(const char *username, const json_t *attributes)
{
    UP_AUTO(up_text) *sub = random_sub();
    UP_AUTO(json_t) *row =
        json_pack("{ss ss ss si}", "username", username ? username : sub, "sub", sub, "status",
                  up_status_name(UP_STATUS_CONFIRMED), "enabled", 1);
    up_user *user = up_user_from_row(row);
    json_object_update_missing(user->attributes, (json_t *)attributes);
    return user;
}

up_error up_user_delete(up_pool *pool, const up_user *user)
{
    up_error error = up_db_run(
        pool->db, UP_SQL("DELETE FROM pool_users WHERE sub = ?1", up_sql_text(user->sub)));
    return error == UP_OK ? up_directory_remove_user(&pool->directory, user->sub) : error;
}

json_t *up_user_describe(const up_user *user, const char *attributes_key)
{
    return json_pack("{ss so so so sb ss}", "Username", user->username, attributes_key,
                     up_json_map_to_pairs(user->attributes), "UserCreateDate",
                     up_reply_time(user->created), "UserLastModifiedDate",
                     up_reply_time(user->modified), "Enabled", user->enabled, "UserStatus",
                     up_user_status_name(user));
}

json_t *up_reply_time(int64_t milliseconds)
{
    return json_real((double)milliseconds / (double)UP_SECOND);
}
