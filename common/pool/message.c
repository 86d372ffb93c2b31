#include "common/pool/message.h"

#include "common/base/memory.h"

void up_message_release(up_message **message)
{
    up_message *released = UP_TAKE(*message);
    if (!released)
        return;
    up_text_release(&released->username);
    json_t_release(&released->attributes);
    json_t_release(&released->client_metadata);
    up_text_release(&released->secret);
    for (size_t i = 0; i < UP_CONTACT_COUNT; i++)
        up_text_release(&released->addresses[i]);
    up_text_release(&released->texts.sms_message);
    up_text_release(&released->texts.email_message);
    up_text_release(&released->texts.email_subject);
    up_text_release(&released->resend_command);
    up_text_release(&released->mail_command);
    up_free(released);
}

void up_outbox_add(up_outbox *outbox, up_message *message)
{
    if (outbox->last)
        outbox->last->next = message;
    else
        outbox->first = message;
    outbox->last = message;
}

void up_outbox_clear(up_outbox *outbox)
{
    while (outbox->first) {
        up_message *message = outbox->first;
        outbox->first = message->next;
        up_message_release(&message);
    }
    outbox->last = NULL;
}
