#include "common/rules/status.h"

#include "common/base/text.h"

static const char *const names[] = {
    [UP_STATUS_CONFIRMED] = "CONFIRMED",
    [UP_STATUS_FORCE_CHANGE] = "FORCE_CHANGE_PASSWORD",
    [UP_STATUS_RESET_REQUIRED] = "RESET_REQUIRED",
    [UP_STATUS_UNCONFIRMED] = "UNCONFIRMED",
};

up_status up_status_parse(const char *name)
{
    for (size_t i = 0; i < UP_COUNT(names); i++)
        if (up_text_is(name, names[i]))
            return (up_status)i;
    return UP_STATUS_OTHER;
}

const char *up_status_name(up_status status)
{
    return names[status];
}
