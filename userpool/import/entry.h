/* One user or group of an import's input, in the same form whatever the format of the file. */
#pragma once

#include "userpool/import/findings.h"

/* A user or a group as the input describes it. */
typedef struct {
    up_place place;
    const json_t *columns; /* the label of each field's column, by field; may be NULL */
    bool is_group;
    bool is_faulty; /* its errors have been reported */
    up_text *name;
    json_t *attributes; /* by name; for a group, the other members of CreateGroup */

    uint32_t gid;           /* of a group; 0 for any */
    const char *local_name; /* of a group that had to be renamed: its name on the old host */

    up_text *former_sub; /* in the pool that the user comes from */
    json_t *groups;      /* names */
    bool says_enabled;
    bool says_disabled;
    bool is_unconfirmed; /* could not sign in with a password there, and so arrives disabled */
    bool had_second_factor;
    const char *hash; /* NULL for a user without a password */
    bool must_change;
} up_entry;

up_entry up_entry_new(up_place place);
void up_entry_release(up_entry *entry);

/* The entry is valid only during the call. */
typedef up_error up_entry_visitor(const up_entry *entry, void *context);

/* Reports the error against one field, such as "username" or UP_UID_ATTRIBUTE. */
void up_entry_report(const up_entry *entry, const char *field, up_error error,
                     up_findings *findings);
