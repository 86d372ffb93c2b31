/* Counters that all processes of the host share, for the lock-out and the rate limits. Each is
 * stored as the target of a symbolic link. Writing one is atomic, needs no free disk block, and is
 * not affected by a file size limit that the caller has set. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

typedef struct {
    int64_t failures;
    int64_t failed_at;   /* the time of the last failure */
    int64_t tried_at;    /* the time of the last attempt, whether it failed or not */
    int64_t wrong_codes; /* how many of the failures were wrong codes */
} up_tally;

/* The file name of a counter's link. It is a hash of the key, so the key can be any text. */
typedef struct {
    char text[33];
} up_tally_name;
__attribute__((format(printf, 1, 2))) up_tally_name up_tally_named(const char *format, ...);

/* Hashes a key to a number. */
uint32_t up_tally_key_number(const char *key);

/* Takes the key's lock, and waits if another process holds it. Closing *ret_lock releases it. */
up_error up_tally_lock(const char *key, up_fd *ret_lock);

/* Reads a counter. A missing one reads as zero. A damaged one reads as `if_damaged` failures that
 * have just happened. */
up_error up_tally_read(const up_tally_name *name, int64_t if_damaged, up_tally *ret_tally);

/* A lasting counter is kept in the state directory, or under /run while that cannot be written. */
typedef enum { UP_UNTIL_REBOOT, UP_LASTING } up_tally_life;

/* Returns false, with errno set, on failure. It allocates no memory and creates no up_error. */
bool up_tally_write(const up_tally_name *name, const up_tally *tally, up_tally_life life);

/* Resets a counter. It also fails if the old value would come back after a reboot. */
up_error up_tally_clear(const up_tally_name *name);
