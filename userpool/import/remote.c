/* Importing into a pool that has no transactions and takes no status, by its ordinary calls. */
#include <poll.h>

#include "common/directory/login_names.h"
#include "common/directory/replica.h"
#include "common/rules/attributes.h"
#include "common/rules/password.h"
#include "common/rules/status.h"
#include "userpool/cognito/addresses.h"
#include "userpool/import/job.h"

/* Cognito's limits. */
enum { MAX_GROUPS_OF_A_USER = 100, WRITES_A_SECOND_TO_A_USER = 10 };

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

#define THE_USER(job, name) up_sql_text((job)->pool->directory.pool), up_sql_text(name)

up_error up_remote_is_unfinished(up_import_job *job, const char *name, bool *ret_unfinished)
{
    int64_t found = 0;
    up_error error =
        up_db_integer(job->pool->db,
                      UP_SQL("SELECT 1 FROM unfinished_imports WHERE pool = ?1 AND name = ?2",
                             THE_USER(job, name)),
                      &found);
    *ret_unfinished = found != 0;
    return error;
}

static up_error set_unfinished(up_import_job *job, const char *name, bool unfinished)
{
    return up_db_run(job->pool->db,
                     unfinished
                         ? UP_SQL("INSERT OR IGNORE INTO unfinished_imports VALUES (?1, ?2)",
                                  THE_USER(job, name))
                         : UP_SQL("DELETE FROM unfinished_imports WHERE pool = ?1 AND name = ?2",
                                  THE_USER(job, name)));
}

typedef struct {
    up_import_job *job;
    const up_candidate *user;
    size_t writes;
} errand;

/* Takes `request`. */
static up_error send_for(errand *work, const char *operation, json_t *request)
{
    if (++work->writes % WRITES_A_SECOND_TO_A_USER == 0)
        poll(NULL, 0, (int)UP_SECOND);
    up_json_set_text(request, "Username", work->user->name);
    return up_bulk_call(&work->job->bulk, operation, request, NULL);
}

/* Nothing is sent yet, and the password is one that no one knows. */
static up_error create(errand *work)
{
    UP_AUTO(up_text) *password = up_password_generate(UP_LONGEST_MINIMUM_LENGTH);
    UP_AUTO(json_t) *attributes = json_copy(work->user->attributes);
    json_t *uid = json_object_get(work->job->picked_uids, work->user->name);
    json_t *gid = json_object_get(work->job->picked_gids, work->user->name);
    if (uid)
        json_object_set(attributes, UP_UID_ATTRIBUTE, uid);
    if (gid)
        json_object_set(attributes, UP_GID_ATTRIBUTE, gid);
    UP_AUTO(up_text) *login = up_pool_login_for_new_user(
        work->job->bulk.description, work->job->pool->settings, work->user->name);
    if (login && !json_object_get(attributes, UP_LOGIN_ATTRIBUTE))
        up_json_set_text(attributes, UP_LOGIN_ATTRIBUTE, login);
    return send_for(work, "AdminCreateUser",
                    json_pack("{so ss ss}", "UserAttributes", up_json_map_to_pairs(attributes),
                              "TemporaryPassword", password, "MessageAction", "SUPPRESS"));
}

/* Only a CONFIRMED user with a verified contact can be made RESET_REQUIRED. Any other stays
 * CONFIRMED with a password that is thrown away, which still lets keys in. */
static up_error settle_password(errand *work, up_status status)
{
    const up_candidate *user = work->user;
    bool is_fresh = status == UP_STATUS_FORCE_CHANGE;
    if (user->medium && is_fresh)
        return send_for(work, "AdminCreateUser",
                        json_pack("{ss s[s]}", "MessageAction", "RESEND", "DesiredDeliveryMediums",
                                  user->medium));

    UP_AUTO(up_text) *password = up_password_generate(UP_LONGEST_MINIMUM_LENGTH);
    up_error error = UP_OK;
    if (is_fresh)
        error = send_for(work, "AdminSetUserPassword",
                         json_pack("{ss sb}", "Password", password, "Permanent", true));
    if (error != UP_OK || !user->can_log_in || !user->can_get_code || user->medium ||
        status == UP_STATUS_RESET_REQUIRED)
        return error;
    return send_for(work, "AdminResetUserPassword", json_object());
}

