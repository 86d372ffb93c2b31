/* Reads an import's input, in any format, as one stream of users and groups. This needs no pool, no
 * file and no privileges, and can be repeated. */
#pragma once

#include "userpool/import/entry.h"
#include "userpool/import/source.h"

/* What is wrong with the input goes to `findings`. The function itself fails only if the visitor
 * does, or if there are too many rows. */
up_error up_source_read(const up_source *source, up_findings *findings, up_entry_visitor *visit,
                        void *context);
