/* A crash or a full disk can leave the settings empty or cut short, and the defaults let everyone
 * in. So while the settings restrict access, the state folder has a copy to tell a loss by. */
#pragma once

#include "common/config/settings.h"

/* What to keep of a file: its text without secrets, or NULL if it restricts nothing. */
up_text *up_last_settings_from(const char *text, const up_settings *settings);

/* Brings the copy up to date with loaded settings, as far as the disk allows. */
void up_last_settings_keep(const up_settings *settings);

/* Removes a copy that restricts nothing but the backend, for an admin who goes back to the embedded
 * pool. */
void up_last_settings_forget_backend(void);

/* Fails if `text` is what a loss has left of the settings in the copy. */
up_error up_last_settings_check(const char *text);
