/* Who last had a login name. The host's files give rights by name (common/host/references.h), so a
 * name goes to another person only once they no longer list it. */
#pragma once

#include "common/directory/directory.h"

/* For a name that is new to the user with this sub and uid. Refuses one that carries rights which
 * were meant for someone else, and notes the new holder. In the caller's transaction. */
up_error up_holder_take_name(up_directory *directory, const char *name, const char *sub,
                             uint32_t uid);

/* For a new group: adds a notice if it gets rights that were meant for a user's private group. */
up_error up_holder_review_group(up_directory *directory, const char *name);

/* Keeps the name, with its rights, for whoever has or gets this uid. */
up_error up_holder_note(up_directory *directory, const char *name, uint32_t uid);

/* Refuses an account whose name was another's since, and is still listed for them. A restore or a
 * change of pool leaves such. */
up_error up_holder_check(up_directory *directory, const up_account *account);

/* Makes each such account the holder of its name if it is no longer listed, and adds a notice for
 * each other. Outside any transaction. */
up_error up_holders_settle(up_directory *directory);

/* Where the host gives something to whoever has this login name, as an array of {Place, Remedy}. */
json_t *up_holder_places(up_directory *directory, const char *name);

/* up_references_read(), which is read once. */
const json_t *up_directory_mentions(up_directory *directory);
