#include "userpool/admin/create_user.h"

#include <inttypes.h>

#include "common/aws/reply.h"
#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "common/rules/password.h"
#include "common/rules/ssh_key.h"
#include "userpool/admin/ssh_keys.h"
#include "userpool/cognito/addresses.h"

typedef struct {
    up_pool *pool;
    const json_t *request;
    json_t *description; /* of the pool; NULL if the admin may not read it */
    up_text *temporary;  /* NULL when the pool makes one up, to mail it */
    up_text *keys;       /* the attribute's value, or NULL */
    uint32_t uid;        /* 0 to leave it to the directory */
    json_t *user;        /* once made */
} creation;

static void creation_release(creation *job)
{
    json_t_release(&job->description);
    up_text_release(&job->temporary);
    up_text_release(&job->keys);
    json_t_release(&job->user);
}

static const char *given(const creation *job, const char *member)
{
    const char *text = up_json_text(job->request, member);
    return text && *text ? text : NULL;
}

/* Takes `request`. `ret_member`, which gets the reply's `member`, may be NULL. */
static up_error call(const creation *job, const char *operation, json_t *request,
                     const char *member, json_t **ret_member)
{
    UP_AUTO(json_t) *owned = request;
    UP_AUTO(json_t) *reply = NULL;
    up_json_set_text(owned, "UserPoolId", job->pool->settings->user_pool_id);
    up_error error = job->pool->backend->admin->call(job->pool, operation, owned, &reply);
    if (error == UP_OK && ret_member)
        *ret_member = json_incref(json_object_get(reply, member));
    return error;
}

/* The checks in advance are optional, so an admin who lacks the right to make them can go on. */
static up_error unless_forbidden(up_error error)
{
    return up_error_has_type(error, "AccessDeniedException") ? UP_OK : error;
}

static up_error check_organization(creation *job)
{
    const char *asked = given(job, "OrganizationId");
    const char *ours = job->pool->settings->organization_id;
    if (!asked || up_text_is(asked, ours))
        return UP_OK;
    return up_fail_as(UP_RESOURCE_NOT_FOUND, "OrganizationNotFoundException",
                      "Organization %s does not exist. The organization_id in [pool] is %s.", asked,
                      ours ? ours : "not set");
}

/* Checked here because the pool's errors would name attributes rather than options, and Cognito
 * would accept any text. */
static up_error check_account_fields(creation *job)
{
    UP_AUTO(up_text) *uid = up_text_format("%" PRId64, up_json_integer(job->request, "Uid"));
    uint32_t id = 0;
    up_error error =
        json_object_get(job->request, "Uid") ? up_id_parse("value of --uid", uid, &id) : UP_OK;
    if (error == UP_OK && given(job, "Home"))
        error = up_path_check("value of --home", given(job, "Home"));
    if (error == UP_OK && given(job, "Shell"))
        error = up_path_check("value of --shell", given(job, "Shell"));
    return error;
}

static up_error describe_pool(creation *job)
{
    up_error error = call(job, "DescribeUserPool", json_object(), "UserPool", &job->description);
    if (up_error_is(error, UP_RESOURCE_NOT_FOUND))
        return up_fail_as(error->cause, "DirectoryUnavailableException", "%s", error->message);
    return unless_forbidden(error);
}

static const json_t *password_policy(const creation *job)
{
    return json_object_get(json_object_get(job->description, "Policies"), "PasswordPolicy");
}

static up_error check_password(creation *job)
{
    const json_t *rules = password_policy(job);
    const up_password_policy policy = {
        .minimum_length = up_json_integer(rules, "MinimumLength"),
        .require_uppercase = up_json_flag(rules, "RequireUppercase"),
        .require_lowercase = up_json_flag(rules, "RequireLowercase"),
        .require_numbers = up_json_flag(rules, "RequireNumbers"),
        .require_symbols = up_json_flag(rules, "RequireSymbols"),
    };
    return given(job, "Password") ? up_password_check(&policy, given(job, "Password")) : UP_OK;
}

