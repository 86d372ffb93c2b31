#include "common/cognito/listing.h"

#include <poll.h>

#include "common/cognito/link.h"
#include "common/cognito/records.h"
#include "common/operations/operations.h"

enum { MAX_PAGES = 100000, MAX_SHORT_LISTING = 1000 };

static const struct {
    const char *operation, *of, *items, *token;
    up_cause (*read)(const json_t *described, json_t **ret_record);
    up_quota quota;
} kinds[] = {
    [UP_LIST_USERS] = { "ListUsers", "Filter", "Users", "PaginationToken", up_record_of_user,
                        UP_QUOTA_USERS },
    [UP_LIST_MEMBERS] = { "ListUsersInGroup", "GroupName", "Users", "NextToken", up_record_of_user,
                          UP_QUOTA_USERS },
    [UP_LIST_GROUPS] = { "ListGroups", "", "Groups", "NextToken", up_record_of_group,
                         UP_QUOTA_GROUPS },
    [UP_LIST_GROUPS_OF_USER] = { "AdminListGroupsForUser", "Username", "Groups", "NextToken",
                                 up_record_of_group, UP_QUOTA_MEMBERSHIPS },
};

static void keep_pace(up_pool *pool, up_quota quota)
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
    json_t_release(&listing->items);
    up_text_release(&listing->token);
}

static up_cause take_page(up_listing *listing, const json_t *page)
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
        json_t *record = NULL;
        up_cause cause = kinds[listing->kind].read(json_array_get(items, i), &record);
        if (cause != UP_OK)
            return cause;
        json_array_append_new(listing->items, record);
    }
    return UP_OK;
}

up_cause up_listing_next(up_listing *listing)
{
    json_decref(listing->items);
    listing->items = json_array();

    UP_AUTO(json_t) *request = json_pack(
        "{ss si}", "UserPoolId", listing->pool->settings->user_pool_id, "Limit", UP_LARGEST_PAGE);
    up_json_set_text(request, kinds[listing->kind].of, listing->of);
    up_json_set_text(request, kinds[listing->kind].token, listing->token);
    keep_pace(listing->pool, kinds[listing->kind].quota);

    UP_AUTO(json_t) *page = NULL;
    up_cause cause = up_link_call(listing->pool, kinds[listing->kind].operation, request, &page);
    return cause == UP_OK ? take_page(listing, page) : cause;
}

up_cause up_listing_all(up_pool *pool, up_listing_kind kind, const char *of, json_t **ret_items)
{
    UP_AUTO(json_t) *items = json_array();
    UP_AUTO(up_listing) listing = { pool, kind, .of = of };
    while (!listing.is_done) {
        up_cause cause = up_listing_next(&listing);
        if (cause != UP_OK)
            return cause;
        json_array_extend(items, listing.items);
        if (json_array_size(items) > MAX_SHORT_LISTING)
            return up_fail(UP_SERVICE_ERROR, "Cognito's reply to %s has over %d items",
                           kinds[kind].operation, MAX_SHORT_LISTING);
    }
    *ret_items = UP_TAKE(items);
    return UP_OK;
}
