/* A whole sign-in against replies from the input, with no network. The first line names the flow,
 * and each other is a status and a body. A token that is given as an object is encoded here, since
 * the fuzzer could not mutate it through base64. */
#include <stdlib.h>
#include <string.h>

#include <sodium.h>

#include "common/base/memory.h"
#include "pam_userpool/backends/cognito/auth_flow.h"
#include "tests/fuzz/fuzz.h"

#define PASSWORD "Secret-of-ana-1"

enum { MAX_ANSWERS = 4 };

/* NOLINTNEXTLINE(bugprone-reserved-identifier): the linker's --wrap chose this name. */
up_error __wrap_up_aws_call(up_aws_client *client, const up_aws_operation *operation,
                            const json_t *request, up_deadline deadline, json_t **ret_reply);

static struct script {
    char *unread;
    bool password_was_proved;
    bool was_refused; /* in the latest reply */
} script;

static void encode_token(json_t *result, const char *name)
{
    UP_AUTO(up_text) *claims = json_dumps(json_object_get(result, name), 0);
    if (!claims)
        return;
    int variant = sodium_base64_VARIANT_URLSAFE_NO_PADDING;
    size_t room = sodium_base64_encoded_len(strlen(claims), variant);
    UP_AUTO(up_text) *encoded = up_alloc(room);
    sodium_bin2base64(encoded, room, (unsigned char *)claims, strlen(claims), variant);
    json_object_set_new(result, name, json_sprintf("head.%s.signature", encoded));
}

/* NOLINTNEXTLINE(misc-no-recursion): jansson bounds the depth */
static void expect_whole_strings(json_t *value)
{
    const char *key = NULL;
    size_t index = 0;
    json_t *part = NULL;
    EXPECT(!json_is_string(value) || strlen(json_string_value(value)) == json_string_length(value));
    json_object_foreach(value, key, part)
        expect_whole_strings(part);
    json_array_foreach(value, index, part)
        expect_whole_strings(part);
}

up_error __wrap_up_aws_call(up_aws_client *client, const up_aws_operation *operation,
                            const json_t *request, up_deadline deadline, json_t **ret_reply)
{
    (void)deadline;
    UP_AUTO(up_text) *sent = json_dumps(request, 0);
    EXPECT(sent && !operation->needs_signature);
    bool by_srp = up_text_is(client->settings->auth_flow, "srp");
    EXPECT(!by_srp || !json_object_get(json_object_get(request, "AuthParameters"), "PASSWORD"));
    script.password_was_proved |= strstr(sent, by_srp ? "CLAIM_SIGNATURE" : PASSWORD) != NULL;

    char *body = strsep(&script.unread, "\n");
    if (!body)
        return up_fail(UP_UNREACHABLE, "there are no more replies");
    long status = strtol(body, &body, 10);
    up_aws_raw_reply raw = { status, NULL, body, strlen(body) };
    up_error error = up_aws_reply_parse(&raw, up_cognito_errors, ret_reply);
    script.was_refused = status != 200;
    if (error != UP_OK) {
        EXPECT(*error->type && *error->message);
        return error;
    }
    EXPECT(status == 200 && json_is_object(*ret_reply));
    expect_whole_strings(*ret_reply);
    encode_token(json_object_get(*ret_reply, "AuthenticationResult"), "IdToken");
    encode_token(json_object_get(*ret_reply, "AuthenticationResult"), "AccessToken");
    return UP_OK;
}

static void judge(const up_sign_in *sign_in, up_error error)
{
    bool is_complete = sign_in->status == UP_SIGN_IN_COMPLETE;
    EXPECT(error != UP_OK || is_complete != (sign_in->challenge != UP_CHALLENGE_NONE));
    if (!is_complete)
        return;
    const json_t *claims = up_auth_flow_claims(sign_in);
    EXPECT(error == UP_OK && script.password_was_proved && !script.was_refused);
    EXPECT(up_text_is(up_json_text(claims, "sub"), sign_in->account->sub));
    EXPECT(up_text_is(up_json_text(claims, "aud"), "app"));
    EXPECT(up_text_is(up_json_text(claims, "token_use"), "id"));
}

void fuzz_one(const char *bytes, size_t size)
{
    UP_AUTO(up_text) *input = up_text_slice(bytes, strnlen(bytes, size));
    script = (struct script){ .unread = input };
    bool by_srp = up_text_is(strsep(&script.unread, "\n"), "srp");
    up_settings settings = { .user_pool_id = "r_p",
                             .client_id = "app",
                             .client_secret = "secret",
                             .auth_flow = by_srp ? "srp" : "password",
                             .timeout_seconds = 5 };
    up_cognito client = { .aws.settings = &settings };
    up_sign_in sign_in = { .account = &(up_account){ .username = "ana", .sub = "me" } };
    judge(&sign_in, up_auth_flow_start(&client, &sign_in, PASSWORD));

    UP_AUTO(json_t) *responses = json_pack("{ss ss}", "NEW_PASSWORD", "Another-2", "ANSWER", "A");
    for (int answers = 0; sign_in.status == UP_SIGN_IN_CHALLENGED && answers < MAX_ANSWERS;
         answers++) {
        up_error error = up_auth_flow_answer(&client, &sign_in, responses);
        /* An outage would let the offline check stand in for the challenge. */
        EXPECT(!up_error_is(error, UP_UNREACHABLE));
        judge(&sign_in, error);
    }
    up_auth_flow_sign_out(&client, &sign_in);
    EXPECT(sign_in.status == UP_SIGN_IN_IDLE && !sign_in.session);
}
