#include "common/cognito/client.h"

#include <string.h>

#include "common/base/digest.h"
#include "common/base/memory.h"

/* Enough for one user, and for a page of 60, with every attribute at its longest. */
enum { MAX_USER_REPLY = 2 * 1024 * 1024, MAX_ADMIN_REPLY = 64 * 1024 * 1024 };

/* Cognito's wording changes over time, so a phrase is used only to tell refusals apart. */
const up_aws_error up_cognito_errors[] = {
    { "NotAuthorizedException", "Incorrect username or password", UP_WRONG_PASSWORD },
    { "NotAuthorizedException", "attempts exceeded", UP_LOCKED_OUT },
    { "NotAuthorizedException", "User is disabled", UP_DISABLED },
    { "NotAuthorizedException", "Temporary password has expired", UP_TEMPORARY_EXPIRED },
    { "NotAuthorizedException", "SECRET_HASH", UP_BAD_SETTINGS },
    { "NotAuthorizedException", "secret hash", UP_BAD_SETTINGS },
    { "NotAuthorizedException", NULL, UP_NOT_AUTHORIZED },
    { "TooManyFailedAttemptsException", NULL, UP_LOCKED_OUT },
    { "UserNotConfirmedException", NULL, UP_NOT_AUTHORIZED },
    { "PasswordResetRequiredException", NULL, UP_RESET_REQUIRED },
    { "InvalidParameterException", "flow not enabled", UP_BAD_SETTINGS },
    { "InvalidParameterException", NULL, UP_INVALID_PARAMETER },
    { "InvalidPasswordException", NULL, UP_INVALID_PASSWORD },
    { "PasswordHistoryPolicyViolationException", NULL, UP_PASSWORD_REUSED },
    { "UserNotFoundException", NULL, UP_USER_NOT_FOUND },
    { "UsernameExistsException", NULL, UP_USERNAME_EXISTS },
    { "AliasExistsException", NULL, UP_ALIAS_EXISTS },
    { "GroupExistsException", NULL, UP_GROUP_EXISTS },
    { "ResourceNotFoundException", NULL, UP_RESOURCE_NOT_FOUND },
    { "UnsupportedUserStateException", NULL, UP_UNSUPPORTED_USER_STATE },
    { "UserLambdaValidationException", NULL, UP_TRIGGER_REFUSED },
    { "InvalidLambdaResponseException", NULL, UP_TRIGGER_BAD_REPLY },
    { "UnexpectedLambdaException", NULL, UP_TRIGGER_BROKEN },
    { "CodeDeliveryFailureException", NULL, UP_DELIVERY_FAILED },
    { "CodeMismatchException", NULL, UP_WRONG_CODE },
    { "EnableSoftwareTokenMFAException", NULL, UP_WRONG_CODE },
    { "ExpiredCodeException", NULL, UP_EXPIRED_CODE },
    /* The SDKs take this for throttling. In Cognito it is a user's cap for the hour. */
    { "LimitExceededException", NULL, UP_LIMIT_EXCEEDED },
    { 0 },
};

static const up_aws_service cognito = { "cognito-idp", "AWSCognitoIdentityProviderService",
                                        up_cognito_errors };

static const char unsigned_operations[] =
    "AssociateSoftwareToken, ChangePassword, ConfirmForgotPassword, ConfirmSignUp, DeleteUser, "
    "DeleteUserAttributes, ForgotPassword, GetUser, GetUserAttributeVerificationCode, "
    "GlobalSignOut, InitiateAuth, ResendConfirmationCode, RespondToAuthChallenge, RevokeToken, "
    "SetUserMFAPreference, SignUp, UpdateUserAttributes, VerifySoftwareToken, VerifyUserAttribute";

/* These are safe to retry: they are idempotent, and send no mail or SMS. */
static const char idempotent_operations[] =
    "AdminAddUserToGroup, AdminDisableUser, AdminEnableUser, AdminGetUser, AdminListGroupsForUser, "
    "AdminRemoveUserFromGroup, AdminSetUserMFAPreference, DescribeUserPool, "
    "DescribeUserPoolClient, GetGroup, GetUser, GetUserPoolMfaConfig, ListGroups, "
    "ListUserPoolClients, ListUsers, ListUsersInGroup, RevokeToken, UpdateGroup";

static bool is_among(const char *operation, const char *list)
{
    UP_AUTO(up_strings) names = up_strings_split(list);
    return up_strings_have(&names, operation);
}

static up_aws_repeat repeat_for(const char *operation, const json_t *request)
{
    /* Answering a challenge may use up its Session, whatever the reply. */
    if (up_text_is(operation, "RespondToAuthChallenge"))
        return UP_REPEAT_IF_UNSENT;
    /* The first request of SRP holds no password, so Cognito does not count it as an attempt. */
    if (is_among(operation, idempotent_operations) ||
        up_text_is(up_json_text(request, "AuthFlow"), "USER_SRP_AUTH"))
        return UP_REPEAT_ALWAYS;
    return UP_REPEAT_IF_THROTTLED;
}

void up_cognito_release(up_cognito **client)
{
    if (*client)
        up_aws_client_release(&(*client)->aws);
    up_free(UP_TAKE(*client));
}

up_error up_cognito_open(const up_settings *settings, const up_aws_options *options,
                         up_cognito **ret_client)
{
    UP_AUTO(up_cognito) *client = up_alloc(sizeof *client);
    up_error error = up_aws_client_open(&cognito, settings, options, &client->aws);
    if (error == UP_OK)
        *ret_client = UP_TAKE(client);
    return error;
}

up_error up_cognito_call(up_cognito *client, const char *operation, const json_t *request,
                         up_deadline deadline, json_t **ret_reply)
{
    bool for_admins = !is_among(operation, unsigned_operations);
    up_aws_operation described = { .name = operation,
                                   .needs_signature = for_admins,
                                   .repeat = repeat_for(operation, request),
                                   .reply_limit = for_admins ? MAX_ADMIN_REPLY : MAX_USER_REPLY };
    return up_aws_call(&client->aws, &described, request, deadline, ret_reply);
}

up_text *up_cognito_secret_hash(const up_cognito *client, const char *username)
{
    const up_settings *settings = client->aws.settings;
    if (!settings->client_secret || !settings->client_id)
        return NULL;
    UP_AUTO(up_text) *message = up_text_format("%s%s", username, settings->client_id);
    UP_AUTO(up_digest) hash = up_hmac_sha256(
        settings->client_secret, strlen(settings->client_secret), message, strlen(message));
    return up_to_base64(hash.bytes, sizeof hash.bytes);
}
