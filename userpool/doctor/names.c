/* Finds names in the host's files and settings that give a right to the wrong person, or that refer
 * to no user or group. */
#include <grp.h>
#include <pwd.h>

#include "common/config/group_rules.h"
#include "common/directory/grants.h"
#include "common/directory/holders.h"
#include "common/host/references.h"
#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "userpool/directory/groups.h"
#include "userpool/directory/names.h"
#include "userpool/directory/sync_state.h"
#include "userpool/doctor/checks.h"
#include "userpool/embedded/queries.h"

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

static void check_holders(up_doctor *doctor)
{
    up_directory *directory = &doctor->pool->directory;
    UP_AUTO(json_t) *names = NULL;
    (void)up_names_list_released(directory, &names);
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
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

/* Finds listed names with no recorded holder, such as those of users who were deleted before the
 * database began to record holders. */
static void check_unheld(up_doctor *doctor)
{
    up_directory *directory = &doctor->pool->directory;
    const char *name = NULL;
    json_t *places = NULL;
    json_object_foreach((json_t *)up_directory_references(directory), name, places) {
        bool is_known = false;
        (void)up_names_is_known(directory, name, &is_known);
        if (!is_known && up_name_check("user", name) == UP_OK &&
            !up_local_has_name(directory->local, UP_ALL_SOURCES, name))
            find_listed(doctor, &left_behind, name, "but this host has no such user");
    }
}

static void report_ambiguous(const up_ambiguous_name *found, void *doctor)
{
    up_doctor_find(doctor, &ambiguous, found->other_username,
                   "%s is the username of the user who logs in as %s, and the login name of "
                   "the user %s.",
                   found->word, found->login_name, found->other_username);
}

static void check_groups(up_doctor *doctor)
{
    up_directory *directory = &doctor->pool->directory;
    UP_AUTO(json_t) *groups = json_array();
    (void)up_sync_stored_groups(directory, groups);
    for (size_t i = 0; i < json_array_size(groups); i++) {
        const char *name = json_string_value(json_array_get(groups, i));
        if (up_group_is_withheld(directory->settings, name))
            up_doctor_find(doctor, &withheld, name,
                           "The group %s is left out on this host, because stock sudoers or polkit "
                           "rules give that name rights and the settings do not name it.",
                           name);
    }

    UP_AUTO(up_strings) granted = up_groups_granted(directory->settings);
    for (size_t i = 0; i < granted.count; i++) {
        const char *name = granted.items[i];
        /* On a remote pool, up_check_left_out() checks the allow lists against the pool. */
        if (directory->is_remote &&
            !up_labelled_lists_find(&directory->settings->local_groups, name))
            continue;
        UP_AUTO(up_stored_group) group = { 0 };
        if (up_directory_find_group_in_any_case(directory, name, &group) == UP_OK && !group.name)
            up_doctor_find(doctor, &no_group, name,
                           "The settings give something to the group %s, which this host does not "
                           "know.",
                           name);
    }
}

static void report_groupless_gid(const up_groupless_gid *found, void *doctor)
{
    UP_AUTO(up_text) *gid = up_text_format("%u", found->gid);
    up_doctor_find(doctor, &no_primary_group, gid,
                   "No group has the gid %s, which is the primary gid of %s%s.", gid,
                   found->first_name, found->accounts > 1 ? " and others" : "");
}

static void report_undeliverable(const up_undeliverable_factor *found, void *context)
{
    up_doctor *doctor = context;
    UP_AUTO(up_account) *account = NULL;
    if (up_directory_find_sub(&doctor->pool->directory, found->sub, &account) != UP_OK)
        return;
    UP_AUTO(up_text) *arguments =
        up_text_format("%s --%s-mfa-settings", found->sub, found->is_sms ? "sms" : "email");
    up_doctor_find(doctor, &no_contact, arguments,
                   "%s has the second factor %s, but no %s to send its codes to.", account->name,
                   found->factor, found->is_sms ? "phone_number" : "email");
}

/* A query that fails finds nothing here. Reporting that is left to the check of the database. */
void up_check_names(up_doctor *doctor)
{
    up_directory *directory = &doctor->pool->directory;
    check_holders(doctor);
    check_unheld(doctor);
    (void)up_ambiguous_names_each(directory, report_ambiguous, doctor);
    check_groups(doctor);
    (void)up_groupless_gids_each(directory, report_groupless_gid, doctor);
    /* This covers only the embedded pool, since a remote one does not list its users' factors. */
    (void)up_undeliverable_factors_each(directory->db, report_undeliverable, doctor);
}
