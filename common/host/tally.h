/* Counts that all processes of the host share. Each is the target of a symbolic link: writing one
 * is atomic, needs no block of any disk, and is beyond a file size limit that the caller has set.
 */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

typedef struct {
    int64_t failures;
    int64_t failed_at;
    int64_t tried_at;
    int64_t wrong_codes; /* how many of the failures */
} up_tally;

/* The name of a count's link. Any text can be its key. */
typedef struct {
    char text[33];
} up_tally_name;
__attribute__((format(printf, 1, 2))) up_tally_name up_tally_named(const char *format, ...);

/* The same number for the same key. */
uint32_t up_tally_key_number(const char *key);

/* Waits until no other process has the key's turn. Closing *ret_turn ends it. */
up_error up_tally_lock(const char *key, up_fd *ret_turn);

/* A count that is damaged reads as `if_damaged` failures, just now. */
up_error up_tally_read(const up_tally_name *name, int64_t if_damaged, up_tally *ret_tally);

/* A lasting count is kept in the state folder, or under /run for as long as that takes no writes.
 * This allocates nothing and records no failure; when it returns false, errno says why. */
typedef enum { UP_UNTIL_REBOOT, UP_LASTING } up_tally_life;
bool up_tally_write(const up_tally_name *name, const up_tally *tally, up_tally_life life);

/* Fails also if the count is gone only until the next reboot. */
up_error up_tally_clear(const up_tally_name *name);
