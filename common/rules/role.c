#include "common/rules/role.h"

#include "common/base/text.h"

static const char *const names[] = {
    [UP_ROLE_USER] = "USER",
    [UP_ROLE_RESOURCE] = "RESOURCE",
    [UP_ROLE_SYSTEM_USER] = "SYSTEM_USER",
    [UP_ROLE_REMOTE_USER] = "REMOTE_USER",
};

up_role up_role_parse(const char *name)
{
    for (size_t i = 0; i < UP_COUNT(names); i++)
        if (up_text_is(name, names[i]))
            return (up_role)i;
    return UP_ROLE_INVALID;
}

const char *up_role_name(up_role role)
{
    return names[role];
}
