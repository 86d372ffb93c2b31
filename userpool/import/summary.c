#include "userpool/import/summary.h"

#include "common/rules/attributes.h"
#include "userpool/import/read.h"

/* Only the names that this host has can be staged, so only theirs are kept. */
static void summarize_id(up_import_job *job, up_nss_map map, const char *name, const char *id)
{
    if (!name || !id)
        return;
    json_object_set(job->summary.spoken_for, id, json_true());
    if (up_local_has_name(job->pool->directory.local, UP_FILES_ONLY, name))
        up_json_set_text(job->summary.ids[map], name, id);
}

static up_error summarize_entry(const up_entry *entry, void *context)
{
    up_import_job *job = context;
    job->summary.rows++;
    job->summary.has_groups |= entry->is_group;
    if (entry->is_group) {
        UP_AUTO(up_text) *gid = entry->gid ? up_text_format("%u", entry->gid) : NULL;
        summarize_id(job, UP_GROUPS, entry->local_name ? entry->local_name : entry->name, gid);
        if (gid)
            json_object_set(job->summary.shared_gids, gid, json_true());
        return UP_OK;
    }
    const char *uid = up_json_text(entry->attributes, UP_UID_ATTRIBUTE);
    const char *gid = up_json_text(entry->attributes, UP_GID_ATTRIBUTE);
    summarize_id(job, UP_USERS, entry->name, uid);
    summarize_id(job, UP_GROUPS, entry->name, gid ? gid : uid);
    if (gid && !up_text_is(gid, uid) && !json_object_get(job->summary.shared_gids, gid))
        json_object_set(job->summary.shared_gids, gid, json_false());
    return UP_OK;
}

up_error up_summary_read(up_import_job *job)
{
    return up_source_read(job->source, &(up_findings){ 0 }, summarize_entry, job);
}

/* A local account is staged if the input has its name and its id. If only one matches, it clashes.
 */
static bool is_staged(up_nss_map map, const char *name, uint32_t id, void *context)
{
    up_import_summary *summary = context;
    UP_AUTO(up_text) *number = up_text_format("%u", id);
    if (!up_text_is(up_json_text(summary->ids[map], name), number))
        return false;
    up_json_set_text(summary->staged[map], name, number);
    return true;
}

up_error up_summary_load_unstaged(up_import_summary *summary, up_local_accounts **ret_local)
{
    return up_local_accounts_load_without(is_staged, summary, ret_local);
}

void up_summary_note_staged(up_import_job *job)
{
    const char *name = NULL;
    json_t *id = NULL;
    json_object_foreach(job->summary.staged[UP_USERS], name, id)
        up_findings_note(job->findings, name,
                         "These users are staged: they go on logging in as local users, until you "
                         "remove their lines from /etc/passwd, /etc/shadow, /etc/group and "
                         "/etc/gshadow with \"userdel NAME\" (without -r, which would delete the "
                         "home). Then repeat this import, to see what is left");
    json_object_foreach(job->summary.staged[UP_GROUPS], name, id)
        if (!json_equal(json_object_get(job->summary.staged[UP_USERS], name), id))
            up_findings_note(job->findings, name,
                             "These groups are staged. Once their users are removed, remove their "
                             "lines from /etc/group and /etc/gshadow with \"groupdel NAME\"");
}
