#include "userpool/directory/group_rules_review.h"

#include "common/config/group_rules.h"
#include "common/directory/grants.h"

static void review_local_groups(const up_directory *directory, up_strings *findings)
{
    const up_labelled_lists *rules = &directory->settings->local_groups;
    for (size_t rule = 0; rule < rules->count; rule++) {
        const char *group = rules->items[rule].label;
        const up_strings *names = &rules->items[rule].list;
        for (size_t i = 0; i < names->count; i++) {
            const char *name = names->items[i];
            if (!up_local_group_id(directory->local, name, &(uint32_t){ 0 }))
                up_strings_format(findings,
                                  "[local_groups] %s: /etc/group has no group %s, so it "
                                  "is given to no one.",
                                  group, name);
        }
    }
}

static void review_services(const char *key, const up_labelled_lists *lists, up_strings *findings)
{
    for (size_t i = 0; i < lists->count; i++) {
        const char *service = lists->items[i].label;
        UP_AUTO(up_text) *admins = up_text_format("/etc/pam.d/%s", service);
        UP_AUTO(up_text) *vendors = up_text_format("/usr/lib/pam.d/%s", service);
        if (access(admins, F_OK) != 0 && access(vendors, F_OK) != 0)
            up_strings_format(findings, "%s.%s: there is no %s. Is that the service's name?", key,
                              service, admins);
    }
}

static up_error review_group(up_directory *directory, const char *name, bool is_denied,
                             up_strings *findings)
{
    UP_AUTO(up_stored_group) group = { 0 };
    up_error error = up_directory_find_group_in_any_case(directory, name, &group);
    if (error != UP_OK)
        return error;

    if (is_denied && !group.name)
        up_strings_format(findings, "deny_groups: this host has no pool group %s, so %s.", name,
                          up_local_has_name(directory->local, UP_FILES_ONLY, name)
                              ? "the rule, which names one of its own, refuses everyone"
                              : "the rule refuses no one");
    if (!is_denied && group.name && !up_text_is(group.name, name))
        up_strings_format(findings,
                          "The settings name the group %s, which gives "
                          "nothing to the pool's %s: mind the case.",
                          name, group.name);
    return UP_OK;
}

up_error up_grants_review(up_directory *directory, up_strings *findings)
{
    const up_settings *settings = directory->settings;
    review_local_groups(directory, findings);
    review_services("allow_groups", &settings->allow_groups_for, findings);
    review_services("deny_groups", &settings->deny_groups_for, findings);

    UP_AUTO(up_strings) named = up_groups_named(settings);
    UP_AUTO(up_strings) denied = up_groups_ever_denied(settings);
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < named.count; i++) {
        const char *name = named.items[i];
        error = review_group(directory, name, up_strings_have(&denied, name), findings);
    }
    return error;
}
