/* What the two fuzzers of import share. */
#pragma once

#include "userpool/import/read.h"

/* Adds the bytes to the source. False if they are refused as a whole. */
bool fuzz_source_add(up_source *source, up_source_part part, const char *bytes, size_t size);

/* An object for each entry without a fault. `findings` gets what the reading had to say. */
json_t *fuzz_entries(const up_source *source, up_findings *findings);

/* The same texts, as Windows saves them, must give the same entries and as many errors. */
void fuzz_expect_same_from_windows(const up_source *source, const json_t *entries,
                                   const up_findings *findings);
