#include "userpool/import/groups.h"

#include <string.h>

#include "common/rules/names.h"
#include "userpool/directory/move.h"
#include "userpool/operations/operations.h"

up_error up_job_create_group(up_import_job *job, json_t *request, uint32_t gid)
{
    up_directory *directory = &job->pool->directory;
    const char *name = up_json_text(request, "GroupName");
    bool had = false;
    up_error error = up_name_check("group", name);
    if (error == UP_OK)
        error = up_request_check(up_operation_find("CreateGroup"), request);
    if (error == UP_OK)
        error = up_directory_had_group(directory, name, gid, &had);
    if (error == UP_OK && had)
        error = up_job_note_move(job, name, 0, NULL);
    if (error == UP_OK && had)
        error = up_directory_move_group(directory, name, gid);
    if (error == UP_OK)
        error = up_job_is_local(job)
                    ? up_bulk_call(&job->bulk, "CreateGroup", json_incref(request), NULL)
                    : up_directory_put_group(directory, name, up_json_text(request, "Description"));
    if (up_error_is(error, UP_NAME_RESERVED))
        return up_fail(
            error->cause,
            "%s To give users a group of the host's, put them in a pool group of another "
            "name, and map that under [local_groups] in the settings.",
            error->message);
    if (error != UP_OK)
        return error;
    json_array_append(job->outcome.groups, request);
    json_object_set(job->bulk.groups, name, json_true());
    return UP_OK;
}

up_error up_job_define_group(up_import_job *job, const up_entry *group)
{
    uint32_t gid = 0;
    up_error error = up_directory_gid_of(&job->pool->directory, group->name, &gid);
    if (error != UP_OK)
        return error;
    if (json_object_get(job->bulk.groups, group->name)) {
        if (group->gid && gid && gid != group->gid)
            up_findings_note(job->findings, group->name,
                             "These groups are in the pool with another gid, and keep it");
        return UP_OK;
    }

    UP_AUTO(json_t) *request = json_copy(group->attributes);
    UP_AUTO(up_text) *mark = up_text_format("gid=%u", group->gid);
    const char *description = up_json_text(request, "Description");
    up_json_set_text(request, "GroupName", group->name);
    if (group->gid && !(description && strcasestr(description, mark)))
        json_object_set_new(request, "Description",
                            description && *description ? json_sprintf("%s %s", description, mark)
                                                        : json_string(mark));
    error = up_job_create_group(job, request, group->gid);
    if (error == UP_OK)
        error = up_directory_gid_of(&job->pool->directory, group->name, &gid);
    if (error == UP_OK && group->gid && gid != group->gid)
        return up_fail(UP_INVALID_PARAMETER, "The Description names another gid than Gid does.");
    return error;
}
