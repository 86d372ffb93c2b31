/* Names that carry a right for the wrong person, or point at nothing. */
#include <grp.h>
#include <pwd.h>

#include "common/config/group_rules.h"
#include "common/directory/allocation.h"
#include "common/directory/grants.h"
#include "common/directory/holders.h"
#include "common/host/references.h"
#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "userpool/doctor/checks.h"

static const up_finding_kind left_behind = { "name-left-behind", UP_WARNING,
                                             "Take it out: {}; userpool sync" };
static const up_finding_kind inherited = {
    "name-inherited", UP_FAULT, "Take it out, then let the user have it: {}; userpool sync"
};
static const up_finding_kind ambiguous = {
    "name-ambiguous", UP_WARNING,
    "Name either by the sub in commands, or give {} another " UP_LOGIN_ATTRIBUTE "."
};
static const up_finding_kind withheld = {
    "group-withheld", UP_WARNING,
    "If its members should have those rights, add the line \"{} =\" to [local_groups] in the "
    "settings. Otherwise give the group another name, or leave it as it is."
};
static const up_finding_kind no_group = { "group-missing", UP_WARNING,
                                          "Create the group, or take {} out of the settings." };
static const up_finding_kind no_primary_group = { "primary-group-missing", UP_WARNING,
                                                  "Create a group with gid={} in its description, "
                                                  "or change or delete the users' " UP_GID_ATTRIBUTE
                                                  "." };
static const up_finding_kind no_contact = {
    "factor-contact-missing", UP_WARNING,
    "Set the attribute, or turn the factor off: userpool admin-set-user-mfa-preference {} "
    "Enabled=false"
};

static void find_listed(up_doctor *doctor, const up_finding_kind *finding, const char *name,
                        const char *problem)
{
    UP_AUTO(json_t) *places = up_holder_places(&doctor->pool->directory, name);
    UP_AUTO(up_text) *where = up_references_join(places, "Place", ", ");
    UP_AUTO(up_text) *remedy = up_references_join(places, "Remedy", "; ");
    if (json_array_size(places) > 0)
        up_doctor_find(doctor, finding, remedy, "The name %s is listed in %s, %s.", name, where,
                       problem);
}

/* The rows of a query with the pool as its parameter. A failure finds nothing here, and is the
 * database check's to report. */
#define ROWS(doctor, query) \
    rows_of(doctor, UP_SQL(query, up_sql_text((doctor)->pool->directory.pool)))

static json_t *rows_of(up_doctor *doctor, up_sql sql)
{
    json_t *rows = NULL;
    (void)up_db_rows(doctor->pool->db, sql, &rows);
    return rows;
}

static void check_holders(up_doctor *doctor)
{
    up_directory *directory = &doctor->pool->directory;
    UP_AUTO(json_t) *names = ROWS(doctor, "SELECT ifnull(accounts.name, name_holders.name) AS name"
                                          " FROM name_holders LEFT JOIN accounts"
                                          " ON pool = ?1 AND accounts.name = name_holders.name");
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = up_json_text(json_array_get(names, i), "name");
        UP_AUTO(up_account) *account = NULL;
        if (up_directory_find(directory, name, &account) == UP_OK) {
            if (up_error_is(up_holder_check(directory, account), UP_NOT_AUTHORIZED))
                find_listed(doctor, &inherited, name,
                            "for another holder, so the user who has it is refused");
        } else if (!up_local_has_name(directory->local, UP_FILES_ONLY, name) && !getgrnam(name) &&
                   !getpwnam(name))
            find_listed(doctor, &left_behind, name,
                        "but its user has gone. No other user can have it meanwhile");
    }
}

/* Such as the names of users who went before the database began to keep their holders. */
static void check_unheld(up_doctor *doctor)
{
    up_directory *directory = &doctor->pool->directory;
    const char *name = NULL;
    json_t *places = NULL;
    json_object_foreach((json_t *)up_directory_mentions(directory), name, places) {
        int64_t is_known = 0;
        (void)up_db_integer(directory->db,
                            UP_SQL("SELECT 1 FROM name_holders WHERE name = ?2 UNION ALL"
                                   " SELECT 1 FROM accounts WHERE pool = ?1 AND name = ?2",
                                   up_sql_text(directory->pool), up_sql_text(name)),
                            &is_known);
        if (!is_known && up_name_check("user", name) == UP_OK &&
            !up_local_has_name(directory->local, UP_ALL_SOURCES, name))
            find_listed(doctor, &left_behind, name, "but this host has no such user");
    }
}

