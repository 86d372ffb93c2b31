#include "pam_userpool/notes.h"

#include <stdlib.h>
#include <string.h>

static void free_name(pam_handle_t *pamh, void *name, int status)
{
    (void)pamh;
    (void)status;
    free(name);
}

bool up_note_write(pam_handle_t *pamh, const char *note, const char *name)
{
    char *copy = name ? strdup(name) : NULL;
    if (pam_set_data(pamh, note, copy, free_name) == PAM_SUCCESS)
        return copy || !name;
    free(copy);
    return false;
}

const char *up_note_read(pam_handle_t *pamh, const char *note)
{
    const void *name = NULL;
    return pam_get_data(pamh, note, &name) == PAM_SUCCESS ? name : NULL;
}
