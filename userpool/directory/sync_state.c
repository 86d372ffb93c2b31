#include "userpool/directory/sync_state.h"

void up_sync_state_release(up_sync_state *state)
{
    json_t_release(&state->login_domains);
}

static up_error read_state(up_row *row, void *context)
{
    up_sync_state *state = context;
    const char *domains = up_row_text(row, 2);
    state->plan = (up_membership_plan){ up_row_integer(row, 0) != 0, up_row_integer(row, 1) };
    state->login_domains = domains ? json_loads(domains, 0, NULL) : NULL;
    return UP_OK;
}

up_error up_sync_state_read(up_directory *directory, up_sync_state *ret_state)
{
    return up_db_each(directory->db,
                      UP_SQL("SELECT by_group, tested, login_domains FROM syncs WHERE pool = ?1",
                             up_sql_text(directory->pool)),
                      read_state, ret_state);
}

up_error up_sync_state_write(up_directory *directory, up_membership_plan plan)
{
    UP_AUTO(json_t) *array = up_json_from_strings(&directory->settings->login_domains);
    UP_AUTO(up_text) *domains = json_dumps(array, JSON_COMPACT);
    return up_db_run(directory->db,
                     UP_SQL("UPDATE syncs SET by_group = ?2, tested = ?3, login_domains = ?4"
                            " WHERE pool = ?1",
                            up_sql_text(directory->pool), up_sql_integer(plan.by_group),
                            up_sql_integer(plan.tested), up_sql_text(domains)));
}

typedef struct {
    up_replicated_user_visitor *visit_user;
    up_membership_visitor *visit_membership;
    void *context;
} visitor;

static up_error visit_user(up_row *row, void *context)
{
    const visitor *caller = context;
    const up_replicated_user user = {
        .sub = up_row_text(row, 0),
        .modified = up_row_integer(row, 1),
        .enabled = up_row_integer(row, 2) != 0,
        .relies_on[UP_ATTR_ROLE] = up_row_integer(row, 3) != 0,
        .relies_on[UP_ATTR_SHELL] = up_row_integer(row, 4) != 0,
        .relies_on[UP_ATTR_GID] = up_row_integer(row, 5) != 0,
        .relies_on[UP_ATTR_EXPIRES] = up_row_integer(row, 6) != 0,
        .relies_on[UP_ATTR_SSH_KEYS] = up_row_integer(row, 7) != 0,
    };
    caller->visit_user(&user, caller->context);
    return UP_OK;
}

up_error up_sync_each_user(up_directory *directory, up_replicated_user_visitor *visit,
                           void *context)
{
    return up_db_each(
        directory->db,
        UP_SQL("SELECT sub, modified, enabled, role != 'USER', shell NOTNULL, gid_is_given,"
               " uid IN (SELECT uid FROM account_expiry), uid IN (SELECT uid FROM account_keys)"
               " FROM followed_users CROSS JOIN accounts USING (sub) WHERE accounts.pool = ?1",
               up_sql_text(directory->pool)),
        visit_user, &(visitor){ .visit_user = visit, .context = context });
}

static up_error visit_membership(up_row *row, void *context)
{
    const visitor *caller = context;
    caller->visit_membership(up_row_text(row, 0), up_row_text(row, 1), up_row_text(row, 2),
                             caller->context);
    return UP_OK;
}

up_error up_sync_each_membership(up_directory *directory, up_membership_visitor *visit,
                                 void *context)
{
    return up_db_each(directory->db,
                      UP_SQL("SELECT sub, username, name FROM followed_users"
                             " LEFT JOIN followed_members USING (sub) WHERE pool = ?1",
                             up_sql_text(directory->pool)),
                      visit_membership,
                      &(visitor){ .visit_membership = visit, .context = context });
}

static up_error append_name(up_row *row, void *names)
{
    json_array_append_new(names, json_string(up_row_text(row, 0)));
    return UP_OK;
}

up_error up_sync_groups_of(up_directory *directory, const char *sub, json_t *names)
{
    return up_db_each(directory->db,
                      UP_SQL("SELECT name FROM followed_members WHERE sub = ?1", up_sql_text(sub)),
                      append_name, names);
}

up_error up_sync_stored_groups(up_directory *directory, json_t *names)
{
    return up_db_each(
        directory->db,
        UP_SQL("SELECT name FROM account_groups WHERE pool = ?1", up_sql_text(directory->pool)),
        append_name, names);
}

up_error up_sync_known_groups(up_directory *directory, const up_strings *also, json_t *names)
{
    UP_AUTO(json_t) *array = up_json_from_strings(also);
    UP_AUTO(up_text) *list = json_dumps(array, JSON_COMPACT);
    return up_db_each(
        directory->db,
        UP_SQL("SELECT name FROM followed_members CROSS JOIN followed_users USING (sub)"
               " WHERE pool = ?1 UNION SELECT name FROM account_groups WHERE pool = ?1"
               " UNION SELECT value FROM json_each(?2)",
               up_sql_text(directory->pool), up_sql_text(list)),
        append_name, names);
}

static up_error keep_first(up_row *row, void *context)
{
    up_text **name = context;
    if (!*name)
        *name = up_text_copy(up_row_text(row, 0));
    return UP_OK;
}

up_error up_sync_assigned_name(up_directory *directory, const char *sub, up_text **ret_name)
{
    return up_db_each(directory->db,
                      UP_SQL("SELECT name FROM accounts WHERE sub = ?1 UNION ALL"
                             " SELECT name FROM former_accounts WHERE sub = ?1",
                             up_sql_text(sub)),
                      keep_first, ret_name);
}

up_error up_marks_latest(up_directory *directory, int64_t *ret_serial)
{
    return up_db_integer(directory->db, UP_SQL_PLAIN("SELECT max(serial) FROM marks"), ret_serial);
}

static up_error add_subject(up_row *row, void *subjects)
{
    json_object_set_new(subjects, up_row_text(row, 0), json_true());
    return UP_OK;
}

up_error up_marks_after(up_directory *directory, up_mark_kind kind, int64_t serial,
                        json_t **ret_subjects)
{
    UP_AUTO(json_t) *subjects = json_object();
    up_error error = up_db_run(
        directory->db, UP_SQL("DELETE FROM marks WHERE serial <= ?1", up_sql_integer(serial)));
    if (error == UP_OK)
        error =
            up_db_each(directory->db,
                       UP_SQL("SELECT subject FROM marks WHERE kind = ?1", up_sql_integer(kind)),
                       add_subject, subjects);
    if (error == UP_OK)
        *ret_subjects = UP_TAKE(subjects);
    return error;
}
