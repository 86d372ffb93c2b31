#include "userpool/cognito/operations.h"

#include <string.h>

#include "common/aws/reply.h"
#include "common/cognito/link.h"
#include "common/cognito/records.h"
#include "common/cognito/target.h"
#include "common/directory/login_names.h"
#include "common/directory/shut_out.h"
#include "common/rules/attributes.h"
#include "common/rules/password.h"
#include "common/rules/status.h"
#include "userpool/cognito/addresses.h"

typedef struct {
    up_pool *pool;
    json_t *request;
    json_t *reply;
    json_t *description; /* of the pool; NULL until it is needed, or if the admin may not read it */
    up_target target;    /* the user whom the request names */
    bool made_password;  /* so the admin does not know the request's TemporaryPassword */
} job;

static void job_release(job *this)
{
    json_t_release(&this->request);
    json_t_release(&this->reply);
    json_t_release(&this->description);
    up_target_release(&this->target);
}

static const char *given(const job *this, const char *member)
{
    return up_json_text(this->request, member);
}

static up_error identify_user(job *this)
{
    return up_target_identify(&this->target);
}

/* Fails only in an outage: an admin may have the right to create users and no other. */
static up_error try_describing_pool(job *this)
{
    up_error error = this->description ? UP_OK : up_pool_describe(this->pool, &this->description);
    return up_error_is(error, UP_UNREACHABLE) && !up_aws_is_throttling(0, error->type) ? error
                                                                                       : UP_OK;
}

static up_error name_new_user(job *this)
{
    json_t *pairs = json_object_get(this->request, "UserAttributes");
    UP_AUTO(json_t) *attributes = up_json_pairs_to_map(pairs);
    const char *login = up_json_text(attributes, UP_LOGIN_ATTRIBUTE);
    if ((login && *login) || !strchr(given(this, "Username"), '@') ||
        up_text_is(given(this, "MessageAction"), "RESEND"))
        return UP_OK;

    up_error error = try_describing_pool(this);
    UP_AUTO(up_text) *name = up_pool_login_for_new_user(this->description, this->pool->settings,
                                                        given(this, "Username"));
    if (name) {
        up_json_set_text(attributes, UP_LOGIN_ATTRIBUTE, name);
        json_object_set_new(this->request, "UserAttributes", up_json_map_to_pairs(attributes));
    }
    return error;
}

static up_error check_new_user(job *this)
{
    if (up_text_is(given(this, "TemporaryPassword"), ""))
        json_object_del(this->request, "TemporaryPassword");

    /* If the directory has a user of this name, Cognito decides whether that user still exists. */
    up_error error = up_target_find_locally(&this->target);
    if (error != UP_OK || this->target.sub || up_text_is(given(this, "MessageAction"), "RESEND"))
        return error;

    /* The user has no sub yet, so the check uses placeholders for it and for the uid derived from
     * it. */
    UP_AUTO(json_t) *attributes =
        up_json_pairs_to_map(json_object_get(this->request, "UserAttributes"));
    up_json_set_text(attributes, "sub", "a new user");
    const char *uid = up_json_text(attributes, UP_UID_ATTRIBUTE);
    uint32_t free_id = 0;
    if (!uid || !*uid) {
        error = up_directory_pick_id(&this->pool->directory, &free_id);
        json_object_set_new(attributes, UP_UID_ATTRIBUTE, json_sprintf("%u", free_id));
    }
    UP_AUTO(up_user_record) *user = up_user_record_new(
        (up_user_record){ given(this, "Username"), .status = UP_STATUS_CONFIRMED }, attributes);
    return error == UP_OK ? up_replica_check_user(&this->pool->directory, user) : error;
}

/* `user` has the attributes under `member`. The default medium is SMS. */
static bool is_invited(const job *this, const json_t *user, const char *member)
{
    UP_AUTO(json_t) *attributes = up_json_pairs_to_map(json_object_get(user, member));
    const char *number = up_json_text(attributes, "phone_number");
    if (up_text_is(given(this, "MessageAction"), "SUPPRESS"))
        return false;
    return json_array_size(json_object_get(this->request, "DesiredDeliveryMediums")) > 0 ||
           (number && *number) || up_text_starts(given(this, "Username"), "+");
}

/* Cognito never reveals a password that it generates, so one that no invitation would carry is
 * generated here. */
static up_error make_unsent_password(job *this)
{
    if (given(this, "TemporaryPassword") || up_text_is(given(this, "MessageAction"), "RESEND") ||
        is_invited(this, this->request, "UserAttributes"))
        return UP_OK;
    up_error error = try_describing_pool(this);
    if (error != UP_OK)
        return error;

    /* A user who may be meant to have no password is not given one. */
    const json_t *policies = json_object_get(this->description, "Policies");
    const json_t *factors =
        json_object_get(json_object_get(policies, "SignInPolicy"), "AllowedFirstAuthFactors");
    if (!policies || json_array_size(factors) > (up_json_lists(factors, "PASSWORD") ? 1 : 0))
        return UP_OK;
    int64_t least = up_json_integer(json_object_get(policies, "PasswordPolicy"), "MinimumLength");
    UP_AUTO(up_text) *password =
        up_password_generate(least < UP_LONGEST_MINIMUM_LENGTH ? least : UP_LONGEST_MINIMUM_LENGTH);
    up_json_set_text(this->request, "TemporaryPassword", password);
    this->made_password = true;
    return UP_OK;
}

