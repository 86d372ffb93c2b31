/* Decides who gets a message and by which means. */
#include <string.h>

#include "common/base/memory.h"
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

static up_text *command_for(const up_message *message, const char *command, const char *options)
{
    UP_AUTO(up_text) *user = shell_option("--username", message->username);
    return up_text_format("userpool %s %s%s%s", command, user, *options ? " " : "", options);
}

/* Returns NULL if the user is incomplete, or if the username or the secret is not UTF-8. */
static up_message *new_message(const char *occasion, const up_trigger_user *user,
                               const char *secret)
{
    if (!user->username || !user->attributes || !up_text_is_utf8(user->username) ||
        (secret && !up_text_is_utf8(secret)))
        return NULL;
    up_message *message = up_alloc(sizeof *message);
    *message = (up_message){
        .occasion = occasion,
        .username = up_text_copy(user->username),
        .attributes = json_deep_copy(user->attributes),
        .client_metadata = json_deep_copy(user->client_metadata),
        .secret = up_text_copy(secret),
    };
    return message;
}

static bool has_address(const up_message *message)
{
    for (size_t i = 0; i < UP_CONTACT_COUNT; i++)
        if (message->addresses[i])
            return true;
    return false;
}

static up_error customize(up_pool *pool, const up_trigger_user *user, up_placeholders needed,
                          up_message *message)
{
    return up_trigger_custom_message(pool->settings, user, message->occasion, needed,
                                     &message->texts);
}

static up_error address_invitation(const up_invitation *invitation, up_message *message)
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
        message->addresses[by - up_contacts] = up_text_copy(address);
        up_buffer_format(&options, " %s", by->medium);
    }

    /* RESEND is only for a user who has a temporary password. */
    if (!invitation->password)
        return UP_OK;
    message->resend_command = command_for(message, "admin-create-user", options.bytes);
    if (defaulted && up_json_text(invitation->attributes, "email")) {
        UP_AUTO(up_text) *by_mail = up_text_format("%s EMAIL", resend);
        message->mail_command = command_for(message, "admin-create-user", by_mail);
    }
    return UP_OK;
}

up_error up_invitation_compose(up_pool *pool, const up_invitation *invitation,
                               up_message **ret_message)
{
    up_trigger_user user = { invitation->username, invitation->attributes,
                             invitation->client_metadata };
    UP_AUTO(up_message) *message = new_message(UP_INVITATION_OCCASION, &user, invitation->password);
    if (!message)
        return up_fail(UP_INTERNAL, "the invitation is not UTF-8");
    message->is_generated = invitation->generated;

    up_placeholders needed = { .name = true, .secret = invitation->password != NULL };
    up_error error = invitation->suppressed ? UP_OK : address_invitation(invitation, message);
    if (error == UP_OK && has_address(message))
        error = customize(pool, &user, needed, message);
    if (error == UP_OK)
        *ret_message = UP_TAKE(message);
    return error;
}

static void set_code_command(const up_code_message *code, const char *address, up_message *message)
{
    if (code->purpose == UP_CODE_RESET_PASSWORD)
        message->resend_command = command_for(message, "admin-reset-user-password", "");
    if (code->purpose == UP_CODE_VERIFY_ATTRIBUTE) {
        UP_AUTO(up_text) *pair = up_text_format("Name=%s,Value=%s", code->attribute, address);
        UP_AUTO(up_text) *option = shell_option("--user-attributes", pair);
        message->resend_command = command_for(message, "admin-update-user-attributes", option);
    }
}

up_error up_code_message_compose(up_pool *pool, const up_code_message *code,
                                 up_message **ret_message)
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
    UP_AUTO(up_message) *message = new_message(occasions[code->purpose], &user, code->code);
    if (!message)
        return up_fail(UP_INTERNAL, "the message is not UTF-8");
    message->addresses[contact - up_contacts] = up_text_copy(address);
    set_code_command(code, address, message);

    up_error error = customize(pool, &user, (up_placeholders){ .secret = true }, message);
    if (error == UP_OK)
        *ret_message = UP_TAKE(message);
    return error;
}
