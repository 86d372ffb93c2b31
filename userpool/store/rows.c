#include "userpool/store/rows.h"

up_error up_db_flag(up_db *db, up_sql sql, bool *ret_flag)
{
    int64_t value = 0;
    up_error error = up_db_integer(db, sql, &value);
    if (error == UP_OK)
        *ret_flag = value != 0;
    return error;
}

static up_error append_text(up_row *row, void *texts)
{
    json_array_append_new(texts, json_string(up_row_text(row, 0)));
    return UP_OK;
}

up_error up_db_texts(up_db *db, up_sql sql, json_t **ret_texts)
{
    UP_AUTO(json_t) *texts = json_array();
    up_error error = up_db_each(db, sql, append_text, texts);
    if (error == UP_OK)
        *ret_texts = UP_TAKE(texts);
    return error;
}

up_error up_db_text(up_db *db, up_sql sql, up_text **ret_text)
{
    UP_AUTO(json_t) *texts = NULL;
    up_error error = up_db_texts(db, sql, &texts);
    if (error == UP_OK)
        *ret_text = up_text_copy(json_string_value(json_array_get(texts, 0)));
    return error;
}
