/* DescribeUserPool: the settings, under Cognito's names. */
#include <string.h>

#include "common/embedded/passwords.h"
#include "common/rules/attributes.h"
#include "userpool/embedded/operations.h"

static json_t *describe_policies(const up_pool *pool)
{
    const up_settings *settings = pool->settings;
    json_t *passwords =
        json_pack("{sI sb sb sb sb sI sI}", "MinimumLength", (json_int_t)settings->minimum_length,
                  "RequireUppercase", settings->require_uppercase, "RequireLowercase",
                  settings->require_lowercase, "RequireNumbers", settings->require_numbers,
                  "RequireSymbols", settings->require_symbols, "PasswordHistorySize",
                  (json_int_t)settings->password_history_size, "TemporaryPasswordValidityDays",
                  (json_int_t)up_embedded_temporary_days(pool));
    json_t *factors =
        up_json_split(settings->passwordless ? "PASSWORD, EMAIL_OTP, SMS_OTP" : "PASSWORD");
    return json_pack("{so s{so}}", "PasswordPolicy", passwords, "SignInPolicy",
                     "AllowedFirstAuthFactors", factors);
}

static json_t *describe_schema(const up_settings *settings)
{
    json_t *schema = json_array();
    for (const up_attribute *known = up_attributes; known->name; known++) {
        bool is_sub = up_text_is(known->name, "sub");
        bool required = is_sub || up_strings_have(&settings->required_attributes, known->name);
        json_array_append_new(schema, json_pack("{ss ss sb sb sb}", "Name", known->name,
                                                "AttributeDataType", up_attribute_type(known),
                                                "DeveloperOnlyAttribute",
                                                up_text_starts(known->name, UP_HOST_PREFIX),
                                                "Mutable", !is_sub, "Required", required));
    }
    return schema;
}

static const char *mfa_configuration(const up_settings *settings)
{
    if (up_text_is(settings->mfa, "required"))
        return "ON";
    return up_text_is(settings->mfa, "off") ? "OFF" : "OPTIONAL";
}

/* Cognito leaves out a list that is empty. */
static json_t *unless_empty(const up_strings *list)
{
    return list->count ? up_json_from_strings(list) : NULL;
}

up_error up_embedded_describe_pool(up_pool *pool, const json_t *request, json_t *reply)
{
    (void)request;
    int64_t users = 0;
    up_error error =
        up_db_integer(pool->db, UP_SQL_PLAIN("SELECT count(*) FROM pool_users"), &users);
    if (error != UP_OK)
        return error;

    const up_settings *settings = pool->settings;
    const struct {
        const char *name;
        json_t *value;
    } members[] = {
        { "Id", json_string(settings->user_pool_id) },
        { "Name", json_string(strrchr(settings->user_pool_id, '_') + 1) },
        { "Policies", describe_policies(pool) },
        { "SchemaAttributes", describe_schema(settings) },
        { "AliasAttributes", unless_empty(&settings->alias_attributes) },
        { "UsernameAttributes", unless_empty(&settings->username_attributes) },
        { "UserAttributeUpdateSettings",
          json_pack("{so}", "AttributesRequireVerificationBeforeUpdate",
                    up_json_from_strings(&settings->verify_before_update)) },
        { "MfaConfiguration", json_string(mfa_configuration(settings)) },
        { "EstimatedNumberOfUsers", json_integer(users) },
        { "AdminCreateUserConfig", json_pack("{sb}", "AllowAdminCreateUserOnly", true) },
        { "UsernameConfiguration", json_pack("{sb}", "CaseSensitive", true) },
    };
    json_t *described = json_object();
    for (size_t i = 0; i < UP_COUNT(members); i++)
        if (members[i].value)
            json_object_set_new(described, members[i].name, members[i].value);
    json_object_set_new(reply, "UserPool", described);
    return UP_OK;
}
