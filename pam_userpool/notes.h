/* User names that one call of the module stores in the PAM handle, with pam_set_data(), for a later
 * call to read. */
#pragma once

#include <stdbool.h>

#include <security/pam_modules.h>

/* The name that this module has just authenticated. */
#define UP_NOTE_AUTHENTICATED "userpool.authenticated"

/* An unknown name that this module left to the other modules of the auth stack. */
#define UP_NOTE_PASSED_OVER "userpool.passed-over"

/* Stores a copy of `name`, or removes the note if `name` is NULL. Returns false when out of
 * memory. */
bool up_note_write(pam_handle_t *pamh, const char *note, const char *name);

/* Returns the stored name, or NULL if there is none. */
const char *up_note_read(pam_handle_t *pamh, const char *note);
