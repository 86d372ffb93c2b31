#include "userpool/admin/ssh_keys.h"

#include <string.h>

#include "common/rules/attributes.h"
#include "common/rules/ssh_key.h"

/* The lines of a user's keys attribute. A line that is not a valid key is never given to sshd, but
 * is kept unchanged. */
typedef struct {
    up_text *username;
    json_t *lines;
    json_t *keys; /* for each line its key, or null */
} key_list;

static void key_list_release(key_list *stored)
{
    up_text_release(&stored->username);
    json_t_release(&stored->lines);
    json_t_release(&stored->keys);
}

static up_error load(up_pool *pool, const json_t *request, key_list *into)
{
    UP_AUTO(json_t) *user = NULL;
    up_error error = up_pool_get_user(pool, up_json_text(request, "Username"), &user);
    if (error != UP_OK)
        return error;

    UP_AUTO(json_t) *attributes = up_json_pairs_to_map(json_object_get(user, "UserAttributes"));
    into->username = up_text_copy(up_json_text(user, "Username"));
    into->lines = up_ssh_key_lines(up_json_text(attributes, UP_SSH_KEYS_ATTRIBUTE));
    into->keys = json_array();
    for (size_t i = 0; i < json_array_size(into->lines); i++) {
        const char *line = json_string_value(json_array_get(into->lines, i));
        json_t *key = json_null();
        up_error failure =
            up_ssh_key_line_counts(line) ? up_ssh_key_parse(line, UP_KEY_IN_FULL, &key) : UP_OK;
        if (failure != UP_OK)
            up_pool_notice(pool, "Line %zu of " UP_SSH_KEYS_ATTRIBUTE " lets no one in: %s.", i + 1,
                           failure->message);
        json_array_append_new(into->keys, key);
    }
    return into->username ? UP_OK : up_fail(UP_INTERNAL, "The pool gave a user without a name.");
}

static json_t *line_of(const json_t *key)
{
    const char *comment = up_json_text(key, "Comment");
    return json_sprintf("%s%s%s", up_json_text(key, "PublicKey"), comment ? " " : "",
                        comment ? comment : "");
}

static up_error join(const json_t *lines, up_text **ret_value)
{
    UP_AUTO(up_buffer) value = { 0 };
    for (size_t i = 0; i < json_array_size(lines); i++)
        up_buffer_format(&value, "%s%s", value.length ? "\n" : "",
                         json_string_value(json_array_get(lines, i)));
    if (value.length > UP_MAX_ATTRIBUTE_BYTES)
        return up_fail(UP_INVALID_PARAMETER,
                       "A user's keys share one attribute of at most %d bytes, and these would "
                       "take %zu. Remove a key or shorten the comments; an Ed25519 key takes 80 "
                       "bytes, and a 4096-bit RSA key 724.",
                       UP_MAX_ATTRIBUTE_BYTES, value.length);
    *ret_value = up_buffer_take(&value);
    return UP_OK;
}

static up_error save(up_pool *pool, const key_list *stored)
{
    UP_AUTO(up_text) *value = NULL;
    up_error error = join(stored->lines, &value);
    if (error != UP_OK)
        return error;

    UP_AUTO(json_t) *request = json_pack("{ss ss}", "UserPoolId", pool->settings->user_pool_id,
                                         "Username", stored->username);
    UP_AUTO(json_t) *reply = NULL;
    if (!*value) {
        json_object_set_new(request, "UserAttributeNames", json_pack("[s]", UP_SSH_KEYS_ATTRIBUTE));
        return pool->backend->admin->call(pool, "AdminDeleteUserAttributes", request, &reply);
    }
    json_object_set_new(request, "UserAttributes",
                        json_pack("[{ss ss}]", "Name", UP_SSH_KEYS_ATTRIBUTE, "Value", value));
    return pool->backend->admin->call(pool, "AdminUpdateUserAttributes", request, &reply);
}

static up_error reply_with(json_t *keys, up_error error, json_t **ret_reply)
{
    if (error == UP_OK)
        *ret_reply = json_pack("{sO}", "SshKeys", keys);
    return error;
}

