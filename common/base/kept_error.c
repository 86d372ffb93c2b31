#include "common/base/kept_error.h"

void up_kept_error_release(up_kept_error *kept)
{
    up_text_release(&kept->type);
    up_text_release(&kept->message);
}

void up_error_keep(up_cause cause, up_kept_error *into)
{
    up_kept_error_release(into);
    into->cause = cause;
    into->type = up_text_copy(up_error_type());
    into->message = up_text_copy(up_error_message());
}

up_cause up_error_restore(const up_kept_error *kept)
{
    return up_fail_as(kept->cause, kept->type, "%s", kept->message);
}