static up_error check_keys(creation *job)
{
    const char *text = up_json_text(job->request, "SshPublicKeys");
    return text ? up_ssh_keys_first_value(text, &job->keys) : UP_OK;
}

static up_error check_groups(creation *job)
{
    size_t i = 0;
    json_t *group = NULL;
    json_array_foreach(json_object_get(job->request, "Groups"), i, group) {
        up_error error = unless_forbidden(
            call(job, "GetGroup", json_pack("{sO}", "GroupName", group), NULL, NULL));
        if (up_error_is(error, UP_RESOURCE_NOT_FOUND))
            return up_fail(error->cause,
                           "The pool has no group %s. Make it first, with create-group.",
                           json_string_value(group));
        if (error != UP_OK)
            return error;
    }
    return UP_OK;
}

/* A uid that is stored in a remote pool applies on every host, whatever its id_ranges. */
static up_error choose_uid(creation *job)
{
    job->uid = (uint32_t)up_json_integer(job->request, "Uid");
    if (job->uid || !job->pool->backend->is_remote ||
        !up_pool_attribute(job->description, UP_UID_ATTRIBUTE))
        return UP_OK;
    return up_directory_pick_id(&job->pool->directory, &job->uid);
}

static bool can_log_in(const creation *job)
{
    return !given(job, "Role") || up_text_is(given(job, "Role"), "USER");
}

static bool is_invited(const creation *job)
{
    return given(job, "Email") && !given(job, "Password") && !job->keys && can_log_in(job);
}

/* Where addresses serve as usernames, Name is the login name instead. */
static const char *pool_name(const creation *job)
{
    bool by_address =
        up_json_lists(json_object_get(job->description, "UsernameAttributes"), "email");
    return given(job, by_address && given(job, "Email") ? "Email" : "Name");
}

/* Defaults are left out, so that a pool without the host attributes takes a plain user. */
static json_t *attribute_pairs(const creation *job)
{
    static const struct {
        const char *member;
        const char *attribute;
    } texts[] = {
        { "DisplayName", "name" }, { "FirstName", "given_name" }, { "LastName", "family_name" },
        { "Email", "email" },      { "Home", UP_HOME_ATTRIBUTE }, { "Shell", UP_SHELL_ATTRIBUTE },
    };
    UP_AUTO(json_t) *attributes = json_object();
    for (size_t i = 0; i < UP_COUNT(texts); i++)
        up_json_set_text(attributes, texts[i].attribute, given(job, texts[i].member));
    if (!up_text_is(pool_name(job), given(job, "Name")))
        up_json_set_text(attributes, UP_LOGIN_ATTRIBUTE, given(job, "Name"));
    /* An address that is trusted with the password is trusted with a reset code. */
    if (is_invited(job))
        up_json_set_text(attributes, "email_verified", "true");
    up_json_set_text(attributes, UP_SSH_KEYS_ATTRIBUTE, job->keys);
    if (!can_log_in(job))
        up_json_set_text(attributes, UP_ROLE_ATTRIBUTE, given(job, "Role"));
    if (up_json_flag(job->request, "HiddenFromGlobalAddressList"))
        up_json_set_text(attributes, UP_HIDDEN_ATTRIBUTE, "true");
    if (job->uid)
        json_object_set_new(attributes, UP_UID_ATTRIBUTE, json_sprintf("%" PRIu32, job->uid));
    return up_json_map_to_pairs(attributes);
}

static up_error make_user(creation *job)
{
    json_t *request =
        json_pack("{ss so}", "Username", pool_name(job), "UserAttributes", attribute_pairs(job));
    if (is_invited(job)) {
        json_object_set_new(request, "DesiredDeliveryMediums", json_pack("[s]", "EMAIL"));
    } else {
        /* The password is generated here because Cognito never reveals one that it generates. The
         * permanent password cannot be used, because the password history would later refuse it. */
        const json_t *rules = password_policy(job);
        job->temporary = up_password_generate(rules ? up_json_integer(rules, "MinimumLength")
                                                    : UP_LONGEST_MINIMUM_LENGTH);
        up_json_set_text(request, "TemporaryPassword", job->temporary);
        up_json_set_text(request, "MessageAction", "SUPPRESS");
    }
    return call(job, "AdminCreateUser", request, "User", &job->user);
}

