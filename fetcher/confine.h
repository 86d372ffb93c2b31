/* Takes from the fetcher all that it does not need to reach a server. */
#pragma once

#include "common/base/text.h"

/* Applies every layer of confinement that the host allows, and reports the rest: why the system
 * user could not be used, and a line for each layer that was refused. Each report is NULL if there
 * is nothing to say. A process that is not root keeps its user and its groups. */
void up_confine(up_text **ret_missing_user, up_text **ret_missing_layers);
