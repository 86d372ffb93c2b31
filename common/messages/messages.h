/* Invitations and codes. A message is composed before its change takes the write lock, because the
 * custom_message trigger is slow and may refuse; it is put in the outbox once the change is made,
 * and sent once that is committed. docs/reference/messages.md describes the settings. */
#pragma once

#include "common/pool/pool.h"

#define UP_INVITATION_OCCASION "AdminCreateUser"

typedef struct {
    const char *username;     /* in the pool; the message names the login name of the sub */
    const json_t *attributes; /* by name, with "sub" */
    const char *password;     /* the temporary one; NULL for a user who has none */
    bool generated;           /* so the admin does not know it */
    const json_t *mediums;    /* DesiredDeliveryMediums; NULL or empty for the default, SMS */
    bool suppressed;
    const json_t *client_metadata; /* may be NULL */
} up_invitation;

/* Composes an invitation. Call it for a suppressed one too, because the admin must be shown a
 * generated password. Fails with UP_INVALID_PARAMETER if a requested medium has no address. */
up_error up_invitation_compose(up_pool *pool, const up_invitation *invitation,
                               up_message **ret_message);

typedef enum { UP_CODE_VERIFY_ATTRIBUTE, UP_CODE_RESET_PASSWORD, UP_CODE_SIGN_IN } up_code_purpose;

typedef struct {
    up_code_purpose purpose;
    const char *username;
    const json_t *attributes; /* by name, with "sub" */
    const char *attribute;    /* where it goes: "email" or "phone_number" */
    const char *address;      /* a new value that awaits its code; NULL for the current one */
    const char *code;
    const json_t *client_metadata; /* may be NULL */
} up_code_message;

/* Composes the message that carries a one-time code. */
up_error up_code_message_compose(up_pool *pool, const up_code_message *code,
                                 up_message **ret_message);

/* Tries every message and empties the outbox. A generated password that reached no one becomes a
 * notice. Any failure gives UP_DELIVERY_FAILED, with the command that sends the message again. */
up_error up_outbox_send(up_pool *pool);
