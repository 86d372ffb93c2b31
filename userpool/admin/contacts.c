#include "userpool/admin/contacts.h"

#include "userpool/directory/shut_out_report.h"

static const struct {
    const char *attribute;
    const char *factor;
    const char *option;
} needs[] = {
    { "email", "EMAIL_OTP", "--email-mfa-settings" },
    { "phone_number", "SMS_MFA", "--sms-mfa-settings" },
};

/* An update to an empty value deletes too. */
static bool deletes(const json_t *request, const char *attribute)
{
    const json_t *pairs = json_object_get(request, "UserAttributes");
    for (size_t i = 0; i < json_array_size(pairs); i++) {
        const json_t *pair = json_array_get(pairs, i);
        const char *value = up_json_text(pair, "Value");
        if (up_text_is(up_json_text(pair, "Name"), attribute) && (!value || !*value))
            return true;
    }
    return up_json_lists(json_object_get(request, "UserAttributeNames"), attribute);
}

static void review_sign_in_by_code(up_pool *pool, const json_t *user)
{
    UP_AUTO(json_t) *attributes = up_json_pairs_to_map(json_object_get(user, "UserAttributes"));
    for (size_t i = 0; i < UP_COUNT(needs); i++)
        if (json_object_get(attributes, needs[i].attribute))
            return;
    if (pool->backend->is_remote ? pool->settings->sign_in_by_code : pool->settings->passwordless)
        up_pool_notice(pool, "The user has no address or number left to get a sign-in code, and "
                             "needs a password or an SSH key to log in.");
}

void up_contacts_review(up_pool *pool, const json_t *request, const up_account *account)
{
    const char *username = up_json_text(request, "Username");
    UP_AUTO(json_t) *user = NULL;
    for (size_t i = 0; i < UP_COUNT(needs); i++) {
        if (!deletes(request, needs[i].attribute))
            continue;
        if (!user && up_pool_get_user(pool, username, &user) != UP_OK)
            return;
        if (up_json_lists(json_object_get(user, "UserMFASettingList"), needs[i].factor))
            up_pool_notice(pool,
                           "The second factor %s stays on, but has no %s to send its codes to, so "
                           "a user with no other factor cannot log in by password. Set one, or "
                           "run: userpool admin-set-user-mfa-preference %s %s Enabled=false",
                           needs[i].factor, needs[i].attribute,
                           account ? up_pasteable_username(account->username, account->sub)
                                   : "USERNAME",
                           needs[i].option);
    }
    if (user)
        review_sign_in_by_code(pool, user);
}
