#include "userpool/import/process_rows.h"

#include <strings.h>

#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "userpool/directory/move.h"
#include "userpool/import/groups.h"
#include "userpool/import/primary_group.h"
#include "userpool/import/read.h"
#include "userpool/import/remote_check.h"
#include "userpool/import/unfinished.h"
#include "userpool/operations/operations.h"

/* A refusal of the row is reported, and the rest is still checked. A fault of the host or the pool
 * ends the import. */
static up_error report_refusal(up_import_job *job, const up_entry *entry, const char *field,
                               up_error error)
{
    if (!up_error_is(error, UP_INVALID_PARAMETER) && !up_error_is(error, UP_NAME_RESERVED) &&
        !up_error_is(error, UP_ALIAS_EXISTS) && !up_error_is(error, UP_USERNAME_EXISTS) &&
        !up_error_is(error, UP_GROUP_EXISTS))
        return error;
    up_entry_report(entry, field, error, job->findings);
    return UP_OK;
}

static up_error claim_name(up_import_job *job, const char *kind, const char *name, size_t line)
{
    UP_AUTO(up_text) *key = up_text_format("%c%s", *kind, name);
    UP_AUTO(up_text) *lower = up_text_lower(key);
    int64_t earlier = up_json_integer(job->outcome.seen, lower);
    if (earlier)
        return up_fail(UP_USERNAME_EXISTS, "The %s \"%s\" is on line %lld already.", kind, name,
                       (long long)earlier);
    json_object_set_new(job->outcome.seen, lower, json_integer((json_int_t)line));
    return UP_OK;
}

static up_error process_group(const up_entry *entry, void *context)
{
    up_import_job *job = context;
    if (!entry->is_group || entry->is_faulty)
        return UP_OK;
    up_error error = claim_name(job, "group", entry->name, entry->place.line);
    if (error == UP_OK)
        error = up_job_define_group(job, entry);
    return report_refusal(job, entry, entry->columns ? "groups" : NULL, error);
}

/* The groups that a user names need not be defined. *ret_names has those that exist afterwards. */
static up_error provide_groups(up_import_job *job, const up_entry *user, json_t **ret_names)
{
    UP_AUTO(json_t) *names = json_array();
    for (size_t i = 0; i < json_array_size(user->groups); i++) {
        json_t *name = json_array_get(user->groups, i);
        UP_AUTO(json_t) *request = NULL;
        if (!json_object_get(job->bulk.groups, json_string_value(name)))
            request = json_pack("{sO}", "GroupName", name);
        up_error error = request ? up_job_create_group(job, request, 0) : UP_OK;
        if (error == UP_OK)
            json_array_append(names, name);
        error = report_refusal(job, user, "groups", error);
        if (error != UP_OK)
            return error;
    }
    *ret_names = UP_TAKE(names);
    return UP_OK;
}

/* Lists the fields in which the row differs from the pool's user. Only what the row states is
 * compared, and never the password or status, which the user may have changed. */
static up_error list_differences(up_import_job *job, const up_candidate *user, json_t *existing,
                                 json_t *fields)
{
    up_error error = up_bulk_add_host_attributes(&job->bulk, existing);
    const json_t *attributes = json_object_get(existing, "Attributes");
    const char *username = up_json_text(existing, "Username");
    if (strcasecmp(username, user->name) != 0 &&
        !up_text_is(username, up_json_text(attributes, "sub")))
        json_array_append_new(fields, json_string("username"));

    const char *name = NULL;
    json_t *value = NULL;
    UP_AUTO(json_t) *stated = json_copy(user->entry->attributes);
    json_object_update(stated, user->attributes);
    json_object_foreach(stated, name, value) {
        const json_t *held = json_object_get(attributes, name);
        if (held ? !json_equal(held, value) : !up_text_is(json_string_value(value), "false"))
            json_array_append_new(fields, json_string(name));
    }
    if ((user->entry->says_enabled || user->entry->says_disabled) &&
        up_json_flag(existing, "Enabled") != user->enabled)
        json_array_append_new(fields, json_string("enabled"));

    size_t i = 0;
    json_array_foreach(user->entry->groups, i, value)
        if (!up_json_lists(json_object_get(existing, "Groups"), json_string_value(value)) &&
            !up_json_lists(fields, "groups"))
            json_array_append_new(fields, json_string("groups"));
    return error;
}

