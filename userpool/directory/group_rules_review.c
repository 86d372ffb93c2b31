#include "userpool/directory/group_rules_review.h"

#include "common/config/group_rules.h"
#include "common/directory/grants.h"

static void review_local_groups(const up_directory *directory, json_t *findings)
{
    const char *group = NULL;
    json_t *names = NULL;
    json_object_foreach(directory->settings->local_groups, group, names)
        for (size_t i = 0; i < json_array_size(names); i++) {
            const char *name = json_string_value(json_array_get(names, i));
            if (!up_local_group_id(directory->local, name, &(uint32_t){ 0 }))
                json_array_append_new(
                    findings, json_sprintf("[local_groups] %s: /etc/group has no group %s, so it "
                                           "is given to no one.",
                                           group, name));
        }
}

static void review_services(const char *key, json_t *lists, json_t *findings)
{
    const char *service = NULL;
    json_t *groups = NULL;
    json_object_foreach(lists, service, groups) {
        UP_AUTO(up_text) *admins = up_text_format("/etc/pam.d/%s", service);
        UP_AUTO(up_text) *vendors = up_text_format("/usr/lib/pam.d/%s", service);
        if (access(admins, F_OK) != 0 && access(vendors, F_OK) != 0)
            json_array_append_new(findings,
                                  json_sprintf("%s.%s: there is no %s. Is that the service's name?",
                                               key, service, admins));
    }
}

static up_error review_group(up_directory *directory, const char *name, bool is_denied,
                             json_t *findings)
{
    UP_AUTO(up_stored_group) group = { 0 };
    up_error error = up_directory_find_group_in_any_case(directory, name, &group);
    if (error != UP_OK)
        return error;

    if (is_denied && !group.name)
        json_array_append_new(
            findings, json_sprintf("deny_groups: this host has no pool group %s, so %s.", name,
                                   up_local_has_name(directory->local, UP_FILES_ONLY, name)
                                       ? "the rule, which names one of its own, refuses everyone"
                                       : "the rule refuses no one"));
    if (!is_denied && group.name && !up_text_is(group.name, name))
        json_array_append_new(findings, json_sprintf("The settings name the group %s, which gives "
                                                     "nothing to the pool's %s: mind the case.",
                                                     name, group.name));
    return UP_OK;
}

up_error up_grants_review(up_directory *directory, json_t *findings)
{
    const up_settings *settings = directory->settings;
    review_local_groups(directory, findings);
    review_services("allow_groups", settings->allow_groups_for, findings);
    review_services("deny_groups", settings->deny_groups_for, findings);

    UP_AUTO(json_t) *named = up_groups_named(settings);
    UP_AUTO(json_t) *denied = up_groups_ever_denied(settings);
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < json_array_size(named); i++) {
        const char *name = json_string_value(json_array_get(named, i));
        error = review_group(directory, name, up_json_lists(denied, name), findings);
    }
    return error;
}