static up_error prepare_new_user(job *this)
{
    up_error error = check_new_user(this);
    if (error == UP_OK)
        error = name_new_user(this);
    return error == UP_OK ? make_unsent_password(this) : error;
}

static void report_unsent_password(const job *this)
{
    const json_t *user = json_object_get(this->reply, "User");
    UP_AUTO(json_t) *attributes = up_json_pairs_to_map(json_object_get(user, "Attributes"));
    const char *sub = up_json_text(attributes, "sub");
    UP_AUTO(up_account) *account = NULL;
    bool known = sub && up_directory_find_sub(&this->pool->directory, sub, &account) == UP_OK;
    const char *name = known ? account->name : given(this, "Username");

    if (this->made_password)
        up_pool_notice(this->pool, "Temporary password for %s: %s", name,
                       given(this, "TemporaryPassword"));
    else if (!given(this, "TemporaryPassword") && !is_invited(this, user, "Attributes") &&
             up_status_parse(up_json_text(user, "UserStatus")) == UP_STATUS_FORCE_CHANGE)
        up_pool_notice(this->pool,
                       "No invitation reached %s, and Cognito does not tell the password that it "
                       "made. Set one with \"userpool admin-set-user-password\".",
                       name);
}

/* What the request does to host attributes; a blank value deletes. */
static json_t *account_changes(const job *this)
{
    UP_AUTO(json_t) *all = up_json_pairs_to_map(json_object_get(this->request, "UserAttributes"));
    const json_t *deleted = json_object_get(this->request, "UserAttributeNames");
    for (size_t i = 0; i < json_array_size(deleted); i++)
        up_json_set_text(all, json_string_value(json_array_get(deleted, i)), "");

    json_t *changes = json_object();
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(all, name, value)
        if (up_text_starts(name, UP_HOST_PREFIX))
            json_object_set(changes, name, value);
    return changes;
}

static up_error check_attributes(job *this)
{
    UP_AUTO(json_t) *changes = account_changes(this);
    if (json_object_size(changes) == 0)
        return identify_user(this);

    UP_AUTO(up_user_record) *user = NULL;
    up_error error = up_target_fetch(&this->target, &user);
    if (error != UP_OK)
        return error;
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(changes, name, value)
        up_user_record_set(&user, name, json_string_value(value));
    /* A placeholder, because a missing login name must not stop a change that other hosts need. */
    if (up_user_goes_by_contact(user) && !user->attributes.login)
        up_user_record_set(&user, UP_LOGIN_ATTRIBUTE, this->target.sub);
    return up_replica_check_user(&this->pool->directory, user);
}

static up_error check_new_group(job *this)
{
    return up_replica_check_group(&this->pool->directory, given(this, "GroupName"),
                                  given(this, "Description"));
}

/* Only a new gid is checked, so that a group that this host leaves out can still be managed from
 * it. */
static up_error check_description(job *this)
{
    const char *description = given(this, "Description");
    return description && strcasestr(description, "gid=") ? check_new_group(this) : UP_OK;
}

static up_error require_access_token(job *this)
{
    if (!given(this, "AccessToken"))
        return up_fail(
            UP_INVALID_PARAMETER,
            "On Cognito this takes the user's own --access-token. An admin can set "
            "email_verified or phone_number_verified with admin-update-user-attributes.");
    json_object_del(this->request, "UserPoolId");
    json_object_del(this->request, "Username");
    return UP_OK;
}

static up_error replicate_user(job *this)
{
    return up_target_replicate(&this->target);
}

static up_error replicate_changed_user(job *this)
{
    return up_target_replicate_and_drop_verifier(&this->target);
}

static up_error replicate_new_user(job *this)
{
    if (up_text_is(given(this, "MessageAction"), "RESEND"))
        return replicate_changed_user(this);
    UP_AUTO(up_user_record) *record = NULL;
    up_error error = up_record_of_user(json_object_get(this->reply, "User"), &record);
    return error == UP_OK ? up_record_store_user(this->pool, record, NULL, UP_FROM_REPLY) : error;
}

static up_error replicate_deleted_user(job *this)
{
    if (!this->target.sub)
        return up_fail(UP_SERVICE_ERROR, "the user could not be read beforehand");
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(this->pool->db, &change);
    if (error == UP_OK)
        error = up_replica_delete_user(&this->pool->directory, this->target.sub);
    return error == UP_OK ? up_db_commit(&change) : error;
}

static up_error replicate_group(job *this)
{
    UP_AUTO(up_group_record) record = { 0 };
    up_error error = up_record_of_group(json_object_get(this->reply, "Group"), &record);
    return error == UP_OK ? up_record_store_group(this->pool, &record) : error;
}

