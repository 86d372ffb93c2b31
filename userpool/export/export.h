/* A pool's users and groups, with the names, ids and homes that this host gave them and without
 * any secret, in a form that import reads back. docs/reference/import.md describes both forms. */
#pragma once

#include "common/pool/pool.h"

typedef enum { UP_EXPORT_JSON_LINES, UP_EXPORT_CSV } up_export_format;

/* Writes nothing until the whole pool has been read. */
up_error up_export(up_pool *pool, up_export_format format, FILE *stream);
