#include "pam_userpool/backends/embedded/own_password.h"

#include <syslog.h>

#include "common/rules/attributes.h"
#include "common/rules/password_hash.h"
#include "pam_userpool/rules/password_common.h"

up_error up_user_verify_password(const up_pool *pool, const up_user *user, const char *password)
{
    const char *hash = user ? user->password_hash : NULL;
    UP_AUTO(up_text) *discarded = NULL;
    /* A quick refusal would reveal whether the name has an account. */
    up_error error =
        up_password_hash_is_quick(hash) ? up_embedded_hash(pool, password, &discarded) : UP_OK;
    return error == UP_OK ? up_password_verify(hash, password) : error;
}

static json_t *names_of(const up_user *user)
{
    static const char *const attributes[] = {
        (UP_LOGIN_ATTRIBUTE), "preferred_username", "name", "given_name",
        "family_name",        "nickname",           "email"
    };
    json_t *names = json_pack("[s]", user->username);
    for (size_t i = 0; i < UP_COUNT(attributes); i++)
        if (up_json_text(user->attributes, attributes[i]))
            json_array_append(names, json_object_get(user->attributes, attributes[i]));
    return names;
}

static up_error refuse_common(const up_user *user, const char *password)
{
    UP_AUTO(json_t) *names = names_of(user);
    UP_AUTO(up_dictionary) dictionary = { 0 };
    /* Refusing every password instead would lock out everyone who has a temporary one. */
    up_error error = up_dictionary_open(NULL, &dictionary);
    if (error != UP_OK)
        syslog(LOG_WARNING, "a new password is checked without the dictionary: %s", error->message);
    return up_password_check_common(password, names, &dictionary);
}

up_error up_user_accept_password(up_pool *pool, const up_user *user, const char *password,
                                 up_text **ret_hash)
{
    up_error error = up_embedded_check_policy(pool, password);
    /* Other people have seen the temporary password, and it may still be in a mailbox. */
    if (error == UP_OK)
        error = up_embedded_refuse_reuse(user->temporary_hash, password,
                                         "it must differ from the temporary password");
    if (error == UP_OK && pool->settings->refuse_common_passwords)
        error = refuse_common(user, password);
    if (error == UP_OK)
        error = up_user_check_history(pool, user, password);
    return error == UP_OK ? up_embedded_hash(pool, password, ret_hash) : error;
}

up_error up_user_refresh_hash(up_pool *pool, const up_user *user, const char *password)
{
    if (!up_password_needs_rehash(user->password_hash, pool->settings->hash_memory_mib,
                                  pool->settings->hash_passes))
        return UP_OK;

    UP_AUTO(up_text) *hash = NULL;
    up_error error = up_embedded_hash(pool, password, &hash);
    if (error != UP_OK)
        return error;
    return up_db_run(pool->db, UP_SQL("UPDATE pool_users SET password_hash = ?3, temporary_hash ="
                                      " iif(temporary_hash = password_hash, ?3, temporary_hash)"
                                      " WHERE sub = ?1 AND password_serial = ?2",
                                      up_sql_text(user->sub), up_sql_integer(user->password_serial),
                                      up_sql_text(hash)));
}