static json_t *about_user(const creation *job)
{
    return json_pack("{sO*}", "Username", json_object_get(job->user, "Username"));
}

static up_error join_groups(creation *job)
{
    const json_t *groups = json_object_get(job->request, "Groups");
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < json_array_size(groups); i++) {
        json_t *request = about_user(job);
        json_object_set(request, "GroupName", json_array_get(groups, i));
        error = call(job, "AdminAddUserToGroup", request, NULL, NULL);
    }
    return error;
}

static up_error set_password(creation *job)
{
    if (!given(job, "Password") && !job->keys)
        return UP_OK;
    /* While the password is temporary, even a login by key is sent to change it. */
    UP_AUTO(up_text) *password = given(job, "Password")
                                     ? up_text_copy(given(job, "Password"))
                                     : up_password_generate(UP_LONGEST_MINIMUM_LENGTH);
    json_t *request = about_user(job);
    up_json_set_text(request, "Password", password);
    json_object_set_new(request, "Permanent", json_true());
    return call(job, "AdminSetUserPassword", request, NULL, NULL);
}

static const char *workmail_type(up_error error)
{
    static const struct {
        up_cause cause;
        const char *type;
    } types[] = {
        { UP_NAME_RESERVED, "ReservedNameException" },
        { UP_USERNAME_EXISTS, "NameAvailabilityException" },
        { UP_ALIAS_EXISTS, "NameAvailabilityException" },
        { UP_INVALID_PASSWORD, "InvalidPasswordException" },
        { UP_UNREACHABLE, "DirectoryUnavailableException" },
    };
    if (up_error_is(error, UP_NOT_AUTHORIZED) || up_aws_is_refusal_of_keys(error->type))
        return "DirectoryServiceAuthenticationFailedException";
    for (size_t i = 0; i < UP_COUNT(types); i++)
        if (types[i].cause == error->cause)
            return types[i].type;
    return error->type;
}

/* A pool without transactions would otherwise keep a user who is only half made. */
static up_error give_up(const creation *job, up_error error)
{
    const char *type = workmail_type(error);
    if (job->user && call(job, "AdminDeleteUser", about_user(job), NULL, NULL) != UP_OK)
        return up_fail_as(error->cause, type,
                          "%s (A half-made user may be left; to remove them, run: userpool "
                          "admin-delete-user --username %s)",
                          error->message, up_json_text(job->user, "Username"));
    return up_fail_as(error->cause, type, "%s", error->message);
}

static const char *why_not_invited(const creation *job)
{
    if (!can_log_in(job))
        return "only the role USER can log in";
    return given(job, "Password") ? "a permanent password is never mailed"
                                  : "the user logs in by key, and has no password";
}

static void tell_admin(const creation *job)
{
    const char *name = given(job, "Name");
    if (given(job, "Email") && !is_invited(job))
        up_pool_notice(job->pool, "No invitation was sent to %s: %s.", given(job, "Email"),
                       why_not_invited(job));
    if (job->temporary && !given(job, "Password") && !job->keys)
        up_pool_notice(job->pool, "Temporary password for %s: %s", name, job->temporary);
}

up_error up_create_user(up_pool *pool, const json_t *request, json_t **ret_reply)
{
    /* Every check comes before the step that creates the user and may send the invitation. */
    static up_error (*const steps[])(creation *) = {
        check_organization, check_account_fields, check_keys, describe_pool, check_password,
        check_groups,       choose_uid,           make_user,  join_groups,   set_password,
    };
    UP_AUTO(creation) job = { .pool = pool, .request = request };
    for (size_t i = 0; i < UP_COUNT(steps); i++) {
        up_error error = steps[i](&job);
        if (error != UP_OK)
            return give_up(&job, error);
    }

    tell_admin(&job);
    UP_AUTO(json_t) *attributes = up_json_pairs_to_map(json_object_get(job.user, "Attributes"));
    *ret_reply = json_pack("{ss*}", "UserId", up_json_text(attributes, "sub"));
    return UP_OK;
}
