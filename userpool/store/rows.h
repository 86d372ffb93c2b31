/* Reads the first column of a query as a C value, like up_db_integer(). */
#pragma once

#include "common/base/text.h"
#include "common/store/db.h"

/* True if there is a row and its value is not 0. */
up_error up_db_flag(up_db *db, up_sql sql, bool *ret_flag);

/* The text of the first row, or NULL if there is no row. */
up_error up_db_text(up_db *db, up_sql sql, up_text **ret_text);

/* The texts of all rows, as a JSON array of strings. */
up_error up_db_texts(up_db *db, up_sql sql, json_t **ret_texts);
