/* What the settings say about the pool's groups. The caller releases each list. */
#pragma once

#include "common/config/settings.h"

/* The groups whose members may use a PAM service. "*" stands for everyone. */
up_strings up_groups_allowed(const up_settings *settings, const char *service);

/* The groups whose members may not use a PAM service. "*" stands for everyone. */
up_strings up_groups_denied(const up_settings *settings, const char *service);

/* Every group that is denied any service, without "*". Deny rules ignore letter case, so compare
 * these names in any case. */
up_strings up_groups_ever_denied(const up_settings *settings);

/* Every group that an allow list or [local_groups] names, without "*". */
up_strings up_groups_granted(const up_settings *settings);

/* The union of up_groups_ever_denied() and up_groups_granted(). */
up_strings up_groups_named(const up_settings *settings);

/* Whether up_groups_granted() has exactly this name. */
bool up_group_is_granted(const up_settings *settings, const char *name);

/* Whether distributions' stock sudoers or polkit rules empower a group of this name, in any letter
 * case, even on hosts that have no such group. */
bool up_name_has_stock_rights(const char *name);

/* Whether NSS must not serve a pool group: its name has stock rights, and the settings do not grant
 * it anything. */
bool up_group_is_withheld(const up_settings *settings, const char *name);
