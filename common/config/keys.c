#include "common/config/keys.h"

#include <ctype.h>
#include <string.h>

#include "common/rules/mailbox.h"
#include "common/rules/names.h"
#include "common/rules/password.h"

static up_error check_pool_id(const char *id)
{
    if (!up_pool_id_is_valid(id))
        return up_fail(UP_BAD_SETTINGS, "\"%s\" is not a pool id such as local_default", id);
    return UP_OK;
}

static up_error check_path(const char *path)
{
    return up_path_check("path", path);
}

static up_error check_home(const char *pattern)
{
    UP_AUTO(up_text) *home = up_text_replace(pattern, "%u", "name");
    if (!strstr(pattern, "%u") || strchr(home, '%'))
        return up_fail(UP_BAD_SETTINGS, "\"%s\" must hold %%u, for the login name, and no other %%",
                       pattern);
    return check_path(pattern);
}

static up_error check_word(const char *word)
{
    for (const char *c = word; *c; c++)
        if (!isalnum((unsigned char)*c) && !strchr("._-", *c))
            return up_fail(UP_BAD_SETTINGS, "\"%s\" is not one name; put commas between names",
                           word);
    return UP_OK;
}

static up_error check_group(const char *name)
{
    return up_text_is(name, "*") ? UP_OK : up_name_check("group", name);
}

static up_error check_local_group(const char *name)
{
    return up_name_check("group", name);
}

static up_error check_caller(const char *name)
{
    return *name == '%' ? check_local_group(name + 1) : up_name_check("user", name);
}

static up_error store_by_service(const char *service, const up_strings *groups,
                                 up_labelled_lists *lists)
{
    if (!*service || check_word(service) != UP_OK)
        return up_fail(UP_BAD_SETTINGS, "one PAM service, such as sshd, must follow the dot");
    UP_AUTO(up_text) *lower = up_text_lower(service);
    up_labelled_lists_add(lists, lower, groups);
    return UP_OK;
}

static up_error store_allowed(const char *service, const up_strings *groups,
                              up_labelled_lists *lists)
{
    /* An empty list is ambiguous: it could mean everyone, no one, or the general list. */
    if (groups->count == 0)
        return up_fail(UP_BAD_SETTINGS,
                       "name groups, or * for everyone; for no one, write deny_groups.%s = *",
                       service);
    if (up_strings_have(groups, "*") && groups->count > 1)
        return up_fail(UP_BAD_SETTINGS, "* lets everyone in, so it stands alone");
    return store_by_service(service, groups, lists);
}

static up_error store_by_group(const char *group, const up_strings *local_groups,
                               up_labelled_lists *lists)
{
    up_error error = up_name_check("group", group);
    if (error == UP_OK)
        up_labelled_lists_add(lists, group, local_groups);
    return error;
}

static up_error check_organization_id(const char *id)
{
    if (!up_text_starts(id, "m-") || strlen(id) != 34 || strspn(id + 2, "0123456789abcdef") != 32)
        return up_fail(UP_BAD_SETTINGS, "\"%s\" is not m- and 32 lower-case hex digits", id);
    return UP_OK;
}

/* Errors do not show the URL, in case it holds a password. */
static up_error check_smtp_url(const char *url)
{
    if (!up_text_starts(url, "smtp://") && !up_text_starts(url, "smtps://"))
        return up_fail(UP_BAD_SETTINGS, "it must start with smtp:// or smtps://");
    if (strchr(url, '@'))
        return up_fail(UP_BAD_SETTINGS, "put the login in smtp_username and smtp_password");
    return UP_OK;
}

static up_error check_client_word(const char *word)
{
    for (const char *c = word; *c; c++)
        if (!isalnum((unsigned char)*c) && !strchr("_+", *c))
            return up_fail(UP_BAD_SETTINGS, "it may hold only letters, digits, _ and +");
    return UP_OK;
}

/* The AWS client checks the rest of the URL when it is opened. */
static up_error check_http_url(const char *url)
{
    if (!up_text_starts(url, "https://") && !up_text_starts(url, "http://"))
        return up_fail(UP_BAD_SETTINGS, "it must start with https:// or http://");
    return UP_OK;
}

static up_error check_http_url_or_off(const char *url)
{
    up_error error = !up_text_is(url, "off") ? check_http_url(url) : UP_OK;
    if (error != UP_OK)
        return up_fail(UP_BAD_SETTINGS, "%s, or be off", error->message);
    return UP_OK;
}

static up_error check_sender(const char *sender)
{
    UP_AUTO(up_text) *name = NULL;
    UP_AUTO(up_text) *address = NULL;
    return up_mailbox_parse(sender, &name, &address);
}

static up_error check_template(const char *template)
{
    return up_text_starts(template, "file://") ? check_path(template + strlen("file://")) : UP_OK;
}

/* Cognito's wording, without the full stop that people take for a part of the password. */
#define INVITATION_TEXT "Your username is {username} and temporary password is {####}"
#define CODE_TEXT "Your verification code is {####}"

