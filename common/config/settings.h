/* The settings file. docs/reference/settings.md describes each key. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"
#include "common/base/string_list.h"
#include "common/base/text.h"

enum { UP_MAX_ID_RANGES = 16 };

typedef struct {
    struct {
        uint32_t first, last;
    } items[UP_MAX_ID_RANGES];
    size_t count;
} up_id_ranges;

/* A text that is not set is NULL. */
/* NOLINTNEXTLINE(clang-analyzer-optin.performance.Padding): the order is that of the file. */
typedef struct {
    /* [pool] */
    up_text *backend;
    up_text *user_pool_id;
    up_text *organization_id;

    /* [embedded] */
    int64_t minimum_length;
    bool require_uppercase;
    bool require_lowercase;
    bool require_numbers;
    bool require_symbols;
    bool refuse_common_passwords;
    int64_t password_history_size;
    int64_t temporary_password_validity_days;
    up_strings alias_attributes;
    up_strings username_attributes;
    up_strings required_attributes;
    up_strings verify_before_update;
    up_text *mfa;
    bool passwordless;
    int64_t hash_memory_mib;
    int64_t hash_passes;

    /* [cognito] */
    up_text *client_id;
    up_text *client_secret;
    bool sign_in_by_code;
    up_text *auth_flow;
    int64_t timeout_seconds;
    bool check_token_groups;
    bool trust_addresses;
    int64_t lookups_per_hour;
    up_text *region;
    up_text *endpoint_url;
    bool use_fips;
    bool use_dualstack;
    up_text *ca_bundle;
    up_text *credentials_file;
    up_text *profile;
    up_text *container_credentials_url;
    up_text *container_token_file;
    up_text *metadata_url;

    /* [accounts] */
    up_id_ranges id_ranges;
    up_id_ranges subordinate_ids; /* no ranges if it is off */
    up_text *home;
    up_text *shell;
    up_text *skeleton;
    up_strings login_domains;

    /* [access] */
    up_strings allow_groups;
    up_strings deny_groups;
    up_labelled_lists allow_groups_for; /* by service in lower case */
    up_labelled_lists deny_groups_for;  /* likewise */
    up_strings password_only_services;
    bool forgot_password;
    int64_t lockout_failures;
    int64_t lockout_seconds; /* 0 for a lock that only an admin ends */
    int64_t lockout_window_seconds;
    int64_t offline_days;
    bool offline_mfa;
    up_strings defer_password_change;
    up_strings trusted_callers; /* the host's users, and its groups with a % in front */

    /* [local_groups] */
    up_labelled_lists local_groups; /* by pool group */

    /* [messages] */
    up_text *smtp_url;
    up_text *smtp_username;
    up_text *smtp_password;
    up_text *smtp_ca_file;
    up_text *sendmail;
    int64_t mail_timeout_seconds;
    up_text *from;
    up_text *subject;
    up_text *invitation_email;
    up_text *invitation_sms;
    up_text *code_subject;
    up_text *code_email;
    up_text *code_sms;

    /* [triggers] */
    up_text *pre_sign_up;
    up_text *custom_message;
    up_text *sms_sender;
    up_text *create_home;

    up_text *to_keep; /* not a setting: the copy that last_settings.h keeps */
} up_settings;

void up_settings_release(up_settings **settings);

/* Whether the pool lives on another machine. Such a pool applies its own password policy, sends its
 * own messages, and may hold users who are not meant for this host. Ask this instead of comparing
 * `backend` with a name. */
bool up_settings_pool_is_remote(const up_settings *settings);

/* Reads the host's file; without one, the defaults apply, unless last_settings.h shows it was lost.
 */
up_error up_settings_load(up_settings **ret_settings);

/* Reads the text of the host's file, which is empty if there is no file. If there is one,
 * *ret_private says whether only root can read it. */
up_error up_settings_read(up_text **ret_text, bool *ret_private);

/* Parses the text of a settings file. `name` is the file's name in error messages. */
up_error up_settings_parse(const char *text, const char *name, up_settings **ret_settings);
