/* Changes the settings file, and leaves the admin's other lines and comments as they are.
 *
 * `changes` is an object of texts, by the names of plain keys. A blank one unsets its key. */
#pragma once

#include "common/config/keys.h"

/* NULL if there is no plain key of this name. */
const up_key *up_key_named(const char *name);

/* Fails unless the result parses, and each value reads back as it was given. */
up_error up_settings_edit(const char *text, const json_t *changes, up_text **ret_edited);

/* Applies the changes to the host's settings file, atomically. Only root can read the new file. */
up_error up_settings_save(const json_t *changes);
