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

static void add_every_list(json_t *names, json_t *lists)
{
    const char *label = NULL;
    json_t *list = NULL;
    json_object_foreach(lists, label, list)
        json_array_extend(names, list);
}

json_t *up_groups_allowed(const up_settings *settings, const char *service)
{
    UP_AUTO(up_text) *name = up_text_lower(service);
    json_t *own = json_object_get(settings->allow_groups_for, name);
    if (!own)
        own = json_object_get(settings->allow_groups_for, family_of(name));
    if (own)
        return json_copy(own);

    /* A remote pool may hold people, such as customers, who were never meant for this host. */
    if (json_array_size(settings->allow_groups) == 0 && !up_settings_pool_is_remote(settings))
        return json_pack("[s]", "*");
    json_t *names = json_copy(settings->allow_groups);
    if (is_used_after_login(name))
        add_every_list(names, settings->allow_groups_for);
    return names;
}

json_t *up_groups_denied(const up_settings *settings, const char *service)
{
    UP_AUTO(up_text) *name = up_text_lower(service);
    json_t *names = json_copy(settings->deny_groups);
    json_array_extend(names, json_object_get(settings->deny_groups_for, name));
    if (!up_text_is(name, family_of(name)))
        json_array_extend(names, json_object_get(settings->deny_groups_for, family_of(name)));
    return names;
}

static json_t *distinct_groups(const json_t *names)
{
    json_t *distinct = json_array();
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        if (!up_text_is(name, "*") && !up_json_lists(distinct, name))
            json_array_append_new(distinct, json_string(name));
    }
    return distinct;
}

json_t *up_groups_ever_denied(const up_settings *settings)
{
    UP_AUTO(json_t) *names = json_copy(settings->deny_groups);
    add_every_list(names, settings->deny_groups_for);
    return distinct_groups(names);
}

json_t *up_groups_granted(const up_settings *settings)
{
    UP_AUTO(json_t) *names = json_copy(settings->allow_groups);
    add_every_list(names, settings->allow_groups_for);

    const char *group = NULL;
    json_t *local_groups = NULL;
    json_object_foreach(settings->local_groups, group, local_groups)
        json_array_append_new(names, json_string(group));
    return distinct_groups(names);
}

json_t *up_groups_named(const up_settings *settings)
{
    UP_AUTO(json_t) *names = up_groups_ever_denied(settings);
    UP_AUTO(json_t) *granted = up_groups_granted(settings);
    json_array_extend(names, granted);
    return distinct_groups(names);
}

bool up_group_is_granted(const up_settings *settings, const char *name)
{
    UP_AUTO(json_t) *granted = up_groups_granted(settings);
    return up_json_lists(granted, name);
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
