/* A failure put aside, while something else is tried that may fail as well. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

/* Start with `UP_AUTO(up_kept_error) kept = { 0 };`. */
typedef struct {
    up_cause cause;
    up_text *type;
    up_text *message;
} up_kept_error;
void up_kept_error_release(up_kept_error *kept);

/* Keeps the latest failure, whose cause is given. */
void up_error_keep(up_cause cause, up_kept_error *into);

/* Makes it the latest failure again, and returns its cause. */
up_cause up_error_restore(const up_kept_error *kept);
