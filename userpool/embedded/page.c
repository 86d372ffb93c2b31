#include "userpool/embedded/page.h"

#include <string.h>

#include <sodium.h>

#include "common/base/memory.h"
#include "common/embedded/user.h"
#include "userpool/embedded/users.h"

enum { TOKEN_ALPHABET = sodium_base64_VARIANT_URLSAFE_NO_PADDING };

void up_page_release(up_page *page)
{
    json_t_release(&page->position);
}

static up_text *encode(const json_t *position)
{
    UP_AUTO(up_text) *text = json_dumps(position, JSON_COMPACT);
    size_t size = sodium_base64_encoded_len(strlen(text), TOKEN_ALPHABET);
    return sodium_bin2base64(up_alloc(size), size, (const unsigned char *)text, strlen(text),
                             TOKEN_ALPHABET);
}

/* Returns NULL if the text is not a token of this listing. */
static json_t *decode(const char *token, const char *listed)
{
    size_t length = strlen(token);
    UP_AUTO(up_text) *text = up_alloc(length + 1);
    if (sodium_base642bin((unsigned char *)text, length, token, strlen(token), NULL, &length, NULL,
                          TOKEN_ALPHABET) != 0)
        return NULL;
    UP_AUTO(json_t) *position = json_loadb(text, length, 0, NULL);
    const char *parts[3] = { 0 };
    if (json_unpack(position, "[sss!]", &parts[0], &parts[1], &parts[2]) != 0 ||
        !up_text_is(parts[0], listed))
        return NULL;
    return UP_TAKE(position);
}

up_error up_page_open(const json_t *request, up_page_source source, up_page *ret_page)
{
    UP_AUTO(up_text) *listed =
        up_text_format("%s %s", source.listing, source.subject ? source.subject : "");
    const char *token = up_json_text(request, source.token_key);
    json_t *position =
        token ? decode(token, listed)
              : json_pack("[sss]", listed, source.first_key ? source.first_key : "", "");
    if (!position)
        return up_fail(UP_INVALID_PARAMETER, "%s is not a token that this listing gave.",
                       source.token_key);

    int64_t limit = up_json_integer(request, "Limit");
    *ret_page = (up_page){
        .token_key = source.token_key,
        .limit = limit > 0 && limit < UP_LARGEST_PAGE ? limit : UP_LARGEST_PAGE,
        .position = position,
    };
    return UP_OK;
}

up_error up_page_rows(up_pool *pool, const up_page *page, up_sql query, json_t *reply,
                      json_t **ret_rows)
{
    UP_AUTO(json_t) *rows = NULL;
    up_error error = up_db_rows(pool->db, query, &rows);
    if (error != UP_OK)
        return error;

    if (json_array_remove(rows, (size_t)page->limit) == 0) {
        const json_t *last = json_array_get(rows, (size_t)page->limit - 1);
        const char *key = up_json_text(last, "key");
        UP_AUTO(json_t) *position = json_pack("[Oss]", json_array_get(page->position, 0),
                                              key ? key : "", up_json_text(last, "name"));
        UP_AUTO(up_text) *token = encode(position);
        up_json_set_text(reply, page->token_key, token);
    }
    *ret_rows = UP_TAKE(rows);
    return UP_OK;
}

static void keep_only(json_t *attributes, const json_t *wanted)
{
    const char *name = NULL;
    json_t *value = NULL;
    void *next = NULL;
    json_object_foreach_safe(attributes, next, name, value)
        if (!up_json_lists(wanted, name))
            json_object_del(attributes, name);
}

up_error up_page_users(up_pool *pool, const up_page *page, up_sql query, const json_t *wanted,
                       json_t *reply)
{
    json_t *users = json_array();
    json_object_set_new(reply, "Users", users);
    UP_AUTO(json_t) *rows = NULL;
    up_error error = up_page_rows(pool, page, query, reply, &rows);
    for (size_t i = 0; error == UP_OK && i < json_array_size(rows); i++) {
        UP_AUTO(up_user) *user = NULL;
        error = up_user_load(pool, up_json_text(json_array_get(rows, i), "name"), &user);
        if (error != UP_OK)
            break;
        if (wanted)
            keep_only(user->attributes, wanted);
        json_array_append_new(users, up_user_describe(user, "Attributes"));
    }
    return error;
}
