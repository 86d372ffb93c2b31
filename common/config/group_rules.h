/* What the settings say about the pool's groups. Each function gives a new JSON array of names. */
#pragma once

#include "common/config/settings.h"

/* Whose members may use a PAM service, and whose may not. "*" stands for everyone. */
json_t *up_groups_allowed(const up_settings *settings, const char *service);
json_t *up_groups_denied(const up_settings *settings, const char *service);

/* Every group that is denied any service, and every group that any rule names; without "*". A rule
 * that denies holds in any letter case, so look for these names in any case. */
json_t *up_groups_ever_denied(const up_settings *settings);
json_t *up_groups_named(const up_settings *settings);
