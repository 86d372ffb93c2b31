#include "userpool/operations/requests.h"

#include "common/pool/pool.h"
#include "userpool/operations/patterns.h"

#define TEXT(...) { .kind = UP_SHAPE_STRING, __VA_ARGS__ }
#define PASSWORD(rule) TEXT(UP_PASSWORD_LIMITS(rule), .password = true)

const up_shape up_shape_pool_id = TEXT(.minimum = 1, .maximum = 55, .pattern = &up_pattern_pool_id);
const up_shape up_shape_name = TEXT(UP_NAME_LIMITS);
const up_shape up_shape_delivery_medium = UP_CHOICE("SMS", "EMAIL");
const up_shape up_shape_page_size = { .kind = UP_SHAPE_INTEGER, .maximum = UP_LARGEST_PAGE };
const up_shape up_shape_page_token = TEXT(.minimum = 1, .pattern = &up_pattern_token);

static const up_shape long_text = TEXT(.maximum = 2048);
static const up_shape short_text = TEXT(.maximum = 256);
static const up_shape attribute_name =
    TEXT(.minimum = 1, .maximum = 32, .pattern = &up_pattern_visible);
static const up_shape attribute_names = UP_LIST(&attribute_name);
static const up_shape attribute =
    UP_STRUCTURE({ "Name", &attribute_name, .required = true }, { "Value", .shape = &long_text });
const up_shape up_shape_attributes = UP_LIST(&attribute);

static const up_shape metadata_text = TEXT(.maximum = 131072);
static const up_shape metadata = { .kind = UP_SHAPE_MAP,
                                   .key = &metadata_text,
                                   .item = &metadata_text };
static const up_shape password = PASSWORD(&up_pattern_password);
static const up_shape temporary_password = PASSWORD(&up_pattern_password_or_blank);
static const up_shape message_action = UP_CHOICE("RESEND", "SUPPRESS");
static const up_shape delivery_mediums = UP_LIST(&up_shape_delivery_medium);
static const up_shape arn = TEXT(.minimum = 20, .maximum = 2048, .pattern = &up_pattern_arn);
static const up_shape precedence = { .kind = UP_SHAPE_INTEGER, .maximum = INT32_MAX };
static const up_shape access_token = TEXT(.pattern = &up_pattern_access_token, .secret = true);
static const up_shape code =
    TEXT(.minimum = 1, .maximum = 2048, .pattern = &up_pattern_token, .secret = true);

static const up_shape organization_id =
    TEXT(.minimum = 34, .maximum = 34, .pattern = &up_pattern_organization_id);
static const up_shape workmail_name =
    TEXT(.minimum = 1, .maximum = 64, .pattern = &up_pattern_workmail_name);
static const up_shape workmail_password = PASSWORD(&up_pattern_workmail_password);
static const up_shape role = UP_CHOICE("USER", "RESOURCE", "SYSTEM_USER", "REMOTE_USER");
static const up_shape group_names = { .kind = UP_SHAPE_LIST,
                                      .item = &up_shape_name,
                                      .maximum = 100 };
static const up_shape filled_text = TEXT(.minimum = 1, .maximum = 2048);

/* Secret, because it may be a private key by mistake. */
static const up_shape key_file = TEXT(.secret = true, .file = true);

#define CLIENT_METADATA \
    { "ClientMetadata", &metadata, .help = "Passed to the triggers, and never stored." }
#define LIMIT \
    { "Limit", &up_shape_page_size, .help = "Fetch one page only, of at most this many items." }
#define PAGE_TOKEN(name) \
    { (name), &up_shape_page_token, .help = "Fetch one page only: the one that this token names." }

const up_shape up_request_pool = UP_STRUCTURE(UP_MEMBER_POOL_ID);
const up_shape up_request_user = UP_STRUCTURE(UP_MEMBER_POOL_ID, UP_MEMBER_USERNAME);
const up_shape up_request_group = UP_STRUCTURE(UP_MEMBER_GROUP_NAME, UP_MEMBER_POOL_ID);
const up_shape up_request_membership =
    UP_STRUCTURE(UP_MEMBER_POOL_ID, UP_MEMBER_USERNAME, UP_MEMBER_GROUP_NAME);

const up_shape up_request_group_details = UP_STRUCTURE(
    UP_MEMBER_GROUP_NAME, UP_MEMBER_POOL_ID,
    { "Description", &long_text, .help = "Free text. With gid=N in it, N is the group's id." },
    { "RoleArn", &arn, .help = "An IAM role. It is stored, and means nothing to a host." },
    { "Precedence", &precedence, .help = "A rank. It is stored, and means nothing to a host." });

const up_shape up_request_create_user = UP_STRUCTURE(
    { "OrganizationId", &organization_id,
      .help = "The organization. If given, it must be that of the settings." },
    { "Name", &workmail_name, .required = true, .positional = true, .help = "The login name." },
    { "DisplayName", &short_text, .required = true,
      .help = "The full name, as the passwd line shows it." },
    { "Password", &workmail_password,
      .help = "A permanent password. Without it, a temporary one is generated." },
    { "Role", &role, .help = "Only USER, the default, can log in; the others just own files." },
    { "FirstName", &short_text, .help = "The given_name attribute." },
    { "LastName", &short_text, .help = "The family_name attribute." },
    { "HiddenFromGlobalAddressList", &up_shape_boolean,
      .help = "Leave the user out when the host lists all its accounts." },
    { "Email", &filled_text, .help = "The e-mail address, to which the invitation goes." },
    { "Groups", &group_names, .repeatable = true, .option = "--group",
      .help = "A pool group to join. May be given more than once." },
    { "Uid", &up_shape_integer, .help = "The user id, in place of the next free one." },
    { "Shell", &filled_text, .help = "The login shell, in place of that of the settings." },
    { "Home", &filled_text, .help = "The home folder, in place of that of the settings." },
    { "SshPublicKeys", &key_file, .option = "--ssh-key-file",
      .help = "Public SSH keys. Without --password, they are the user's only way in." },
    UP_MEMBER_POOL_ID);

