/* Reads a PAM stack and works out what it would do with a pool user, without running a module. */
#pragma once

#include "common/base/json.h"

typedef struct {
    bool asked;    /* pam_userpool.so was reached */
    bool admitted; /* the stack as a whole succeeded */
} up_pam_outcome;

bool up_pam_service_exists(const char *service);

/* False for well-known modules such as "pam_env.so" and "pam_nologin.so". */
bool up_pam_checks_secret(const char *module);

/* `type` is such as "auth", and `granted` is pam_userpool's own verdict. A module whose answer for
 * a pool user is not known in advance is taken to have no say. */
up_pam_outcome up_pam_predict(const char *service, const char *type, bool granted);

/* Whether the stack would succeed in spite of pam_userpool's refusal, if those modules did. */
bool up_pam_may_overrule(const char *service, const char *type);

/* Whether a later module of the auth stack could admit a name that NSS and pam_userpool do not
 * know. Also true if the stack has no pam_userpool, and so is not the one that the caller runs. */
bool up_pam_may_admit_unknown_name(const char *service);

/* Whether the auth stack has pam_faillock, but a pool user's refusal passes by the line that counts
 * it, or a success by every line that checks for a lock. */
bool up_pam_skips_faillock(const char *service);

/* The lines whose failure alone would fail the stack although pam_userpool agrees, in order. Each
 * has "module", "arguments", and "userpool_is_asked": whether pam_userpool runs in spite of that
 * failure, before or after it. */
json_t *up_pam_vetoes(const char *service, const char *type);

/* Whether the stack has this module, such as "pam_nologin.so", at all. */
bool up_pam_lists(const char *service, const char *type, const char *module);
