/* The move-pin command, which hands the ids and home of one sub over to another.
 * docs/guides/moving-in.md describes it. Each function is one transaction, is audited, and leaves
 * publishing to the caller. */
#pragma once

#include "userpool/admin/bulk.h"
#include "userpool/import/source.h"

/* Gives a user of the pool the uid, and the home, of a former user, and appends the name to
 * `moved`. */
up_error up_move_pin(up_bulk_client *bulk, const char *username, uint32_t uid, json_t *moved);

/* Does so for each user and group of an export that has been imported into the present pool, and
 * appends their names to `moved`. With any error in `findings`, nothing is moved. */
up_error up_move_pins(up_bulk_client *bulk, const up_source *export, up_findings *findings,
                      json_t *moved);

/* Writes an audit record. A user's move is {Name, Uid, From}, where From is the earlier sub. A
 * group's is {Name}. */
void up_move_record(const json_t *move);
