#include "userpool/setup/calls.h"

#include <poll.h>

#include "userpool/cli/report.h"

#define PATIENCE UP_MINUTE
/* A pool serves five pages of groups or clients a second. */
#define PAUSE_BETWEEN_PAGES 250

up_error up_setup_call(up_setup *setup, up_setup_caller caller, const char *operation,
                       json_t *request, json_t **ret_reply)
{
    UP_AUTO(json_t) *owned = request;
    UP_AUTO(json_t) *reply = NULL;
    up_json_set_text(owned, "UserPoolId", setup->draft->user_pool_id);
    /* None of these requests holds a secret. */
    UP_AUTO(up_text) *text = json_dumps(owned, JSON_ENSURE_ASCII);
    if (setup->call->globals->debug)
        up_report_line("userpool: debug: %s %s", operation, text);

    up_cognito *client = caller == UP_AS_ADMIN && setup->admin ? setup->admin : setup->host;
    up_error error = up_cognito_call(client, operation, owned, up_deadline_in(PATIENCE), &reply);
    if (caller == UP_AS_ADMIN && up_cognito_was_denied(error))
        return up_error_reword(
            error,
            "%s (Setup needs the actions of setup-policy.json; --profile chooses "
            "your credentials.)",
            error->message);
    if (error == UP_OK && ret_reply)
        *ret_reply = UP_TAKE(reply);
    return error;
}

up_error up_setup_list(up_setup *setup, up_setup_caller caller, const char *operation,
                       const char *size, const char *items, json_t **ret_items)
{
    UP_AUTO(json_t) *found = json_array();
    UP_AUTO(json_t) *tokens = json_array();
    const char *token = NULL;
    do {
        poll(NULL, 0, token ? PAUSE_BETWEEN_PAGES : 0);
        UP_AUTO(json_t) *page = NULL;
        json_t *request = json_pack("{si ss*}", size, UP_LARGEST_PAGE, "NextToken", token);
        up_error error = up_setup_call(setup, caller, operation, request, &page);
        if (error != UP_OK)
            return error;
        json_array_extend(found, json_object_get(page, items));

        token = up_json_text(page, "NextToken");
        if (token && up_json_lists(tokens, token))
            return up_fail(UP_INTERNAL, "The pool gave the same page token twice.");
        json_array_append(tokens, json_object_get(page, "NextToken"));
    } while (token && *token);
    *ret_items = UP_TAKE(found);
    return UP_OK;
}

static int64_t in_milliseconds(int64_t seconds)
{
    return seconds > 0 ? seconds * UP_SECOND : 0;
}

up_error up_setup_connect(up_setup *setup)
{
    const up_connection *given = &setup->call->globals->connection;
    if (given->no_verify_ssl || given->no_sign_request)
        return up_fail(UP_USAGE, "a host always signs its requests and checks the certificate; "
                                 "for an authority of your own, give --ca-bundle");
    const up_aws_options options = { .profile = given->profile,
                                     .connect_timeout = in_milliseconds(given->connect_timeout),
                                     .read_timeout = in_milliseconds(given->read_timeout),
                                     .use_environment = true };
    up_error error = up_cognito_open(setup->draft, &(up_aws_options){ 0 }, &setup->host);
    if (error == UP_OK)
        error = up_cognito_open(setup->current, &options, &setup->admin);
    if (error != UP_OK)
        return error;

    const char *yours = setup->admin->aws.endpoint.url;
    const char *its = setup->host->aws.endpoint.url;
    if (!up_text_is(yours, its))
        return up_fail(UP_USAGE,
                       "your AWS_* variables lead to %s, but the host would go to %s. Unset them, "
                       "or give --endpoint-url.",
                       yours, its);
    return UP_OK;
}

up_error up_setup_try_host(up_setup *setup)
{
    UP_AUTO(up_text) *credentials = up_cognito_host_credentials(setup->draft);
    for (const char *const *operation = up_cognito_sync_operations; *operation; operation++) {
        if (setup->call->globals->debug)
            up_report_line("userpool: debug: %s, as a probe", *operation);
        up_error error = up_cognito_probe(setup->host, *operation, up_deadline_in(PATIENCE));
        if (error == UP_OK)
            continue;
        return up_fail(up_error_is(error, UP_UNREACHABLE) ? UP_UNREACHABLE : UP_BAD_SETTINGS,
                       "The host could not sync with %s, so nothing was changed: %s%s", credentials,
                       error->message,
                       up_cognito_was_denied(error) ? " (It needs the actions of host-policy.json.)"
                                                    : "");
    }

    if (up_cognito_keys_will_lapse(setup->host))
        up_report_line("Warning: The keys of %s are temporary, and syncs will fail once they end.",
                       credentials);
    if (up_cognito_probe_finds_more(setup->host, up_deadline_in(PATIENCE)))
        up_report_line("Warning: " UP_MORE_THAN_NEEDED);
    return UP_OK;
}
