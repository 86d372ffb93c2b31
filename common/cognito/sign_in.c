/* sign_in->session holds, under Cognito's own names where it has them:
 *   PASSWORD, ANSWER   the password in force and the chosen factor, for starting over
 *   USERNAME, Session  for the next answer
 *   AccessToken, RefreshToken, claims */
#include "common/cognito/sign_in.h"

#include <string.h>

#include <sodium.h>

#include "common/cognito/srp.h"
#include "common/cognito/tokens.h"
#include "common/rules/password.h"

enum { MAX_ANSWER_BYTES = 2048, REVOKE_MILLISECONDS = 2000 };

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

static const char *noted(const up_sign_in *sign_in, const char *name)
{
    return up_json_text(sign_in->session, name);
}

static void note(up_sign_in *sign_in, const char *name, const char *value)
{
    up_json_set_text(sign_in->session, name, value);
}

static up_error never_unreachable(up_cognito *client, up_error error)
{
    if (!up_error_is(error, UP_UNREACHABLE))
        return error;
    client->outage = error;
    return up_fail_as(UP_SERVICE_ERROR, error->type, "%s", error->message);
}

/* What cannot be a password is not sent, so that no typing can make a request fail in transit. */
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

/* A copy of `parameters`, with who they are about. */
static json_t *with_user(const step *now, const json_t *parameters)
{
    const char *username = noted(now->sign_in, "USERNAME");
    UP_AUTO(up_text) *hash = up_cognito_secret_hash(now->client, username);
    json_t *copy = parameters ? json_deep_copy(parameters) : json_object();
    up_json_set_text(copy, "USERNAME", username);
    up_json_set_text(copy, "SECRET_HASH", hash);
    return copy;
}

static void clear_progress(up_sign_in *sign_in)
{
    sign_in->signed_in = false;
    up_text_release(&sign_in->challenge);
    json_t_release(&sign_in->parameters);
}

static up_error take_tokens(const step *now, const json_t *result)
{
    /* Noted first, so that the sign-out also revokes tokens that are refused. */
    up_sign_in *sign_in = now->sign_in;
    json_object_clear(sign_in->session);
    note(sign_in, "RefreshToken", up_json_text(result, "RefreshToken"));
    clear_progress(sign_in);

    json_t *claims = NULL;
    up_error error = up_cognito_tokens_check(now->settings, result, sign_in->account->sub, &claims);
    now->client->met_stranger = error != UP_OK;
    if (error != UP_OK)
        return error;
    json_object_set_new(sign_in->session, "claims", claims);
    note(sign_in, "AccessToken", up_json_text(result, "AccessToken"));
    up_sign_in_advance(sign_in, NULL, NULL);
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
        note(sign_in, "USERNAME", up_json_text(parameters, "USER_ID_FOR_SRP"));
    note(sign_in, "Session", up_json_text(reply, "Session"));
    up_sign_in_advance(sign_in, challenge, parameters);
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
    UP_AUTO(json_t) *request = json_pack("{ss so}", "ChallengeName", now->sign_in->challenge,
                                         "ChallengeResponses", with_user(now, responses));
    up_json_set_text(request, "Session", noted(now->sign_in, "Session"));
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
    /* Tokens for SRP_A alone would owe nothing to the password. */
    if (now->sign_in->signed_in)
        return up_fail(UP_NOT_AUTHORIZED, "Cognito sent tokens without asking for the password");
    if (!up_text_is(now->sign_in->challenge, "PASSWORD_VERIFIER"))
        return up_fail(UP_NOT_AUTHORIZED,
                       "Cognito sent the challenge %s before asking for the "
                       "password",
                       now->sign_in->challenge);

    UP_AUTO(json_t) *responses = NULL;
    error = up_srp_answer(&srp, now->settings->user_pool_id, password, now->sign_in->parameters,
                          up_now(), &responses);
    return error == UP_OK ? respond(now, responses) : error;
}

/* Cognito offers a choice when the user cannot be sent the code that was asked for. */
static up_error ask_for_code(const step *now)
{
    up_error error = initiate(now, "USER_AUTH", "PREFERRED_CHALLENGE", "EMAIL_OTP");
    if (error == UP_OK && up_text_is(now->sign_in->challenge, "SELECT_CHALLENGE")) {
        UP_AUTO(json_t) *choice = json_pack("{ss}", "ANSWER", "SMS_OTP");
        error = respond(now, choice);
    }
    bool sent = up_text_is(now->sign_in->challenge, "EMAIL_OTP") ||
                up_text_is(now->sign_in->challenge, "SMS_OTP");
    if (up_error_is(error, UP_INVALID_PARAMETER) || (error == UP_OK && !sent))
        return up_fail(UP_WRONG_PASSWORD, "The pool sends this user no code to sign in with.");
    return error;
}

static up_error prove(const step *now, const char *password)
{
    if (!*password)
        return ask_for_code(now);
    if (up_text_is(now->settings->auth_flow, "password"))
        return initiate(now, "USER_PASSWORD_AUTH", "PASSWORD", password);
    return prove_by_srp(now, password);
}

static up_error start(const step *now)
{
    UP_AUTO(up_text) *password = up_text_copy(noted(now->sign_in, "PASSWORD"));
    note(now->sign_in, "USERNAME", now->sign_in->account->username);
    up_error error = prove(now, password);
    if (error != UP_OK)
        clear_progress(now->sign_in);
    /* The emulator cognito-local says this of a wrong password. */
    return up_error_is(error, UP_INVALID_PASSWORD) ? wrong_password() : error;
}

