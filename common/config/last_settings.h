/* A crash or a full disk can leave the settings empty or cut short, and the defaults let everyone
 * in. So while the settings restrict access, a copy is kept in the state folder, and comparing with
 * it detects such a loss. */
#pragma once

#include "common/config/settings.h"

/* The copy to keep of a settings file: its text with secrets masked, or NULL if it restricts
 * nothing. */
up_text *up_last_settings_from(const char *text, const up_settings *settings);

/* Updates or removes the copy, to match the loaded settings. A failure is only logged. */
void up_last_settings_keep(const up_settings *settings);

/* Removes the copy if its only restriction is the choice of a remote pool. This lets an admin go
 * back to the embedded pool. */
void up_last_settings_forget_backend(void);

/* Fails if there is a copy and `text` is blank, or is that copy cut short. */
up_error up_last_settings_check(const char *text);