/* Each step can be made twice, and the user counts as unfinished from before the first. */
static up_error send_user(up_import_job *job, const up_candidate *user)
{
    errand work = { job, user, 0 };
    UP_AUTO(json_t) *begun = NULL;
    bool was_unfinished = false;
    up_error error = up_remote_is_unfinished(job, user->name, &was_unfinished);
    if (error == UP_OK)
        error = was_unfinished ? up_bulk_find_user(&job->bulk, user->name, true, &begun)
                               : set_unfinished(job, user->name, true);
    if (error == UP_OK && !begun)
        error = create(&work);
    /* A listing may lack someone who is new. Whoever it is, they are not ours to finish. */
    if (up_error_is(error, UP_USERNAME_EXISTS)) {
        up_error unsaved = set_unfinished(job, user->name, false);
        return unsaved == UP_OK ? error : unsaved;
    }

    if (error == UP_OK && !user->enabled)
        error = send_for(&work, "AdminDisableUser", json_object());
    const json_t *groups = user->entry->groups;
    for (size_t i = 0; error == UP_OK && i < json_array_size(groups); i++)
        error = send_for(&work, "AdminAddUserToGroup",
                         json_pack("{sO}", "GroupName", json_array_get(groups, i)));
    if (error == UP_OK)
        error = settle_password(&work, begun ? up_status_parse(up_json_text(begun, "UserStatus"))
                                             : UP_STATUS_FORCE_CHANGE);
    return error == UP_OK ? set_unfinished(job, user->name, false) : error;
}

typedef struct {
    up_import_job *job;
    json_t *planned; /* the names, in the order of the rows */
} dispatch;

static up_error visit(const up_entry *entry, void *context)
{
    const dispatch *plan = context;
    up_import_job *job = plan->job;
    if (entry->is_group ||
        !up_text_is(entry->name, json_string_value(json_array_get(plan->planned, job->done))))
        return UP_OK;

    UP_AUTO(up_candidate) user = up_candidate_of(job, entry);
    up_error error = send_user(job, &user);
    up_job_step(job, "Importing", json_array_size(plan->planned));
    if (error == UP_OK)
        up_outcome_add_user(&job->outcome, &user);
    if (up_error_is(error, UP_USERNAME_EXISTS))
        up_findings_note(job->findings, entry->name,
                         "These users turned out to be in the pool, and were left as they are");
    if (error == UP_OK || up_error_is(error, UP_USERNAME_EXISTS))
        return UP_OK;
    return up_error_reword(error, "%s, line %zu: %s", entry->place.file, entry->place.line,
                           error->message);
}

up_error up_remote_send(up_import_job *job)
{
    UP_AUTO(json_t) *groups = json_copy(job->outcome.groups);
    UP_AUTO(json_t) *users = json_copy(job->outcome.created);
    json_array_clear(job->outcome.groups);
    json_array_clear(job->outcome.created);
    json_array_clear(job->outcome.invited);

    up_error error = UP_OK;
    job->done = 0;
    for (size_t i = 0; error == UP_OK && i < json_array_size(groups); i++) {
        json_t *request = json_array_get(groups, i);
        error = up_bulk_call(&job->bulk, "CreateGroup", json_incref(request), NULL);
        if (error == UP_OK)
            json_array_append(job->outcome.groups, request);
        error = up_error_is(error, UP_GROUP_EXISTS) ? UP_OK : error;
        up_job_step(job, "Creating groups", json_array_size(groups));
    }
    job->done = 0;
    if (error == UP_OK)
        error = up_source_read(job->source, &(up_findings){ 0 }, visit, &(dispatch){ job, users });
    if (error == UP_OK)
        return UP_OK;
    return up_error_reword(
        error, "%s (%zu of %zu users are imported. Run the same command again to finish.)",
        error->message, json_array_size(job->outcome.created), json_array_size(users));
}
