/* Sends what compose.c put together, and tells the admin what did not arrive. */
#include <string.h>

#include "common/messages/mail.h"
#include "common/messages/messages.h"
#include "common/messages/template.h"
#include "common/messages/triggers.h"

enum { MAX_REASON_BYTES = 500 };

typedef struct {
    up_pool *pool;
    up_mailer *mailer;
    const up_message *message;
    const char *name; /* the login name */
    const char *secret;
    bool is_invitation;
} delivery;

/* The trigger's text if it gave one, else that of the setting `key`. */
static up_error write_body(const delivery *item, const char *custom, const char *key,
                           const char *setting, up_text **ret_body)
{
    UP_AUTO(up_text) *template = up_text_copy(custom);
    up_error error = !template ? up_template_load(setting, &template) : UP_OK;
    if (error != UP_OK)
        return up_fail(UP_DELIVERY_FAILED, "%s: %s", key, error->message);

    bool has_place = strstr(template, UP_SECRET_PLACEHOLDER) != NULL;
    if (item->secret && !has_place)
        return up_fail(UP_DELIVERY_FAILED, "the template %s in [messages] has no %s", key,
                       UP_SECRET_PLACEHOLDER);
    /* A user without a password gets a fixed text instead of a template that mentions one. */
    bool fits = item->secret || !has_place;
    *ret_body = up_template_fill(fits ? template : "Your username is " UP_NAME_PLACEHOLDER,
                                 item->name, item->secret);
    return UP_OK;
}

static const char *subject_of(const delivery *item)
{
    const up_settings *settings = item->pool->settings;
    const char *custom = item->message->texts.email_subject;
    if (custom)
        return custom;
    if (!item->is_invitation)
        return settings->code_subject;
    if (settings->subject)
        return settings->subject;
    return item->secret ? "Your temporary password" : "Your new account";
}

static up_error send_mail(const delivery *item, const char *address)
{
    const up_settings *settings = item->pool->settings;
    const char *custom = item->message->texts.email_message;
    UP_AUTO(up_text) *body = NULL;
    up_error error =
        item->is_invitation
            ? write_body(item, custom, "invitation_email", settings->invitation_email, &body)
            : write_body(item, custom, "code_email", settings->code_email, &body);
    if (error != UP_OK)
        return error;

    /* The subject never holds the secret, because mail servers log subjects. */
    UP_AUTO(up_text) *subject = up_template_fill(subject_of(item), item->name, NULL);
    return up_mailer_send(item->mailer, address, subject, body);
}

static up_error send_sms(const delivery *item, const char *number)
{
    const up_settings *settings = item->pool->settings;
    const char *custom = item->message->texts.sms_message;
    UP_AUTO(up_text) *body = NULL;
    up_error error =
        item->is_invitation
            ? write_body(item, custom, "invitation_sms", settings->invitation_sms, &body)
            : write_body(item, custom, "code_sms", settings->code_sms, &body);
    if (error != UP_OK)
        return error;

    up_trigger_user user = { item->message->username, item->message->attributes,
                             item->message->client_metadata };
    return up_trigger_sms_sender(settings, &user, item->message->occasion, number, body);
}

/* The error's message, short, and without the secret, which a sender's complaint may quote. */
static up_text *reason_for(const delivery *item, up_error error)
{
    UP_AUTO(up_text) *whole =
        item->secret ? up_text_replace(error->message, item->secret, UP_SECRET_PLACEHOLDER)
                     : up_text_copy(error->message);
    size_t length = strnlen(whole, MAX_REASON_BYTES);
    whole[length > 0 && whole[length - 1] == '.' ? length - 1 : length] = '\0';
    return up_text_printable(whole);
}

static void report_undelivered(const delivery *item)
{
    const char *mail_instead = item->message->mail_command;
    if (mail_instead)
        up_pool_notice(item->pool,
                       "No invitation reached %s: the default medium is SMS. To mail one, with a "
                       "new password, run: %s",
                       item->name, mail_instead);
    if (item->secret && item->message->is_generated)
        up_pool_notice(item->pool, "Temporary password for %s: %s", item->name, item->secret);
}

static up_error deliver(const delivery *item)
{
    UP_AUTO(up_buffer) failures = { 0 };
    bool arrived = false;
    for (size_t i = 0; i < UP_CONTACT_COUNT; i++) {
        const char *medium = up_contacts[i].medium;
        const char *to = item->message->addresses[i];
        if (!to)
            continue;
        up_error error = up_text_is(medium, "EMAIL") ? send_mail(item, to) : send_sms(item, to);
        if (error == UP_OK) {
            arrived = true;
            continue;
        }
        UP_AUTO(up_text) *reason = reason_for(item, error);
        up_buffer_format(&failures, "%sby %s (%s)", failures.length ? " nor " : "", medium, reason);
    }
    if (!arrived)
        report_undelivered(item);
    if (failures.length == 0)
        return UP_OK;

    const char *again = item->message->resend_command;
    if (again)
        up_buffer_format(&failures, ". To send a new one, run: %s", again);
    if (item->is_invitation)
        return up_fail(UP_DELIVERY_FAILED,
                       "The user %s was kept, but the invitation was not sent %s", item->name,
                       failures.bytes);
    return up_fail(UP_DELIVERY_FAILED, "%s code for %s was not sent %s",
                   again ? "The change was kept, but the" : "The", item->name, failures.bytes);
}

static up_error send_message(up_pool *pool, up_mailer *mailer, const up_message *message)
{
    /* Only now is the login name settled. It need not be the name in the pool. */
    const char *sub = up_json_text(message->attributes, "sub");
    UP_AUTO(up_account) *account = NULL;
    bool known = sub && up_directory_find_sub(&pool->directory, sub, &account) == UP_OK;
    return deliver(&(delivery){
        .pool = pool,
        .mailer = mailer,
        .message = message,
        .name = known ? account->name : message->username,
        .secret = message->secret,
        .is_invitation = up_text_is(message->occasion, UP_INVITATION_OCCASION),
    });
}

up_error up_outbox_send(up_pool *pool)
{
    UP_AUTO(up_mailer) mailer = { .settings = pool->settings };
    up_error first_failure = UP_OK;
    for (const up_message *message = pool->outbox.first; message; message = message->next) {
        up_error error = send_message(pool, &mailer, message);
        if (error == UP_OK)
            continue;
        if (pool->on_unsent)
            pool->on_unsent(pool, message);
        if (first_failure != UP_OK)
            up_pool_notice(pool, "%s", error->message);
        else
            first_failure = up_fail(UP_DELIVERY_FAILED, "%s", error->message);
    }
    up_outbox_clear(&pool->outbox);
    return first_failure;
}
