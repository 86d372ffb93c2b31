/* Reads a PAM stack and predicts what it would do for a pool user, without running any module. */
#pragma once

#include "common/base/string_list.h"

typedef struct {
    bool asked;    /* pam_userpool.so was reached */
    bool admitted; /* the stack as a whole succeeded */
} up_pam_outcome;

bool up_pam_service_exists(const char *service);

/* Whether the module may check a secret. False only for well-known ones such as "pam_env.so" and
 * "pam_nologin.so". */
bool up_pam_checks_secret(const char *module);

/* Predicts the outcome of one stack, such as "auth", when pam_userpool's own verdict is `granted`.
 * A module whose result for a pool user is not known in advance is assumed to be ignored. */
up_pam_outcome up_pam_predict(const char *service, const char *type, bool granted);

/* Whether the stack would succeed although pam_userpool refuses, if all the modules with unknown
 * results succeeded. */
bool up_pam_may_overrule(const char *service, const char *type);

/* Whether a later module of the auth stack could authenticate a name that NSS and pam_userpool do
 * not know. Also true if pam_userpool is never reached, since this cannot then be the stack that
 * the caller is running. */
bool up_pam_may_admit_unknown_name(const char *service);

/* Whether the auth stack has pam_faillock but bypasses it for pool users: a refusal misses the line
 * that counts failures, or a success misses every line that checks for a lock. */
bool up_pam_skips_faillock(const char *service);

/* A line whose failure alone would fail the stack although pam_userpool succeeds. */
typedef struct {
    up_text *module;
    up_strings arguments;
    bool userpool_is_asked; /* pam_userpool still runs, before or after the line that fails */
} up_pam_veto;

typedef struct {
    up_pam_veto *items;
    size_t count;
} up_pam_veto_list;
void up_pam_veto_list_release(up_pam_veto_list *vetoes);

/* Adds the vetoes of one stack to `vetoes`, in order. */
void up_pam_add_vetoes(const char *service, const char *type, up_pam_veto_list *vetoes);

/* Whether the stack has this module, such as "pam_nologin.so", at all. */
bool up_pam_lists(const char *service, const char *type, const char *module);
