/* The one admin operation that a login can reach: root's `passwd USER`. */
#pragma once

#include "common/pool/pool.h"

/* Sets a permanent password, and records that in the audit log as an admin's operation. */
up_error up_admin_password_set(up_pool *pool, const up_account *account, const char *password);