static up_error replicate_deleted_group(job *this)
{
    up_directory *directory = &this->pool->directory;
    const char *name = given(this, "GroupName");
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(directory->db, &change);
    if (error == UP_OK)
        error = up_mark(directory, UP_MARK_GROUP, name);
    if (error == UP_OK)
        error = up_mark(directory, UP_MARK_DELETED_GROUP, name);
    if (error == UP_OK)
        error = up_replica_delete_group(directory, name);
    return error == UP_OK ? up_db_commit(&change) : error;
}

static up_error delete_token_if_still_asked_for(up_pool *pool, const char *username)
{
    UP_AUTO(json_t) *description = NULL;
    up_error error = up_pool_describe(pool, &description);
    if (error != UP_OK || !up_text_is(up_json_text(description, "MfaConfiguration"), "ON"))
        return error;

    UP_AUTO(json_t) *request =
        json_pack("{ss ss*}", "UserPoolId", pool->settings->user_pool_id, "Username", username);
    UP_AUTO(json_t) *reply = NULL;
    error = up_link_call(pool, "AdminDeleteSoftwareToken", request, &reply);
    return up_error_is(error, UP_RESOURCE_NOT_FOUND) ? UP_OK : error;
}

/* A pool that requires MFA goes on asking for a registered app, whatever the preference. */
static up_error send_preference(up_pool *pool, const char *operation, const json_t *request,
                                json_t **ret_reply)
{
    const json_t *app = json_object_get(request, "SoftwareTokenMfaSettings");
    up_error error = up_link_call(pool, operation, request, ret_reply);
    if (error != UP_OK || !json_is_false(json_object_get(app, "Enabled")))
        return error;
    error = delete_token_if_still_asked_for(pool, up_json_text(request, "Username"));
    if (error == UP_OK)
        return UP_OK;
    return up_error_reword(
        error, "The preference is set, but the authenticator may still be registered: %s",
        error->message);
}

typedef struct {
    const char *name;
    up_error (*before)(job *this);
    up_error (*after)(job *this);
    /* NULL for up_link_call(). */
    up_pool_call *send;
} handling;

static const handling special[] = {
    { "AdminCreateUser", prepare_new_user, replicate_new_user, NULL },
    { "AdminUpdateUserAttributes", check_attributes, replicate_changed_user, NULL },
    { "AdminDeleteUserAttributes", check_attributes, replicate_changed_user, NULL },
    { "AdminDeleteUser", identify_user, replicate_deleted_user, NULL },
    { "AdminAddUserToGroup", identify_user, replicate_user, NULL },
    { "AdminRemoveUserFromGroup", identify_user, replicate_user, NULL },
    { "AdminSetUserMFAPreference", identify_user, replicate_changed_user, send_preference },
    { "CreateGroup", check_new_group, replicate_group, NULL },
    { "UpdateGroup", check_description, replicate_group, NULL },
    { "DeleteGroup", NULL, replicate_deleted_group, NULL },
    { "VerifyUserAttribute", require_access_token, NULL, NULL },
};

static handling handling_of(const char *operation, const json_t *request)
{
    for (size_t i = 0; i < UP_COUNT(special); i++)
        if (up_text_is(special[i].name, operation))
            return special[i];
    bool reads = up_text_starts(operation, "AdminGet") || up_text_starts(operation, "AdminList");
    if (reads || !up_json_text(request, "Username"))
        return (handling){ 0 };
    return (handling){ operation, identify_user, replicate_changed_user, NULL };
}

/* The pool has now enabled or disabled the user, so this host's own shut-out is no longer needed.
 */
static void end_shut_out(job *this)
{
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(this->pool->db, &change);
    if (error == UP_OK)
        error = up_shut_out_end(&this->pool->directory, this->target.sub);
    if (error == UP_OK)
        error = up_db_commit(&change);
    if (error != UP_OK)
        up_pool_notice(this->pool, "If the user was shut out of this host, they still are: %s",
                       error->message);
}

static up_error update_directory(job *this, const handling *steps)
{
    UP_AUTO(up_fd) lock = -1;
    up_error error = up_target_lock(&lock);
    return error == UP_OK ? steps->after(this) : error;
}

up_error up_cognito_run(up_pool *pool, const char *operation, const json_t *request,
                        json_t **ret_reply)
{
    UP_AUTO(job) this = { .pool = pool,
                          .request = json_deep_copy(request),
                          .target = { .pool = pool, .name = up_json_text(request, "Username") } };
    up_json_set_text(this.request, "UserPoolId", pool->settings->user_pool_id);

    handling steps = handling_of(operation, request);
    up_error error = steps.before ? steps.before(&this) : UP_OK;
    if (error == UP_OK)
        error =
            (steps.send ? steps.send : up_link_call)(pool, operation, this.request, &this.reply);
    if (error != UP_OK)
        return error;
    error = steps.after ? update_directory(&this, &steps) : UP_OK;
    if (error != UP_OK)
        up_target_invalidate(&this.target, error);
    if (up_text_is(operation, "AdminEnableUser") || up_text_is(operation, "AdminDisableUser"))
        end_shut_out(&this);
    if (up_text_is(operation, "AdminCreateUser"))
        report_unsent_password(&this);
    *ret_reply = UP_TAKE(this.reply);
    return UP_OK;
}
