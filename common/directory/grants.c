#include "common/directory/grants.h"

#include "common/config/group_rules.h"

up_cause up_directory_find_group_in_any_case(up_directory *directory, const char *name,
                                             json_t **ret_group)
{
    return up_db_row(directory->db,
                     UP_SQL("SELECT name, gid FROM account_groups WHERE pool = ?1 AND name = ?2",
                            up_sql_text(directory->pool), up_sql_text(name)),
                     ret_group);
}

typedef struct {
    up_local_accounts *local;
    const char *group;
    const json_t *local_groups;
    up_grant_visitor *visit;
    void *context;
} grant;

static up_cause give(up_row *member, void *context)
{
    const grant *rule = context;
    if (up_local_displaces_group(rule->local, rule->group, (uint32_t)up_row_integer(member, 1)))
        return UP_OK;
    for (size_t i = 0; i < json_array_size(rule->local_groups); i++) {
        uint32_t gid = 0;
        if (up_local_group_id(rule->local, json_string_value(json_array_get(rule->local_groups, i)),
                              &gid))
            rule->visit((uint32_t)up_row_integer(member, 0), gid, rule->context);
    }
    return UP_OK;
}

up_cause up_grants_each(up_directory *directory, const up_account *account, up_grant_visitor *visit,
                        void *context)
{
    /* Read anew: a command may have run for long, and a gid may have gone to another group. */
    UP_AUTO(up_local_accounts) *local = NULL;
    json_t *rules = directory->settings->local_groups;
    up_cause cause = json_object_size(rules) ? up_local_accounts_load(&local) : UP_OK;

    const char *group = NULL;
    json_t *local_groups = NULL;
    json_object_foreach(rules, group, local_groups)
        if (cause == UP_OK)
            cause = up_db_each(directory->db,
                               UP_SQL("SELECT uid, gid FROM account_members"
                                      " WHERE uid BETWEEN ?3 AND ?4"
                                      " AND gid = (SELECT gid FROM account_groups WHERE pool = ?1"
                                      " AND name = ?2 AND name = ?2 COLLATE BINARY)",
                                      up_sql_text(directory->pool), up_sql_text(group),
                                      up_sql_integer(account ? account->uid : 0),
                                      up_sql_integer(account ? account->uid : UINT32_MAX)),
                               give, &(grant){ local, group, local_groups, visit, context });
    return cause;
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

static up_cause review_group(up_directory *directory, const char *name, bool is_denied,
                             json_t *findings)
{
    UP_AUTO(json_t) *group = NULL;
    up_cause cause = up_directory_find_group_in_any_case(directory, name, &group);
    if (cause != UP_OK)
        return cause;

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

up_cause up_grants_review(up_directory *directory, json_t *findings)
{
    const up_settings *settings = directory->settings;
    review_local_groups(directory, findings);
    review_services("allow_groups", settings->allow_groups_for, findings);
    review_services("deny_groups", settings->deny_groups_for, findings);

    UP_AUTO(json_t) *named = up_groups_named(settings);
    UP_AUTO(json_t) *denied = up_groups_ever_denied(settings);
    up_cause cause = UP_OK;
    for (size_t i = 0; cause == UP_OK && i < json_array_size(named); i++) {
        const char *name = json_string_value(json_array_get(named, i));
        cause = review_group(directory, name, up_json_lists(denied, name), findings);
    }
    return cause;
}