up_error up_cognito_sign_in(up_cognito *client, up_sign_in *sign_in, const char *password)
{
    up_cognito_sign_out(client, sign_in);
    step now = begin_step(client, sign_in);
    if (!now.settings->client_id)
        return up_fail(UP_BAD_SETTINGS, "client_id is not set in [cognito]");
    if (!up_text_is_utf8(sign_in->account->username))
        return up_fail(UP_USER_NOT_FOUND, "User does not exist.");
    if (password && !could_be_password(password))
        return wrong_password();

    sign_in->session = json_pack("{ss}", "PASSWORD", password ? password : "");
    up_error error = start(&now);
    if (!up_error_is(error, UP_UNREACHABLE) && !sign_in->signed_in)
        client->has_ruled = true;
    if (error != UP_OK)
        up_cognito_sign_out(client, sign_in);
    return client->has_ruled ? never_unreachable(client, error) : error;
}

/* Leads back to the same challenge, with a new Session. */
static up_error start_over(const step *now, const char *challenge)
{
    up_sign_in *sign_in = now->sign_in;
    up_error error = start(now);
    if (error == UP_OK && noted(sign_in, "ANSWER") && !up_text_is(challenge, "SELECT_MFA_TYPE") &&
        up_text_is(sign_in->challenge, "SELECT_MFA_TYPE")) {
        UP_AUTO(json_t) *choice = json_pack("{ss}", "ANSWER", noted(sign_in, "ANSWER"));
        error = respond(now, choice);
    }
    if (error == UP_OK && !up_text_is(sign_in->challenge, challenge))
        error =
            up_fail(UP_NOT_AUTHORIZED, "The account changed during the login; please try again.");
    if (error != UP_OK)
        clear_progress(sign_in);
    return error;
}

static bool outlives_its_session(const char *challenge)
{
    return up_text_is(challenge, "NEW_PASSWORD_REQUIRED") ||
           up_text_is(challenge, "SOFTWARE_TOKEN_MFA") || up_text_is(challenge, "SELECT_MFA_TYPE");
}

up_error up_cognito_answer(up_cognito *client, up_sign_in *sign_in, const json_t *responses)
{
    if (!sign_in->challenge || !noted(sign_in, "PASSWORD"))
        return up_fail(UP_NOT_AUTHORIZED, "There is no challenge to answer.");
    up_error error = check_responses(responses);
    if (error != UP_OK)
        return error;

    step now = begin_step(client, sign_in);
    UP_AUTO(up_text) *challenge = up_text_copy(sign_in->challenge);
    error = respond(&now, responses);
    if (up_error_is(error, UP_NOT_AUTHORIZED) && strcasestr(error->message, "Invalid session")) {
        error = start_over(&now, challenge);
        if (error == UP_OK && outlives_its_session(challenge))
            error = respond(&now, responses);
    }

    if (error == UP_OK && !sign_in->signed_in) {
        if (up_json_text(responses, "NEW_PASSWORD"))
            note(sign_in, "PASSWORD", up_json_text(responses, "NEW_PASSWORD"));
        if (up_json_text(responses, "ANSWER"))
            note(sign_in, "ANSWER", up_json_text(responses, "ANSWER"));
    }
    return never_unreachable(client, error);
}

up_error up_cognito_call_as_user(up_cognito *client, up_sign_in *sign_in, const char *operation,
                                 const json_t *request, json_t **ret_reply)
{
    const char *proof = sign_in->signed_in ? "AccessToken" : "Session";
    if (!noted(sign_in, proof))
        return up_fail(UP_NOT_AUTHORIZED, "The user is not signed in.");

    UP_AUTO(json_t) *whole = json_deep_copy(request);
    up_json_set_text(whole, proof, noted(sign_in, proof));
    up_error error =
        up_cognito_call(client, operation, whole, begin_step(client, sign_in).deadline, ret_reply);
    if (error == UP_OK && up_json_text(*ret_reply, "Session"))
        note(sign_in, "Session", up_json_text(*ret_reply, "Session"));
    return never_unreachable(client, error);
}

up_error up_cognito_change_password(up_cognito *client, up_sign_in *sign_in, const char *previous,
                                    const char *proposed)
{
    if (!sign_in->signed_in)
        return up_fail(UP_NOT_AUTHORIZED, "The user is not signed in.");
    up_error error = could_be_password(previous) ? check_new_password(proposed) : wrong_password();
    if (error != UP_OK)
        return error;

    UP_AUTO(json_t) *request =
        json_pack("{ss ss}", "PreviousPassword", previous, "ProposedPassword", proposed);
    UP_AUTO(json_t) *reply = NULL;
    return up_cognito_call_as_user(client, sign_in, "ChangePassword", request, &reply);
}

void up_cognito_sign_out(up_cognito *client, up_sign_in *sign_in)
{
    if (noted(sign_in, "RefreshToken")) {
        step now = begin_step(client, sign_in);
        if (up_deadline_left(now.deadline) > REVOKE_MILLISECONDS)
            now.deadline = up_deadline_in(REVOKE_MILLISECONDS);
        UP_AUTO(json_t) *request =
            json_pack("{ss ss ss*}", "Token", noted(sign_in, "RefreshToken"), "ClientId",
                      now.settings->client_id, "ClientSecret", now.settings->client_secret);
        UP_AUTO(json_t) *reply = NULL;

        (void)up_cognito_call(client, "RevokeToken", request, now.deadline, &reply);
    }
    clear_progress(sign_in);
    json_t_release(&sign_in->session);
}

const json_t *up_cognito_claims(const up_sign_in *sign_in)
{
    return sign_in->signed_in ? json_object_get(sign_in->session, "claims") : NULL;
}
