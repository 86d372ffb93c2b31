/* Who last had a login name. The host's files give rights by name (common/host/references.h), so a
 * name goes to another person only once they no longer list it. */
#pragma once

#include "common/directory/directory.h"

/* Gives a name to the user with this sub and uid, in the caller's transaction. It refuses a name to
 * which the host gives rights that were meant for someone else. */
up_error up_holder_take_name(up_directory *directory, const char *name, const char *sub,
                             uint32_t uid);

/* For a new group: adds a notice if it gets rights that were meant for a user's private group. */
up_error up_holder_review_group(up_directory *directory, const char *name);

/* Keeps the name, with its rights, for whoever has or gets this uid. */
up_error up_holder_note(up_directory *directory, const char *name, uint32_t uid);

/* Refuses an account whose name has since been another user's, if the host still lists the name. A
 * restore or a change of pool can leave such accounts. */
up_error up_holder_check(up_directory *directory, const up_account *account);

/* For each account whose name has since been another user's: makes it the holder again if the host
 * no longer lists the name, and otherwise adds a notice. Call it outside any transaction. */
up_error up_holders_settle(up_directory *directory);

/* Where the host gives something to whoever has this login name, as an array of {Place, Remedy}. */
json_t *up_holder_places(up_directory *directory, const char *name);

/* up_references_read(), which is read once. */
const json_t *up_directory_references(up_directory *directory);
