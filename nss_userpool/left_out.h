/* Handles the users and groups that were omitted from the snapshot because a host account had their
 * name or id when it was published. */
#pragma once

#include "nss_userpool/clashes.h"

/* If any omitted entry no longer clashes, switches to the unfiltered snapshot and records the
 * entries that still do. Returns false if the process is out of descriptors or memory. */
bool up_left_out_review(up_clashes *clashes);
