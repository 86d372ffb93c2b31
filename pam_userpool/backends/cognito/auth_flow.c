
#include "pam_userpool/backends/cognito/auth_flow.h"

#include <string.h>

#include <sodium.h>

#include "common/base/memory.h"
#include "common/rules/password.h"
#include "pam_userpool/backends/cognito/srp.h"
#include "pam_userpool/backends/cognito/tokens.h"

enum { MAX_ANSWER_BYTES = 2048, REVOKE_MILLISECONDS = 2000 };

/* What sign_in->session points to. */
typedef struct {
    /* For starting over when Cognito's Session has expired. */
    up_text *password; /* empty for a sign-in by code, and NULL once there are tokens */
    up_text *chosen_factor;

    /* For the next answer. */
    up_text *username;
    up_text *handle; /* Cognito's Session */

    up_text *access_token;
    up_text *refresh_token;
    json_t *claims; /* of the ID token */
} session;

/* One step of a login, which may take several requests. */
typedef struct {
    up_cognito *client;
    const up_settings *settings;
    up_sign_in *sign_in;
    up_deadline deadline;
} step;

static step begin_step(up_cognito *client, up_sign_in *sign_in)
{
    const up_settings *settings = client->aws.settings;
    return (step){ client, settings, sign_in,
                   up_deadline_in(settings->timeout_seconds * UP_SECOND) };
}

static session *session_of(const up_sign_in *sign_in)
{
    return sign_in->session;
}

static void clear_session(session *held)
{
    up_text_release(&held->password);
    up_text_release(&held->chosen_factor);
    up_text_release(&held->username);
    up_text_release(&held->handle);
    up_text_release(&held->access_token);
    up_text_release(&held->refresh_token);
    json_t_release(&held->claims);
}

static up_error never_unreachable(up_cognito *client, up_error error)
{
    if (!up_error_is(error, UP_UNREACHABLE))
        return error;
    client->outage = error;
    return up_fail_as(UP_SERVICE_ERROR, error->type, "%s", error->message);
}

/* Text that cannot be a password is not sent. Otherwise it could make a request fail as an outage
 * does. */
static bool could_be_password(const char *text)
{
    return *text && up_text_is_utf8(text) && up_text_characters(text) <= UP_MAX_PASSWORD_CHARACTERS;
}

static up_error wrong_password(void)
{
    return up_fail(UP_WRONG_PASSWORD, "Incorrect username or password.");
}

static up_error check_new_password(const char *password)
{
    if (!could_be_password(password))
        return up_fail(UP_INVALID_PASSWORD, "Password must be UTF-8 text of 1 to %d characters",
                       UP_MAX_PASSWORD_CHARACTERS);
    if (password[0] == ' ' || password[strlen(password) - 1] == ' ')
        return up_fail(UP_INVALID_PASSWORD, "Password must not begin or end with a space");
    return UP_OK;
}

static up_error check_responses(const json_t *responses)
{
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)responses, name, value) {
        up_error error = up_text_is(name, "NEW_PASSWORD") && json_is_string(value)
                             ? check_new_password(json_string_value(value))
                             : UP_OK;
        if (error != UP_OK)
            return error;
        if (!json_is_string(value) || json_string_length(value) > MAX_ANSWER_BYTES)
            return up_fail(UP_INVALID_PARAMETER, "%s must be text of at most %d bytes", name,
                           MAX_ANSWER_BYTES);
    }
    return UP_OK;
}

/* A copy of `parameters`, with USERNAME and SECRET_HASH added. */
static json_t *with_user(const step *now, const json_t *parameters)
{
    const char *username = session_of(now->sign_in)->username;
    UP_AUTO(up_text) *hash = up_cognito_secret_hash(now->client, username);
    json_t *copy = parameters ? json_deep_copy(parameters) : json_object();
    up_json_set_text(copy, "USERNAME", username);
    up_json_set_text(copy, "SECRET_HASH", hash);
    return copy;
}

