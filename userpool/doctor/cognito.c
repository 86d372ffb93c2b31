/* Checks that this host can reach and use Cognito, and reviews the pool's settings with an admin's
 * credentials. */
#include <stdlib.h>

#include "common/base/paths.h"
#include "userpool/cognito/addresses.h"
#include "userpool/cognito/naming.h"
#include "userpool/cognito/probe.h"
#include "userpool/cognito/review.h"
#include "userpool/directory/shut_out_report.h"
#include "userpool/doctor/checks.h"

#define MOST_SKEW UP_MINUTE
#define NEW_CREDENTIALS "Give the host lasting credentials of its own, under host-policy.json"

static const up_finding_kind unreachable = {
    "cognito-unreachable", UP_FAULT,
    "Check DNS and the firewall, and region, endpoint_url and ca_bundle in [cognito]. Until then "
    "only passwords that this host has seen lately work."
};
static const up_finding_kind skewed = { "clock-skewed", UP_WARNING, UP_KEEP_TIME };
static const up_finding_kind bad_credentials = { "credentials-unusable", UP_FAULT,
                                                 NEW_CREDENTIALS
                                                 ": userpool setup --host-credentials FILE" };
static const up_finding_kind temporary = { "credentials-temporary", UP_WARNING,
                                           NEW_CREDENTIALS ", or a credential_process." };
static const up_finding_kind too_wide = { "credentials-too-wide", UP_WARNING, NEW_CREDENTIALS "." };
static const up_finding_kind denied = { "permission-missing", UP_FAULT,
                                        "Allow them cognito-idp:{}, as host-policy.json does." };
static const up_finding_kind no_pool = { "pool-missing", UP_FAULT,
                                         "Mend user_pool_id or region in " UP_SETTINGS_FILE "." };
static const up_finding_kind bad_client = {
    "client-refused", UP_FAULT,
    "Mend client_id, client_secret or auth_flow in [cognito], as with: userpool setup"
};
static const up_finding_kind unread = {
    "pool-unreviewed", UP_WARNING,
    "A host is not meant to read them. Once in a while, run doctor with --profile, or AWS_* "
    "variables, for credentials under setup-policy.json."
};
static const up_finding_kind unfit = { "pool-unfit", UP_FAULT, "{}" };
static const up_finding_kind risky = { "pool-risky", UP_WARNING, "{}" };
static const up_finding_kind writable = {
    "addresses-writable", UP_FAULT,
    "Record the names with 'userpool assign-login-names', and remove trust_addresses from "
    "[cognito] on every host."
};
static const up_finding_kind name_differs = { "name-differs", UP_WARNING, UP_NAMING_REMEDY };
static const up_finding_kind shut_out = { "shut-out", UP_WARNING,
                                          "If that was a mistake, admin-enable-user undoes it. "
                                          "Otherwise run: userpool admin-disable-user {}" };

/* The same timeout as a login has. */
static up_deadline call_deadline(const up_doctor *doctor)
{
    return up_deadline_in(doctor->settings->timeout_seconds * UP_SECOND);
}

void up_check_cognito(up_doctor *doctor)
{
    UP_AUTO(up_cognito) *client = NULL;
    int64_t lead = 0;
    up_error error = up_cognito_open(doctor->settings, &(up_aws_options){ 0 }, &client);
    if (error == UP_OK)
        error = up_cognito_probe_clock(client, call_deadline(doctor), &lead);
    if (error != UP_OK) {
        up_doctor_find_failure(doctor, &unreachable, NULL, error);
        return;
    }
    if (llabs(lead) > MOST_SKEW)
        up_doctor_find(doctor, &skewed, NULL,
                       "The clock is %lld s %s Cognito's. Accounts expire by it, and the audit "
                       "trail goes by it.",
                       llabs(lead) / UP_SECOND, lead > 0 ? "ahead of" : "behind");
    error = up_cognito_probe_app_client(client, call_deadline(doctor));
    if (error != UP_OK)
        up_doctor_find(doctor, &bad_client, NULL, "No password can be checked: %s", error->message);
    doctor->cognito = UP_TAKE(client);
}

static void find_listing_failure(up_doctor *doctor, up_error error, const char *credentials)
{
    const up_finding_kind *finding = up_error_is(error, UP_UNREACHABLE)          ? &unreachable
                                     : up_error_is(error, UP_RESOURCE_NOT_FOUND) ? &no_pool
                                                                                 : &bad_credentials;
    up_doctor_find(doctor, finding, NULL, "The host cannot sync with %s: %s", credentials,
                   error->message);
}

