#include "userpool/embedded/queries.h"

#include "userpool/store/rows.h"

up_error up_embedded_users_with_email(up_db *db, const char *address, json_t **ret_usernames)
{
    return up_db_texts(
        db,
        UP_SQL("SELECT username FROM pool_attributes WHERE name = 'email' AND value = ?1",
               up_sql_text(address)),
        ret_usernames);
}

up_error up_embedded_latest_change(up_db *db, int64_t *ret_time)
{
    return up_db_integer(db, UP_SQL_PLAIN("SELECT max(modified) FROM pool_users"), ret_time);
}

typedef struct {
    up_undeliverable_factor_visitor *visit;
    void *context;
} factor_visitor;

static up_error visit_factor(up_row *row, void *context)
{
    const factor_visitor *visitor = context;
    const up_undeliverable_factor found = { up_row_text(row, 0), up_row_text(row, 1),
                                            up_row_integer(row, 2) != 0 };
    visitor->visit(&found, visitor->context);
    return UP_OK;
}

up_error up_undeliverable_factors_each(up_db *db, up_undeliverable_factor_visitor *visit,
                                       void *context)
{
    return up_db_each(
        db,
        UP_SQL_PLAIN("SELECT sub, factor, factor = 'SMS_MFA'"
                     " FROM pool_factors CROSS JOIN pool_users USING (username)"
                     " WHERE factor IN ('SMS_MFA', 'EMAIL_OTP') AND NOT EXISTS (SELECT 1"
                     "  FROM pool_attributes WHERE username = pool_factors.username"
                     "  AND name = iif(factor = 'SMS_MFA', 'phone_number', 'email'))"),
        visit_factor, &(factor_visitor){ visit, context });
}
