/* The one admin operation that a login can reach: root's `passwd USER`. */
#pragma once

#include "common/pool/pool.h"

/* Sets a permanent password. The checks and the audit records are those of
 * `userpool admin-set-user-password --permanent`. */
up_error up_admin_password_set(up_pool *pool, const up_account *account, const char *password);