static void check_ambiguous(up_doctor *doctor)
{
    UP_AUTO(json_t) *pairs = ROWS(
        doctor, "SELECT one.username AS word, one.name, other.username FROM accounts AS one"
                " CROSS JOIN accounts AS other ON other.pool = ?1 AND other.name = one.username"
                " WHERE one.pool = ?1 AND one.name != one.username AND other.sub != one.sub"
                "  AND other.name = one.username COLLATE BINARY");
    for (size_t i = 0; i < json_array_size(pairs); i++) {
        const json_t *pair = json_array_get(pairs, i);
        up_doctor_find(doctor, &ambiguous, up_json_text(pair, "username"),
                       "%s is the username of the user who logs in as %s, and the login name of "
                       "the user %s.",
                       up_json_text(pair, "word"), up_json_text(pair, "name"),
                       up_json_text(pair, "username"));
    }
}

static void check_groups(up_doctor *doctor)
{
    up_directory *directory = &doctor->pool->directory;
    UP_AUTO(json_t) *groups = ROWS(doctor, "SELECT name FROM account_groups WHERE pool = ?1");
    for (size_t i = 0; i < json_array_size(groups); i++) {
        const char *name = up_json_text(json_array_get(groups, i), "name");
        if (up_group_is_withheld(directory->settings, name))
            up_doctor_find(doctor, &withheld, name,
                           "The group %s is left out on this host, because stock sudoers or polkit "
                           "rules give that name rights and the settings do not name it.",
                           name);
    }

    UP_AUTO(json_t) *granted = up_groups_granted(directory->settings);
    for (size_t i = 0; i < json_array_size(granted); i++) {
        const char *name = json_string_value(json_array_get(granted, i));
        /* The check of who is left out asks a remote pool itself about the allow lists. */
        if (directory->is_remote && !json_object_get(directory->settings->local_groups, name))
            continue;
        UP_AUTO(json_t) *group = NULL;
        if (up_directory_find_group_in_any_case(directory, name, &group) == UP_OK && !group)
            up_doctor_find(doctor, &no_group, name,
                           "The settings give something to the group %s, which this host does not "
                           "know.",
                           name);
    }
}

static void check_primary_groups(up_doctor *doctor)
{
    UP_AUTO(json_t) *gids = ROWS(
        doctor, "SELECT gid, min(name) AS name, count(*) AS users FROM accounts WHERE pool = ?1"
                " AND (gid != uid OR gid IN " UP_SHARED_GIDS ")"
                " AND gid NOT IN (SELECT gid FROM account_groups WHERE pool = ?1) GROUP BY gid");
    for (size_t i = 0; i < json_array_size(gids); i++) {
        const json_t *row = json_array_get(gids, i);
        UP_AUTO(up_text) *gid = up_text_format("%lld", (long long)up_json_integer(row, "gid"));
        up_doctor_find(doctor, &no_primary_group, gid,
                       "No group has the gid %s, which is the primary gid of %s%s.", gid,
                       up_json_text(row, "name"),
                       up_json_integer(row, "users") > 1 ? " and others" : "");
    }
}

/* A remote pool does not list its users' factors. */
static void check_factors(up_doctor *doctor)
{
    UP_AUTO(json_t) *rows =
        ROWS(doctor,
             "SELECT accounts.name, factor, iif(factor = 'SMS_MFA', 'phone_number', 'email') AS"
             "  contact, sub || iif(factor = 'SMS_MFA', ' --sms', ' --email') || '-mfa-settings'"
             "  AS words FROM pool_factors CROSS JOIN pool_users USING (username)"
             " CROSS JOIN accounts USING (sub)"
             " WHERE +pool = ?1 AND factor IN ('SMS_MFA', 'EMAIL_OTP') AND NOT EXISTS (SELECT 1"
             "  FROM pool_attributes WHERE username = pool_factors.username AND name = contact)");
    for (size_t i = 0; i < json_array_size(rows); i++) {
        const json_t *row = json_array_get(rows, i);
        up_doctor_find(doctor, &no_contact, up_json_text(row, "words"),
                       "%s has the second factor %s, but no %s to send its codes to.",
                       up_json_text(row, "name"), up_json_text(row, "factor"),
                       up_json_text(row, "contact"));
    }
}

void up_check_names(up_doctor *doctor)
{
    check_holders(doctor);
    check_unheld(doctor);
    check_ambiguous(doctor);
    check_groups(doctor);
    check_primary_groups(doctor);
    check_factors(doctor);
}
