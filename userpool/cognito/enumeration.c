#include "userpool/cognito/enumeration.h"

#include <stdlib.h>

#include "common/base/clock.h"
#include "common/base/memory.h"
#include "common/cognito/listing.h"
#include "common/cognito/records.h"
#include "common/config/group_rules.h"
#include "common/rules/attributes.h"
#include "userpool/operations/operations.h"

enum { MAX_USERS = 250000, MAX_GROUPS = 20000, MAX_DISPUTED = 20, PAGES_OF_A_SAMPLE = 5 };

void up_enumeration_release(up_enumeration *enumeration)
{
    for (up_enumerated_user *user = enumeration->users; enumeration->count > 0;
         enumeration->count--, user++) {
        up_text_release(&user->sub);
        up_text_release(&user->username);
        up_user_record_release(&user->record);
        json_t_release(&user->groups);
    }
    up_free(UP_TAKE(enumeration->users));
    up_group_list_release(&enumeration->groups);
    json_t_release(&enumeration->group_positions);
    up_strings_release(&enumeration->to_fetch);
    up_strings_release(&enumeration->denied);
    json_t_release(&enumeration->listed);
    json_t_release(&enumeration->positions);
}

static bool wants_everyone(const up_enumeration *enumeration)
{
    return up_strings_have(&enumeration->to_fetch, "*");
}

static up_enumerated_user *find_user(const up_enumeration *enumeration, const char *sub)
{
    const json_t *position = json_object_get(enumeration->positions, sub);
    return position ? &enumeration->users[json_integer_value(position)] : NULL;
}

static up_enumerated_user *add_user(up_enumeration *enumeration, const char *sub,
                                    const char *username)
{
    if (!enumeration->users || enumeration->count == enumeration->capacity) {
        enumeration->capacity = 2 * enumeration->capacity + UP_LARGEST_PAGE;
        enumeration->users =
            up_resize(enumeration->users, enumeration->capacity, sizeof *enumeration->users);
    }
    json_object_set_new(enumeration->positions, sub, json_integer((json_int_t)enumeration->count));
    up_enumerated_user *user = &enumeration->users[enumeration->count++];
    *user =
        (up_enumerated_user){ up_text_copy(sub), up_text_copy(username), .groups = json_array() };
    return user;
}

/* Takes over *record, unless the user has a newer one. */
static up_error take_record(up_enumeration *enumeration, up_enumerated_user *user,
                            up_user_record **record)
{
    up_error error = user->record ? up_listing_check_agreement(user->record, *record) : UP_OK;
    if (error != UP_OK || (user->record && user->record->modified > (*record)->modified))
        return error;

    up_user_record_release(&user->record);
    user->record = UP_TAKE(*record);
    enumeration->has_primary_gids |= up_user_record_has(user->record, UP_ATTR_GID);
    return UP_OK;
}

/* The budget for listing groups only to learn memberships: the requests that are left, and how many
 * more members who do not belong on this host may be seen. */
typedef struct {
    int64_t requests;
    int64_t outsiders;
} budget;

static bool is_spent(const budget *left)
{
    return left && (left->requests < 0 || left->outsiders < 0);
}

/* Lists the members of a group, or with NULL all users. With a budget it adds no users, and only
 * notes the memberships of known ones. */