/* Whether an interrupted import explains all differences. It adds groups while the status is still
 * FORCE_CHANGE_PASSWORD. Only an admin can create a user with that status, so a stranger who signed
 * up under the name of a user whose creation failed gets no groups. */
static bool only_lacks_last_steps(const json_t *existing, const json_t *fields)
{
    size_t steps = (size_t)up_json_lists(fields, "enabled") + up_json_lists(fields, "groups");
    bool is_fresh = up_status_parse(up_json_text(existing, "UserStatus")) == UP_STATUS_FORCE_CHANGE;
    return json_array_size(fields) == (is_fresh ? steps : 0);
}

static void leave_alone(up_import_job *job, const up_entry *user, const json_t *fields)
{
    if (json_array_size(fields) == 0) {
        job->outcome.unchanged++;
        return;
    }
    json_array_append_new(job->outcome.differing, json_string(user->name));
    for (size_t i = 0; i < json_array_size(fields); i++)
        up_findings_note(job->findings, user->name,
                         "These users are in the pool already, and were left as they are, though "
                         "the file differs in %s",
                         json_string_value(json_array_get(fields, i)));
}

/* The sub in an export, if it still holds the row's uid here. */
static up_error find_former_sub(up_import_job *job, const up_entry *user, const char **ret_sub)
{
    int64_t uid = 0;
    UP_AUTO(up_text) *owner = NULL;
    if (!user->former_sub ||
        !up_text_to_number(up_json_text(user->attributes, UP_UID_ATTRIBUTE), 0, UINT32_MAX, &uid))
        return UP_OK;
    up_error error = up_directory_uid_owner(&job->pool->directory, (uint32_t)uid, &owner);
    if (error != UP_OK || !up_text_is(owner, user->former_sub))
        return error;
    *ret_sub = user->former_sub;
    return up_job_note_move(job, user->name, uid, owner);
}

static up_error try_in_directory(up_import_job *job, const up_imported_user *user)
{
    up_directory *directory = &job->pool->directory;
    UP_AUTO(up_text) *sub = up_text_format("rehearsal-%zu", job->done);
    UP_AUTO(json_t) *attributes = json_copy((json_t *)user->attributes);
    up_json_set_text(attributes, "sub", sub);
    up_error error =
        user->former_sub ? up_directory_move_pin(directory, user->former_sub, sub) : UP_OK;
    if (error != UP_OK)
        return error;
    UP_AUTO(up_user_record) *record = up_user_record_new(
        (up_user_record){ user->username, .status = UP_STATUS_CONFIRMED, .enabled = true },
        attributes);
    return up_directory_put_user(directory, record);
}

static up_error add_user(up_import_job *job, const up_candidate *user, const json_t *groups)
{
    const up_entry *entry = user->entry;
    const char *invitation = up_json_text(json_object_get(job->invitations, user->name), "Hash");
    up_imported_user newcomer = {
        .username = user->name,
        .attributes = user->attributes,
        .groups = groups,
        .enabled = user->enabled,
        .hash = invitation ? invitation : entry->hash,
        .hash_use = entry->must_change ? UP_HASH_TO_REPLACE : UP_HASH_PERMANENT,
    };
    if (invitation)
        newcomer.hash_use = UP_HASH_TEMPORARY;

    UP_AUTO(json_t) *about = json_pack("{ss}", "Username", user->name);
    up_error error = json_object_get(user->attributes, UP_LOGIN_ATTRIBUTE)
                         ? UP_OK
                         : up_name_check("user", user->name);
    if (error == UP_OK)
        error = up_request_check(up_operation_find("AdminGetUser"), about);
    if (error == UP_OK)
        error = find_former_sub(job, entry, &newcomer.former_sub);
    if (error != UP_OK)
        return error;
    return up_job_is_local(job) ? job->pool->backend->import->adopt(job->pool, &newcomer)
                                : try_in_directory(job, &newcomer);
}

