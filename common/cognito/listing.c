#include "common/cognito/listing.h"

#include <poll.h>
#include <stdarg.h>

#include "common/cognito/link.h"
#include "common/cognito/records.h"
#include "common/config/group_rules.h"
#include "common/rules/attributes.h"

enum { MAX_PAGES = 100000, MAX_SHORT_LISTING = 1000 };

/* A default would disable the user, or pass their record over as an old one. */
static up_error read_user(const json_t *described, json_t **ret_record)
{
    if (!json_is_boolean(json_object_get(described, "Enabled")) ||
        !json_is_number(json_object_get(described, "UserLastModifiedDate")))
        return up_fail(UP_SERVICE_ERROR,
                       "Cognito listed a user without Enabled or UserLastModifiedDate");
    return up_record_of_user(described, ret_record);
}

static const struct {
    const char *operation, *of, *items, *token;
    up_error (*read)(const json_t *described, json_t **ret_record);
    up_quota quota;
} kinds[] = {
    [UP_LIST_USERS] = { "ListUsers", "Filter", "Users", "PaginationToken", read_user,
                        UP_QUOTA_USERS },
    [UP_LIST_MEMBERS] = { "ListUsersInGroup", "GroupName", "Users", "NextToken", read_user,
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
        json_t *record = NULL;
        up_error error = kinds[listing->kind].read(json_array_get(items, i), &record);
        if (error != UP_OK)
            return error;
        json_array_append_new(listing->items, record);
    }
    return UP_OK;
}

up_error up_listing_next(up_listing *listing)
{
    json_decref(listing->items);
    listing->items = json_array();

    UP_AUTO(json_t) *request = json_pack(
        "{ss si}", "UserPoolId", listing->pool->settings->user_pool_id, "Limit", UP_LARGEST_PAGE);
    up_json_set_text(request, kinds[listing->kind].of, listing->of);
    up_json_set_text(request, kinds[listing->kind].token, listing->token);
    keep_pace(listing->pool, kinds[listing->kind].quota);

    UP_AUTO(json_t) *page = NULL;
    up_error error = up_link_call(listing->pool, kinds[listing->kind].operation, request, &page);
    return error == UP_OK ? take_page(listing, page) : error;
}

up_error up_listing_all(up_pool *pool, up_listing_kind kind, const char *of, json_t **ret_items)
{
    UP_AUTO(json_t) *items = json_array();
    UP_AUTO(up_listing) listing = { pool, kind, .of = of };
    while (!listing.is_done) {
        up_error error = up_listing_next(&listing);
        if (error != UP_OK)
            return error;
        json_array_extend(items, listing.items);
        if (json_array_size(items) > MAX_SHORT_LISTING)
            return up_fail(UP_SERVICE_ERROR, "Cognito's reply to %s has over %d items",
                           kinds[kind].operation, MAX_SHORT_LISTING);
    }
    *ret_items = UP_TAKE(items);
    return UP_OK;
}

up_error up_listing_user(up_pool *pool, const char *sub, json_t **ret_record)
{
    UP_AUTO(up_text) *filter = up_text_format("sub = \"%s\"", sub);
    UP_AUTO(json_t) *users = NULL;
    up_error error = up_listing_all(pool, UP_LIST_USERS, filter, &users);
    json_t *record = json_array_get(users, 0);
    if (error == UP_OK)
        *ret_record = up_text_is(up_json_text(record, "sub"), sub) ? json_incref(record) : NULL;
    return error;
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

/* What users can write is left out, or any of them could make every host's sync fail. */
static json_t *admins_part(const json_t *record)
{
    json_t *part = json_pack("{sO sO}", "enabled", json_object_get(record, "enabled"), "name",
                             json_object_get(record, "name"));
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(json_object_get(record, "attributes"), name, value)
        if (up_text_starts(name, UP_HOST_PREFIX))
            json_object_set(part, name, value);
    return part;
}

up_error up_listing_check_agreement(const json_t *record, const json_t *other)
{
    UP_AUTO(json_t) *one = admins_part(record);
    UP_AUTO(json_t) *two = admins_part(other);
    if (up_json_integer(record, "modified") != up_json_integer(other, "modified") ||
        json_equal(one, two))
        return UP_OK;
    return up_listing_contradiction("they describe %s in two ways", up_json_text(record, "name"));
}

up_error up_listing_confirm_groups(up_pool *pool, const char *who, const json_t *groups)
{
    UP_AUTO(json_t) *again = NULL;
    up_error error = up_listing_all(pool, UP_LIST_GROUPS_OF_USER, who, &again);
    if (error != UP_OK && !up_error_is(error, UP_USER_NOT_FOUND))
        return error;

    UP_AUTO(json_t) *names = up_records_names(groups);
    bool agrees = !groups == !again && json_array_size(groups) == json_array_size(again);
    for (size_t i = 0; agrees && i < json_array_size(again); i++)
        agrees = up_json_lists(names, up_json_text(json_array_get(again, i), "name"));
    return agrees ? UP_OK
                  : up_listing_contradiction("AdminListGroupsForUser gave two answers for %s", who);
}

up_error up_listing_groups_of(up_pool *pool, const char *who, json_t **ret_groups)
{
    UP_AUTO(json_t) *denied = up_groups_ever_denied(pool->settings);
    UP_AUTO(json_t) *groups = NULL;
    up_error error = up_listing_all(pool, UP_LIST_GROUPS_OF_USER, who, &groups);
    if (error == UP_OK && json_array_size(denied) > 0)
        error = up_listing_confirm_groups(pool, who, groups);
    if (error == UP_OK)
        *ret_groups = UP_TAKE(groups);
    return error;
}
