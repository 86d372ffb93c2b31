#include "common/messages/triggers.h"

#include <string.h>

#include "common/base/process.h"
#include "common/messages/template.h"

enum { TIME_LIMIT_SECONDS = 5, MAX_REPLY_BYTES = 6 * 1024 * 1024 }; /* Lambda's */

typedef struct {
    const char *name; /* Cognito's, such as "PreSignUp" */
    const char *occasion;
    const char *program;
    json_t *request;  /* beyond what every event has */
    json_t *response; /* as the program finds it; NULL if its reply is not read */
    char *const *variables;
} trigger;

static void trigger_release(trigger *call)
{
    json_t_release(&call->request);
    json_t_release(&call->response);
}

static up_text *event_for(const up_settings *settings, const up_trigger_user *user,
                          const trigger *call)
{
    json_object_set(call->request, "userAttributes", (json_t *)user->attributes);
    if (user->client_metadata)
        json_object_set(call->request, "clientMetadata", (json_t *)user->client_metadata);

    const char *pool = settings->user_pool_id;
    UP_AUTO(up_text) *region = up_text_slice(pool, strcspn(pool, "_"));
    UP_AUTO(up_text) *source = up_text_format("%s_%s", call->name, call->occasion);
    UP_AUTO(json_t) *event = json_pack(
        "{ss ss ss ss ss s{ss ss} sO so}", "version", "1", "triggerSource", source, "region",
        region, "userPoolId", pool, "userName", user->username, "callerContext", "awsSdkVersion",
        "userpool-" UP_VERSION, "clientId", "CLIENT_ID_NOT_APPLICABLE", "request", call->request,
        "response", call->response ? json_incref(call->response) : json_object());
    UP_AUTO(up_text) *text = json_dumps(event, JSON_COMPACT);
    return text ? up_text_format("%s\n", text) : NULL;
}

static up_error invoke(const trigger *call, const char *event, up_process_result *ret_result)
{
    up_process process = { .arguments = (const char *[]){ call->program, NULL },
                           .input = event,
                           .input_length = strlen(event),
                           .output_limit = call->response ? MAX_REPLY_BYTES : 0,
                           .time_limit = TIME_LIMIT_SECONDS * UP_SECOND,
                           .variables = call->variables };
    up_error error = up_process_check_trusted(call->program);
    if (error == UP_OK)
        error = up_process_run(&process, ret_result);
    if (error != UP_OK)
        return up_fail(UP_TRIGGER_BROKEN, "%s invocation failed due to error %s.", call->name,
                       error->message);
    return UP_OK;
}

/* *ret_response is the "response" of the program's reply, if that is read. */
static up_error run(const up_settings *settings, const up_trigger_user *user, const trigger *call,
                    json_t **ret_response)
{
    UP_AUTO(up_text) *event = event_for(settings, user, call);
    if (!event)
        return up_fail(UP_INTERNAL, "the event for %s is not UTF-8", call->name);
    UP_AUTO(up_process_result) result = { 0 };
    up_error error = invoke(call, event, &result);
    if (error != UP_OK)
        return error;

    json_error_t fault;
    UP_AUTO(json_t) *reply = json_loadb(result.output.bytes, result.output.length, 0, &fault);
    if (result.exit_status != 0 || json_object_get(reply, "errorMessage")) {
        const char *message = up_json_text(reply, "errorMessage");
        UP_AUTO(up_text) *complaint = up_process_complaint(&result);
        return up_fail(UP_TRIGGER_REFUSED, "%s failed with error %s.", call->name,
                       message ? message : complaint);
    }

    json_t *response = json_object_get(reply, "response");
    if (call->response && !json_is_object(response))
        return up_fail(UP_TRIGGER_BAD_REPLY,
                       "Unrecognizable lambda output: %s must print the event as JSON, but %s",
                       call->program, reply ? "its reply has no \"response\" object" : fault.text);
    *ret_response = json_incref(response);
    return UP_OK;
}

static up_error take_verification(const json_t *response, const char *member, const char *flag,
                                  json_t *changes)
{
    const json_t *answer = json_object_get(response, member);
    if (answer && !json_is_null(answer) && !json_is_boolean(answer))
        return up_fail(UP_TRIGGER_BAD_REPLY, "PreSignUp: %s must be true or false", member);
    if (json_is_true(answer))
        up_json_set_text(changes, flag, "true");
    return UP_OK;
}

up_error up_trigger_pre_sign_up(const up_settings *settings, const up_trigger_user *user,
                                const json_t *validation_data, json_t **ret_changes)
{
    UP_AUTO(trigger) call = {
        .name = "PreSignUp",
        .occasion = "AdminCreateUser",
        .program = settings->pre_sign_up,
        .request = json_pack("{so}", "validationData",
                             validation_data ? up_json_pairs_to_map(validation_data) : json_null()),
        .response = json_pack("{sb sb sb}", "autoConfirmUser", false, "autoVerifyEmail", false,
                              "autoVerifyPhone", false),
    };
    /* autoConfirmUser has nothing to do: a user whom an admin creates is never UNCONFIRMED. */
    UP_AUTO(json_t) *response = NULL;
    UP_AUTO(json_t) *changes = json_object();
    up_error error = call.program ? run(settings, user, &call, &response) : UP_OK;
    if (error == UP_OK)
        error = take_verification(response, "autoVerifyEmail", "email_verified", changes);
    if (error == UP_OK)
        error = take_verification(response, "autoVerifyPhone", "phone_number_verified", changes);
    if (error == UP_OK)
        *ret_changes = UP_TAKE(changes);
    return error;
}

