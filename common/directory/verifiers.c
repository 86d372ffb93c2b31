#include "common/directory/verifiers.h"

#include "common/base/clock.h"

void up_verifier_release(up_verifier *verifier)
{
    up_text_release(&verifier->hash);
}

static up_error read_verifier(up_row *row, void *verifier)
{
    *(up_verifier *)verifier = (up_verifier){
        .hash = up_text_copy(up_row_text(row, 0)),
        .made = up_row_exact_integer(row, 1),
        .covers = up_row_exact_integer(row, 2),
        .factor = (up_factor_passed)up_row_exact_integer(row, 3),
    };
    return UP_OK;
}

up_error up_verifier_find(up_directory *directory, const char *sub, up_verifier *ret_verifier)
{
    UP_AUTO(up_verifier) found = { 0 };
    up_error error = up_db_each_checked(
        directory->db,
        UP_SQL("SELECT hash, made, covers, factor FROM verifiers WHERE sub = ?1", up_sql_text(sub)),
        read_verifier, &found);
    if (error != UP_OK)
        return error;
    *ret_verifier = found;
    found = (up_verifier){ 0 };
    return UP_OK;
}

up_error up_verifier_keep(up_directory *directory, const char *sub, const up_verifier *verifier)
{
    return up_db_run(directory->db,
                     UP_SQL("INSERT INTO verifiers SELECT sub, ?2, ?3, ?4, ?5 FROM accounts"
                            " WHERE sub = ?1 AND enabled AND status = 'CONFIRMED'"
                            " ON CONFLICT (sub) DO UPDATE"
                            " SET hash = ?2, made = ?3, covers = max(covers, ?4), factor = ?5",
                            up_sql_text(sub), up_sql_text(verifier->hash),
                            up_sql_integer(verifier->made), up_sql_integer(verifier->covers),
                            up_sql_integer(verifier->factor)));
}

up_error up_verifier_drop_if_before(up_directory *directory, const char *sub, int64_t modified)
{
    return up_db_run(directory->db, UP_SQL("DELETE FROM verifiers WHERE sub = ?1 AND covers < ?2",
                                           up_sql_text(sub), up_sql_integer(modified)));
}

up_error up_verifier_drop(up_directory *directory, const char *sub)
{
    return up_verifier_drop_if_before(directory, sub, INT64_MAX);
}

up_error up_verifiers_drop_expired(up_directory *directory)
{
    int64_t oldest = up_now() - directory->settings->offline_days * UP_DAY;
    return up_db_run(directory->db, UP_SQL("DELETE FROM verifiers WHERE factor = ?1 AND made <= ?2",
                                           up_sql_integer(UP_NO_FACTOR), up_sql_integer(oldest)));
}