static up_error take_tokens(const step *now, const json_t *result)
{
    /* The refresh token is kept first, so that the sign-out also revokes tokens that are refused.
     */
    up_sign_in *sign_in = now->sign_in;
    clear_session(session_of(sign_in));
    up_text_set(&session_of(sign_in)->refresh_token, up_json_text(result, "RefreshToken"));
    up_sign_in_cancel(sign_in);

    json_t *claims = NULL;
    up_error error = up_cognito_tokens_check(now->settings, result, sign_in->account->sub, &claims);
    now->client->signed_in_other_user = error != UP_OK;
    if (error != UP_OK)
        return error;
    session_of(sign_in)->claims = claims;
    up_text_set(&session_of(sign_in)->access_token, up_json_text(result, "AccessToken"));
    up_sign_in_complete(sign_in);
    return UP_OK;
}

static up_error take_challenge(up_sign_in *sign_in, const json_t *reply)
{
    const char *challenge = up_json_text(reply, "ChallengeName");
    if (!challenge || !*challenge)
        return up_fail(UP_SERVICE_ERROR, "Cognito sent neither tokens nor a challenge");

    json_t *parameters = json_object();
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(json_object_get(reply, "ChallengeParameters"), name, value)
        up_json_set_text(parameters, name, json_string_value(value));

    /* The name that was sent may be an alias. Later challenges need the real one, yet may omit it.
     */
    if (up_json_text(parameters, "USER_ID_FOR_SRP"))
        up_text_set(&session_of(sign_in)->username, up_json_text(parameters, "USER_ID_FOR_SRP"));
    up_text_set(&session_of(sign_in)->handle, up_json_text(reply, "Session"));
    up_sign_in_challenge_by_name(sign_in, challenge, parameters);
    return UP_OK;
}

static up_error exchange(const step *now, const char *operation, json_t *request)
{
    up_json_set_text(request, "ClientId", now->settings->client_id);
    UP_AUTO(json_t) *reply = NULL;
    up_error error = up_cognito_call(now->client, operation, request, now->deadline, &reply);
    if (error != UP_OK)
        return error;
    const json_t *result = json_object_get(reply, "AuthenticationResult");
    return json_object_size(result) ? take_tokens(now, result)
                                    : take_challenge(now->sign_in, reply);
}

static up_error initiate(const step *now, const char *flow, const char *name, const char *value)
{
    json_t *parameters = with_user(now, NULL);
    up_json_set_text(parameters, name, value);
    UP_AUTO(json_t) *request = json_pack("{ss so}", "AuthFlow", flow, "AuthParameters", parameters);
    return exchange(now, "InitiateAuth", request);
}

static up_error respond(const step *now, const json_t *responses)
{
    UP_AUTO(json_t) *request = json_pack("{ss so}", "ChallengeName", now->sign_in->challenge_name,
                                         "ChallengeResponses", with_user(now, responses));
    up_json_set_text(request, "Session", session_of(now->sign_in)->handle);
    return exchange(now, "RespondToAuthChallenge", request);
}

static up_error prove_by_srp(const step *now, const char *password)
{
    UP_AUTO(up_srp) srp = { 0 };
    randombytes_buf(srp.secret, sizeof srp.secret);
    up_error error = up_srp_start(&srp);
    if (error == UP_OK)
        error = initiate(now, "USER_SRP_AUTH", "SRP_A", srp.public_hex);
    if (error != UP_OK)
        return error;
    /* Tokens in reply to SRP_A alone would not prove the password. */
    if (now->sign_in->status == UP_SIGN_IN_COMPLETE)
        return up_fail(UP_NOT_AUTHORIZED, "Cognito sent tokens without asking for the password");
    if (!up_text_is(now->sign_in->challenge_name, "PASSWORD_VERIFIER"))
        return up_fail(UP_NOT_AUTHORIZED,
                       "Cognito sent the challenge %s before asking for the "
                       "password",
                       now->sign_in->challenge_name);

    UP_AUTO(json_t) *responses = NULL;
    error = up_srp_answer(&srp, now->settings->user_pool_id, password, now->sign_in->parameters,
                          up_now(), &responses);
    return error == UP_OK ? respond(now, responses) : error;
}

