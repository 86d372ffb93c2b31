#include "userpool/import/candidate.h"

#include "common/rules/attributes.h"

up_candidate up_candidate_of(const up_import_job *job, const up_entry *entry)
{
    const char *role = up_json_text(entry->attributes, UP_ROLE_ATTRIBUTE);
    up_candidate user = {
        .entry = entry,
        .name = entry->name,
        .attributes = json_copy(entry->attributes),
        .enabled = !entry->says_disabled,
        .can_log_in = !entry->says_disabled && (!role || up_text_is(role, "USER")),
    };
    const json_t *naming = json_object_get(job->bulk.description, "UsernameAttributes");
    bool is_named = false;
    for (const up_contact *by = up_contacts; by < up_contacts + UP_CONTACT_COUNT; by++) {
        const char *address = up_json_text(entry->attributes, by->name);
        if (!is_named && up_json_lists(naming, by->name) && (address || by->matches(entry->name))) {
            is_named = true;
            user.name = address ? address : entry->name;
        }
        if (address && !user.medium)
            user.medium = by->medium;
        user.can_get_code |= up_contact_is_verified(by, entry->attributes);
    }
    if (!job->options->invite || !user.can_log_in || (entry->hash && up_job_is_local(job)))
        user.medium = NULL;

    /* A private group needs no gid attribute. Without one, the gid changes with the uid. */
    const char *gid = up_json_text(user.attributes, UP_GID_ATTRIBUTE);
    if (gid && up_text_is(gid, up_json_text(user.attributes, UP_UID_ATTRIBUTE)) &&
        !json_object_get(job->summary.shared_gids, gid))
        json_object_del(user.attributes, UP_GID_ATTRIBUTE);

    /* Where addresses serve as usernames, the row's own is the login name, as for create-user. */
    if (!up_text_is(user.name, entry->name) &&
        !json_object_get(user.attributes, UP_LOGIN_ATTRIBUTE))
        up_json_set_text(user.attributes, UP_LOGIN_ATTRIBUTE, entry->name);
    return user;
}

void up_candidate_release(up_candidate *candidate)
{
    json_t_release(&candidate->attributes);
}

void up_outcome_add_user(up_outcome *outcome, const up_candidate *user)
{
    json_array_append_new(outcome->created, json_string(user->entry->name));
    if (user->medium)
        json_array_append_new(outcome->invited,
                              json_pack("{ss ss}", "Name", user->name, "Medium", user->medium));
}
