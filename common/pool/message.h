/* A message that is ready to be sent, and the outbox in which it waits. common/messages composes
 * and sends them. */
#pragma once

#include "common/base/json.h"
#include "common/rules/attributes.h"

/* What the custom_message trigger gave. Each text is NULL if it gave none. */
typedef struct {
    up_text *sms_message;
    up_text *email_message;
    up_text *email_subject;
} up_custom_texts;

typedef struct up_message {
    const char *occasion; /* Cognito's name for it, such as "ForgotPassword"; a literal */
    up_text *username;
    json_t *attributes;                   /* by name, with "sub" */
    json_t *client_metadata;              /* may be NULL */
    up_text *secret;                      /* the password or code; may be NULL */
    bool is_generated;                    /* the admin does not know the password */
    up_text *addresses[UP_CONTACT_COUNT]; /* in the order of up_contacts; NULL where none goes */
    up_custom_texts texts;
    up_text *resend_command; /* the command that sends a new one, or NULL */
    up_text *mail_command;   /* likewise, for an invitation that could have gone by mail */
    struct up_message *next; /* in the outbox */
} up_message;
void up_message_release(up_message **message);

/* A queue of messages. Initialise it with { 0 }. */
typedef struct {
    up_message *first;
    up_message *last;
} up_outbox;

/* Adds a message at the end. The outbox owns it from then on. */
void up_outbox_add(up_outbox *outbox, up_message *message);

/* Releases every message. */
void up_outbox_clear(up_outbox *outbox);
