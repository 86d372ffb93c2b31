#include "userpool/import/remote_send.h"

#include <poll.h>

#include "common/rules/password.h"
#include "userpool/cognito/addresses.h"
#include "userpool/import/candidate.h"
#include "userpool/import/read.h"
#include "userpool/import/unfinished.h"

enum { WRITES_A_SECOND_TO_A_USER = 10 }; /* Cognito's limit */

typedef struct {
    up_import_job *job;
    const up_candidate *user;
    size_t writes;
} user_calls;

/* Takes `request`. */
static up_error send_for(user_calls *work, const char *operation, json_t *request)
{
    if (++work->writes % WRITES_A_SECOND_TO_A_USER == 0)
        poll(NULL, 0, (int)UP_SECOND);
    up_json_set_text(request, "Username", work->user->name);
    return up_bulk_call(&work->job->bulk, operation, request, NULL);
}

/* Creates the user with a random password that is thrown away, and sends no message yet. */
static up_error create(user_calls *work)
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
static up_error settle_password(user_calls *work, up_status status)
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

/* Each step can be repeated. The user is recorded as unfinished before the first one. */
static up_error send_user(up_import_job *job, const up_candidate *user)
{
    user_calls work = { job, user, 0 };
    UP_AUTO(json_t) *begun = NULL;
    bool was_unfinished = false;
    up_error error = up_unfinished_has(job->pool, user->name, &was_unfinished);
    if (error == UP_OK)
        error = was_unfinished ? up_bulk_find_user(&job->bulk, user->name, true, &begun)
                               : up_unfinished_set(job->pool, user->name, true);
    if (error == UP_OK && !begun)
        error = create(&work);
    /* The listing can miss a very new user. This import did not create them, so it leaves them. */
    if (up_error_is(error, UP_USERNAME_EXISTS)) {
        up_error unsaved = up_unfinished_set(job->pool, user->name, false);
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
    return error == UP_OK ? up_unfinished_set(job->pool, user->name, false) : error;
}

typedef struct {
    up_import_job *job;
    json_t *planned; /* the names, in the order of the rows */
} send_plan;

static up_error visit(const up_entry *entry, void *context)
{
    const send_plan *plan = context;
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
        error = up_source_read(job->source, &(up_findings){ 0 }, visit, &(send_plan){ job, users });
    if (error == UP_OK)
        return UP_OK;
    return up_error_reword(
        error, "%s (%zu of %zu users are imported. Run the same command again to finish.)",
        error->message, json_array_size(job->outcome.created), json_array_size(users));
}
