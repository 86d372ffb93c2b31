#include "common/embedded/aliases.h"

#include <strings.h>

#include "common/rules/attributes.h"

static const char *const alias_names[] = { "email", "phone_number", "preferred_username" };

static bool names_users(const up_settings *settings, const char *attribute)
{
    return up_strings_have(&settings->alias_attributes, attribute) ||
           up_strings_have(&settings->username_attributes, attribute);
}

/* The verified flag that must be true for the attribute to be an alias. NULL if there is none. */
static const char *flag_needed(const up_settings *settings, const char *attribute)
{
    const up_contact *contact = up_contact_named(attribute);
    return contact && up_strings_have(&settings->alias_attributes, attribute) ? contact->flag
                                                                              : NULL;
}

static const char *alias_of(const up_settings *settings, const json_t *attributes,
                            const char *attribute)
{
    const char *flag = flag_needed(settings, attribute);
    if (!names_users(settings, attribute) ||
        (flag && !up_text_is(up_json_text(attributes, flag), "true")))
        return NULL;
    return up_json_text(attributes, attribute);
}

static up_error keep_holder(up_row *row, void *holders)
{
    if (!json_object_get(holders, up_row_text(row, 0)))
        up_json_set_text(holders, up_row_text(row, 0), up_row_text(row, 1));
    return UP_OK;
}

/* Adds {sub: how} for each user whom `name` means; `how` is "username" or the attribute. */
static up_error add_owner(up_pool *pool, const char *name, json_t *holders)
{
    return up_db_each(pool->db,
                      UP_SQL("SELECT sub, 'username' FROM pool_users"
                             " WHERE username = ?1 OR sub = ?1",
                             up_sql_text(name)),
                      keep_holder, holders);
}

static up_error add_alias_holders(up_pool *pool, const char *name, json_t *holders)
{
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < UP_COUNT(alias_names); i++)
        if (names_users(pool->settings, alias_names[i]))
            error = up_db_each(
                pool->db,
                UP_SQL("SELECT sub, name FROM pool_attributes AS alias JOIN pool_users"
                       " USING (username) WHERE name = ?1 AND value = ?2 AND (?3 IS NULL OR"
                       "  (SELECT value FROM pool_attributes"
                       "   WHERE username = alias.username AND name = ?3) = 'true')",
                       up_sql_text(alias_names[i]), up_sql_text(name),
                       up_sql_text(flag_needed(pool->settings, alias_names[i]))),
                keep_holder, holders);
    return error;
}

static up_error add_holders(up_pool *pool, const char *name, json_t *holders)
{
    up_error error = add_owner(pool, name, holders);
    return error == UP_OK ? add_alias_holders(pool, name, holders) : error;
}

up_error up_user_resolve_name(up_pool *pool, const char *name, up_user **ret_user)
{
    UP_AUTO(json_t) *holders = json_object();
    up_error error = add_owner(pool, name, holders);
    if (error == UP_OK && json_object_size(holders) == 0)
        error = add_alias_holders(pool, name, holders);
    if (error != UP_OK)
        return error;
    /* Users may have shared a value before the settings made it an alias. */
    if (json_object_size(holders) > 1)
        return up_fail(UP_INVALID_PARAMETER,
                       "%zu users have the alias %s. Give the username or the sub.",
                       json_object_size(holders), name);
    return up_user_load_sub(pool, json_object_iter_key(json_object_iter(holders)), ret_user);
}

up_error up_user_resolve(up_pool *pool, const json_t *request, up_user **ret_user)
{
    return up_user_resolve_name(pool, up_json_text(request, "Username"), ret_user);
}

/* A name that a user chooses must not look like an address or number, or it could block someone
 * else's alias. */
static up_error check_unlike_contacts(const up_settings *settings, const char *what,
                                      const char *name)
{
    for (size_t i = 0; i < UP_CONTACT_COUNT; i++) {
        const up_contact *contact = &up_contacts[i];
        if (up_strings_have(&settings->alias_attributes, contact->name) && contact->matches(name))
            return up_fail(UP_INVALID_PARAMETER,
                           "%s cannot be of %s format, since user pool is configured for %s alias.",
                           what, contact->name, contact->name);
    }
    return UP_OK;
}

