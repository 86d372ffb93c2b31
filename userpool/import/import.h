/* Brings the users and groups of a source into a pool. docs/reference/import.md describes it. */
#pragma once

#include "common/pool/pool.h"
#include "userpool/import/source.h"

typedef struct {
    bool dry_run;
    bool invite;
    bool move_pins;
    /* May be NULL. Called for each row. */
    void (*progress)(const char *work, size_t done, size_t total);
} up_import_options;

/* With any error in `findings`, nothing is changed. *ret_report is set whenever something was, or
 * with dry_run would be, even if a later step then failed. */
up_error up_import(up_pool *pool, const up_source *source, const up_import_options *options,
                   up_findings *findings, json_t **ret_report);
