/* The ways in which people and spreadsheets write a value. Each function gives the one spelling
 * that a pool takes, or fails with the reason. */
#pragma once

#include "common/base/error.h"
#include "common/base/text.h"

/* Of a date such as 01/02/2024. */
typedef enum { UP_ORDER_UNKNOWN, UP_DAY_FIRST, UP_MONTH_FIRST } up_date_order;

typedef up_error up_speller(const char *text, up_date_order order, up_text **ret_value);

up_speller up_spell_flag;    /* true or false */
up_speller up_spell_id;      /* digits only */
up_speller up_spell_date;    /* YYYY-MM-DD */
up_speller up_spell_seconds; /* since 1970 */
up_speller up_spell_phone;   /* + and digits */
up_speller up_spell_folder;  /* without a last / */
up_speller up_spell_role;    /* in capitals */