/* Cognito offers a choice when the user cannot be sent the code that was asked for. */
static up_error ask_for_code(const step *now)
{
    up_error error = initiate(now, "USER_AUTH", "PREFERRED_CHALLENGE", "EMAIL_OTP");
    if (error == UP_OK && up_text_is(now->sign_in->challenge_name, "SELECT_CHALLENGE")) {
        UP_AUTO(json_t) *choice = json_pack("{ss}", "ANSWER", "SMS_OTP");
        error = respond(now, choice);
    }
    bool sent = now->sign_in->challenge == UP_CHALLENGE_EMAIL_CODE ||
                now->sign_in->challenge == UP_CHALLENGE_SMS_CODE;
    if (up_error_is(error, UP_INVALID_PARAMETER) || (error == UP_OK && !sent))
        return up_fail(UP_WRONG_PASSWORD, "The pool sends this user no code to sign in with.");
    return error;
}

static up_error prove(const step *now, const char *password)
{
    if (now->sign_in->start == UP_START_WITH_SENT_CODE)
        return ask_for_code(now);
    if (now->sign_in->start != UP_START_WITH_PASSWORD || !*password)
        return wrong_password();
    if (up_text_is(now->settings->auth_flow, "password"))
        return initiate(now, "USER_PASSWORD_AUTH", "PASSWORD", password);
    return prove_by_srp(now, password);
}

static up_error start(const step *now)
{
    UP_AUTO(up_text) *password = up_text_copy(session_of(now->sign_in)->password);
    up_text_set(&session_of(now->sign_in)->username, now->sign_in->account->username);
    up_error error = prove(now, password);
    if (error != UP_OK)
        up_sign_in_cancel(now->sign_in);
    /* The emulator cognito-local reports a wrong password as UP_INVALID_PASSWORD. */
    return up_error_is(error, UP_INVALID_PASSWORD) ? wrong_password() : error;
}

up_error up_auth_flow_start(up_cognito *client, up_sign_in *sign_in, const char *password)
{
    up_auth_flow_sign_out(client, sign_in);
    step now = begin_step(client, sign_in);
    if (!now.settings->client_id)
        return up_fail(UP_BAD_SETTINGS, "client_id is not set in [cognito]");
    if (!up_text_is_utf8(sign_in->account->username))
        return up_fail(UP_USER_NOT_FOUND, "User does not exist.");
    if (password && !could_be_password(password))
        return wrong_password();

    sign_in->session = up_alloc(sizeof(session));
    up_text_set(&session_of(sign_in)->password, password ? password : "");
    up_error error = start(&now);
    if (!up_error_is(error, UP_UNREACHABLE) && sign_in->status != UP_SIGN_IN_COMPLETE)
        client->has_refused_or_challenged = true;
    if (error != UP_OK)
        up_auth_flow_sign_out(client, sign_in);
    return client->has_refused_or_challenged ? never_unreachable(client, error) : error;
}

/* Signs in again up to the same challenge, to get a new Session. */
static up_error start_over(const step *now, up_challenge challenge)
{
    up_sign_in *sign_in = now->sign_in;
    up_error error = start(now);
    if (error == UP_OK && session_of(sign_in)->chosen_factor &&
        challenge != UP_CHALLENGE_CHOOSE_FACTOR &&
        sign_in->challenge == UP_CHALLENGE_CHOOSE_FACTOR) {
        UP_AUTO(json_t) *choice = json_pack("{ss}", "ANSWER", session_of(sign_in)->chosen_factor);
        error = respond(now, choice);
    }
    if (error == UP_OK && sign_in->challenge != challenge)
        error =
            up_fail(UP_NOT_AUTHORIZED, "The account changed during the login; please try again.");
    if (error != UP_OK)
        up_sign_in_cancel(sign_in);
    return error;
}

