/* Passwords that guessers try first, in the sense of NIST SP 800-63B. */
#pragma once

#include "common/base/json.h"
#include "common/rules/password_dictionary.h"

/* Fails with UP_INVALID_PASSWORD and a reason that never quotes the password. `names` is an array
 * of what the user is known by, such as "ana" and "Ana Lopez". The password has passed
 * up_password_check(). */
up_error up_password_check_common(const char *password, const json_t *names,
                                  const up_dictionary *dictionary);

/* Lines of lower-case words, each with a space on either side. The last is NULL. */
extern const char *const up_common_password_words[];