static up_error list_users(up_enumeration *enumeration, const char *group, budget *left)
{
    UP_AUTO(json_t) *name = group ? json_string(group) : NULL;
    UP_AUTO(up_listing) listing = { enumeration->pool, group ? UP_LIST_MEMBERS : UP_LIST_USERS,
                                    .of = group };
    up_error error = UP_OK;
    while (error == UP_OK && !listing.is_done && !is_spent(left)) {
        error = up_listing_next(&listing);
        for (size_t i = 0; error == UP_OK && i < listing.users.count; i++) {
            const up_user_record *record = listing.users.items[i];
            up_enumerated_user *user = find_user(enumeration, record->attributes.sub);
            if (!user && left) {
                left->outsiders--;
                continue;
            }
            if (!user)
                user = add_user(enumeration, record->attributes.sub, record->username);
            error = take_record(enumeration, user, &listing.users.items[i]);
            if (group && !up_json_lists(user->groups, group))
                json_array_append(user->groups, name);
        }
        if (left && !listing.is_done)
            left->requests--;
        if (enumeration->count > MAX_USERS)
            return up_fail(UP_LIMIT_EXCEEDED,
                           "allow_groups admits over %d users, the most that a host holds",
                           MAX_USERS);
    }
    if (!group || (error != UP_OK && !up_error_is(error, UP_RESOURCE_NOT_FOUND)))
        return error;

    /* A group counts as missing only once ListGroups agrees; see settle_groups(). */
    json_object_set_new(enumeration->listed, group, json_boolean(error == UP_OK));
    return UP_OK;
}

static bool is_gone(const up_enumeration *enumeration, const char *group)
{
    return json_is_false(json_object_get(enumeration->listed, group));
}

static up_error list_allowed_users(up_enumeration *enumeration)
{
    if (wants_everyone(enumeration))
        return list_users(enumeration, NULL, NULL);
    UP_AUTO(up_strings) done = { 0 };
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < enumeration->to_fetch.count; i++) {
        const char *group = enumeration->to_fetch.items[i];
        if (!up_strings_have(&done, group) && !is_gone(enumeration, group))
            error = list_users(enumeration, group, NULL);
        up_strings_add(&done, group);
    }
    return error;
}

/* The attributes are compared too, because a faulty reply can lack some and still have the same
 * time of modification. */
static void note_if_unchanged(const up_replicated_user *held, void *context)
{
    up_enumeration *enumeration = context;
    enumeration->held++;
    up_enumerated_user *user = find_user(enumeration, held->sub);
    if (!user)
        return;

    const up_user_record *listed = user->record;
    user->is_unchanged = listed->modified == held->modified && listed->enabled == held->enabled;
    for (up_attribute_id id = 0; id < UP_ATTR_COUNT; id++)
        if (held->relies_on[id] && !up_user_record_has(listed, id))
            user->is_unchanged = false;
}

static up_error read_again(up_enumeration *enumeration, up_enumerated_user *user)
{
    UP_AUTO(up_user_record) *record = NULL;
    up_error error = up_listing_user(enumeration->pool, user->sub, &record);
    return record ? take_record(enumeration, user, &record) : error;
}

/* Reads new and changed records a second time: one by one, or all, whichever takes fewer requests.
 * A host's first sync has nothing to compare them with, and reads them once. */
static up_error confirm_records(up_enumeration *enumeration)
{
    up_error error =
        up_sync_each_user(&enumeration->pool->directory, note_if_unchanged, enumeration);
    if (error != UP_OK || enumeration->held == 0)
        return error;

    size_t changed = 0;
    for (size_t i = 0; i < enumeration->count; i++)
        changed += !enumeration->users[i].is_unchanged;
    if (changed > 1 + enumeration->count / UP_LARGEST_PAGE)
        return list_allowed_users(enumeration);
    for (size_t i = 0; error == UP_OK && i < enumeration->count; i++)
        if (!enumeration->users[i].is_unchanged)
            error = read_again(enumeration, &enumeration->users[i]);
    return error;
}

bool up_enumeration_has_group(const up_enumeration *enumeration, const char *name)
{
    return json_object_get(enumeration->group_positions, name) != NULL;
}

/* Adds the groups, each in the place of any earlier record of the same name. */
static void add_groups(up_enumeration *enumeration, const up_group_list *added)
{
    up_group_list *groups = &enumeration->groups;
    for (size_t i = 0; i < added->count; i++) {
        const up_group_record *group = &added->items[i];
        const json_t *position = json_object_get(enumeration->group_positions, group->name);
        if (position) {
            up_group_record *earlier = &groups->items[json_integer_value(position)];
            up_group_record_release(earlier);
            *earlier = up_group_record_copy(group);
        } else {
            json_object_set_new(enumeration->group_positions, group->name,
                                json_integer((json_int_t)groups->count));
            up_group_list_add(groups, group);
        }
    }
}

