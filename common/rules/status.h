/* A user's status, as Cognito's UserStatus gives it. */
#pragma once

typedef enum {
    UP_STATUS_OTHER, /* any other, such as EXTERNAL_PROVIDER or a future one; it allows no login */
    UP_STATUS_CONFIRMED,
    UP_STATUS_FORCE_CHANGE,
    UP_STATUS_RESET_REQUIRED,
    UP_STATUS_UNCONFIRMED,
} up_status;

/* NULL gives UP_STATUS_OTHER. */
up_status up_status_parse(const char *name);

/* NULL for UP_STATUS_OTHER: a record that can have that status keeps the text beside it. */
const char *up_status_name(up_status status);
