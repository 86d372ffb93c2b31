#include "common/cognito/survey.h"

#include <stdlib.h>

#include "common/base/clock.h"
#include "common/base/memory.h"
#include "common/cognito/listing.h"
#include "common/cognito/records.h"
#include "common/operations/operations.h"

enum { MAX_USERS = 250000, MAX_GROUPS = 20000 };

void up_survey_release(up_survey *survey)
{
    for (up_surveyed *user = survey->users; survey->count > 0; survey->count--, user++) {
        up_text_release(&user->sub);
        up_text_release(&user->username);
        up_text_release(&user->record);
        json_t_release(&user->groups);
    }
    up_free(UP_TAKE(survey->users));
    json_t_release(&survey->groups);
    json_t_release(&survey->to_fetch);
    json_t_release(&survey->listed);
    json_t_release(&survey->positions);
}

static bool wants_everyone(const up_survey *survey)
{
    return up_json_lists(survey->to_fetch, "*");
}

static up_surveyed *find_user(const up_survey *survey, const char *sub)
{
    const json_t *position = json_object_get(survey->positions, sub);
    return position ? &survey->users[json_integer_value(position)] : NULL;
}

static up_surveyed *add_user(up_survey *survey, const char *sub, const char *username)
{
    if (!survey->users || survey->count == survey->capacity) {
        survey->capacity = 2 * survey->capacity + UP_LARGEST_PAGE;
        survey->users = up_resize(survey->users, survey->capacity, sizeof *survey->users);
    }
    json_object_set_new(survey->positions, sub, json_integer((json_int_t)survey->count));
    up_surveyed *user = &survey->users[survey->count++];
    *user = (up_surveyed){ up_text_copy(sub), up_text_copy(username), .groups = json_array() };
    return user;
}

static up_surveyed *take_user(up_survey *survey, const json_t *record)
{
    const char *sub = up_json_text(record, "sub");
    up_surveyed *user = find_user(survey, sub);
    if (!user)
        user = add_user(survey, sub, up_json_text(record, "name"));
    if (user->record && user->modified > up_json_integer(record, "modified"))
        return user;

    up_text_release(&user->record);
    user->record = json_dumps(record, JSON_COMPACT);
    user->created = up_json_integer(record, "created");
    user->modified = up_json_integer(record, "modified");
    if (json_object_get(json_object_get(record, "attributes"), "dev:custom:gid"))
        survey->has_primary_gids = true;
    return user;
}

/* What may yet be spent on listing groups that bring no new users. */
typedef struct {
    int64_t requests;
    int64_t strangers;
} allowance;

static bool is_spent(const allowance *left)
{
    return left && (left->requests < 0 || left->strangers < 0);
}

/* Lists a group, or with NULL the pool. With an allowance it only notes who is a member. */
static up_cause list_users(up_survey *survey, const char *group, allowance *left)
{
    UP_AUTO(json_t) *name = group ? json_string(group) : NULL;
    UP_AUTO(up_listing) listing = { survey->pool, group ? UP_LIST_MEMBERS : UP_LIST_USERS,
                                    .of = group };
    up_cause cause = UP_OK;
    while (cause == UP_OK && !listing.is_done && !is_spent(left)) {
        cause = up_listing_next(&listing);
        for (size_t i = 0; i < json_array_size(listing.items); i++) {
            const json_t *record = json_array_get(listing.items, i);
            bool is_stranger = left && !find_user(survey, up_json_text(record, "sub"));
            up_surveyed *user = is_stranger ? NULL : take_user(survey, record);
            if (is_stranger)
                left->strangers--;
            else if (group && !up_json_lists(user->groups, group))
                json_array_append(user->groups, name);
        }
        if (left && !listing.is_done)
            left->requests--;
        if (survey->count > MAX_USERS)
            return up_fail(UP_LIMIT_EXCEEDED,
                           "allow_groups admits over %d users, the most that a host holds",
                           MAX_USERS);
    }
    if (!group || (cause != UP_OK && cause != UP_RESOURCE_NOT_FOUND))
        return cause;

    /* Cognito says the same of a missing pool, but then ListGroups fails too. */
    json_object_set_new(survey->listed, group, json_boolean(cause == UP_OK));
    if (cause != UP_OK)
        json_object_del(survey->groups, group);
    return UP_OK;
}

static up_cause list_allowed_users(up_survey *survey)
{
    if (wants_everyone(survey))
        return list_users(survey, NULL, NULL);
    up_cause cause = UP_OK;
    for (size_t i = 0; cause == UP_OK && i < json_array_size(survey->to_fetch); i++) {
        const char *group = json_string_value(json_array_get(survey->to_fetch, i));
        if (!json_object_get(survey->listed, group))
            cause = list_users(survey, group, NULL);
    }
    return cause;
}

static void take_groups(up_survey *survey, const json_t *records)
{
    for (size_t i = 0; i < json_array_size(records); i++) {
        json_t *record = json_array_get(records, i);
        json_object_set(survey->groups, up_json_text(record, "name"), record);
    }
}

/* Gives up on a pool whose groups far outnumber this host's users, unless one of them may be a
 * user's primary group, which no membership would tell. */
static up_cause list_groups(up_survey *survey, bool *ret_is_whole)
{
    bool needs_all = wants_everyone(survey) || survey->has_primary_gids;
    size_t most_pages = needs_all ? SIZE_MAX : 2 + survey->count / UP_LARGEST_PAGE;
    UP_AUTO(up_listing) listing = { survey->pool, .kind = UP_LIST_GROUPS };
    while (!listing.is_done && listing.pages < most_pages) {
        up_cause cause = up_listing_next(&listing);
        if (cause != UP_OK)
            return cause;
        take_groups(survey, listing.items);
        if (json_object_size(survey->groups) > MAX_GROUPS)
            return up_fail(UP_SERVICE_ERROR,
                           "Cognito lists over %d groups, more than a pool can have", MAX_GROUPS);
    }
    if (!listing.is_done)
        json_object_clear(survey->groups);
    *ret_is_whole = listing.is_done;
    return UP_OK;
}

