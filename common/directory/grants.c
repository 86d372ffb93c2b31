#include "common/directory/grants.h"

#include "common/config/group_rules.h"

up_error up_directory_find_group_in_any_case(up_directory *directory, const char *name,
                                             json_t **ret_group)
{
    return up_db_row(directory->db,
                     UP_SQL("SELECT name, gid FROM account_groups WHERE pool = ?1 AND name = ?2",
                            up_sql_text(directory->pool), up_sql_text(name)),
                     ret_group);
}

typedef struct {
    up_local_accounts *local;
    bool unfiltered;
    const char *group;
    const json_t *local_groups;
    up_grant_visitor *visit;
    void *context;
} grant;

static up_error give(up_row *member, void *context)
{
    const grant *rule = context;
    if (!rule->unfiltered &&
        up_local_displaces_group(rule->local, rule->group, (uint32_t)up_row_integer(member, 1)))
        return UP_OK;
    for (size_t i = 0; i < json_array_size(rule->local_groups); i++) {
        uint32_t gid = 0;
        if (up_local_group_id(rule->local, json_string_value(json_array_get(rule->local_groups, i)),
                              &gid))
            rule->visit((uint32_t)up_row_integer(member, 0), gid, rule->context);
    }
    return UP_OK;
}

static up_error each_grant(up_directory *directory, const up_account *account, bool unfiltered,
                           up_grant_visitor *visit, void *context)
{
    /* The host's groups are read again, because a gid may have gone to another group during a long
     * command. */
    UP_AUTO(up_local_accounts) *local = NULL;
    json_t *rules = directory->settings->local_groups;
    up_error error = json_object_size(rules) ? up_local_accounts_load(&local) : UP_OK;

    const char *group = NULL;
    json_t *local_groups = NULL;
    json_object_foreach(rules, group, local_groups)
        if (error == UP_OK)
            error = up_db_each(directory->db,
                               UP_SQL("SELECT uid, gid FROM account_members"
                                      " WHERE uid BETWEEN ?3 AND ?4"
                                      " AND gid = (SELECT gid FROM account_groups WHERE pool = ?1"
                                      " AND name = ?2 AND name = ?2 COLLATE BINARY)",
                                      up_sql_text(directory->pool), up_sql_text(group),
                                      up_sql_integer(account ? account->uid : 0),
                                      up_sql_integer(account ? account->uid : UINT32_MAX)),
                               give,
                               &(grant){ local, unfiltered, group, local_groups, visit, context });
    return error;
}

up_error up_grants_each(up_directory *directory, const up_account *account, up_grant_visitor *visit,
                        void *context)
{
    return each_grant(directory, account, false, visit, context);
}

up_error up_grants_each_unfiltered(up_directory *directory, const up_account *account,
                                   up_grant_visitor *visit, void *context)
{
    return each_grant(directory, account, true, visit, context);
}

static void add_giver(json_t *groups, const char *name, uint32_t gid, uint32_t giver)
{
    size_t i = 0;
    while (i < json_array_size(groups) && up_json_integer(json_array_get(groups, i), "gid") != gid)
        i++;
    if (i == json_array_size(groups))
        json_array_append_new(
            groups, json_pack("{ss sI s[]}", "name", name, "gid", (json_int_t)gid, "givers"));
    json_t *givers = json_object_get(json_array_get(groups, i), "givers");
    /* A rule may name one gid twice. */
    if (json_integer_value(json_array_get(givers, json_array_size(givers) - 1)) != giver)
        json_array_append_new(givers, json_integer(giver));
}

up_error up_grants_local_groups(up_directory *directory, json_t **ret_groups)
{
    UP_AUTO(json_t) *groups = json_array();
    UP_AUTO(up_local_accounts) *local = NULL;
    json_t *rules = directory->settings->local_groups;
    up_error error = json_object_size(rules) ? up_local_accounts_load(&local) : UP_OK;

    const char *group = NULL;
    json_t *names = NULL;
    json_object_foreach(rules, group, names) {
        uint32_t giver = 0;
        if (error == UP_OK)
            error = up_directory_gid_of(directory, group, &giver);
        for (size_t i = 0; giver != 0 && i < json_array_size(names); i++) {
            const char *name = json_string_value(json_array_get(names, i));
            uint32_t gid = 0;
            if (up_local_group_id(local, name, &gid))
                add_giver(groups, name, gid, giver);
        }
    }
    if (error == UP_OK)
        *ret_groups = UP_TAKE(groups);
    return error;
}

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
    UP_AUTO(json_t) *group = NULL;
    up_error error = up_directory_find_group_in_any_case(directory, name, &group);
    if (error != UP_OK)
        return error;

    const char *spelling = up_json_text(group, "name");
    if (is_denied && !group)
        json_array_append_new(
            findings, json_sprintf("deny_groups: this host has no pool group %s, so %s.", name,
                                   up_local_has_name(directory->local, UP_FILES_ONLY, name)
                                       ? "the rule, which names one of its own, refuses everyone"
                                       : "the rule refuses no one"));
    if (!is_denied && group && !up_text_is(spelling, name))
        json_array_append_new(findings, json_sprintf("The settings name the group %s, which gives "
                                                     "nothing to the pool's %s: mind the case.",
                                                     name, spelling));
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
