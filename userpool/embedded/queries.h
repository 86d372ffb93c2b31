/* Queries about the embedded pool that only the admin tool needs. */
#pragma once

#include "common/store/db.h"

/* The usernames of those who have this email address in any letter case, as a JSON array. */
up_error up_embedded_users_with_email(up_db *db, const char *address, json_t **ret_usernames);

/* When any user was last changed, or 0 if there are no users. */
up_error up_embedded_latest_change(up_db *db, int64_t *ret_time);

/* A second factor whose codes cannot be sent, because the user has no address or number for it. */
typedef struct {
    const char *sub;
    const char *factor; /* "SMS_MFA" or "EMAIL_OTP" */
    bool is_sms;
} up_undeliverable_factor;

typedef void up_undeliverable_factor_visitor(const up_undeliverable_factor *found, void *context);
up_error up_undeliverable_factors_each(up_db *db, up_undeliverable_factor_visitor *visit,
                                       void *context);
