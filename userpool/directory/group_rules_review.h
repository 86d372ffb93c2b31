/* Finds the settings' rules about groups that name a group or a service which does not exist. */
#pragma once

#include "common/directory/directory.h"

/* Appends a sentence to `findings` for each rule that cannot do what it seems to. */
up_error up_grants_review(up_directory *directory, up_strings *findings);
