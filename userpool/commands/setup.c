/* Takes a host from nothing to logins from a Cognito pool. See docs/reference/cognito-setup.md. */

#include "common/audit/audit.h"
#include "common/rules/attributes.h"
#include "userpool/operations/requests.h"
#include "userpool/setup/calls.h"
#include "userpool/setup/host.h"
#include "userpool/setup/names.h"
#include "userpool/setup/pool.h"
#include "userpool/setup/save_settings.h"

static void up_setup_release(up_setup *setup)
{
    up_questions_release(&setup->questions);
    up_cognito_release(&setup->admin);
    up_cognito_release(&setup->host);
    up_settings_release(&setup->current);
    up_settings_release(&setup->draft);
    json_decref(setup->changes);
    json_decref(setup->pool);
    json_decref(setup->client);
    json_decref(setup->new_attributes);
    json_decref(setup->new_groups);
}

static up_error load_settings(up_setup *setup)
{
    up_error error = up_settings_load(&setup->current);
    return error == UP_OK ? up_settings_load(&setup->draft) : error;
}

static up_error check_answers(up_setup *setup)
{
    return up_questions_check(&setup->questions);
}

/* A dry run of saving the settings, with a placeholder for an app client yet to be created. */
static up_error check_draft(up_setup *setup)
{
    UP_AUTO(json_t) *changes = json_copy(setup->changes);
    if (setup->new_client)
        up_json_set_text(changes, "client_id", "new");
    UP_AUTO(up_text) *text = NULL;
    UP_AUTO(up_text) *edited = NULL;
    bool private = false;
    up_error error = up_settings_read(&text, &private);
    return error == UP_OK ? up_settings_edit(text, changes, &edited) : error;
}

/* Saved settings stay saved, even if a later step fails. */
static void audit(const up_setup *setup, up_error error)
{
    UP_AUTO(up_buffer) detail = { 0 };
    if (setup->is_saved) {
        const up_strings *groups = &setup->draft->allow_groups;
        up_buffer_format(&detail,
                         "%spool=%s allow_groups=", error == UP_OK ? "" : "after-the-change ",
                         setup->draft->user_pool_id);
        for (size_t i = 0; i < groups->count; i++)
            up_buffer_format(&detail, "%s%s", i ? "," : "", groups->items[i]);
    }
    up_audit_admin((up_audit_event){ .action = "setup", .detail = detail.bytes }, error);
}

static up_error run_setup(const up_call *call, json_t **ret_reply)
{
    static up_error (*const steps[])(up_setup *) = {
        /* What can be asked without the pool. */
        load_settings,
        up_setup_choose_pool,
        up_setup_choose_credentials,
        up_setup_choose_groups,
        up_setup_offer_drop_in,
        check_answers,
        /* What the pool has and lacks. */
        up_setup_connect,
        up_setup_describe_pool,
        up_setup_try_host,
        up_setup_choose_domains,
        up_setup_choose_client,
        up_setup_offer_attributes,
        up_setup_offer_groups,
        check_answers,
        check_draft,
        up_setup_review,
        /* The changes. After a failure, another run finds what this one made. */
        up_setup_add_attributes,
        up_setup_create_groups,
        up_setup_create_client,
        up_setup_judge_addresses,
        up_setup_save,
        up_setup_record_names,
        up_setup_sync,
        up_setup_limit_lastlog,
        up_setup_link_drop_in,
    };
    UP_AUTO(up_setup) setup = { .call = call, .questions.call = call, .changes = json_object() };
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < UP_COUNT(steps); i++)
        error = steps[i](&setup);
    audit(&setup, error);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *credentials = up_cognito_host_credentials(setup.draft);
    *ret_reply = json_pack("{ss ss so ss sI}", "UserPoolId", setup.draft->user_pool_id, "ClientId",
                           setup.draft->client_id, "AllowGroups",
                           up_json_from_strings(&setup.draft->allow_groups), "HostCredentials",
                           credentials, "Users", (json_int_t)setup.users);
    return UP_OK;
}

static const up_shape secret = { .kind = UP_SHAPE_STRING, .secret = true };
static const up_shape auth_flow = UP_CHOICE("srp", "password");

static const up_shape request = UP_STRUCTURE(
    { "UserPoolId", &up_shape_pool_id, .help = "The Cognito user pool." },
    { "ReplacePool", &up_shape_boolean,
      .help = "Go on although the users of the host's present pool will no longer log in." },
    { "HostCredentials", &up_shape_string,
      .help = "What the host itself syncs with: the path of a file in AWS's format, or the word "
              "role for the role of the instance or container." },
    { "HostProfile", &up_shape_string, .help = "The profile in that file, if not default." },
    { "AllowGroups", &up_shape_strings,
      .help = "The pool's groups whose members may log in, or * for everyone." },
    { "CreateGroups", &up_shape_boolean, .help = "Create those of them that the pool lacks." },
    { "LoginDomains", &up_shape_strings,
      .help = "With example.com, ana@example.com logs in as ana. The word none keeps addresses "
              "whole." },
    { "SshdDropIn", &up_shape_boolean,
      .help = "Turn on sshd's keyboard-interactive logins. They accept passwords, local users' "
              "too, even under \"PasswordAuthentication no\"." },
    { "CreateClient", &up_shape_boolean,
      .help = "Use the app client " UP_SETUP_CLIENT_NAME ", and create it if the pool has none." },
    { "ClientId", &up_shape_string, .help = "Use this app client instead." },
    { "ClientSecret", &secret,
      .help = "Its secret, best as file://PATH. Only used if your credentials cannot read it." },
    { "AuthFlow", &auth_flow, .help = "How logins prove a password. The default is srp." },
    { "AddAttributes", &up_shape_boolean,
      .help = "Add the " UP_HOST_PREFIX
              " attributes that the pool lacks. They can never be removed." });

static const up_shape reply = UP_STRUCTURE(
    { "UserPoolId", .shape = &up_shape_string }, { "ClientId", .shape = &up_shape_string },
    { "AllowGroups", .shape = &up_shape_strings }, { "HostCredentials", .shape = &up_shape_string },
    { "Users", .shape = &up_shape_integer });

const up_command up_command_setup = {
    .operation = {
        .name = "Setup",
        .changes = true,
        .help = "Take this host's users from Amazon Cognito.",
        .example = "--user-pool-id eu-west-1_AbCdEf123",
        .input = &request,
        .output = &reply,
    },
    .needs = UP_NEEDS_ROOT,
    .run = run_setup,
};