/* As the keys of an object. One that ListGroups lacks is asked for all the same: if it is gone,
 * that says so for all its members at once. */
static up_cause groups_left_to_list(up_survey *survey, json_t **ret_names)
{
    UP_AUTO(json_t) *known = NULL;
    up_cause cause = up_db_rows(survey->pool->db,
                                UP_SQL("SELECT DISTINCT name FROM followed_members"
                                       " CROSS JOIN followed_users USING (sub) WHERE pool = ?1",
                                       up_sql_text(survey->pool->directory.pool)),
                                &known);
    if (cause != UP_OK)
        return cause;

    json_t *names = json_copy(survey->groups);
    for (size_t i = 0; i < json_array_size(known); i++)
        json_object_set_new(names, up_json_text(json_array_get(known, i), "name"), json_true());
    const char *name = NULL;
    json_t *exists = NULL;
    json_object_foreach(survey->listed, name, exists)
        json_object_del(names, name);
    *ret_names = names;
    return UP_OK;
}

/* Listing the other groups is worth it while it takes fewer requests than one for each user. No
 * call tells a group's size, so the only way to know is to try. The first sync gives up at the
 * first sign of a crowd; after a failed try, the next is a day later. */
static up_cause try_by_group(up_survey *survey)
{
    UP_AUTO(json_t) *names = NULL;
    up_cause cause = groups_left_to_list(survey, &names);
    int64_t users = (int64_t)survey->count;
    allowance left = {
        .requests = users - (int64_t)json_object_size(names),
        .strangers = survey->plan.tested ? INT64_MAX : UP_LARGEST_PAGE * (2 + users / 20),
    };
    up_survey_plan *plan = &survey->plan;
    bool failed_lately = plan->tested && !plan->by_group && llabs(up_now() - plan->tested) < UP_DAY;
    plan->by_group = false;
    if (cause != UP_OK || failed_lately)
        return cause;
    if (is_spent(&left)) {
        plan->tested = 0;
        return UP_OK;
    }

    const char *name = NULL;
    json_t *unused = NULL;
    json_object_foreach(names, name, unused)
        if (cause == UP_OK && !is_spent(&left))
            cause = list_users(survey, name, &left);
    *plan = (up_survey_plan){ .by_group = !is_spent(&left), .tested = up_now() };
    return cause;
}

/* Visits each membership that the directory has, and each user without any. A listing can miss
 * someone, so what it would take away is first asked about. */
static up_cause compare(up_row *row, void *context)
{
    up_survey *survey = context;
    const char *group = up_row_text(row, 2);
    up_surveyed *user = find_user(survey, up_row_text(row, 0));
    if (!user) {
        user = add_user(survey, up_row_text(row, 0), up_row_text(row, 1));
        user->is_unwelcome = true;
    }

    bool may_hold = group && !json_is_false(json_object_get(survey->listed, group));
    if (user->record)
        user->is_in_doubt |= may_hold && !up_json_lists(user->groups, group);
    else
        user->is_in_doubt |=
            wants_everyone(survey) || (may_hold && up_json_lists(survey->to_fetch, group));
    return UP_OK;
}

static bool knows_groups_of(const up_survey *survey, const up_surveyed *user)
{
    for (size_t i = 0; i < json_array_size(user->groups); i++)
        if (!json_object_get(survey->groups, json_string_value(json_array_get(user->groups, i))))
            return false;
    return survey->plan.by_group;
}

static up_cause ask_about(up_survey *survey, up_surveyed *user)
{
    UP_AUTO(json_t) *groups = NULL;
    /* The username of someone who was deleted may be another's alias by now. */
    const char *who = user->record ? user->username : user->sub;
    up_cause cause = up_listing_all(survey->pool, UP_LIST_GROUPS_OF_USER, who, &groups);
    if (cause != UP_OK && cause != UP_USER_NOT_FOUND)
        return cause;
    take_groups(survey, groups);
    json_decref(user->groups);
    user->groups = up_records_names(groups);
    user->is_unwelcome = cause != UP_OK || !up_groups_admit(survey->to_fetch, user->groups);
    return UP_OK;
}

up_cause up_survey_take(up_survey *survey)
{
    survey->groups = json_object();
    survey->listed = json_object();
    survey->positions = json_object();
    survey->to_fetch = up_groups_to_fetch(survey->pool->settings);

    bool has_all_groups = false;
    up_cause cause = list_allowed_users(survey);
    if (cause == UP_OK)
        cause = list_groups(survey, &has_all_groups);
    if (cause == UP_OK && has_all_groups)
        cause = try_by_group(survey);
    else
        survey->plan = (up_survey_plan){ 0 };
    if (cause == UP_OK)
        cause = up_db_each(survey->pool->db,
                           UP_SQL("SELECT sub, username, name FROM followed_users"
                                  " LEFT JOIN followed_members USING (sub) WHERE pool = ?1",
                                  up_sql_text(survey->pool->directory.pool)),
                           compare, survey);

    for (size_t i = 0; cause == UP_OK && i < survey->count; i++) {
        up_surveyed *user = &survey->users[i];
        if (user->is_in_doubt || (user->record && !knows_groups_of(survey, user)))
            cause = ask_about(survey, user);
    }
    return cause;
}
