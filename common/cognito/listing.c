#include "common/cognito/listing.h"

#include <poll.h>
#include <stdarg.h>

#include "common/cognito/link.h"
#include "common/cognito/records.h"
#include "common/config/group_rules.h"

enum { MAX_PAGES = 100000, MAX_SHORT_LISTING = 1000 };

/* These members are required: a default value would disable the user, or make the record look
 * outdated. */
static up_error read_user(const json_t *described, up_listing *listing)
{
    if (!json_is_boolean(json_object_get(described, "Enabled")) ||
        !json_is_number(json_object_get(described, "UserLastModifiedDate")))
        return up_fail(UP_SERVICE_ERROR,
                       "Cognito listed a user without Enabled or UserLastModifiedDate");
    up_user_record *user = NULL;
    up_error error = up_record_of_user(described, &user);
    if (error == UP_OK)
        up_user_list_add(&listing->users, user);
    return error;
}

static up_error read_group(const json_t *described, up_listing *listing)
{
    UP_AUTO(up_group_record) group = { 0 };
    up_error error = up_record_of_group(described, &group);
    if (error == UP_OK)
        up_group_list_add(&listing->groups, &group);
    return error;
}

static const struct {
    const char *operation, *of, *items, *token;
    up_error (*read)(const json_t *described, up_listing *listing);
    up_quota quota;
} kinds[] = {
    [UP_LIST_USERS] = { "ListUsers", "Filter", "Users", "PaginationToken", read_user,
                        UP_QUOTA_USERS },
    [UP_LIST_MEMBERS] = { "ListUsersInGroup", "GroupName", "Users", "NextToken", read_user,
                          UP_QUOTA_USERS },
    [UP_LIST_GROUPS] = { "ListGroups", "", "Groups", "NextToken", read_group, UP_QUOTA_GROUPS },
    [UP_LIST_GROUPS_OF_USER] = { "AdminListGroupsForUser", "Username", "Groups", "NextToken",
                                 read_group, UP_QUOTA_MEMBERSHIPS },
};

static void wait_for_quota(up_pool *pool, up_quota quota)
{
    static const int per_second[] = {
        [UP_QUOTA_USERS] = 15, [UP_QUOTA_GROUPS] = 2, [UP_QUOTA_MEMBERSHIPS] = 25
    };
    up_quota_second *second = &up_link_of(pool)->seconds[quota];
    if (second->used == per_second[quota])
        poll(NULL, 0, up_deadline_left(second->ends));
    if (second->used == per_second[quota] || up_deadline_left(second->ends) == 0)
        *second = (up_quota_second){ .ends = up_deadline_in(UP_SECOND) };
    second->used++;
}

void up_listing_release(up_listing *listing)
{
    up_user_list_release(&listing->users);
    up_group_list_release(&listing->groups);
    up_text_release(&listing->token);
}

static up_error take_page(up_listing *listing, const json_t *page)
{
    const char *operation = kinds[listing->kind].operation;
    const json_t *items = json_object_get(page, kinds[listing->kind].items);
    const char *token = up_json_text(page, kinds[listing->kind].token);
    if (!json_is_array(items))
        return up_fail(UP_SERVICE_ERROR, "Cognito's reply to %s has no list", operation);
    if (up_text_is(token, listing->token) || ++listing->pages == MAX_PAGES)
        return up_fail(UP_SERVICE_ERROR, "Cognito's pages of %s do not end", operation);

    up_text_release(&listing->token);
    listing->token = up_text_copy(token);
    listing->is_done = !token || !*token;
    for (size_t i = 0; i < json_array_size(items); i++) {
        up_error error = kinds[listing->kind].read(json_array_get(items, i), listing);
        if (error != UP_OK)
            return error;
    }
    return UP_OK;
}

up_error up_listing_next(up_listing *listing)
{
    up_user_list_release(&listing->users);
    up_group_list_release(&listing->groups);

    UP_AUTO(json_t) *request = json_pack(
        "{ss si}", "UserPoolId", listing->pool->settings->user_pool_id, "Limit", UP_LARGEST_PAGE);
    up_json_set_text(request, kinds[listing->kind].of, listing->of);
    up_json_set_text(request, kinds[listing->kind].token, listing->token);
    wait_for_quota(listing->pool, kinds[listing->kind].quota);

    UP_AUTO(json_t) *page = NULL;
    up_error error = up_link_call(listing->pool, kinds[listing->kind].operation, request, &page);
    return error == UP_OK ? take_page(listing, page) : error;
}