up_error up_add_ssh_key(up_pool *pool, const json_t *request, json_t **ret_reply)
{
    UP_AUTO(json_t) *keys = NULL;
    UP_AUTO(key_list) stored = { 0 };
    up_error error = up_ssh_keys_read(up_json_text(request, "PublicKeys"), "--key-file", &keys);
    if (error == UP_OK)
        error = load(pool, request, &stored);
    if (error != UP_OK)
        return error;

    UP_AUTO(json_t) *added = json_array();
    size_t i = 0;
    json_t *key = NULL;
    json_array_foreach(keys, i, key) {
        const char *fingerprint = up_json_text(key, "Fingerprint");
        if (up_ssh_keys_find(stored.keys, fingerprint)) {
            up_pool_notice(pool, "The user already has the key %s.", fingerprint);
            continue;
        }
        json_array_append(added, key);
        json_array_append_new(stored.lines, line_of(key));
    }
    return reply_with(added, json_array_size(added) ? save(pool, &stored) : UP_OK, ret_reply);
}

up_error up_list_ssh_keys(up_pool *pool, const json_t *request, json_t **ret_reply)
{
    UP_AUTO(key_list) stored = { 0 };
    UP_AUTO(json_t) *keys = json_array();
    up_error error = load(pool, request, &stored);
    for (size_t i = 0; i < json_array_size(stored.keys); i++)
        if (json_is_object(json_array_get(stored.keys, i)))
            json_array_append(keys, json_array_get(stored.keys, i));
    return reply_with(keys, error, ret_reply);
}

static bool is_selected(const json_t *key, const json_t *request, const json_t *from_file)
{
    const char *fingerprint = up_json_text(key, "Fingerprint");
    const char *asked = up_json_text(request, "Fingerprint");
    return fingerprint &&
           (up_text_is(asked, fingerprint) || up_text_is(asked, strchr(fingerprint, ':') + 1) ||
            up_text_is(up_json_text(request, "Comment"), up_json_text(key, "Comment")) ||
            up_ssh_keys_find(from_file, fingerprint));
}

static up_error choose(const key_list *stored, const json_t *request, const json_t *from_file,
                       json_t *chosen)
{
    size_t i = 0;
    json_t *key = NULL;
    json_array_foreach(stored->keys, i, key)
        if (is_selected(key, request, from_file) &&
            !up_ssh_keys_find(chosen, up_json_text(key, "Fingerprint")))
            json_array_append(chosen, key);

    if (json_array_size(chosen) == 0)
        return up_fail(UP_RESOURCE_NOT_FOUND,
                       "The user has no such key; list-ssh-keys shows those there are.");
    if (!from_file && json_array_size(chosen) > 1)
        return up_fail(UP_INVALID_PARAMETER, "%zu keys have that comment. Give --fingerprint.",
                       json_array_size(chosen));
    return UP_OK;
}

up_error up_remove_ssh_key(up_pool *pool, const json_t *request, json_t **ret_reply)
{
    const char *text = up_json_text(request, "PublicKeys");
    if (!!text + !!up_json_text(request, "Fingerprint") + !!up_json_text(request, "Comment") != 1)
        return up_fail(UP_USAGE, "give one of --fingerprint, --comment and --key-file");

    UP_AUTO(json_t) *from_file = NULL;
    UP_AUTO(json_t) *chosen = json_array();
    UP_AUTO(key_list) stored = { 0 };
    up_error error = text ? up_ssh_keys_read(text, "--key-file", &from_file) : UP_OK;
    if (error == UP_OK)
        error = load(pool, request, &stored);
    if (error == UP_OK)
        error = choose(&stored, request, from_file, chosen);
    if (error != UP_OK)
        return error;

    /* Lines are matched by fingerprint, because a key may appear again with another comment. */
    for (size_t i = json_array_size(stored.keys); i-- > 0;)
        if (up_ssh_keys_find(chosen, up_json_text(json_array_get(stored.keys, i), "Fingerprint")))
            json_array_remove(stored.lines, i);
    return reply_with(chosen, save(pool, &stored), ret_reply);
}

up_error up_ssh_keys_first_value(const char *text, up_text **ret_value)
{
    UP_AUTO(json_t) *keys = NULL;
    UP_AUTO(json_t) *lines = json_array();
    up_error error = up_ssh_keys_read(text, "--ssh-key-file", &keys);
    for (size_t i = 0; i < json_array_size(keys); i++)
        json_array_append_new(lines, line_of(json_array_get(keys, i)));
    return error == UP_OK ? join(lines, ret_value) : error;
}

up_error up_ssh_keys_check_request(const json_t *request)
{
    UP_AUTO(json_t) *attributes = up_json_pairs_to_map(json_object_get(request, "UserAttributes"));
    const char *value = up_json_text(attributes, UP_SSH_KEYS_ATTRIBUTE);
    return value ? up_ssh_keys_check_value(value) : UP_OK;
}
