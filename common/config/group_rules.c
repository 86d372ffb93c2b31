#include "common/config/group_rules.h"

#include <strings.h>

/* A rule for sudo also covers `sudo -i`, and a rule for su also covers `su -`. */
static const char *family_of(const char *service)
{
    static const char *const variants[][2] = { { "sudo-i", "sudo" }, { "su-l", "su" } };
    for (size_t i = 0; i < UP_COUNT(variants); i++)
        if (up_text_is(service, variants[i][0]))
            return variants[i][1];
    return service;
}

/* These services start no login, but a user who logged in through another service needs them.
 * "userpool" is the service of enroll-mfa. */
static bool is_used_after_login(const char *service)
{
    return up_text_is(service, "passwd") || up_text_is(service, "systemd-user") ||
           up_text_is(service, "userpool");
}

up_strings up_groups_allowed(const up_settings *settings, const char *service)
{
    UP_AUTO(up_text) *name = up_text_lower(service);
    const up_strings *own = up_labelled_lists_find(&settings->allow_groups_for, name);
    if (!own)
        own = up_labelled_lists_find(&settings->allow_groups_for, family_of(name));

    up_strings names = { 0 };
    up_strings_add_all(&names, own ? own : &settings->allow_groups);
    if (own)
        return names;
    /* A remote pool may hold people, such as customers, who were never meant for this host. */
    if (names.count == 0 && !up_settings_pool_is_remote(settings))
        up_strings_add(&names, "*");
    else if (is_used_after_login(name))
        up_labelled_lists_flatten(&settings->allow_groups_for, &names);
    return names;
}

up_strings up_groups_denied(const up_settings *settings, const char *service)
{
    UP_AUTO(up_text) *name = up_text_lower(service);
    const up_labelled_lists *by_service = &settings->deny_groups_for;
    up_strings names = { 0 };
    up_strings_add_all(&names, &settings->deny_groups);
    up_strings_add_all(&names, up_labelled_lists_find(by_service, name));
    if (!up_text_is(name, family_of(name)))
        up_strings_add_all(&names, up_labelled_lists_find(by_service, family_of(name)));
    return names;
}

static up_strings distinct_groups(const up_strings *names)
{
    up_strings distinct = { 0 };
    for (size_t i = 0; i < names->count; i++) {
        const char *name = names->items[i];
        if (!up_text_is(name, "*") && !up_strings_have(&distinct, name))
            up_strings_add(&distinct, name);
    }
    return distinct;
}

up_strings up_groups_ever_denied(const up_settings *settings)
{
    UP_AUTO(up_strings) names = { 0 };
    up_strings_add_all(&names, &settings->deny_groups);
    up_labelled_lists_flatten(&settings->deny_groups_for, &names);
    return distinct_groups(&names);
}

up_strings up_groups_granted(const up_settings *settings)
{
    UP_AUTO(up_strings) names = { 0 };
    up_strings_add_all(&names, &settings->allow_groups);
    up_labelled_lists_flatten(&settings->allow_groups_for, &names);
    for (size_t i = 0; i < settings->local_groups.count; i++)
        up_strings_add(&names, settings->local_groups.items[i].label);
    return distinct_groups(&names);
}

up_strings up_groups_named(const up_settings *settings)
{
    UP_AUTO(up_strings) names = up_groups_ever_denied(settings);
    UP_AUTO(up_strings) granted = up_groups_granted(settings);
    up_strings_add_all(&names, &granted);
    return distinct_groups(&names);
}

bool up_group_is_granted(const up_settings *settings, const char *name)
{
    UP_AUTO(up_strings) granted = up_groups_granted(settings);
    return up_strings_have(&granted, name);
}

bool up_name_has_stock_rights(const char *name)
{
    /* Members of admin, sudo and wheel may become root. Packaged polkit rules trust the others. */
    static const char *const names[] = { "admin", "sudo", "wheel", "libvirt", "netdev", "plugdev" };
    for (size_t i = 0; i < UP_COUNT(names); i++)
        if (strcasecmp(name, names[i]) == 0)
            return true;
    return false;
}

bool up_group_is_withheld(const up_settings *settings, const char *name)
{
    return up_name_has_stock_rights(name) && !up_group_is_granted(settings, name);
}