/* Collects all pages of a listing that should be short in `all`. */
static up_error read_all_pages(up_listing *all)
{
    UP_AUTO(up_listing) page = { all->pool, all->kind, .of = all->of };
    while (!page.is_done) {
        up_error error = up_listing_next(&page);
        if (error != UP_OK)
            return error;
        for (size_t i = 0; i < page.users.count; i++)
            up_user_list_add(&all->users, UP_TAKE(page.users.items[i]));
        for (size_t i = 0; i < page.groups.count; i++)
            up_group_list_add(&all->groups, &page.groups.items[i]);
        if (all->users.count + all->groups.count > MAX_SHORT_LISTING)
            return up_fail(UP_SERVICE_ERROR, "Cognito's reply to %s has over %d items",
                           kinds[all->kind].operation, MAX_SHORT_LISTING);
    }
    return UP_OK;
}

up_error up_listing_all_users(up_pool *pool, const char *filter, up_user_list *ret_users)
{
    UP_AUTO(up_listing) all = { pool, UP_LIST_USERS, .of = filter };
    up_error error = read_all_pages(&all);
    if (error != UP_OK)
        return error;
    *ret_users = all.users;
    all.users = (up_user_list){ 0 };
    return UP_OK;
}

up_error up_listing_all_groups(up_pool *pool, const char *who, up_group_list *ret_groups)
{
    UP_AUTO(up_listing) all = { pool, UP_LIST_GROUPS_OF_USER, .of = who };
    up_error error = read_all_pages(&all);
    if (error != UP_OK)
        return error;
    *ret_groups = all.groups;
    all.groups = (up_group_list){ 0 };
    return UP_OK;
}

up_error up_listing_user(up_pool *pool, const char *sub, up_user_record **ret_record)
{
    UP_AUTO(up_text) *filter = up_text_format("sub = \"%s\"", sub);
    UP_AUTO(up_user_list) users = { 0 };
    up_error error = up_listing_all_users(pool, filter, &users);
    if (error != UP_OK)
        return error;
    bool is_found = users.count > 0 && up_text_is(users.items[0]->attributes.sub, sub);
    *ret_record = is_found ? UP_TAKE(users.items[0]) : NULL;
    return UP_OK;
}

up_error up_listing_contradiction(const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    UP_AUTO(json_t) *matter = json_vsprintf(format, arguments);
    va_end(arguments);
    return up_fail(UP_SERVICE_ERROR,
                   "Cognito's replies contradict each other: %s. Nothing was taken from them. If "
                   "the pool was changed just now, try again.",
                   json_string_value(matter));
}

/* Attributes that users can write are not compared, or any user could make every sync fail. */
up_error up_listing_check_agreement(const up_user_record *record, const up_user_record *other)
{
    bool agrees = record->enabled == other->enabled &&
                  up_text_is(record->username, other->username) &&
                  up_user_record_same_host_attributes(record, other);
    if (agrees || record->modified != other->modified)
        return UP_OK;
    return up_listing_contradiction("they describe %s in two ways", record->username);
}

up_error up_listing_confirm_groups(up_pool *pool, const char *who, const up_group_list *groups)
{
    UP_AUTO(up_group_list) again = { 0 };
    up_error error = up_listing_all_groups(pool, who, &again);
    if (error != UP_OK && !up_error_is(error, UP_USER_NOT_FOUND))
        return error;

    UP_AUTO(json_t) *names = up_group_list_names(groups);
    bool agrees = groups ? error == UP_OK && groups->count == again.count : error != UP_OK;
    for (size_t i = 0; agrees && i < again.count; i++)
        agrees = up_json_lists(names, again.items[i].name);
    return agrees ? UP_OK
                  : up_listing_contradiction("AdminListGroupsForUser gave two answers for %s", who);
}

up_error up_listing_groups_of(up_pool *pool, const char *who, up_group_list *ret_groups)
{
    UP_AUTO(up_strings) denied = up_groups_ever_denied(pool->settings);
    UP_AUTO(up_group_list) groups = { 0 };
    up_error error = up_listing_all_groups(pool, who, &groups);
    if (error == UP_OK && denied.count > 0)
        error = up_listing_confirm_groups(pool, who, &groups);
    if (error != UP_OK)
        return error;
    *ret_groups = groups;
    groups = (up_group_list){ 0 };
    return UP_OK;
}