static up_error accept_contact(const up_settings *settings, const char *name, json_t *changes)
{
    UP_AUTO(up_buffer) expected = { 0 };
    for (size_t i = 0; i < UP_CONTACT_COUNT; i++) {
        const up_contact *contact = &up_contacts[i];
        if (!up_strings_have(&settings->username_attributes, contact->name))
            continue;
        if (!contact->matches(name)) {
            up_buffer_format(&expected, "%s%s", expected.length ? " or " : "", contact->noun);
            continue;
        }
        const char *given = up_json_text(changes, contact->name);
        if (given && strcasecmp(given, name) != 0)
            return up_fail(UP_INVALID_PARAMETER,
                           "The %s attribute must equal Username in this pool, or be left out.",
                           contact->name);
        up_json_set_text(changes, contact->name, name);
        return UP_OK;
    }
    return up_fail(UP_INVALID_PARAMETER, "Username should be %s.", expected.bytes);
}

up_error up_username_accept(up_pool *pool, const char *name, json_t *changes,
                            const char **ret_username)
{
    bool is_contact = pool->settings->username_attributes.count > 0;
    up_error error = is_contact ? accept_contact(pool->settings, name, changes)
                                : check_unlike_contacts(pool->settings, "Username", name);
    if (error == UP_OK)
        *ret_username = is_contact ? NULL : name;
    return error;
}

up_error up_username_check_free(up_pool *pool, const char *name)
{
    UP_AUTO(json_t) *holders = json_object();
    up_error error = add_holders(pool, name, holders);
    if (error != UP_OK || json_object_size(holders) == 0)
        return error;
    const char *how = json_string_value(json_object_iter_value(json_object_iter(holders)));
    if (up_text_is(how, "username"))
        return up_fail(UP_USERNAME_EXISTS, "User account already exists");
    return up_error_in_field(
        up_fail(UP_USERNAME_EXISTS, "An account with the %s already exists.", how), how);
}

static up_error take_alias_from(up_pool *pool, const char *sub, const char *flag)
{
    UP_AUTO(up_user) *holder = NULL;
    up_error error = up_user_load_sub(pool, sub, &holder);
    if (error != UP_OK)
        return error;
    up_json_set_text(holder->attributes, flag, "false");
    return up_user_save(pool, holder);
}

static up_error claim(up_pool *pool, const json_t *claimant, const char *attribute, bool force)
{
    const char *alias = up_json_text(claimant, attribute);
    const char *flag = flag_needed(pool->settings, attribute);
    UP_AUTO(json_t) *holders = json_object();
    up_error error = up_contact_named(attribute)
                         ? UP_OK
                         : check_unlike_contacts(pool->settings, attribute, alias);
    if (error == UP_OK)
        error = add_holders(pool, alias, holders);
    json_object_del(holders, up_json_text(claimant, "sub"));

    const char *sub = NULL;
    json_t *how = NULL;
    json_object_foreach(holders, sub, how) {
        if (error != UP_OK)
            break;
        error =
            force && flag && up_text_is(json_string_value(how), attribute)
                ? take_alias_from(pool, sub, flag)
                : up_error_in_field(
                      up_fail(UP_ALIAS_EXISTS, "An account with the %s already exists.", attribute),
                      attribute);
    }
    return error;
}

up_error up_aliases_claim(up_pool *pool, const json_t *before, const json_t *after, bool force)
{
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < UP_COUNT(alias_names); i++) {
        const char *alias = alias_of(pool->settings, after, alias_names[i]);
        if (alias && !up_text_is(alias, alias_of(pool->settings, before, alias_names[i])))
            error = claim(pool, after, alias_names[i], force);
    }
    return error;
}

static bool has_any(const json_t *attributes, const up_strings *names)
{
    for (size_t i = 0; i < names->count; i++)
        if (json_object_get(attributes, names->items[i]))
            return true;
    return false;
}

static up_error check_deletions(const up_settings *settings, const json_t *before,
                                const json_t *after)
{
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)before, name, value) {
        if (json_object_get(after, name))
            continue;
        if (up_strings_have(&settings->required_attributes, name))
            return up_fail(UP_INVALID_PARAMETER, "%s is required, and cannot be deleted.", name);
        if (up_strings_have(&settings->username_attributes, name) &&
            !has_any(after, &settings->username_attributes))
            return up_fail(UP_INVALID_PARAMETER, "%s is the username, and cannot be deleted.",
                           name);
    }
    return UP_OK;
}

up_error up_user_change_attributes(up_pool *pool, up_user *user, const json_t *changes)
{
    UP_AUTO(json_t) *after = NULL;
    up_error error = up_attributes_apply(user->attributes, changes, &after);
    if (error == UP_OK)
        error = check_deletions(pool->settings, user->attributes, after);
    if (error == UP_OK)
        error = up_aliases_claim(pool, user->attributes, after, false);
    if (error != UP_OK)
        return error;
    json_t_release(&user->attributes);
    user->attributes = UP_TAKE(after);
    return UP_OK;
}
