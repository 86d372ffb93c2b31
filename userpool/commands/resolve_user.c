#include "userpool/commands/resolve_user.h"

#include "common/directory/replica.h"
#include "userpool/admin/audit.h"
#include "userpool/directory/names.h"

static up_error find_in_replica(up_pool *pool, const char *word, json_t **ret_user)
{
    UP_AUTO(up_replica_user) known = { 0 };
    up_error error = up_replica_find_user(&pool->directory, word, &known);
    if (known.sub)
        *ret_user = json_pack("{ss ss}", "sub", known.sub, "username", known.username);
    return error;
}

/* Sets *ret_user to {sub, username}, or NULL. If a remote pool cannot be reached, the answer comes
 * from this host's replica, and *ret_is_sure is false. */
static up_error find_in_pool(up_pool *pool, const char *word, json_t **ret_user, bool *ret_is_sure)
{
    UP_AUTO(json_t) *reply = NULL;
    up_error error = up_pool_get_user(pool, word, &reply);
    *ret_is_sure = error == UP_OK || up_error_is(error, UP_USER_NOT_FOUND);
    if (up_error_is(error, UP_USER_NOT_FOUND))
        return UP_OK;
    if (error != UP_OK)
        return pool->backend->is_remote ? find_in_replica(pool, word, ret_user) : error;

    UP_AUTO(json_t) *attributes = up_json_pairs_to_map(json_object_get(reply, "UserAttributes"));
    *ret_user = json_pack("{ss ss}", "sub", up_json_text(attributes, "sub"), "username",
                          up_json_text(reply, "Username"));
    return *ret_user ? UP_OK : up_fail(UP_INTERNAL, "The pool described a user without a sub.");
}

static up_error handle_ambiguity(up_pool *pool, const up_operation *operation, const char *word,
                                 const up_name_owner *by_login, const json_t *in_pool)
{
    const char *sub = up_json_text(in_pool, "sub");
    UP_AUTO(up_account) *account = NULL;
    (void)up_directory_find_sub(&pool->directory, sub, &account);
    UP_AUTO(up_text) *both = up_text_format(
        "\"%s\" stands for two people. In the pool it is the user %s, who %s%s (sub %s). On this "
        "host it is the login name of the user %s (sub %s).",
        word, up_json_text(in_pool, "username"), account ? "logs in as " : "has no account here",
        account ? account->name : "", sub, by_login->username, by_login->sub);

    /* A sub is always accepted, or there would be no way to name the pool's user. */
    if (!operation->changes || up_text_is(word, sub)) {
        up_pool_notice(pool, "%s This is about the first.", both);
        return UP_OK;
    }
    up_error error =
        up_fail(UP_INVALID_PARAMETER, "%s Nothing was changed. Name one by the sub.", both);
    up_admin_audit_refusal(operation->name, error);
    return error;
}

/* Since the last sync, the user may have been deleted and the username given to someone else. The
 * request then goes by the sub, and fails as for any deleted user. */
static up_error guard_against_reused_name(up_pool *pool, const char *word,
                                          const up_name_owner *by_login, json_t *request)
{
    const char *username = by_login->username;
    const char *sub = by_login->sub;
    if (!pool->backend->is_remote || up_text_is(username, sub))
        return UP_OK;
    UP_AUTO(json_t) *present = NULL;
    up_error error = find_in_pool(pool, username, &present, &(bool){ false });
    if (error != UP_OK || !present || up_text_is(up_json_text(present, "sub"), sub))
        return error;
    up_pool_notice(pool,
                   "The user who logs in as %s has been deleted, and the pool's user %s is another "
                   "person. Run \"userpool sync\".",
                   word, username);
    up_json_set_text(request, "Username", sub);
    return UP_OK;
}

static bool names_a_new_user(const up_operation *operation, const json_t *request)
{
    return up_text_is(operation->name, "AdminCreateUser") &&
           !up_text_is(up_json_text(request, "MessageAction"), "RESEND");
}

static up_error resolve(up_pool *pool, const up_operation *operation, const char *word,
                        json_t *request)
{
    UP_AUTO(up_name_owner) by_login = { 0 };
    up_error error = up_names_find_owner(&pool->directory, word, &by_login);
    const char *username = by_login.username;
    if (error != UP_OK || !by_login.sub || up_text_is(username, word))
        return error;

    UP_AUTO(json_t) *in_pool = NULL;
    bool is_sure = false;
    error = find_in_pool(pool, word, &in_pool, &is_sure);
    if (error != UP_OK || up_text_is(up_json_text(in_pool, "sub"), by_login.sub))
        return error;
    if (in_pool)
        return by_login.has_account ? handle_ambiguity(pool, operation, word, &by_login, in_pool)
                                    : UP_OK;

    if (!is_sure)
        up_pool_notice(pool, "\"%s\" is taken as the login name of the user %s.", word, username);
    up_json_set_text(request, "Username", username);
    return is_sure ? guard_against_reused_name(pool, word, &by_login, request) : UP_OK;
}

up_error up_resolve_user(up_pool *pool, const up_operation *operation, const json_t *request,
                         json_t **ret_request)
{
    UP_AUTO(json_t) *copy = json_copy((json_t *)request);
    const char *word = up_json_text(request, "Username");
    up_error error = word && !names_a_new_user(operation, request)
                         ? resolve(pool, operation, word, copy)
                         : UP_OK;
    if (error == UP_OK)
        *ret_request = UP_TAKE(copy);
    return error;
}
