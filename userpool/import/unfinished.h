/* The table of users whose import into a remote pool has begun but not finished. With it, a
 * repeated import can tell its own half-made users from those who were in the pool before. */
#pragma once

#include "common/pool/pool.h"

up_error up_unfinished_has(up_pool *pool, const char *name, bool *ret_unfinished);
up_error up_unfinished_set(up_pool *pool, const char *name, bool unfinished);
