#include "userpool/setup/setup.h"

#include "userpool/setup/save_settings.h"

up_error up_setup_set(up_setup *setup, const char *key, const char *value)
{
    up_error error = up_key_set(up_key_named(key), value, setup->draft);
    if (error != UP_OK)
        return up_fail(UP_USAGE, "%s: %s", key, error->message);
    up_json_set_text(setup->changes, key, value ? value : "");
    return UP_OK;
}
