/* The AuthorizedKeysCommand of sshd. It runs unprivileged, for a client that has proved nothing. */
#include <pwd.h>
#include <syslog.h>

#include "common/directory/key_files.h"
#include "common/snapshot/mapping.h"
#include "userpool/commands/command.h"

static bool find_in_snapshot(const char *name, uint32_t *ret_uid)
{
    UP_AUTO(up_mapping) mapping = { 0 };
    up_record user;
    if (up_mapping_open(&mapping) != UP_MAP_DONE ||
        !up_snapshot_find_any_user(&mapping.snapshot, name, &user))
        return false;
    *ret_uid = user.head.id;
    return true;
}

static up_error gather(const char *name, up_buffer *keys)
{
    /* sshd will open the account that NSS gives, so that must be the pool's. */
    uint32_t uid = 0;
    const struct passwd *seen = find_in_snapshot(name, &uid) ? getpwnam(name) : NULL;
    if (!seen || seen->pw_uid != uid)
        return UP_OK;

    /* The host may have taken the name or the id since the snapshot was made. */
    UP_AUTO(up_local_accounts) *local = NULL;
    up_error error = up_local_accounts_load(&local);
    if (error != UP_OK || up_local_has_name(local, UP_ALL_SOURCES, name) ||
        up_local_has_id(local, UP_ALL_SOURCES, UP_USERS, uid))
        return error;
    return up_key_files_read(uid, keys);
}

static up_error run_authorized_keys(const up_call *call, json_t **ret_reply)
{
    (void)ret_reply;
    UP_AUTO(up_buffer) keys = { 0 };
    up_error error = gather(up_json_text(call->request, "Username"), &keys);
    if (error != UP_OK) /* sshd throws standard error away. */
        syslog(LOG_ERR, "no SSH keys are served: %s", error->message);
    else if (keys.length > 0)
        (void)fputs(keys.bytes, stdout);
    return error;
}

static const up_shape keys_request = UP_STRUCTURE({ "Username", &up_shape_string, .required = true,
                                                    .positional = true, .help = "A login name." });

const up_command up_command_authorized_keys = {
    .operation = {
        .name = "AuthorizedKeys",
        .help = "Print the keys that sshd gets for a user.",
        .example = "ana",
        .input = &keys_request,
    },
    .needs = UP_NEEDS_NOTHING,
    .run = run_authorized_keys,
};
