/* Brings the users and groups of a source into a pool. docs/reference/import.md describes it.
 *
 * All rows are processed in one transaction of this host's database, so the rules that check them
 * are those that check any other change. For the embedded pool, committing that transaction is the
 * import. For a remote pool it is a trial run on the directory, and is rolled back before the first
 * change is sent. */
#pragma once

#include "common/pool/pool.h"
#include "userpool/import/options.h"
#include "userpool/import/source.h"

/* With any error in `findings`, nothing is changed. *ret_report is set whenever something was, or
 * with dry_run would be, even if a later step then failed. */
up_error up_import(up_pool *pool, const up_source *source, const up_import_options *options,
                   up_findings *findings, json_t **ret_report);