void up_check_credentials(up_doctor *doctor)
{
    UP_AUTO(up_text) *credentials = up_cognito_host_credentials(doctor->settings);
    bool all_allowed = true;
    for (const char *const *operation = up_cognito_sync_operations; *operation; operation++) {
        up_error error = up_cognito_probe(doctor->cognito, *operation, call_deadline(doctor));
        if (up_cognito_was_denied(error)) {
            up_doctor_find(doctor, &denied, *operation, "A sync needs more than %s may do: %s",
                           credentials, error->message);
            all_allowed = false;
        } else if (error != UP_OK) {
            find_listing_failure(doctor, error, credentials);
            return;
        }
    }
    doctor->can_list = all_allowed;
    if (up_cognito_keys_will_lapse(doctor->cognito))
        up_doctor_find(doctor, &temporary, NULL,
                       "The keys of %s are temporary, and syncs will fail once they end.",
                       credentials);
    if (!doctor->user && up_cognito_probe_finds_more(doctor->cognito, call_deadline(doctor)))
        up_doctor_find(doctor, &too_wide, NULL, UP_MORE_THAN_NEEDED);
}

/* Uses the admin's credentials, but the host's endpoint and region, whatever the environment says.
 */
static up_error open_as_admin(const up_doctor *doctor, up_cognito **ret_client)
{
    const up_aws_endpoint *endpoint = &doctor->cognito->aws.endpoint;
    const up_aws_options options = { .profile = doctor->profile,
                                     .endpoint_url = endpoint->url,
                                     .region = endpoint->region,
                                     .use_environment = true };
    return up_cognito_open(doctor->settings, &options, ret_client);
}

static up_error check_trust(up_doctor *doctor, up_cognito *admin, const json_t *description)
{
    UP_AUTO(up_text) *how = NULL;
    if (!doctor->settings->trust_addresses || !up_pool_names_by_contact(description))
        return UP_OK;
    up_error error = up_pool_find_address_choice(admin, description, &how);
    if (how)
        up_doctor_find(doctor, &writable, NULL,
                       "trust_addresses is on, but users can choose their address, and so their "
                       "login name, %s.",
                       how);
    return error;
}

static void describe(up_doctor *doctor, json_t **ret_pool, json_t **ret_client)
{
    const up_settings *settings = doctor->settings;
    UP_AUTO(json_t) *request = json_pack("{ss}", "UserPoolId", settings->user_pool_id);
    UP_AUTO(up_cognito) *admin = NULL;
    up_error error = open_as_admin(doctor, &admin);
    if (error == UP_OK)
        error =
            up_cognito_call(admin, "DescribeUserPool", request, call_deadline(doctor), ret_pool);
    if (error == UP_OK)
        error = check_trust(doctor, admin, json_object_get(*ret_pool, "UserPool"));
    up_json_set_text(request, "ClientId", settings->client_id);
    if (error == UP_OK && settings->client_id)
        error = up_cognito_call(admin, "DescribeUserPoolClient", request, call_deadline(doctor),
                                ret_client);

    if (error != UP_OK)
        up_doctor_find(doctor, &unread, NULL, "The settings of the %s were not checked: %s",
                       *ret_pool ? "app client" : "pool, such as open self sign-up,",
                       error->message);
}

void up_check_pool(up_doctor *doctor)
{
    UP_AUTO(json_t) *pool = NULL;
    UP_AUTO(json_t) *client = NULL;
    describe(doctor, &pool, &client);

    /* Notes are shown only by setup. Here they would appear on every run, with no way to clear
     * them. */
    UP_AUTO(up_review) review = up_cognito_review(pool, client, doctor->settings);
    for (size_t i = 0; i < review.count; i++) {
        const up_review_finding *item = &review.items[i];
        if (item->level != UP_REVIEW_NOTE)
            up_doctor_find(doctor, item->level == UP_REVIEW_FAULT ? &unfit : &risky, item->remedy,
                           "%s", item->sentence);
    }
}

void up_doctor_compare_names(up_doctor *doctor, up_enumeration *enumeration)
{
    UP_AUTO(up_naming) naming = { 0 };
    if (up_naming_read(enumeration, &naming) != UP_OK)
        return;
    UP_AUTO(up_strings) differences = up_naming_differences(&naming);
    up_doctor_find_each(doctor, &name_differs, &differences);
}

void up_check_shut_out(up_doctor *doctor)
{
    UP_AUTO(json_t) *rows = NULL;
    (void)up_shut_out_list(&doctor->pool->directory, &rows);
    size_t i = 0;
    json_t *row = NULL;
    json_array_foreach(rows, i, row)
        if (!doctor->user || up_text_is(doctor->user, up_json_text(row, "name")))
            up_doctor_find(doctor, &shut_out, up_json_text(row, "word"), "%s",
                           up_json_text(row, "problem"));
}
