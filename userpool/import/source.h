/* The input files of an import, decoded and held in memory. read.h turns them into users and
 * groups. docs/reference/import.md describes the formats. */
#pragma once

#include "userpool/import/findings.h"
#include "userpool/import/spellings.h"

enum { UP_MAX_IMPORT_ROWS = 1000000, UP_MAX_IMPORT_BYTES = 512 * 1024 * 1024 };

typedef enum { UP_LIST_FILE, UP_PASSWD, UP_GROUP, UP_SHADOW, UP_SOURCE_PARTS } up_source_part;

/* Set the first three members, and then add the parts: either a list, or a passwd file with its
 * group and shadow files. */
typedef struct {
    const char *encoding; /* NULL to detect it */
    up_date_order date_order;
    const json_t *ignored_columns; /* may be NULL */
    struct {
        const char *name;
        up_text *text;
    } parts[UP_SOURCE_PARTS];
} up_source;
void up_source_release(up_source *source);

/* Decodes a file that is already in memory. It takes the bytes out of `raw`, and borrows `name`. */
up_error up_source_add(up_source *source, up_source_part part, const char *name, up_buffer *raw,
                       up_findings *findings);

/* Reads and decodes a file. "-" is the standard input. */
up_error up_source_add_file(up_source *source, up_source_part part, const char *path,
                            up_findings *findings);

/* Whether a list is JSON, and not a table. */
bool up_source_is_json(const char *text);

/* The error for a file with more than UP_MAX_IMPORT_ROWS rows. */
up_error up_source_refuse_size(const char *name);
