/* Local programs in the place of Cognito's Lambda triggers; see docs/reference/triggers.md. A
 * trigger that is not set succeeds. One that fails gives UP_TRIGGER_REFUSED, UP_TRIGGER_BAD_REPLY
 * or UP_TRIGGER_BROKEN. Each may take seconds, so none runs under the write lock. */
#pragma once

#include "common/config/settings.h"
#include "common/host/home.h"
#include "common/pool/message.h"

typedef struct {
    const char *username;
    const json_t *attributes;      /* by name */
    const json_t *client_metadata; /* may be NULL */
} up_trigger_user;

/* Runs pre_sign_up. `validation_data` is the request's list of Name and Value pairs, or NULL.
 * *ret_changes has the verified flags that the trigger sets, as changes to the attributes. */
up_error up_trigger_pre_sign_up(const up_settings *settings, const up_trigger_user *user,
                                const json_t *validation_data, json_t **ret_changes);

/* Which placeholders a message must keep. */
typedef struct {
    bool name;
    bool secret;
} up_placeholders;

/* Runs custom_message. `occasion` ends the triggerSource, as in CustomMessage_AdminCreateUser.
 * The texts that the trigger gives go into `texts`, which the caller releases even after an error.
 */
up_error up_trigger_custom_message(const up_settings *settings, const up_trigger_user *user,
                                   const char *occasion, up_placeholders needed,
                                   up_custom_texts *texts);

/* Hands a text message to sms_sender. Here, a program that is not set is a failure. */
up_error up_trigger_sms_sender(const up_settings *settings, const up_trigger_user *user,
                               const char *occasion, const char *phone_number, const char *text);

/* Runs create_home, which must be set, on either pool. `name` is the login name. */
up_error up_trigger_create_home(const up_settings *settings, const up_trigger_user *user,
                                const char *name, const up_home *home);