static void count_as_created(up_import_job *job, const up_candidate *user)
{
    const up_entry *entry = user->entry;
    const char *shell = up_json_text(user->attributes, UP_SHELL_ATTRIBUTE);
    bool keeps_hash = entry->hash && up_job_is_local(job);
    const struct {
        bool applies;
        const char *note;
    } notes[] = {
        { user->can_log_in && !keeps_hash && !user->medium && !user->can_get_code,
          "These users have no password, and no verified email or phone number to send a code to. "
          "For each, run \"userpool admin-set-user-password NAME\"; or set email and "
          "email_verified, and run \"userpool admin-reset-user-password NAME\"" },
        { user->can_log_in && user->can_get_code && !user->medium && !up_job_is_local(job),
          "This pool sends these users a reset code as they are imported" },
        { !user->enabled && !up_job_is_local(job),
          "These users are disabled, and get no code. When you enable one, also run \"userpool "
          "admin-reset-user-password NAME\"" },
        { entry->hash && !keeps_hash,
          "This pool takes no password hashes, so these users' old passwords end here" },
        { entry->is_unconfirmed,
          "These users were unconfirmed or another provider's, and arrive disabled" },
        { entry->had_second_factor,
          "Second factors are not imported, so these users must enrol again" },
        { shell && access(shell, X_OK) != 0,
          "This host lacks these users' shell. Until it is installed they get the default one, "
          "even if theirs was meant to restrict them" },
    };
    for (size_t i = 0; i < UP_COUNT(notes); i++)
        if (notes[i].applies)
            up_findings_note(job->findings, entry->name, "%s", notes[i].note);

    up_outcome_add_user(&job->outcome, user);
}

static up_error process_existing_user(up_import_job *job, const up_candidate *user,
                                      json_t *existing, bool is_unfinished)
{
    UP_AUTO(json_t) *fields = json_array();
    UP_AUTO(json_t) *groups = NULL;
    up_error error = list_differences(job, user, existing, fields);
    if (error != UP_OK)
        return error;
    if (!is_unfinished || !only_lacks_last_steps(existing, fields)) {
        leave_alone(job, user->entry, fields);
        return UP_OK;
    }
    count_as_created(job, user);
    return provide_groups(job, user->entry, &groups);
}

static up_error process_user(const up_entry *entry, void *context)
{
    up_import_job *job = context;
    up_job_step(job, up_job_is_local(job) && !job->options->dry_run ? "Importing" : "Checking",
                job->summary.rows);
    if (entry->is_group || !entry->name)
        return UP_OK;
    up_error error = claim_name(job, "user", entry->name, entry->place.line);
    if (error != UP_OK || entry->is_faulty)
        return report_refusal(job, entry, "username", error);

    UP_AUTO(up_candidate) user = up_candidate_of(job, entry);
    UP_AUTO(json_t) *existing = NULL;
    bool is_unfinished = false;
    if (strcasecmp(user.name, entry->name) != 0)
        error = claim_name(job, "user", user.name, entry->place.line);
    if (error == UP_OK && !up_job_is_local(job))
        error = up_unfinished_has(job->pool, user.name, &is_unfinished);
    if (error == UP_OK)
        error = up_bulk_find_user(&job->bulk, user.name, is_unfinished, &existing);
    if (error != UP_OK)
        return report_refusal(job, entry, "username", error);
    if (existing)
        return process_existing_user(job, &user, existing, is_unfinished);

    UP_AUTO(json_t) *groups = NULL;

    error = provide_groups(job, entry, &groups);
    if (error == UP_OK)
        error = up_job_provide_primary_group(job, &user);
    if (error == UP_OK && !up_job_is_local(job))
        error = up_remote_check(job, &user);
    if (error == UP_OK)
        error = add_user(job, &user, groups);
    if (error == UP_OK)
        count_as_created(job, &user);
    return report_refusal(job, entry, error != UP_OK && error->field ? error->field : "username",
                          error);
}

up_error up_job_process_rows(up_import_job *job)
{
    up_error error = up_job_is_local(job) ? UP_OK : up_remote_replicate_groups(job);
    /* Groups come first, wherever they are in the file, because a user's gid may be one of theirs.
     */
    if (error == UP_OK && job->summary.has_groups)
        error = up_source_read(job->source, &(up_findings){ 0 }, process_group, job);
    job->done = 0;
    return error == UP_OK ? up_source_read(job->source, job->findings, process_user, job) : error;
}
