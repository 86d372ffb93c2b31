/* Hands what a host has pinned to one sub over to another. docs/guides/moving-in.md describes it.
 * Each function is one transaction, is audited, and leaves publishing to the caller. */
#pragma once

#include "userpool/admin/bulk.h"
#include "userpool/import/source.h"

/* Gives a user of the pool the uid, and the home, of someone who no longer is one. */
up_error up_move_pin(up_bulk_client *bulk, const char *username, uint32_t uid, json_t *moved);

/* The same for each user and group of an export that has been imported into the present pool. With
 * any error in `findings`, none is moved. Both append the names to `moved`. */
up_error up_move_pins(up_bulk_client *bulk, const up_source *export, up_findings *findings,
                      json_t *moved);

/* For the audit trail. A move is {Name, Uid, From}, with the earlier sub; for a group, {Name}. */
void up_move_record(const json_t *move);
