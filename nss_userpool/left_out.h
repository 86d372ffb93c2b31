/* The users and groups that a publish left out because the host had their name or id. */
#pragma once

#include "nss_userpool/clashes.h"

/* If the host has let go of any, makes the unfiltered snapshot the one that answers, and notes
 * those that still clash. False if the process is out of descriptors or memory. */
bool up_left_out_review(up_clashes *clashes);