static void forget_groups(up_enumeration *enumeration)
{
    up_group_list_release(&enumeration->groups);
    json_object_clear(enumeration->group_positions);
}

static up_error list_groups(up_enumeration *enumeration, bool needs_all)
{
    forget_groups(enumeration);
    size_t most_pages = needs_all ? SIZE_MAX : 2 + enumeration->count / UP_LARGEST_PAGE;
    UP_AUTO(up_listing) listing = { enumeration->pool, .kind = UP_LIST_GROUPS };
    while (!listing.is_done && listing.pages < most_pages) {
        up_error error = up_listing_next(&listing);
        if (error != UP_OK)
            return error;
        add_groups(enumeration, &listing.groups);
        if (enumeration->groups.count > MAX_GROUPS)
            return up_fail(UP_SERVICE_ERROR,
                           "Cognito lists over %d groups, more than a pool can have", MAX_GROUPS);
    }
    if (!listing.is_done)
        forget_groups(enumeration);
    enumeration->has_all_groups = listing.is_done;
    return UP_OK;
}

/* The first group on whose existence ListGroups and ListUsersInGroup disagree, or NULL. */
static const char *disputed_group(const up_enumeration *enumeration)
{
    const char *name = NULL;
    json_t *exists = NULL;
    json_object_foreach(enumeration->listed, name, exists)
        if (json_is_true(exists) != up_enumeration_has_group(enumeration, name))
            return name;
    return NULL;
}

/* A group may be made or deleted between two requests, so ListGroups gets a second chance. */
static up_error settle_groups(up_enumeration *enumeration)
{
    up_error error = disputed_group(enumeration) ? list_groups(enumeration, true) : UP_OK;
    const char *name = disputed_group(enumeration);
    if (error != UP_OK || !name)
        return error;
    bool is_listed = is_gone(enumeration, name);
    return up_listing_contradiction("ListGroups %s the group %s, but ListUsersInGroup %s it",
                                    is_listed ? "has" : "lacks", name,
                                    is_listed ? "does not find" : "finds");
}

/* Lists the pool's groups. It gives up if they far outnumber this host's users, unless all are
 * needed: one may be a user's primary group, which no membership would reveal, or an allowed one
 * may seem to be gone. Any known or denied group that ListGroups lacks is asked for by name. */
static up_error enumerate_groups(up_enumeration *enumeration)
{
    UP_AUTO(json_t) *names = json_array();
    up_error error =
        up_sync_known_groups(&enumeration->pool->directory, &enumeration->denied, names);
    bool needs_all = wants_everyone(enumeration) || enumeration->has_primary_gids;
    for (size_t i = 0; i < json_array_size(names); i++)
        needs_all |= is_gone(enumeration, json_string_value(json_array_get(names, i)));
    if (error == UP_OK)
        error = list_groups(enumeration, needs_all);
    if (error != UP_OK || !enumeration->has_all_groups)
        return error;

    for (size_t i = 0; error == UP_OK && i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        if (up_enumeration_has_group(enumeration, name) ||
            json_object_get(enumeration->listed, name))
            continue;
        error = list_users(enumeration, name, &(budget){ 0 });
        /* If the group exists, then ListGroups was cut short, perhaps by thousands of groups. */
        if (error == UP_OK)
            error = settle_groups(enumeration);
    }
    return error == UP_OK ? settle_groups(enumeration) : error;
}

