#include "common/embedded/factors.h"

#include "common/base/memory.h"
#include "common/embedded/aliases.h"

typedef struct {
    const char *name;
    const char *settings; /* its member in a request */
    const char *contact;
} factor_kind;

static const factor_kind kinds[] = {
    { UP_FACTOR_AUTHENTICATOR, "SoftwareTokenMfaSettings", NULL },
    { "SMS_MFA", "SMSMfaSettings", "phone_number" },
    { "EMAIL_OTP", "EmailMfaSettings", "email" },
};

const char *up_factor_contact(const char *factor)
{
    for (size_t i = 0; i < UP_COUNT(kinds); i++)
        if (up_text_is(kinds[i].name, factor))
            return kinds[i].contact;
    return NULL;
}

void up_factors_release(up_factors *factors)
{
    for (size_t i = 0; i < factors->count; i++) {
        up_text_release(&factors->items[i].name);
        up_text_release(&factors->items[i].secret);
    }
    up_free(factors->items);
    *factors = (up_factors){ 0 };
}

static up_error add_factor(up_row *row, void *context)
{
    up_factors *factors = context;
    factors->items = up_resize(factors->items, factors->count + 1, sizeof *factors->items);
    factors->items[factors->count++] = (up_factor){
        .name = up_text_copy(up_row_text(row, 0)),
        .is_preferred = up_row_exact_integer(row, 1) != 0,
        .secret = up_text_copy(up_row_text(row, 2)),
    };
    return UP_OK;
}

up_error up_factors_load(up_pool *pool, const up_user *user, up_factors *factors)
{
    up_error error = up_db_each_checked(pool->db,
                                        UP_SQL("SELECT factor, preferred, secret FROM pool_factors"
                                               " WHERE username = ?1 ORDER BY factor DESC",
                                               up_sql_text(user->username)),
                                        add_factor, factors);
    if (error != UP_OK)
        up_factors_release(factors);
    return error;
}

static bool is_same_factor(const up_factor *factor, const up_factor *other)
{
    return up_text_is(factor->name, other->name) && factor->is_preferred == other->is_preferred &&
           (factor->secret ? up_text_is(factor->secret, other->secret) : !other->secret);
}

bool up_factors_equal(const up_factors *factors, const up_factors *others)
{
    bool is_equal = factors->count == others->count;
    for (size_t i = 0; is_equal && i < factors->count; i++)
        is_equal = is_same_factor(&factors->items[i], &others->items[i]);
    return is_equal;
}

up_error up_factors_describe(up_pool *pool, const up_user *user, json_t *reply)
{
    UP_AUTO(up_factors) factors = { 0 };
    UP_AUTO(json_t) *names = json_array();
    up_error error = up_factors_load(pool, user, &factors);
    for (size_t i = 0; i < factors.count; i++) {
        json_array_append_new(names, json_string(factors.items[i].name));
        if (factors.items[i].is_preferred)
            up_json_set_text(reply, "PreferredMfaSetting", factors.items[i].name);
    }
    if (json_array_size(names) > 0)
        json_object_set(reply, "UserMFASettingList", names);
    return error;
}

bool up_embedded_has_authenticator(up_pool *pool, const up_account *account)
{
    int64_t found = 0;
    return up_db_integer(pool->db,
                         UP_SQL("SELECT 1 FROM pool_factors WHERE username = ?1 AND factor = ?2",
                                up_sql_text(account->username),
                                up_sql_text(UP_FACTOR_AUTHENTICATOR)),
                         &found) == UP_OK &&
           found;
}

static up_error enable(up_pool *pool, const up_user *user, const factor_kind *kind)
{
    if (up_text_is(pool->settings->mfa, "off"))
        return up_fail(UP_INVALID_PARAMETER, "MFA is off in this pool.");
    if (!kind->contact) {
        if (up_embedded_has_authenticator(pool, &(up_account){ .username = user->username }))
            return UP_OK;
        return up_fail(UP_INVALID_PARAMETER, "User has not set up software token mfa. They do so "
                                             "themselves, with: userpool enroll-mfa");
    }
    if (!json_object_get(user->attributes, kind->contact))
        return up_fail(UP_INVALID_PARAMETER,
                       "User does not have delivery config set to turn on %s: it needs %s.",
                       kind->name, kind->contact);
    return up_db_run(pool->db, UP_SQL("INSERT OR IGNORE INTO pool_factors (username, factor,"
                                      " preferred) VALUES (?1, ?2, 0)",
                                      up_sql_text(user->username), up_sql_text(kind->name)));
}

static up_error prefer(up_pool *pool, const up_user *user, const factor_kind *kind, bool preferred)
{
    const up_sql_value username = up_sql_text(user->username);
    const up_sql_value factor = up_sql_text(kind->name);
    up_error error = up_db_run(
        pool->db,
        UP_SQL("UPDATE pool_factors SET preferred = ?3 WHERE username = ?1 AND factor = ?2",
               username, factor, up_sql_integer(preferred)));
    if (error != UP_OK || !preferred)
        return error;
    if (up_db_changes(pool->db) == 0)
        return up_fail(UP_INVALID_PARAMETER, "%s cannot be preferred while it is not enabled.",
                       kind->name);
    return up_db_run(pool->db, UP_SQL("UPDATE pool_factors SET preferred = 0"
                                      " WHERE username = ?1 AND factor != ?2",
                                      username, factor));
}

static up_error apply(up_pool *pool, const up_user *user, const factor_kind *kind,
                      const json_t *settings)
{
    const json_t *enabled = json_object_get(settings, "Enabled");
    const json_t *preferred = json_object_get(settings, "PreferredMfa");
    up_error error = json_is_true(enabled) ? enable(pool, user, kind) : UP_OK;
    if (json_is_false(enabled))
        error = up_db_run(pool->db,
                          UP_SQL("DELETE FROM pool_factors WHERE username = ?1 AND factor = ?2",
                                 up_sql_text(user->username), up_sql_text(kind->name)));
    return error == UP_OK && preferred ? prefer(pool, user, kind, json_is_true(preferred)) : error;
}

up_error up_factors_prefer_authenticator(up_pool *pool, up_user *user)
{
    const factor_kind *authenticator = &kinds[0];
    up_error error = enable(pool, user, authenticator);
    if (error == UP_OK)
        error = prefer(pool, user, authenticator, true);
    return error == UP_OK ? up_user_save(pool, user) : error;
}

/* In the caller's transaction. */
static up_error set_preferences(up_pool *pool, up_user *user, const json_t *request)
{
    up_error error = UP_OK;
    int preferred = 0;
    for (size_t i = 0; error == UP_OK && i < UP_COUNT(kinds); i++) {
        const json_t *settings = json_object_get(request, kinds[i].settings);
        preferred += up_json_flag(settings, "PreferredMfa");
        error = preferred > 1 ? up_fail(UP_INVALID_PARAMETER, "Only one MFA type can be preferred.")
                              : apply(pool, user, &kinds[i], settings);
    }
    return error == UP_OK ? up_user_save(pool, user) : error;
}

up_error up_embedded_set_mfa_preference(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)reply;
    UP_AUTO(up_user) *user = NULL;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(pool->db, &change);
    if (error == UP_OK)
        error = up_user_resolve(pool, request, &user);
    if (error == UP_OK)
        error = set_preferences(pool, user, request);
    return error == UP_OK ? up_db_commit(&change) : error;
}
