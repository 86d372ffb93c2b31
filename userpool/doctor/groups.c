#include "userpool/doctor/groups.h"

#include "common/config/group_rules.h"
#include "common/directory/allocation.h"
#include "userpool/directory/groups.h"

#define CLASH_REMEDY \
    "Remove or rename what clashes, or give the pool's group another name or gid=N."

static const up_finding_kind shuts_out = { "user-group-left-out", UP_FAULT, CLASH_REMEDY };
static const up_finding_kind gives_nothing = { "user-group-ineffective", UP_WARNING, CLASH_REMEDY };
static const up_finding_kind withheld = {
    "user-group-ineffective", UP_WARNING,
    "If its members are to have those rights, name it in allow_groups or [local_groups]."
};

up_strings up_doctor_groups_of(up_doctor *doctor, const up_account *account)
{
    UP_AUTO(json_t) *stored = NULL;
    (void)up_groups_list_for(&doctor->pool->directory, account, &stored);
    up_strings names = { 0 };
    for (size_t i = 0; i < json_array_size(stored); i++)
        up_strings_add(&names, up_json_text_at(stored, i));
    return names;
}

/* Explains why a Cognito group is not in the directory. *refused caches Cognito's answer. */
static up_text *why_absent(up_doctor *doctor, const char *name, json_t **refused)
{
    up_error error = up_allocation_check_name(&doctor->pool->directory, UP_GROUPS, name, 0);
    if (error != UP_OK)
        return up_text_copy(error->message);
    if (!*refused && doctor->can_list)
        *refused = up_doctor_refused_groups(doctor);
    const char *reason = up_json_text(*refused, name);
    return up_text_copy(reason ? reason
                               : "The latest sync did not bring it here. 'userpool sync' does, or "
                                 "says why not.");
}

/* Explains which local account has the group's name or gid; NULL if none has. */
static up_text *why_displaced(up_local_accounts *local, const char *name, uint32_t gid)
{
    if (up_local_has_name(local, UP_ALL_SOURCES, name))
        return up_text_copy("A user or group of this host has its name (letter case aside).");
    if (up_local_has_id(local, UP_ALL_SOURCES, UP_GROUPS, gid))
        return up_text_format(
            "A group of this host has its gid, %u, or a user has it as primary gid.", gid);
    return NULL;
}

void up_doctor_check_groups(up_doctor *doctor, const up_account *account, bool is_refused)
{
    up_directory *directory = &doctor->pool->directory;
    UP_AUTO(up_strings) names = up_doctor_groups_of(doctor, account);
    UP_AUTO(up_strings) allowed = up_groups_allowed(doctor->settings, doctor->service);
    UP_AUTO(json_t) *refused = NULL;
    /* sudoers may name any group. */
    bool is_sudo = up_text_starts(doctor->service, "sudo");
    for (size_t i = 0; i < names.count; i++) {
        const char *name = names.items[i];
        bool would_admit = is_refused && up_strings_have(&allowed, name);
        uint32_t gid = 0;
        if (up_directory_gid_of(directory, name, &gid) != UP_OK ||
            (gid == 0 && !is_sudo && !up_group_is_granted(doctor->settings, name)))
            continue;

        UP_AUTO(up_text) *reason =
            gid ? why_displaced(directory->local, name, gid) : why_absent(doctor, name, &refused);
        if (reason)
            up_doctor_find(doctor, would_admit ? &shuts_out : &gives_nothing, NULL,
                           "%s is in the pool's group %s, but it is left out on this host%s. %s",
                           account->name, name, would_admit ? ", and so admits no one" : "",
                           reason);
        else if (is_sudo && up_group_is_withheld(doctor->settings, name))
            up_doctor_find(doctor, &withheld, NULL,
                           "%s is in the pool's group %s, but it is left out on this host. Stock "
                           "sudoers or polkit rules give that name rights.",
                           account->name, name);
    }
}