typedef struct {
    const char *name;
    size_t longest; /* in characters */
    bool is_body;
} custom_text;

static const custom_text sms_message = { "smsMessage", 140, true };
static const custom_text email_message = { "emailMessage", 20000, true };
static const custom_text email_subject = { "emailSubject", 140, false };

static const char *lost_placeholder(const char *text, up_placeholders needed)
{
    if (needed.secret && !strstr(text, UP_SECRET_PLACEHOLDER))
        return UP_SECRET_PLACEHOLDER;
    return needed.name && !strstr(text, UP_NAME_PLACEHOLDER) ? UP_NAME_PLACEHOLDER : NULL;
}

static up_error take_text(const json_t *response, const custom_text *member, up_placeholders needed,
                          up_text **ret_text)
{
    const json_t *value = json_object_get(response, member->name);
    const char *text = json_string_value(value);
    if (!value || json_is_null(value) || up_text_is(text, ""))
        return UP_OK;
    if (!text || up_text_characters(text) > member->longest)
        return up_fail(UP_TRIGGER_BAD_REPLY,
                       "CustomMessage: %s must be a string of at most %zu characters", member->name,
                       member->longest);
    const char *lost = member->is_body ? lost_placeholder(text, needed) : NULL;
    if (lost)
        return up_fail(UP_TRIGGER_BAD_REPLY, "CustomMessage: %s must hold the placeholder %s",
                       member->name, lost);
    *ret_text = up_text_copy(text);
    return UP_OK;
}

up_error up_trigger_custom_message(const up_settings *settings, const up_trigger_user *user,
                                   const char *occasion, up_placeholders needed,
                                   up_custom_texts *texts)
{
    UP_AUTO(trigger) call = {
        .name = "CustomMessage",
        .occasion = occasion,
        .program = settings->custom_message,
        .request =
            json_pack("{ss? ss?}", "codeParameter", needed.secret ? UP_SECRET_PLACEHOLDER : NULL,
                      "usernameParameter", needed.name ? UP_NAME_PLACEHOLDER : NULL),
        .response = json_pack("{sn sn sn}", "smsMessage", "emailMessage", "emailSubject"),
    };
    UP_AUTO(json_t) *response = NULL;
    up_error error = call.program ? run(settings, user, &call, &response) : UP_OK;
    if (error == UP_OK)
        error = take_text(response, &sms_message, needed, &texts->sms_message);
    if (error == UP_OK)
        error = take_text(response, &email_message, needed, &texts->email_message);
    if (error == UP_OK)
        error = take_text(response, &email_subject, needed, &texts->email_subject);
    return error;
}

up_error up_trigger_sms_sender(const up_settings *settings, const up_trigger_user *user,
                               const char *occasion, const char *phone_number, const char *text)
{
    if (!settings->sms_sender)
        return up_fail(UP_DELIVERY_FAILED, "sms_sender is not set in [triggers]");
    UP_AUTO(trigger) call = {
        .name = "CustomSMSSender",
        .occasion = occasion,
        .program = settings->sms_sender,
        .request = json_pack("{ss ss ss}", "type", "customSMSSenderRequestV1", "phoneNumber",
                             phone_number, "message", text),
    };
    UP_AUTO(json_t) *response = NULL;
    return run(settings, user, &call, &response);
}

up_error up_trigger_create_home(const up_settings *settings, const up_trigger_user *user,
                                const char *name, const up_home *home)
{
    UP_AUTO(up_text) *login = up_text_format("USERPOOL_NAME=%s", name);
    UP_AUTO(up_text) *uid = up_text_format("USERPOOL_UID=%u", home->uid);
    UP_AUTO(up_text) *gid = up_text_format("USERPOOL_GID=%u", home->gid);
    UP_AUTO(up_text) *path = up_text_format("USERPOOL_HOME=%s", home->path);
    UP_AUTO(up_text) *skeleton = up_text_format("USERPOOL_SKELETON=%s", home->skeleton);
    UP_AUTO(trigger) call = {
        .name = "CreateHome",
        .occasion = "Login",
        .program = settings->create_home,
        .request = json_pack("{ss sI sI ss ss}", "name", name, "uid", (json_int_t)home->uid, "gid",
                             (json_int_t)home->gid, "home", home->path, "skeleton", home->skeleton),
        .variables = (char *[]){ login, uid, gid, path, skeleton, NULL },
    };
    UP_AUTO(json_t) *response = NULL;
    return run(settings, user, &call, &response);
}