const up_shape up_request_admin_create_user = UP_STRUCTURE(
    UP_MEMBER_POOL_ID,
    { "Username", &up_shape_name, .required = true, .positional = true,
      .help = "The new user's name, which can never change." },
    { "UserAttributes", &up_shape_attributes,
      .help = "Such as email, phone_number, name, or custom:anything." },
    { "ValidationData", &up_shape_attributes,
      .help = "Passed to the pre_sign_up trigger, and never stored." },
    { "TemporaryPassword", &temporary_password,
      .help = "Good for the first login only. Left out or blank, one is generated." },
    { "ForceAliasCreation", &up_shape_boolean,
      .help = "Take a verified address or number over from the user who has it as an alias." },
    { "MessageAction", &message_action,
      .help = "Invite an existing user again with a new temporary password, or send nothing." },
    { "DesiredDeliveryMediums", &delivery_mediums,
      .help = "How the invitation travels. The default is SMS." },
    CLIENT_METADATA);

const up_shape up_request_set_password =
    UP_STRUCTURE(UP_MEMBER_POOL_ID, UP_MEMBER_USERNAME,
                 { "Password", &password, .required = true,
                   .help = "The new password. Left out, a terminal asks for it." },
                 { "Permanent", &up_shape_boolean,
                   .help = "Let the user keep it. Otherwise the next login must replace it." });

const up_shape up_request_reset_password =
    UP_STRUCTURE(UP_MEMBER_POOL_ID, UP_MEMBER_USERNAME, CLIENT_METADATA);

static const up_shape factor_settings = UP_STRUCTURE(
    { "Enabled", .shape = &up_shape_boolean }, { "PreferredMfa", .shape = &up_shape_boolean });
const up_shape up_request_set_mfa_preference =
    UP_STRUCTURE({ "SMSMfaSettings", &factor_settings, .help = "Codes by SMS." },
                 { "SoftwareTokenMfaSettings", &factor_settings,
                   .help = "The authenticator app. Enabled=false resets a lost device." },
                 { "EmailMfaSettings", &factor_settings, .help = "Codes by e-mail." },
                 UP_MEMBER_USERNAME, UP_MEMBER_POOL_ID);

const up_shape up_request_update_attributes =
    UP_STRUCTURE(UP_MEMBER_POOL_ID, UP_MEMBER_USERNAME,
                 { "UserAttributes", &up_shape_attributes, .required = true,
                   .help = "The new values. A blank one deletes its attribute." },
                 CLIENT_METADATA);

const up_shape up_request_delete_attributes =
    UP_STRUCTURE(UP_MEMBER_POOL_ID, UP_MEMBER_USERNAME,
                 { "UserAttributeNames", &attribute_names, .required = true,
                   .help = "The attributes to delete." });

const up_shape up_request_verify_attribute = UP_STRUCTURE(
    { "AccessToken", &access_token, .help = "On Cognito: the user's own access token." },
    { "AttributeName", &attribute_name, .required = true, .help = "email or phone_number." },
    { "Code", &code, .required = true, .help = "The code that was sent to the new value." },
    { "Username", &up_shape_name, .positional = true,
      .help = "On the embedded pool, which has no tokens: the user's name, alias or sub." },
    UP_MEMBER_POOL_ID);

const up_shape up_request_add_ssh_key = UP_STRUCTURE(
    UP_MEMBER_USERNAME,
    { "PublicKeys", &key_file, .required = true, .positional = true, .option = "--key-file",
      .help = "One or more public keys, as in a .pub file. Give - for standard input." },
    UP_MEMBER_POOL_ID);

const up_shape up_request_remove_ssh_key = UP_STRUCTURE(
    UP_MEMBER_USERNAME,
    { "Fingerprint", &filled_text, .positional = true,
      .help = "The key's SHA256 fingerprint, as list-ssh-keys shows it." },
    { "Comment", &filled_text, .help = "The key's whole comment, if no other key has it." },
    { "PublicKeys", &key_file, .option = "--key-file", .help = "A file of the keys to remove." },
    UP_MEMBER_POOL_ID);

const up_shape up_request_list_users =
    UP_STRUCTURE(UP_MEMBER_POOL_ID,
                 { "AttributesToGet", &attribute_names, .help = "Show these attributes only." },
                 LIMIT, PAGE_TOKEN("PaginationToken"),
                 { "Filter", &short_text,
                   .help = "One condition: attribute = \"value\", or attribute ^= \"prefix\"." });

const up_shape up_request_list_groups =
    UP_STRUCTURE(UP_MEMBER_POOL_ID, LIMIT, PAGE_TOKEN("NextToken"));
const up_shape up_request_list_groups_for_user =
    UP_STRUCTURE(UP_MEMBER_USERNAME, UP_MEMBER_POOL_ID, LIMIT, PAGE_TOKEN("NextToken"));
const up_shape up_request_list_users_in_group =
    UP_STRUCTURE(UP_MEMBER_POOL_ID, UP_MEMBER_GROUP_NAME, LIMIT, PAGE_TOKEN("NextToken"));