/* A denied group is listed twice, because a page that missed a member would let them in. */
static json_t *groups_left_to_list(const up_enumeration *enumeration)
{
    json_t *names = json_array();
    for (size_t i = 0; i < enumeration->groups.count; i++) {
        const char *name = enumeration->groups.items[i].name;
        if (wants_everyone(enumeration) || !up_strings_have(&enumeration->to_fetch, name))
            json_array_append_new(names, json_string(name));
        if (up_strings_have_any_case(&enumeration->denied, name))
            json_array_append_new(names, json_string(name));
    }
    return names;
}

/* Listing the members of the other groups is worthwhile while it takes fewer requests than one for
 * each user. No call tells a group's size, so the only way to know is to try. The first sync gives
 * up as soon as it sees many members who do not belong on this host. After a failed try, the next
 * is a day later. */
static up_error try_by_group(up_enumeration *enumeration)
{
    UP_AUTO(json_t) *names = groups_left_to_list(enumeration);
    int64_t users = (int64_t)enumeration->count;
    budget left = {
        .requests = users - (int64_t)json_array_size(names),
        .outsiders = enumeration->plan.tested ? INT64_MAX : UP_LARGEST_PAGE * (2 + users / 20),
    };
    up_membership_plan *plan = &enumeration->plan;
    bool failed_lately = plan->tested && !plan->by_group && llabs(up_now() - plan->tested) < UP_DAY;
    plan->by_group = false;
    if (failed_lately)
        return UP_OK;
    if (is_spent(&left)) {
        plan->tested = 0;
        return UP_OK;
    }

    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && !is_spent(&left) && i < json_array_size(names); i++)
        error = list_users(enumeration, json_string_value(json_array_get(names, i)), &left);
    *plan = (up_membership_plan){ .by_group = !is_spent(&left), .tested = up_now() };
    return error == UP_OK ? settle_groups(enumeration) : error;
}

/* Compares a membership in the directory with the listings. A listing can miss someone, so a user
 * who would lose anything is marked to be asked about individually. */
static void compare(const char *sub, const char *username, const char *group, void *context)
{
    up_enumeration *enumeration = context;

    up_enumerated_user *user = find_user(enumeration, sub);
    if (!user) {
        user = add_user(enumeration, sub, username);
        user->is_unwelcome = true;
    }

    bool may_hold = group && !is_gone(enumeration, group);
    if (user->record)
        user->is_in_doubt |= may_hold && !up_json_lists(user->groups, group);
    else
        user->is_in_doubt |= wants_everyone(enumeration) ||
                             (may_hold && up_strings_have(&enumeration->to_fetch, group));
}

static bool knows_groups_of(const up_enumeration *enumeration, const up_enumerated_user *user)
{
    for (size_t i = 0; i < json_array_size(user->groups); i++)
        if (!up_enumeration_has_group(enumeration,
                                      json_string_value(json_array_get(user->groups, i))))
            return false;
    return enumeration->plan.by_group;
}

static bool lacks_any(const json_t *names, const json_t *wanted)
{
    for (size_t i = 0; i < json_array_size(wanted); i++)
        if (!up_json_lists(names, json_string_value(json_array_get(wanted, i))))
            return true;
    return false;
}

/* Listings lag, and the pool changes during a sync, but that explains only a few users. */
static up_error count_dispute(up_enumeration *enumeration, const up_enumerated_user *user)
{
    size_t users = enumeration->held > 0 ? enumeration->held : enumeration->count;
    if (++enumeration->disputed <= MAX_DISPUTED && 2 * enumeration->disputed <= users)
        return UP_OK;
    return up_listing_contradiction("the listings and AdminListGroupsForUser disagree about %zu of "
                                    "%zu users, such as %s",
                                    enumeration->disputed, users, user->username);
}

/* Where memberships do not come from listings, nothing else would show that a reply has left one
 * out. So a group that anyone has lost is listed, as far as a few pages go. */
static up_error sample_lost_groups(up_enumeration *enumeration, const json_t *held,
                                   const json_t *names)
{
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < json_array_size(held); i++) {
        const char *name = json_string_value(json_array_get(held, i));
        if (!up_json_lists(names, name) && !json_object_get(enumeration->listed, name))
            error = list_users(enumeration, name, &(budget){ PAGES_OF_A_SAMPLE - 1, INT64_MAX });
    }
    return error;
}

