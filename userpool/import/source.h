/* The input of an import, of any kind, as one stream of users and groups. Reading needs no pool,
 * no file and no root, and can be repeated. docs/reference/import.md describes the formats. */
#pragma once

#include "userpool/import/findings.h"
#include "userpool/import/spellings.h"

enum { UP_MAX_IMPORT_ROWS = 1000000, UP_MAX_IMPORT_BYTES = 512 * 1024 * 1024 };

typedef enum { UP_LIST_FILE, UP_PASSWD, UP_GROUP, UP_SHADOW, UP_SOURCE_PARTS } up_source_part;

/* Start with the options alone. It has either a list, or a passwd file with its companions. */
typedef struct {
    const char *encoding; /* NULL to tell it from the bytes */
    up_date_order date_order;
    const json_t *ignored_columns; /* may be NULL */
    struct {
        const char *name;
        up_text *text;
    } parts[UP_SOURCE_PARTS];
} up_source;
void up_source_release(up_source *source);

/* Takes the bytes out of `raw`, and borrows `name`. */
up_error up_source_add(up_source *source, up_source_part part, const char *name, up_buffer *raw,
                       up_findings *findings);

/* "-" is the standard input. */
up_error up_source_add_file(up_source *source, up_source_part part, const char *path,
                            up_findings *findings);

/* A user or a group, valid during its visit. */
typedef struct {
    up_place place;
    const json_t *columns; /* the label of each field's column, by field; may be NULL */
    bool is_group;
    bool is_faulty; /* its errors have been reported */
    up_text *name;
    json_t *attributes; /* by name; for a group, the other members of CreateGroup */

    uint32_t gid;           /* of a group; 0 for any */
    const char *local_name; /* of a group that had to be renamed */

    up_text *former_sub; /* in the pool that the user comes from */
    json_t *groups;      /* names */
    bool says_enabled;
    bool says_disabled;
    bool is_unconfirmed; /* could not sign in with a password there, and so arrives disabled */
    bool had_second_factor;
    const char *hash; /* NULL for a user without a password */
    bool must_change;
} up_entry;

typedef up_error up_entry_visitor(const up_entry *entry, void *context);

/* What is wrong with the input goes to `findings`. Only the visitor, or too many rows, make the
 * reading itself fail. */
up_error up_source_read(const up_source *source, up_findings *findings, up_entry_visitor *visit,
                        void *context);

/* Reports the error against one field, such as "username" or UP_UID_ATTRIBUTE. */
void up_entry_blame(const up_entry *entry, const char *field, up_error error,
                    up_findings *findings);
