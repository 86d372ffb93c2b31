/* Names that one call of the module leaves in the PAM handle for the next. */
#pragma once

#include <stdbool.h>

#include <security/pam_modules.h>

#define UP_NOTE_AUTHENTICATED "userpool.authenticated"
#define UP_NOTE_PASSED_OVER                                               \
    "userpool.passed-over" /* left to the other modules of the auth stack \
                            */

/* NULL takes the note away. False if memory is short. */
bool up_note_write(pam_handle_t *pamh, const char *note, const char *name);

/* NULL if there is none. */
const char *up_note_read(pam_handle_t *pamh, const char *note);
