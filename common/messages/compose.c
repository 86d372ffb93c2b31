/* Decides who gets a message and by which means. A composed message is a JSON object:
 *
 *     occasion                  Cognito's name for it, such as "ForgotPassword"
 *     username, attributes, metadata
 *     secret, generated         the password or code, and whether the admin does not know it
 *     addresses                 by medium; empty when there is no one to tell
 *     texts                     what the custom_message trigger gave
 *     again                     the command that sends a new one, if there is such a command
 *     mail_instead              likewise, for an invitation that could have gone by mail
 */
#include <string.h>

#include "common/messages/messages.h"
#include "common/messages/triggers.h"
#include "common/rules/attributes.h"

/* So that a command can be pasted into a shell, whatever a user is called. */
static up_text *shell_option(const char *option, const char *value)
{
    static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ"
                                "0123456789@+=:,._-";
    const char *quote = value[strspn(value, plain)] ? "'" : "";
    UP_AUTO(up_text) *escaped = up_text_replace(value, "'", "'\\''");
    return up_text_format("%s%s%s%s%s", option, value[0] == '-' ? "=" : " ", quote, escaped, quote);
}

static void set_command(json_t *message, const char *key, const char *command, const char *options)
{
    UP_AUTO(up_text) *user = shell_option("--username", up_json_text(message, "username"));
    json_object_set_new(
        message, key,
        json_sprintf("userpool %s %s%s%s", command, user, *options ? " " : "", options));
}

static json_t *new_message(const char *occasion, const up_trigger_user *user, const char *secret)
{
    return json_pack("{ss ss so so* ss* s{}}", "occasion", occasion, "username", user->username,
                     "attributes", json_deep_copy(user->attributes), "metadata",
                     json_deep_copy(user->client_metadata), "secret", secret, "addresses");
}

static up_error customize(up_pool *pool, const up_trigger_user *user, up_placeholders needed,
                          json_t *message)
{
    json_t *texts = NULL;
    up_error error = up_trigger_custom_message(pool->settings, user,
                                               up_json_text(message, "occasion"), needed, &texts);
    if (error == UP_OK)
        json_object_set_new(message, "texts", texts);
    return error;
}

static up_error address_invitation(const up_invitation *invitation, json_t *message)
{
    static const char resend[] = "--message-action RESEND --desired-delivery-mediums";
    bool defaulted = json_array_size(invitation->mediums) == 0;
    UP_AUTO(up_buffer) options = { 0 };
    up_buffer_add_text(&options, resend);

    for (const up_contact *by = up_contacts; by < up_contacts + UP_CONTACT_COUNT; by++) {
        const char *address = up_json_text(invitation->attributes, by->name);
        if (defaulted ? !up_text_is(by->medium, "SMS")
                      : !up_json_lists(invitation->mediums, by->medium))
            continue;
        if (!address && !defaulted)
            return up_fail(UP_INVALID_PARAMETER,
                           "No %s provided but desired delivery medium was %s", by->name,
                           by->medium);
        up_json_set_text(json_object_get(message, "addresses"), by->medium, address);
        up_buffer_format(&options, " %s", by->medium);
    }

    /* RESEND is only for a user who has a temporary password. */
    if (!invitation->password)
        return UP_OK;
    set_command(message, "again", "admin-create-user", options.bytes);
    if (defaulted && up_json_text(invitation->attributes, "email")) {
        UP_AUTO(up_text) *by_mail = up_text_format("%s EMAIL", resend);
        set_command(message, "mail_instead", "admin-create-user", by_mail);
    }
    return UP_OK;
}

up_error up_invitation_compose(up_pool *pool, const up_invitation *invitation, json_t **ret_message)
{
    up_trigger_user user = { invitation->username, invitation->attributes,
                             invitation->client_metadata };
    UP_AUTO(json_t) *message = new_message(UP_INVITATION_OCCASION, &user, invitation->password);
    if (!message)
        return up_fail(UP_INTERNAL, "the invitation is not UTF-8");
    json_object_set_new(message, "generated", json_boolean(invitation->generated));

    up_placeholders needed = { .name = true, .secret = invitation->password != NULL };
    up_error error = invitation->suppressed ? UP_OK : address_invitation(invitation, message);
    if (error == UP_OK && json_object_size(json_object_get(message, "addresses")) > 0)
        error = customize(pool, &user, needed, message);
    if (error == UP_OK)
        *ret_message = UP_TAKE(message);
    return error;
}

static void set_code_command(const up_code_message *code, const char *address, json_t *message)
{
    if (code->purpose == UP_CODE_RESET_PASSWORD)
        set_command(message, "again", "admin-reset-user-password", "");
    if (code->purpose == UP_CODE_VERIFY_ATTRIBUTE) {
        UP_AUTO(up_text) *pair = up_text_format("Name=%s,Value=%s", code->attribute, address);
        UP_AUTO(up_text) *option = shell_option("--user-attributes", pair);
        set_command(message, "again", "admin-update-user-attributes", option);
    }
}

up_error up_code_message_compose(up_pool *pool, const up_code_message *code, json_t **ret_message)
{
    static const char *const occasions[] = { [UP_CODE_VERIFY_ATTRIBUTE] = "UpdateUserAttribute",
                                             [UP_CODE_RESET_PASSWORD] = "ForgotPassword",
                                             [UP_CODE_SIGN_IN] = "Authentication" };
    const char *address =
        code->address ? code->address : up_json_text(code->attributes, code->attribute);
    const up_contact *contact = up_contact_named(code->attribute);
    if (!contact || !address)
        return up_fail(UP_INVALID_PARAMETER, "%s has no %s to send a code to", code->username,
                       code->attribute);

    up_trigger_user user = { code->username, code->attributes, code->client_metadata };
    UP_AUTO(json_t) *message = new_message(occasions[code->purpose], &user, code->code);
    if (!message)
        return up_fail(UP_INTERNAL, "the message is not UTF-8");
    up_json_set_text(json_object_get(message, "addresses"), contact->medium, address);
    set_code_command(code, address, message);

    up_error error = customize(pool, &user, (up_placeholders){ .secret = true }, message);
    if (error == UP_OK)
        *ret_message = UP_TAKE(message);
    return error;
}
