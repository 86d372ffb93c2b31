/* Finds the users whose access a restore widens: the backup gives them something that this host has
 * since taken away. It compares the views that the directory and the embedded pool provide. */
#pragma once

#include "userpool/store/script.h"

typedef struct {
    json_t *subs;    /* of those users; of all users if the databases could not be compared */
    json_t *details; /* [pool, login name, what was regained]; NULL if they could not be compared */
} up_widening;
void up_widening_release(up_widening *widening);

/* Compares the host's database `live`, which may be NULL or damaged, with the backup in `staged`.
 * `denied` lists the groups whose members are refused, with "*" for any group. */
up_error up_widening_find(sqlite3 *live, sqlite3 *staged, const json_t *denied,
                          up_widening *ret_widening);
