/* sshd's effective settings, as "sshd -T" gives them. */
#pragma once

#include "common/base/json.h"
#include "common/base/text.h"

typedef struct {
    const char *program; /* NULL if sshd is not installed */
    json_t *values;      /* arrays of words, by lower-case keyword; NULL if sshd failed */
    up_text *complaint;  /* why it failed */
} up_sshd_config;
void up_sshd_config_release(up_sshd_config *config);

/* With a user, this applies the Match blocks that hold for that user from any address. */
void up_sshd_config_read(const char *user, up_sshd_config *ret_config);

/* The first word of the keyword's value; "" if there is none. */
const char *up_sshd_value(const up_sshd_config *config, const char *keyword);

/* sshd's PAM service name. */
const char *up_sshd_service(const up_sshd_config *config);
