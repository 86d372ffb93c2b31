#include "userpool/cognito/review.h"

#include "common/base/memory.h"
#include "common/rules/attributes.h"
#include "userpool/cognito/addresses.h"

enum { SOUND_PASSWORD_LENGTH = 8 };

/* Findings and requests name these host attributes first, and then the others in the table's
 * order. */
static const up_attribute_id listed_first[] = { UP_ATTR_UID, UP_ATTR_GID, UP_ATTR_HOME,
                                                UP_ATTR_SHELL };

typedef struct {
    const char *names[UP_ATTR_COUNT]; /* without UP_HOST_PREFIX */
    size_t count;
} name_list;

static name_list host_attributes(void)
{
    name_list list = { 0 };
    bool is_listed[UP_ATTR_COUNT] = { false };
    for (size_t i = 0; i < UP_COUNT(listed_first); i++) {
        list.names[list.count++] = up_attribute_short_name(up_attributes[listed_first[i]].name);
        is_listed[listed_first[i]] = true;
    }
    for (size_t i = 0; i < UP_ATTR_COUNT; i++)
        if (!is_listed[i] && up_attribute_is_for_hosts(up_attributes[i].name))
            list.names[list.count++] = up_attribute_short_name(up_attributes[i].name);
    return list;
}

typedef struct {
    const up_settings *settings;
    const json_t *pool;
    const json_t *client;
    up_review findings;
} review;

void up_review_release(up_review *findings)
{
    for (size_t i = 0; i < findings->count; i++) {
        up_text_release(&findings->items[i].sentence);
        up_text_release(&findings->items[i].remedy);
    }
    up_free(findings->items);
    *findings = (up_review){ 0 };
}

static void add(review *job, up_review_level level, const char *sentence, const char *remedy)
{
    up_review *found = &job->findings;
    found->items = up_resize(found->items, found->count + 1, sizeof *found->items);
    found->items[found->count++] =
        (up_review_finding){ level, up_text_copy(sentence), up_text_copy(remedy) };
}

static const json_t *definition_of(const json_t *pool, const char *prefix, const char *name)
{
    UP_AUTO(up_text) *whole = up_text_format("%s%s", prefix, name);
    return up_pool_attribute(pool, whole);
}

json_t *up_cognito_missing_attributes(const json_t *pool_reply)
{
    /* Each is an unconstrained String, because Cognito never lets a definition change. The hosts
     * check the values. */
    json_t *missing = json_array();
    const name_list wanted = host_attributes();
    for (size_t i = 0; i < wanted.count; i++)
        if (!definition_of(json_object_get(pool_reply, "UserPool"), UP_HOST_PREFIX,
                           wanted.names[i]))
            json_array_append_new(missing, json_pack("{ss ss sb sb}", "Name", wanted.names[i],
                                                     "AttributeDataType", "String",
                                                     "DeveloperOnlyAttribute", 1, "Mutable", 1));
    return missing;
}

const char *up_cognito_needed_flow(const up_settings *settings)
{
    return up_text_is(settings->auth_flow, "password") ? "ALLOW_USER_PASSWORD_AUTH"
                                                       : "ALLOW_USER_SRP_AUTH";
}

static bool admits_everyone(const up_settings *settings)
{
    for (size_t i = 0; i < settings->allow_groups_for.count; i++)
        if (up_strings_have(&settings->allow_groups_for.items[i].list, "*"))
            return true;
    return up_strings_have(&settings->allow_groups, "*");
}

static void review_access(review *job)
{
    if (job->settings->allow_groups.count == 0 && job->settings->allow_groups_for.count == 0)
        add(job, UP_REVIEW_FAULT, "No one can log in, since allow_groups is empty.",
            "Name the groups whose members may log in, in [access].");
}

static void review_sign_up(review *job)
{
    if (up_pool_is_admins_only(job->pool))
        return;
    if (admits_everyone(job->settings))
        add(job, UP_REVIEW_FAULT,
            "Self sign-up is open and allow_groups is *, so a stranger could register and log in.",
            "Name groups in allow_groups, or set the pool's AllowAdminCreateUserOnly.");
    else
        add(job, UP_REVIEW_WARNING,
            "Self sign-up is open: a stranger can register under any free name, such as a "
            "newcomer's. Only allow_groups keeps them off this host.",
            "Set the pool's AllowAdminCreateUserOnly, or check who holds a name before you add "
            "it to a group.");
}

static void list_attribute(up_buffer *list, const char *prefix, const char *name)
{
    up_buffer_format(list, "%s%s%s", list->length ? ", " : "", prefix, name);
}

static void add_about(review *job, up_review_level level, const char *lead, const up_buffer *list,
                      const char *remedy)
{
    if (list->length == 0)
        return;
    UP_AUTO(up_text) *sentence = up_text_format("%s %s.", lead, list->bytes);
    add(job, level, sentence, remedy);
}

