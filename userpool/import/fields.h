/* What a column's header, or a key of JSON, means. */
#pragma once

#include "userpool/import/reading.h"

/* The field of a column that --ignore-column names. */
#define UP_FIELD_IGNORED "ignored"

/* The field is an attribute's name, or one of username, sub, groups, group_gids, enabled, disabled,
 * status, mfa and UP_FIELD_IGNORED. NULL if the header is unknown. */
up_text *up_field_named(const up_source *source, const char *header);

/* Fails with the advice for an unknown header. */
up_error up_field_refuse(const char *header);

/* Puts a value as people write it into the entry. An empty value is ignored. */
up_error up_field_set(up_reading *reading, up_entry *entry, const char *field, const char *text);

/* The items of a cell that holds several. */
json_t *up_field_items(const char *text);
