/* Drives the Cognito client for tests, with the host's settings. Each line of standard input is a
 * JSON object whose "do" names a command below, and gets one line back. */
#include <stdlib.h>
#include <string.h>

#include <sodium.h>

#include "common/base/digest.h"
#include "common/base/runtime.h"
#include "pam_userpool/backends/cognito/auth_flow.h"
#include "pam_userpool/backends/cognito/srp.h"

static up_settings *settings;
static json_t *option_texts;
static up_cognito *client;
static up_account account;
static json_t *account_line; /* owns the strings of `account` */
static up_sign_in sign_in = { .account = &account };

/* Given in Base64, so that it can be what JSON cannot hold. */
static up_buffer bytes_of(const json_t *line, const char *key)
{
    const char *text = up_json_text(line, key);
    up_buffer bytes = { 0 };
    if (!up_from_base64(text, strlen(text), sodium_base64_VARIANT_ORIGINAL, &bytes))
        abort();
    return bytes;
}

static void close_client(void)
{
    if (client)
        up_auth_flow_sign_out(client, &sign_in);
    up_cognito_release(&client);
    up_settings_release(&settings);
    json_t_release(&option_texts);
    json_t_release(&account_line);
}

static up_error do_open(json_t *line, json_t **ret_reply)
{
    close_client();
    option_texts = json_incref(line);
    up_aws_options options = { .endpoint_url = up_json_text(line, "endpoint_url"),
                               .profile = up_json_text(line, "profile"),
                               .region = up_json_text(line, "region"),
                               .ca_bundle = up_json_text(line, "ca_bundle"),
                               .connect_timeout = up_json_integer(line, "connect_timeout"),
                               .read_timeout = up_json_integer(line, "read_timeout"),
                               .use_environment = up_json_flag(line, "use_environment") };
    const char *name = NULL;
    json_t *value = NULL;
    clearenv();
    json_object_foreach(json_object_get(line, "environment"), name, value)
        setenv(name, json_string_value(value), 1);

    up_error error = up_settings_load(&settings);
    if (error == UP_OK)
        error = up_cognito_open(settings, &options, &client);
    if (error == UP_OK)
        *ret_reply = json_pack("{ss ss}", "url", client->aws.endpoint.url, "region",
                               client->aws.endpoint.region);
    return error;
}

static up_error do_call(json_t *line, json_t **ret_reply)
{
    return up_cognito_call(client, up_json_text(line, "operation"),
                           json_object_get(line, "request"),
                           up_deadline_in(up_json_integer(line, "milliseconds")), ret_reply);
}

static up_error do_call_as_user(json_t *line, json_t **ret_reply)
{
    return up_auth_flow_call_as_user(client, &sign_in, up_json_text(line, "operation"),
                                     json_object_get(line, "request"), ret_reply);
}

static up_error do_sign_in(json_t *line, json_t **ret_reply)
{
    (void)ret_reply;
    json_t_release(&account_line);
    account_line = json_incref(line);
    account = (up_account){ .username = up_json_text(line, "username"),
                            .sub = up_json_text(line, "sub") };
    UP_AUTO(up_buffer) password = bytes_of(line, "password");
    sign_in.start = password.bytes ? UP_START_WITH_PASSWORD : UP_START_WITH_SENT_CODE;
    return up_auth_flow_start(client, &sign_in, password.bytes);
}

static up_error do_answer(json_t *line, json_t **ret_reply)
{
    (void)ret_reply;
    return up_auth_flow_answer(client, &sign_in, json_object_get(line, "responses"));
}

static up_error do_change_password(json_t *line, json_t **ret_reply)
{
    (void)ret_reply;
    UP_AUTO(up_buffer) previous = bytes_of(line, "previous");
    UP_AUTO(up_buffer) proposed = bytes_of(line, "proposed");
    return up_auth_flow_change_password(client, &sign_in, previous.bytes, proposed.bytes);
}

/* Replies with true if a session is left. */
static up_error do_sign_out(json_t *line, json_t **ret_reply)
{
    (void)line;
    up_auth_flow_sign_out(client, &sign_in);
    *ret_reply = sign_in.session ? json_true() : NULL;
    return UP_OK;
}

static up_error do_srp(json_t *line, json_t **ret_reply)
{
    UP_AUTO(up_srp) srp = { 0 };
    memset(srp.secret, (int)up_json_integer(line, "secret_byte"), sizeof srp.secret);
    up_error error = up_srp_start(&srp);
    if (error != UP_OK)
        return error;
    return up_srp_answer(&srp, up_json_text(line, "pool_id"), up_json_text(line, "password"),
                         json_object_get(line, "parameters"), up_json_integer(line, "now"),
                         ret_reply);
}

static up_error do_parse(json_t *line, json_t **ret_reply)
{
    UP_AUTO(up_buffer) body = bytes_of(line, "body");
    up_aws_raw_reply raw = { (long)up_json_integer(line, "status"), up_json_text(line, "header"),
                             body.bytes, body.length };
    return up_aws_reply_parse(&raw, up_cognito_errors, ret_reply);
}

static up_error do_check_url(json_t *line, json_t **ret_reply)
{
    (void)ret_reply;
    return up_aws_url_check("it", up_json_text(line, "url"), up_json_flag(line, "for_credentials"));
}

static up_error obey(json_t *line, json_t **ret_reply)
{
    static const struct {
        const char *name;
        up_error (*run)(json_t *line, json_t **ret_reply);
    } commands[] = {
        { "open", do_open },
        { "call", do_call },
        { "call_as_user", do_call_as_user },
        { "sign_in", do_sign_in },
        { "answer", do_answer },
        { "change_password", do_change_password },
        { "sign_out", do_sign_out },
        { "srp", do_srp },
        { "parse", do_parse },
        { "check_url", do_check_url },
    };
    for (size_t i = 0; i < UP_COUNT(commands); i++)
        if (up_text_is(commands[i].name, up_json_text(line, "do")))
            return commands[i].run(line, ret_reply);
    return up_fail(UP_USAGE, "no such command");
}

static void report(up_error error, json_t *reply)
{
#define CAUSE_NAME(constant, type) [constant] = #constant,
    static const char *const names[] = { [UP_NO_CAUSE] = "UP_OK", UP_CAUSES(CAUSE_NAME) };
    /* After a success this is the latest failure's, which shows that later calls leave it as it
     * was. */
    static const char *latest = "";
    if (error != UP_OK)
        latest = error->message;
    UP_AUTO(up_text) *message = up_text_printable(latest);
    UP_AUTO(json_t) *outcome =
        json_pack("{ss ss ss sO? sb ss? sO? sO? sI}", "cause", names[up_error_cause(error)], "type",
                  error ? error->type : "", "message", message, "reply", reply, "signed_in",
                  sign_in.status == UP_SIGN_IN_COMPLETE, "challenge", sign_in.challenge_name,
                  "parameters", sign_in.parameters, "claims", up_auth_flow_claims(&sign_in),
                  "requests", (json_int_t)(client ? client->aws.requests : 0));
    if (json_dumpf(outcome, stdout, JSON_COMPACT) != 0 || puts("") < 0 || fflush(stdout) != 0)
        abort();
}

int main(void)
{
    if (up_runtime_start() != UP_OK)
        return 1;
    for (;;) {
        UP_AUTO(json_t) *line = json_loadf(stdin, JSON_DISABLE_EOF_CHECK, NULL);
        if (!line)
            break;
        UP_AUTO(json_t) *reply = NULL;
        up_error error = obey(line, &reply);
        report(error, reply);
    }
    close_client();
    return 0;
}
