#include "userpool/import/remote_check.h"

#include "common/directory/replica.h"
#include "common/rules/attributes.h"
#include "userpool/cognito/addresses.h"

enum { MAX_GROUPS_OF_A_USER = 100 }; /* Cognito's limit */

static const json_t *schema_of(const up_import_job *job, const char *attribute)
{
    return up_pool_attribute(job->bulk.description, attribute);
}

/* With `refuse_taken`, an alias that someone has claimed already is an error. */
static up_error claim_aliases(up_import_job *job, const json_t *attributes, bool refuse_taken)
{
    const json_t *names = json_object_get(job->bulk.description, "AliasAttributes");
    for (size_t i = 0; i < json_array_size(names); i++) {
        const char *name = json_string_value(json_array_get(names, i));
        const char *value = name ? up_json_text(attributes, name) : NULL;
        const up_contact *contact = up_contact_named(name);
        if (!value || (contact && !up_contact_is_verified(contact, attributes)))
            continue;
        if (refuse_taken && json_object_get(job->aliases, value)) {
            return up_error_in_field(
                up_fail(UP_ALIAS_EXISTS, "An account with the %s already exists.", name), name);
        }
        json_object_set(job->aliases, value, json_true());
    }
    return UP_OK;
}

up_error up_remote_prepare(up_import_job *job)
{
    up_error error = up_bulk_open(&job->bulk);
    if (error == UP_OK)
        error = up_bulk_prefetch_users(&job->bulk);

    /* The directory lacks those whom this host does not admit, yet their uids are taken. */
    const char *name = NULL;
    json_t *text = NULL;
    json_object_foreach(job->bulk.users, name, text) {
        UP_AUTO(json_t) *user = json_loads(json_string_value(text), 0, NULL);
        const json_t *attributes = json_object_get(user, "Attributes");
        (void)claim_aliases(job, attributes, false);
        if (up_json_text(attributes, UP_UID_ATTRIBUTE))
            json_object_set(job->summary.spoken_for, up_json_text(attributes, UP_UID_ATTRIBUTE),
                            json_object_get(user, "Username"));
    }
    return error;
}

up_error up_remote_replicate_groups(up_import_job *job)
{
    const char *name = NULL;
    json_t *group = NULL;
    json_object_foreach(job->bulk.groups, name, group) {
        up_error error =
            up_replica_put_group(&job->pool->directory, name, up_json_text(group, "Description"));
        if (error != UP_OK && !up_replica_is_refusal(error))
            return error;
    }
    return UP_OK;
}

static bool is_within(const json_t *bounds, const char *lower, const char *upper, int64_t number)
{
    int64_t minimum = 0;
    int64_t maximum = INT64_MAX;
    (void)up_text_to_number(up_json_text(bounds, lower), 0, INT64_MAX, &minimum);
    (void)up_text_to_number(up_json_text(bounds, upper), 0, INT64_MAX, &maximum);
    return number >= minimum && number <= maximum;
}

static up_error check_attribute(const json_t *schema, const char *name, const char *value)
{
    if (!schema)
        return up_fail(UP_INVALID_PARAMETER,
                       "The pool has no attribute %s. Add it there, or give --ignore-column.",
                       name);
    int64_t number = 0;
    bool fits = is_within(json_object_get(schema, "StringAttributeConstraints"), "MinLength",
                          "MaxLength", (int64_t)up_text_characters(value));
    if (up_text_is(up_json_text(schema, "AttributeDataType"), "Number"))
        fits = up_text_to_number(value + (*value == '-'), 0, INT64_MAX, &number) &&
               (*value == '-' || is_within(json_object_get(schema, "NumberAttributeConstraints"),
                                           "MinValue", "MaxValue", number));
    return fits ? UP_OK
                : up_fail(UP_INVALID_PARAMETER, "The value does not fit the pool's schema for %s.",
                          name);
}

static up_error check_name(const up_import_job *job, const char *name)
{
    const json_t *naming = json_object_get(job->bulk.description, "UsernameAttributes");
    const json_t *aliases = json_object_get(job->bulk.description, "AliasAttributes");
    bool is_named = json_array_size(naming) == 0;
    for (const up_contact *by = up_contacts; by < up_contacts + UP_CONTACT_COUNT; by++) {
        if (up_json_lists(aliases, by->name) && by->matches(name))
            return up_fail(UP_INVALID_PARAMETER,
                           "The username cannot be %s, since the pool has those as aliases.",
                           by->noun);
        is_named |= up_json_lists(naming, by->name) && by->matches(name);
    }
    return is_named ? UP_OK
                    : up_fail(UP_INVALID_PARAMETER,
                              "The pool names its users by %s, and this one "
                              "has none.",
                              json_string_value(json_array_get(naming, 0)));
}

/* As for create-user: written into the pool, a uid holds on every host, and cannot clash with the
 * hash of a sub that is not known yet. */
static up_error settle_uid(up_import_job *job, up_candidate *user)
{
    const char *given = up_json_text(user->attributes, UP_UID_ATTRIBUTE);
    const char *holder = given ? up_json_text(job->summary.spoken_for, given) : NULL;
    if (holder) {
        return up_error_in_field(
            up_fail(UP_INVALID_PARAMETER, "The uid %s is that of the pool's %s.", given, holder),
            UP_UID_ATTRIBUTE);
    }
    uint32_t uid = 0;
    up_error error = given ? UP_OK : up_directory_pick_id(&job->pool->directory, &uid);
    if (uid)
        json_object_set_new(user->attributes, UP_UID_ATTRIBUTE, json_sprintf("%u", uid));
    if (uid && schema_of(job, UP_UID_ATTRIBUTE))
        json_object_set(job->picked_uids, user->name,
                        json_object_get(user->attributes, UP_UID_ATTRIBUTE));
    return error;
}

up_error up_remote_check(up_import_job *job, up_candidate *user)
{
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(user->attributes, name, value) {
        up_error error = check_attribute(schema_of(job, name), name, json_string_value(value));
        if (error != UP_OK)
            return up_error_in_field(error, name);
    }
    if (json_array_size(user->entry->groups) > MAX_GROUPS_OF_A_USER) {
        return up_error_in_field(up_fail(UP_INVALID_PARAMETER,
                                         "A user can be in at most %d groups.",
                                         MAX_GROUPS_OF_A_USER),
                                 "groups");
    }
    up_error error = check_name(job, user->name);
    if (error == UP_OK)
        error = claim_aliases(job, user->attributes, true);
    return error == UP_OK ? settle_uid(job, user) : error;
}
