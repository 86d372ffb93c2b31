#include "userpool/import/invitations.h"

#include "common/messages/messages.h"
#include "common/rules/password.h"
#include "common/rules/password_hash.h"

up_error up_invitations_make_passwords(up_import_job *job)
{
    const up_settings *settings = job->pool->settings;
    up_error error = UP_OK;
    job->done = 0;
    size_t total = json_array_size(job->outcome.invited);
    for (size_t i = 0; error == UP_OK && i < total; i++) {
        UP_AUTO(up_text) *password = up_password_generate(settings->minimum_length);
        UP_AUTO(up_text) *hash = NULL;
        error = up_password_hash(password, settings->hash_memory_mib, settings->hash_passes, &hash);
        json_object_set_new(job->invitations,
                            up_json_text(json_array_get(job->outcome.invited, i), "Name"),
                            json_pack("{ss ss*}", "Password", password, "Hash", hash));
        up_job_step(job, "Making passwords", total);
    }
    return error;
}

static up_error post_invitation(up_import_job *job, const json_t *invited)
{
    const char *name = up_json_text(invited, "Name");
    const char *password = up_json_text(json_object_get(job->invitations, name), "Password");
    UP_AUTO(json_t) *mediums = json_pack("[O]", json_object_get(invited, "Medium"));
    UP_AUTO(json_t) *user = NULL;
    UP_AUTO(up_message) *message = NULL;
    up_error error = up_bulk_find_user(&job->bulk, name, true, &user);
    if (error == UP_OK && (!user || !password))
        error = up_fail(UP_USER_NOT_FOUND, "Another command changed the user meanwhile.");
    if (error != UP_OK)
        return error;

    const up_invitation invitation = {
        .username = up_json_text(user, "Username"),
        .attributes = json_object_get(user, "Attributes"),
        .password = password,
        .generated = true,
        .mediums = mediums,
    };
    error = up_invitation_compose(job->pool, &invitation, &message);
    if (error == UP_OK)
        up_outbox_add(&job->pool->outbox, UP_TAKE(message));
    return error;
}

size_t up_invitations_queue(up_import_job *job)
{
    size_t unsent = 0;
    for (size_t i = 0; i < json_array_size(job->outcome.invited); i++) {
        const json_t *invited = json_array_get(job->outcome.invited, i);
        up_error error = post_invitation(job, invited);
        if (error == UP_OK)
            continue;
        up_pool_notice(job->pool, "No invitation for %s: %s", up_json_text(invited, "Name"),
                       error->message);
        unsent++;
    }
    return unsent;
}