enum { WEEK_SECONDS = 7 * 24 * 60 * 60 };

#define KEY(section_, member, kind_) \
    .section = (section_), .name = #member, .offset = offsetof(up_settings, member), .kind = (kind_)

#define FAMILY(section_, prefix_, label, member)                       \
    .section = (section_), .name = prefix_ label, .prefix = (prefix_), \
    .offset = offsetof(up_settings, member), .kind = UP_KEY_LISTS

const up_key up_keys[] = {
    { KEY("pool", backend, UP_KEY_TEXT), .fallback = "embedded", .choices = "embedded, cognito" },
    { KEY("pool", user_pool_id, UP_KEY_TEXT), .fallback = "local_default", .check = check_pool_id },
    { KEY("pool", organization_id, UP_KEY_TEXT), .check = check_organization_id },

    { KEY("embedded", minimum_length, UP_KEY_NUMBER), .fallback = "8", .minimum = 6,
      .maximum = UP_LONGEST_MINIMUM_LENGTH },
    { KEY("embedded", require_uppercase, UP_KEY_FLAG), .fallback = "true" },
    { KEY("embedded", require_lowercase, UP_KEY_FLAG), .fallback = "true" },
    { KEY("embedded", require_numbers, UP_KEY_FLAG), .fallback = "true" },
    { KEY("embedded", require_symbols, UP_KEY_FLAG), .fallback = "true" },
    { KEY("embedded", refuse_common_passwords, UP_KEY_FLAG), .fallback = "false" },
    { KEY("embedded", temporary_password_validity_days, UP_KEY_NUMBER), .fallback = "7",
      .maximum = 365 },
    { KEY("embedded", password_history_size, UP_KEY_NUMBER), .fallback = "0", .maximum = 24 },
    { KEY("embedded", alias_attributes, UP_KEY_LIST),
      .choices = "email, phone_number, preferred_username" },
    { KEY("embedded", username_attributes, UP_KEY_LIST), .choices = "email, phone_number" },
    { KEY("embedded", required_attributes, UP_KEY_LIST),
      .choices = "address, birthdate, email, family_name, gender, given_name, locale, middle_name, "
                 "name, nickname, phone_number, picture, preferred_username, profile, updated_at, "
                 "website, zoneinfo" },
    { KEY("embedded", verify_before_update, UP_KEY_LIST), .choices = "email, phone_number" },
    { KEY("embedded", mfa, UP_KEY_TEXT), .fallback = "optional",
      .choices = "off, optional, required" },
    { KEY("embedded", passwordless, UP_KEY_FLAG), .fallback = "false" },
    { KEY("embedded", hash_memory_mib, UP_KEY_NUMBER), .fallback = "19", .minimum = 19,
      .maximum = 1024 },
    { KEY("embedded", hash_passes, UP_KEY_NUMBER), .fallback = "2", .minimum = 2, .maximum = 16 },

    { KEY("cognito", client_id, UP_KEY_TEXT), .check = check_client_word },
    { KEY("cognito", client_secret, UP_KEY_TEXT), .secret = true, .check = check_client_word },
    { KEY("cognito", sign_in_by_code, UP_KEY_FLAG), .fallback = "false" },
    { KEY("cognito", auth_flow, UP_KEY_TEXT), .fallback = "srp", .choices = "srp, password" },
    { KEY("cognito", timeout_seconds, UP_KEY_NUMBER), .fallback = "5", .minimum = 1,
      .maximum = 20 },
    { KEY("cognito", check_token_groups, UP_KEY_FLAG), .fallback = "true" },
    { KEY("cognito", trust_addresses, UP_KEY_FLAG), .fallback = "false" },
    { KEY("cognito", lookups_per_hour, UP_KEY_NUMBER), .fallback = "60", .maximum = 3600 },
    { KEY("cognito", region, UP_KEY_TEXT) },
    { KEY("cognito", endpoint_url, UP_KEY_TEXT), .check = check_http_url },
    { KEY("cognito", use_fips, UP_KEY_FLAG), .fallback = "false" },
    { KEY("cognito", use_dualstack, UP_KEY_FLAG), .fallback = "false" },
    { KEY("cognito", ca_bundle, UP_KEY_TEXT), .check = check_path },
    { KEY("cognito", credentials_file, UP_KEY_TEXT), .check = check_path },
    { KEY("cognito", profile, UP_KEY_TEXT) },
    { KEY("cognito", container_credentials_url, UP_KEY_TEXT), .check = check_http_url_or_off },
    { KEY("cognito", container_token_file, UP_KEY_TEXT), .check = check_path },
    { KEY("cognito", metadata_url, UP_KEY_TEXT), .check = check_http_url_or_off },

    { KEY("accounts", id_ranges, UP_KEY_RANGES), .fallback = "65536-99999, 1879048192-2147352575",
      .minimum = UP_LOWEST_ID, .maximum = UP_HIGHEST_ID },
    { KEY("accounts", subordinate_ids, UP_KEY_RANGES), .fallback = "2147483648-4294901759",
      .minimum = 65536, .maximum = UINT32_MAX - 2, .may_be_off = true },
    { KEY("accounts", home, UP_KEY_TEXT), .fallback = "/home/%u", .check = check_home },
    { KEY("accounts", shell, UP_KEY_TEXT), .fallback = "/bin/bash", .check = check_path },
    { KEY("accounts", skeleton, UP_KEY_TEXT), .fallback = "/etc/skel", .check = check_path },
    { KEY("accounts", login_domains, UP_KEY_LIST), .check = check_word },

    { KEY("access", allow_groups, UP_KEY_LIST), .check = check_group },
    { KEY("access", deny_groups, UP_KEY_LIST), .check = check_group },
    { FAMILY("access", "allow_groups.", "SERVICE", allow_groups_for), .check = check_group,
      .store = store_allowed },
    { FAMILY("access", "deny_groups.", "SERVICE", deny_groups_for), .check = check_group,
      .store = store_by_service },
    { KEY("access", password_only_services, UP_KEY_LIST), .check = check_word },
    { KEY("access", forgot_password, UP_KEY_FLAG), .fallback = "false" },
    { KEY("access", lockout_failures, UP_KEY_NUMBER), .fallback = "5", .minimum = 1,
      .maximum = 100 },
    { KEY("access", lockout_seconds, UP_KEY_NUMBER), .fallback = "1", .maximum = WEEK_SECONDS },
    { KEY("access", lockout_window_seconds, UP_KEY_NUMBER), .fallback = "900", .minimum = 60,
      .maximum = WEEK_SECONDS },
    { KEY("access", offline_days, UP_KEY_NUMBER), .fallback = "7", .maximum = 365 },
    { KEY("access", offline_mfa, UP_KEY_FLAG), .fallback = "false" },
    { KEY("access", defer_password_change, UP_KEY_LIST), .fallback = "sshd, login",
      .check = check_word },
    { KEY("access", trusted_callers, UP_KEY_LIST), .check = check_caller },

    { FAMILY("local_groups", "", "GROUP", local_groups), .check = check_local_group,
      .store = store_by_group },

    { KEY("messages", smtp_url, UP_KEY_TEXT), .check = check_smtp_url },
    { KEY("messages", smtp_username, UP_KEY_TEXT), .prose = true },
    { KEY("messages", smtp_password, UP_KEY_TEXT), .secret = true },
    { KEY("messages", smtp_ca_file, UP_KEY_TEXT), .check = check_path },
    { KEY("messages", sendmail, UP_KEY_TEXT), .fallback = "/usr/sbin/sendmail",
      .check = check_path },
    { KEY("messages", mail_timeout_seconds, UP_KEY_NUMBER), .fallback = "15", .minimum = 1,
      .maximum = 60 },
    { KEY("messages", from, UP_KEY_TEXT), .prose = true, .check = check_sender },
    { KEY("messages", subject, UP_KEY_TEXT), .prose = true },
    { KEY("messages", invitation_email, UP_KEY_TEXT), .prose = true, .fallback = INVITATION_TEXT,
      .check = check_template },
    { KEY("messages", invitation_sms, UP_KEY_TEXT), .prose = true, .fallback = INVITATION_TEXT,
      .check = check_template },
    { KEY("messages", code_subject, UP_KEY_TEXT), .prose = true,
      .fallback = "Your verification code" },
    { KEY("messages", code_email, UP_KEY_TEXT), .prose = true, .fallback = CODE_TEXT,
      .check = check_template },
    { KEY("messages", code_sms, UP_KEY_TEXT), .prose = true, .fallback = CODE_TEXT,
      .check = check_template },

    { KEY("triggers", pre_sign_up, UP_KEY_TEXT), .check = check_path },
    { KEY("triggers", custom_message, UP_KEY_TEXT), .check = check_path },
    { KEY("triggers", sms_sender, UP_KEY_TEXT), .check = check_path },
    { KEY("triggers", create_home, UP_KEY_TEXT), .check = check_path },

    { 0 },
};

bool up_settings_pool_is_remote(const up_settings *settings)
{
    return !up_text_is(settings->backend, "embedded");
}

up_error up_keys_check_together(const up_settings *settings)
{
    if (!settings->smtp_username != !settings->smtp_password)
        return up_fail(UP_BAD_SETTINGS, "smtp_username and smtp_password need each other");
    if (up_strings_have(&settings->allow_groups, "*") && settings->allow_groups.count > 1)
        return up_fail(UP_BAD_SETTINGS, "allow_groups: * lets everyone in, so it stands alone");
    if (settings->alias_attributes.count && settings->username_attributes.count)
        return up_fail(UP_BAD_SETTINGS, "alias_attributes and username_attributes: set only one");
    return UP_OK;
}
