/* The errors, remarks and notes that an import reports about its input. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"
#include "common/base/text.h"

typedef struct {
    const char *file;
    size_t line; /* 0 for the file as a whole */
} up_place;

/* A value of { 0 } discards all findings, which suits a second pass over the same input. */
typedef struct {
    json_t *errors;  /* sentences; a single one stops the import */
    json_t *remarks; /* sentences about how the input was read */
    json_t *notes;   /* for each sentence, the names that it concerns */
} up_findings;

up_findings up_findings_new(void);
void up_findings_release(up_findings *findings);

/* Records the error. `column` may be NULL. */
void up_findings_error(up_findings *findings, up_place place, const char *column, up_error error);

__attribute__((format(printf, 3, 4))) void up_findings_remark(up_findings *findings, up_place place,
                                                              const char *format, ...);
__attribute__((format(printf, 3, 4))) void up_findings_note(up_findings *findings, const char *name,
                                                            const char *format, ...);
