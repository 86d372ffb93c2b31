#include "userpool/operations/replies.h"

#include "userpool/operations/requests.h"

#define PART(name, part_shape) { (name), .shape = &(part_shape) }
#define TEXT(name) PART(name, up_shape_string)
#define TEXTS(name) PART(name, up_shape_strings)
#define FLAG(name) PART(name, up_shape_boolean)
#define NUMBER(name) PART(name, up_shape_integer)
#define TIME(name) PART(name, up_shape_timestamp)

static const up_shape mfa_option = UP_STRUCTURE(TEXT("DeliveryMedium"), TEXT("AttributeName"));
static const up_shape mfa_options = UP_LIST(&mfa_option);

#define USER_STATE                                                                             \
    TIME("UserCreateDate"), TIME("UserLastModifiedDate"), FLAG("Enabled"), TEXT("UserStatus"), \
        PART("MFAOptions", mfa_options)

static const up_shape user =
    UP_STRUCTURE(TEXT("Username"), PART("Attributes", up_shape_attributes), USER_STATE);
static const up_shape users = UP_LIST(&user);
static const up_shape group =
    UP_STRUCTURE(TEXT("GroupName"), TEXT("UserPoolId"), TEXT("Description"), TEXT("RoleArn"),
                 NUMBER("Precedence"), TIME("LastModifiedDate"), TIME("CreationDate"));
static const up_shape groups = UP_LIST(&group);

const up_shape up_reply_create_user = UP_STRUCTURE(TEXT("UserId"));
const up_shape up_reply_admin_create_user = UP_STRUCTURE(PART("User", user));
const up_shape up_reply_get_user =
    UP_STRUCTURE(TEXT("Username"), PART("UserAttributes", up_shape_attributes), USER_STATE,
                 TEXT("PreferredMfaSetting"), TEXTS("UserMFASettingList"));
const up_shape up_reply_list_users = UP_STRUCTURE(PART("Users", users), TEXT("PaginationToken"));
const up_shape up_reply_list_users_in_group = UP_STRUCTURE(PART("Users", users), TEXT("NextToken"));
const up_shape up_reply_group = UP_STRUCTURE(PART("Group", group));
const up_shape up_reply_groups = UP_STRUCTURE(PART("Groups", groups), TEXT("NextToken"));

static const up_shape ssh_key = UP_STRUCTURE(TEXT("Fingerprint"), TEXT("Type"), NUMBER("Bits"),
                                             TEXT("Comment"), TEXT("PublicKey"));
static const up_shape ssh_keys = UP_LIST(&ssh_key);
const up_shape up_reply_ssh_keys = UP_STRUCTURE(PART("SshKeys", ssh_keys));

/* The pool's description. The parts that only Cognito fills in are left open, and so keep the order
 * in which they arrive. */
#define OPEN(name) PART(name, up_shape_nothing)

static const up_shape password_policy =
    UP_STRUCTURE(NUMBER("MinimumLength"), FLAG("RequireUppercase"), FLAG("RequireLowercase"),
                 FLAG("RequireNumbers"), FLAG("RequireSymbols"), NUMBER("PasswordHistorySize"),
                 NUMBER("TemporaryPasswordValidityDays"));
static const up_shape policies = UP_STRUCTURE(PART("PasswordPolicy", password_policy));
static const up_shape triggers = UP_STRUCTURE(TEXT("PreSignUp"), TEXT("CustomMessage"));
static const up_shape number_bounds = UP_STRUCTURE(TEXT("MinValue"), TEXT("MaxValue"));
static const up_shape length_bounds = UP_STRUCTURE(TEXT("MinLength"), TEXT("MaxLength"));
static const up_shape schema_attribute = UP_STRUCTURE(
    TEXT("Name"), TEXT("AttributeDataType"), FLAG("DeveloperOnlyAttribute"), FLAG("Mutable"),
    FLAG("Required"), PART("NumberAttributeConstraints", number_bounds),
    PART("StringAttributeConstraints", length_bounds));
static const up_shape schema = UP_LIST(&schema_attribute);
static const up_shape update_settings =
    UP_STRUCTURE(TEXTS("AttributesRequireVerificationBeforeUpdate"));
static const up_shape invitation =
    UP_STRUCTURE(TEXT("SMSMessage"), TEXT("EmailMessage"), TEXT("EmailSubject"));
static const up_shape creation_settings =
    UP_STRUCTURE(FLAG("AllowAdminCreateUserOnly"), NUMBER("UnusedAccountValidityDays"),
                 PART("InviteMessageTemplate", invitation));
static const up_shape name_settings = UP_STRUCTURE(FLAG("CaseSensitive"));

static const up_shape pool = UP_STRUCTURE(
    TEXT("Id"), TEXT("Name"), PART("Policies", policies), TEXT("DeletionProtection"),
    PART("LambdaConfig", triggers), TEXT("Status"), TIME("LastModifiedDate"), TIME("CreationDate"),
    PART("SchemaAttributes", schema), TEXTS("AutoVerifiedAttributes"), TEXTS("AliasAttributes"),
    TEXTS("UsernameAttributes"), TEXT("SmsVerificationMessage"), TEXT("EmailVerificationMessage"),
    TEXT("EmailVerificationSubject"), OPEN("VerificationMessageTemplate"),
    TEXT("SmsAuthenticationMessage"), PART("UserAttributeUpdateSettings", update_settings),
    TEXT("MfaConfiguration"), OPEN("DeviceConfiguration"), NUMBER("EstimatedNumberOfUsers"),
    OPEN("EmailConfiguration"), OPEN("SmsConfiguration"), OPEN("UserPoolTags"),
    TEXT("SmsConfigurationFailure"), TEXT("EmailConfigurationFailure"), TEXT("Domain"),
    TEXT("CustomDomain"), PART("AdminCreateUserConfig", creation_settings), OPEN("UserPoolAddOns"),
    PART("UsernameConfiguration", name_settings), TEXT("Arn"), OPEN("AccountRecoverySetting"));

const up_shape up_reply_pool = UP_STRUCTURE(PART("UserPool", pool));
