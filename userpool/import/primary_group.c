#include "userpool/import/primary_group.h"

#include "common/rules/attributes.h"
#include "common/rules/names.h"
#include "userpool/import/groups.h"

up_error up_job_provide_primary_group(up_import_job *job, up_candidate *user)
{
    const char *uid = up_json_text(user->attributes, UP_UID_ATTRIBUTE);
    const char *given = up_json_text(user->attributes, UP_GID_ATTRIBUTE);
    const json_t *has_group = uid ? json_object_get(job->summary.shared_gids, uid) : NULL;
    if (!has_group || (given && (!up_text_is(given, uid) || json_is_true(has_group))))
        return UP_OK;

    UP_AUTO(up_text) *name = up_text_format("%s-group", user->entry->name);
    UP_AUTO(up_text) *description = up_text_format("Primary group of %s%s%s", user->entry->name,
                                                   given ? ", gid=" : "", given ? given : "");
    UP_AUTO(json_t) *request = json_pack("{ss ss}", "GroupName", name, "Description", description);
    const json_t *existing = json_object_get(job->bulk.groups, name);
    /* Only a group that an interrupted import made can be reused. Any other has files and members.
     */
    if (existing && !up_text_is(up_json_text(existing, "Description"), description))
        return up_error_in_field(
            up_fail(UP_GROUP_EXISTS,
                    "The gid %s is shared, so the user needs the primary group %s, but another "
                    "group has that name. Rename it, or give the user another primary gid.",
                    uid, name),
            UP_GID_ATTRIBUTE);

    uint32_t gid = 0;
    up_error error = given ? up_id_parse("gid", given, &gid) : UP_OK;
    if (error == UP_OK && !existing)
        error = up_job_create_group(job, request, gid);
    if (error == UP_OK && !given)
        error = up_directory_gid_of(&job->pool->directory, name, &gid);
    if (error != UP_OK)
        return error;

    json_object_set_new(user->attributes, UP_GID_ATTRIBUTE, json_sprintf("%u", gid));
    json_object_set(job->picked_gids, user->name,
                    json_object_get(user->attributes, UP_GID_ATTRIBUTE));
    up_findings_note(job->findings, user->entry->name,
                     "Others have the gid that equals the uid of these users, so it cannot be a "
                     "private group. Their primary group is NAME-group");
    return UP_OK;
}