/* Compares the reply about a user's groups with the listings and the directory, and asks again if
 * this reply alone would decide something. `groups` is NULL if the reply says that the user does
 * not exist. */
static up_error check_reply(up_enumeration *enumeration, up_enumerated_user *user, const char *who,
                            const up_group_list *groups)
{
    UP_AUTO(json_t) *names = up_group_list_names(groups);
    bool stays = groups && up_groups_admit(&enumeration->to_fetch, groups);
    if (!user->record && !stays)
        return UP_OK;

    UP_AUTO(json_t) *held = json_array();
    up_error error = up_sync_groups_of(&enumeration->pool->directory, user->sub, held);
    bool has_listings = user->record && enumeration->plan.by_group;
    if (error == UP_OK && !has_listings)
        error = sample_lost_groups(enumeration, held, names);

    bool has_less = !groups || lacks_any(names, user->groups);
    bool has_more = !user->record || (has_listings && lacks_any(user->groups, names));
    bool may_be_denied =
        enumeration->denied.count > 0 && (!user->is_unchanged || lacks_any(held, names));
    if (error == UP_OK && (has_less || has_more))
        error = count_dispute(enumeration, user);
    if (error == UP_OK &&
        (has_less || (!has_listings && (lacks_any(names, held) || may_be_denied))))
        error = up_listing_confirm_groups(enumeration->pool, who, groups);
    return error;
}

static up_error ask_about(up_enumeration *enumeration, up_enumerated_user *user)
{
    UP_AUTO(up_group_list) groups = { 0 };
    /* The username of someone who was deleted may be another's alias by now. */
    const char *who = user->record ? user->username : user->sub;
    up_error error = up_listing_all_groups(enumeration->pool, who, &groups);
    bool exists = error == UP_OK;
    if (exists || up_error_is(error, UP_USER_NOT_FOUND))
        error = check_reply(enumeration, user, who, exists ? &groups : NULL);
    if (error != UP_OK)
        return error;

    add_groups(enumeration, &groups);
    UP_AUTO(json_t) *listed_in = user->groups;
    user->groups = up_group_list_names(&groups);
    user->is_unwelcome = !exists || !up_groups_admit(&enumeration->to_fetch, &groups);
    /* A denial ends only when the listing agrees. */
    for (size_t i = 0; i < json_array_size(listed_in); i++) {
        const char *name = json_string_value(json_array_get(listed_in, i));
        if (up_strings_have_any_case(&enumeration->denied, name) &&
            !up_json_lists(user->groups, name))
            json_array_append(user->groups, json_array_get(listed_in, i));
    }
    return UP_OK;
}

up_error up_enumeration_run(up_enumeration *enumeration)
{
    enumeration->group_positions = json_object();
    enumeration->listed = json_object();
    enumeration->positions = json_object();
    enumeration->to_fetch = up_groups_to_fetch(enumeration->pool->settings);
    enumeration->denied = up_groups_ever_denied(enumeration->pool->settings);

    up_error error = list_allowed_users(enumeration);
    if (error == UP_OK)
        error = confirm_records(enumeration);
    if (error == UP_OK)
        error = enumerate_groups(enumeration);
    if (error == UP_OK && enumeration->has_all_groups)
        error = try_by_group(enumeration);
    else
        enumeration->plan = (up_membership_plan){ 0 };
    if (error == UP_OK)
        error = up_sync_each_membership(&enumeration->pool->directory, compare, enumeration);

    for (size_t i = 0; error == UP_OK && i < enumeration->count; i++) {
        up_enumerated_user *user = &enumeration->users[i];
        if (user->is_in_doubt || (user->record && !knows_groups_of(enumeration, user)))
            error = ask_about(enumeration, user);
    }
    return error;
}