static void review_attributes(review *job)
{
    UP_AUTO(up_buffer) missing = { 0 };
    UP_AUTO(up_buffer) fixed = { 0 };
    UP_AUTO(up_buffer) ignored = { 0 };
    const name_list wanted = host_attributes();
    for (size_t i = 0; i < wanted.count; i++) {
        const char *name = wanted.names[i];
        const json_t *definition = definition_of(job->pool, UP_HOST_PREFIX, name);
        if (!definition)
            list_attribute(&missing, UP_HOST_PREFIX, name);
        else if (!up_json_flag(definition, "Mutable"))
            list_attribute(&fixed, UP_HOST_PREFIX, name);
        if (definition_of(job->pool, "custom:", name))
            list_attribute(&ignored, "custom:", name);
    }
    add_about(job, UP_REVIEW_WARNING, "No user can be given what the pool lacks:", &missing,
              "Run: userpool setup --add-attributes");
    add_about(job, UP_REVIEW_WARNING, "These cannot be changed once a user is made:", &fixed,
              "Give them when you create a user. Only a new pool can have them mutable.");
    add_about(job, UP_REVIEW_NOTE,
              "Hosts ignore these, which users may be able to write:", &ignored,
              "Use the " UP_HOST_PREFIX " attributes of the same names.");
}

static void review_names(review *job)
{
    if (up_pool_names_by_contact(job->pool) && job->settings->login_domains.count == 0)
        add(job, UP_REVIEW_NOTE,
            "The pool's users go by their addresses or numbers, which make poor login names.",
            "Run setup with --login-domains on every host, or give each user " UP_HOST_PREFIX
            "login.");
}

static void review_triggers(review *job)
{
    const json_t *triggers = json_object_get(job->pool, "LambdaConfig");
    if (job->settings->check_token_groups &&
        (json_object_get(triggers, "PreTokenGeneration") ||
         json_object_get(triggers, "PreTokenGenerationConfig")))
        add(job, UP_REVIEW_NOTE, "A trigger may rewrite the groups in the pool's tokens.",
            "If it does, set check_token_groups = false in [cognito].");
}

static void review_strength(review *job)
{
    const json_t *policy =
        json_object_get(json_object_get(job->pool, "Policies"), "PasswordPolicy");
    if (policy && up_json_integer(policy, "MinimumLength") < SOUND_PASSWORD_LENGTH)
        add(job, UP_REVIEW_WARNING, "The pool takes passwords of fewer than 8 characters.",
            "Raise MinimumLength in its password policy.");
    if (up_text_is(up_json_text(job->pool, "MfaConfiguration"), "OFF"))
        add(job, UP_REVIEW_NOTE, "MFA is off in the pool, so no one can have a second factor.",
            "Make MFA optional or required, with authenticator apps.");
}

/* Before the ALLOW_ names, SRP was on unless the client had only the custom flow. */
static bool allows_flow(const json_t *flows, const up_settings *settings)
{
    if (up_json_lists(flows, up_cognito_needed_flow(settings)))
        return true;
    if (up_text_is(settings->auth_flow, "password"))
        return up_json_lists(flows, "USER_PASSWORD_AUTH");
    return !up_text_starts(json_string_value(json_array_get(flows, 0)), "ALLOW_") &&
           !up_json_lists(flows, "CUSTOM_AUTH_FLOW_ONLY");
}

static void review_flow(review *job)
{
    if (allows_flow(json_object_get(job->client, "ExplicitAuthFlows"), job->settings))
        return;
    UP_AUTO(up_text) *sentence =
        up_text_format("The app client does not allow auth_flow = %s.", job->settings->auth_flow);
    UP_AUTO(up_text) *remedy =
        up_text_format("Add %s to its ExplicitAuthFlows, or choose the other auth_flow.",
                       up_cognito_needed_flow(job->settings));
    add(job, UP_REVIEW_FAULT, sentence, remedy);
}

static void review_codes(review *job)
{
    if (job->settings->sign_in_by_code &&
        !up_json_lists(json_object_get(job->client, "ExplicitAuthFlows"), "ALLOW_USER_AUTH"))
        add(job, UP_REVIEW_WARNING, "The app client does not allow sign_in_by_code.",
            "Add ALLOW_USER_AUTH to its ExplicitAuthFlows.");
}

static void review_secret(review *job)
{
    const char *real = up_json_text(job->client, "ClientSecret");
    const char *held = job->settings->client_secret;
    if (!up_secret_equal(real ? real : "", held ? held : ""))
        add(job, UP_REVIEW_FAULT, "client_secret is not that of the app client.",
            "Run: userpool setup");
    if (!real)
        add(job, UP_REVIEW_WARNING,
            "The app client has no secret, so whoever learns its id can try passwords, and lock "
            "users out, from anywhere.",
            "Use a client with a secret: userpool setup --create-client");
}

static void review_client_options(review *job)
{
    if (json_is_false(json_object_get(job->client, "EnableTokenRevocation")))
        add(job, UP_REVIEW_WARNING,
            "The app client cannot revoke tokens, so those of a login stay valid after it.",
            "Set its EnableTokenRevocation.");
    if (!up_text_is(up_json_text(job->client, "PreventUserExistenceErrors"), "ENABLED"))
        add(job, UP_REVIEW_NOTE, "The app client tells its callers which usernames exist.",
            "Set its PreventUserExistenceErrors to ENABLED.");
}

up_review up_cognito_review(const json_t *pool_reply, const json_t *client_reply,
                            const up_settings *settings)
{
    review job = { .settings = settings,
                   .pool = json_object_get(pool_reply, "UserPool"),
                   .client = json_object_get(client_reply, "UserPoolClient") };
    review_access(&job);
    if (job.pool) {
        review_sign_up(&job);
        review_attributes(&job);
        review_names(&job);
        review_triggers(&job);
        review_strength(&job);
    }
    if (job.client) {
        review_flow(&job);
        review_codes(&job);
        review_secret(&job);
        review_client_options(&job);
    }
    return job.findings;
}
