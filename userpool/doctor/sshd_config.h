/* sshd's effective settings, as "sshd -T" gives them. */
#pragma once

#include "common/base/json.h"
#include "common/base/text.h"

typedef struct {
    const char *program; /* NULL if sshd is not installed */
    json_t *values;      /* the words of each keyword, in lower case; NULL if sshd gave none */
    up_text *complaint;  /* why it gave none */
} up_sshd_config;
void up_sshd_config_release(up_sshd_config *config);

/* With a user, the Match blocks that apply to them from any address count. */
void up_sshd_config_read(const char *user, up_sshd_config *ret_config);

/* The first word; "" if there is none. */
const char *up_sshd_value(const up_sshd_config *config, const char *keyword);

/* Its name under /etc/pam.d. */
const char *up_sshd_service(const up_sshd_config *config);