up_error up_auth_flow_answer(up_cognito *client, up_sign_in *sign_in, const json_t *responses)
{
    if (sign_in->status != UP_SIGN_IN_CHALLENGED || !sign_in->session ||
        !session_of(sign_in)->password)
        return up_fail(UP_NOT_AUTHORIZED, "There is no challenge to answer.");
    up_error error = check_responses(responses);
    if (error != UP_OK)
        return error;

    step now = begin_step(client, sign_in);
    up_challenge challenge = sign_in->challenge;
    error = respond(&now, responses);
    if (up_error_is(error, UP_NOT_AUTHORIZED) && strcasestr(error->message, "Invalid session")) {
        error = start_over(&now, challenge);
        if (error == UP_OK && up_challenge_has(challenge, UP_OUTLIVES_SESSION))
            error = respond(&now, responses);
    }

    if (error == UP_OK && sign_in->status != UP_SIGN_IN_COMPLETE) {
        if (up_json_text(responses, "NEW_PASSWORD")) {
            up_text_set(&session_of(sign_in)->password, up_json_text(responses, "NEW_PASSWORD"));
            sign_in->start = UP_START_WITH_PASSWORD;
        }
        if (challenge == UP_CHALLENGE_CHOOSE_FACTOR)
            up_text_set(&session_of(sign_in)->chosen_factor, up_json_text(responses, "ANSWER"));
    }
    return never_unreachable(client, error);
}

up_error up_auth_flow_call_as_user(up_cognito *client, up_sign_in *sign_in, const char *operation,
                                   const json_t *request, json_t **ret_reply)
{
    const session *held = session_of(sign_in);
    bool has_tokens = sign_in->status == UP_SIGN_IN_COMPLETE;
    if (!held || !(has_tokens ? held->access_token : held->handle))
        return up_fail(UP_NOT_AUTHORIZED, "The user is not signed in.");

    UP_AUTO(json_t) *whole = json_deep_copy(request);
    up_json_set_text(whole, has_tokens ? "AccessToken" : "Session",
                     has_tokens ? held->access_token : held->handle);
    up_error error =
        up_cognito_call(client, operation, whole, begin_step(client, sign_in).deadline, ret_reply);
    if (error == UP_OK && up_json_text(*ret_reply, "Session"))
        up_text_set(&session_of(sign_in)->handle, up_json_text(*ret_reply, "Session"));
    return never_unreachable(client, error);
}

up_error up_auth_flow_change_password(up_cognito *client, up_sign_in *sign_in, const char *previous,
                                      const char *proposed)
{
    if (sign_in->status != UP_SIGN_IN_COMPLETE)
        return up_fail(UP_NOT_AUTHORIZED, "The user is not signed in.");
    up_error error = could_be_password(previous) ? check_new_password(proposed) : wrong_password();
    if (error != UP_OK)
        return error;

    UP_AUTO(json_t) *request =
        json_pack("{ss ss}", "PreviousPassword", previous, "ProposedPassword", proposed);
    UP_AUTO(json_t) *reply = NULL;
    return up_auth_flow_call_as_user(client, sign_in, "ChangePassword", request, &reply);
}

void up_auth_flow_sign_out(up_cognito *client, up_sign_in *sign_in)
{
    session *held = session_of(sign_in);
    if (held && held->refresh_token) {
        step now = begin_step(client, sign_in);
        if (up_deadline_left(now.deadline) > REVOKE_MILLISECONDS)
            now.deadline = up_deadline_in(REVOKE_MILLISECONDS);
        UP_AUTO(json_t) *request =
            json_pack("{ss ss ss*}", "Token", held->refresh_token, "ClientId",
                      now.settings->client_id, "ClientSecret", now.settings->client_secret);
        UP_AUTO(json_t) *reply = NULL;
        (void)up_cognito_call(client, "RevokeToken", request, now.deadline, &reply);
    }
    up_sign_in_cancel(sign_in);
    if (held)
        clear_session(held);
    up_free(UP_TAKE(sign_in->session));
}

const json_t *up_auth_flow_claims(const up_sign_in *sign_in)
{
    return sign_in->status == UP_SIGN_IN_COMPLETE && sign_in->session ? session_of(sign_in)->claims
                                                                      : NULL;
}
