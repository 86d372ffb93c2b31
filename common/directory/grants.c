#include "common/directory/grants.h"

#include "common/base/memory.h"

void up_stored_group_release(up_stored_group *group)
{
    up_text_release(&group->name);
}

static up_error read_group(up_row *row, void *context)
{
    *(up_stored_group *)context =
        (up_stored_group){ up_text_copy(up_row_text(row, 0)), (uint32_t)up_row_integer(row, 1) };
    return UP_OK;
}

up_error up_directory_find_group_in_any_case(up_directory *directory, const char *name,
                                             up_stored_group *ret_group)
{
    return up_db_each(directory->db,
                      UP_SQL("SELECT name, gid FROM account_groups WHERE pool = ?1 AND name = ?2",
                             up_sql_text(directory->pool), up_sql_text(name)),
                      read_group, ret_group);
}

typedef struct {
    up_local_accounts *local;
    bool unfiltered;
    const char *group;
    const up_strings *local_groups;
    up_grant_visitor *visit;
    void *context;
} grant;

static up_error give(up_row *member, void *context)
{
    const grant *rule = context;
    if (!rule->unfiltered &&
        up_local_displaces_group(rule->local, rule->group, (uint32_t)up_row_integer(member, 1)))
        return UP_OK;
    for (size_t i = 0; i < rule->local_groups->count; i++) {
        uint32_t gid = 0;
        if (up_local_group_id(rule->local, rule->local_groups->items[i], &gid))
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
    const up_labelled_lists *rules = &directory->settings->local_groups;
    up_error error = rules->count ? up_local_accounts_load(&local) : UP_OK;

    for (size_t i = 0; error == UP_OK && i < rules->count; i++) {
        const char *group = rules->items[i].label;
        const up_strings *local_groups = &rules->items[i].list;
        error =
            up_db_each(directory->db,
                       UP_SQL("SELECT uid, gid FROM account_members"
                              " WHERE uid BETWEEN ?3 AND ?4"
                              " AND gid = (SELECT gid FROM account_groups WHERE pool = ?1"
                              " AND name = ?2 AND name = ?2 COLLATE BINARY)",
                              up_sql_text(directory->pool), up_sql_text(group),
                              up_sql_integer(account ? account->uid : 0),
                              up_sql_integer(account ? account->uid : UINT32_MAX)),
                       give, &(grant){ local, unfiltered, group, local_groups, visit, context });
    }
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

void up_given_groups_release(up_given_groups *groups)
{
    for (size_t i = 0; i < groups->count; i++)
        up_free(groups->items[i].givers);
    up_free(groups->items);
    *groups = (up_given_groups){ 0 };
}

static void add_giver(up_given_groups *groups, const char *name, uint32_t gid, uint32_t giver)
{
    size_t i = 0;
    while (i < groups->count && groups->items[i].gid != gid)
        i++;
    if (i == groups->count) {
        groups->items = up_resize(groups->items, ++groups->count, sizeof *groups->items);
        groups->items[i] = (up_given_group){ .name = name, .gid = gid };
    }
    up_given_group *group = &groups->items[i];
    /* A rule may name one gid twice. */
    if (group->giver_count > 0 && group->givers[group->giver_count - 1] == giver)
        return;
    group->givers = up_resize(group->givers, group->giver_count + 1, sizeof *group->givers);
    group->givers[group->giver_count++] = giver;
}

up_error up_grants_local_groups(up_directory *directory, up_given_groups *groups)
{
    UP_AUTO(up_local_accounts) *local = NULL;
    const up_labelled_lists *rules = &directory->settings->local_groups;
    up_error error = rules->count ? up_local_accounts_load(&local) : UP_OK;

    for (size_t rule = 0; error == UP_OK && rule < rules->count; rule++) {
        const up_strings *names = &rules->items[rule].list;
        uint32_t giver = 0;
        error = up_directory_gid_of(directory, rules->items[rule].label, &giver);
        for (size_t i = 0; giver != 0 && i < names->count; i++) {
            const char *name = names->items[i];
            uint32_t gid = 0;
            if (up_local_group_id(local, name, &gid))
                add_giver(groups, name, gid, giver);
        }
    }
    return error;
}
