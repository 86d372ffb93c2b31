#include "userpool/setup/host.h"

#include <inttypes.h>
#include <string.h>

#include "common/base/paths.h"
#include "common/base/process.h"
#include "userpool/admin/open.h"
#include "userpool/cli/report.h"
#include "userpool/directory/counts.h"
#include "userpool/doctor/doctor.h"
#include "userpool/setup/save_settings.h"

#define DROP_IN_FOLDER "/etc/ssh/sshd_config.d"
#define ROLE "role"

enum { MAX_OUTPUT_BYTES = 64 * 1024 * 1024 };

/* Counts the accounts of the pool that this host uses now. */
static up_error count_accounts(int64_t *ret_count)
{
    if (!up_db_exists()) {
        *ret_count = 0;
        return UP_OK;
    }
    UP_AUTO(up_pool) *pool = NULL;
    up_error error = up_pool_open_existing(&pool);
    if (error != UP_OK)
        return error;
    return up_directory_count(&pool->directory, ret_count, &(int64_t){ 0 });
}

static up_error confirm_leaving(up_setup *setup)
{
    int64_t count = 0;
    up_error error = count_accounts(&count);
    if (error != UP_OK || count == 0)
        return error;

    const up_settings *current = setup->current;
    UP_AUTO(up_text) *loss = up_text_format(
        "This host has %" PRId64 " user%s from the %s pool %s, who will no longer log in here.",
        count, count == 1 ? "" : "s", current->backend, current->user_pool_id);
    UP_AUTO(up_text) *question = up_text_format(
        "%s\nTheir records and homes stay, and no one else gets their ids. If you are one of "
        "them,\nmake sure of a local account that can become root. Go on?",
        loss);
    bool yes = false;
    size_t unanswered = setup->questions.unanswered.length;
    error = up_ask_whether(&setup->questions, "ReplacePool", question, &yes);
    if (error != UP_OK || setup->questions.unanswered.length > unanswered)
        return error;
    if (!yes)
        return up_fail(UP_USAGE, "the host keeps its pool and its users; nothing was changed");
    if (json_object_get(setup->call->request, "ReplacePool"))
        up_report_line("Warning: %s", loss);
    return UP_OK;
}

/* The host needs these as much as the admin does, so they go into its settings. */
static up_error aim(up_setup *setup, const char *pool_id)
{
    const up_connection *options = &setup->call->globals->connection;
    const char *const values[][2] = {
        { "backend", "cognito" },
        { "user_pool_id", pool_id },
        { "auth_flow", up_json_text(setup->call->request, "AuthFlow") },
        { "region", options->region },
        { "endpoint_url", options->endpoint_url },
        { "ca_bundle", options->ca_bundle },
    };
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < UP_COUNT(values); i++) {
        const char *key = values[i][0];
        const char *value = values[i][1];
        error = value ? up_setup_set(setup, key, value) : UP_OK;
        if (error == UP_OK && value)
            error = up_key_set(up_key_named(key), value, setup->current);
    }
    return error;
}

up_error up_setup_choose_pool(up_setup *setup)
{
    bool on_cognito = up_settings_pool_is_remote(setup->current);
    UP_AUTO(up_text) *id = NULL;
    up_error error = UP_OK;
    if (on_cognito && !json_object_get(setup->call->request, "UserPoolId"))
        id = up_text_copy(setup->current->user_pool_id);
    else
        error = up_ask_text(&setup->questions, "UserPoolId",
                            "Which Cognito user pool? Its id looks like eu-west-1_AbCdEf123.", &id);

    setup->same_pool = on_cognito && up_text_is(id, setup->current->user_pool_id);
    if (error == UP_OK && !setup->same_pool)
        error = confirm_leaving(setup);
    return error == UP_OK ? aim(setup, id) : error;
}

up_error up_setup_choose_credentials(up_setup *setup)
{
    const char *profile = up_json_text(setup->call->request, "HostProfile");
    if (setup->same_pool && !json_object_get(setup->call->request, "HostCredentials"))
        return profile ? up_setup_set(setup, "profile", profile) : UP_OK;

    UP_AUTO(up_text) *answer = NULL;
    up_error error = up_ask_text(
        &setup->questions, "HostCredentials",
        "The host lists the pool's users on a timer, where your environment and ~/.aws do not\n"
        "count. With which credentials? Give the path of a file in AWS's format, or the\n"
        "word " ROLE " for the role of this instance or container.",
        &answer);
    if (error != UP_OK || !answer)
        return error;

    bool by_role = up_text_is(answer, ROLE);
    if (!by_role && answer[0] != '/')
        return up_fail(UP_USAGE, "--host-credentials must be a full path, or the word " ROLE);
    if (up_text_starts(answer, "/tmp/") || up_text_starts(answer, "/var/tmp/"))
        return up_fail(UP_USAGE, "--host-credentials: the timer has temporary folders of its own; "
                                 "keep the file in " UP_SETTINGS_DIR);
    if (by_role && profile)
        return up_fail(UP_USAGE, "--host-profile goes with a file, not with a role");
    bool same_file = up_text_is(answer, setup->current->credentials_file);
    error = up_setup_set(setup, "credentials_file", by_role ? NULL : answer);
    return error == UP_OK && (profile || !same_file) ? up_setup_set(setup, "profile", profile)
                                                     : error;
}

static up_error refuse_local_names(const up_strings *groups)
{
    UP_AUTO(up_local_accounts) *local = NULL;
    up_error error = up_local_accounts_load(&local);
    for (size_t i = 0; error == UP_OK && i < groups->count; i++) {
        const char *name = groups->items[i];
        if (up_local_has_name(local, UP_ALL_SOURCES, name))
            return up_fail(UP_USAGE,
                           "--allow-groups: this host has a user or group %s of its own, so it "
                           "would leave out the pool's. Use a group of another name.",
                           name);
    }
    return error;
}

up_error up_setup_choose_groups(up_setup *setup)
{
    const up_settings *draft = setup->draft;
    if (setup->same_pool && !json_object_get(setup->call->request, "AllowGroups") &&
        draft->allow_groups.count + draft->allow_groups_for.count > 0)
        return UP_OK;

    UP_AUTO(up_text) *answer = NULL;
    up_error error = up_ask_text(
        &setup->questions, "AllowGroups",
        "Who may log in here? Name groups of the pool, with commas between, or * for everyone.",
        &answer);
    if (error != UP_OK || !answer)
        return error;
    error = up_setup_set(setup, "allow_groups", answer);
    return error == UP_OK ? refuse_local_names(&draft->allow_groups) : error;
}

up_error up_setup_offer_drop_in(up_setup *setup)
{
    if (access(DROP_IN_FOLDER "/10-userpool.conf", F_OK) == 0)
        return UP_OK;
    if (access(DROP_IN_FOLDER, F_OK) != 0) {
        if (up_json_flag(setup->call->request, "SshdDropIn"))
            return up_fail(UP_USAGE, "--sshd-drop-in: this host has no " DROP_IN_FOLDER);
        return UP_OK;
    }
    return up_ask_whether(
        &setup->questions, "SshdDropIn",
        "With keyboard-interactive logins, sshd can ask for a new password or a one-time code.\n"
        "They accept passwords, local users' too, even under \"PasswordAuthentication no\".\n"
        "Turn them on?",
        &setup->drop_in);
}

up_error up_setup_save(up_setup *setup)
{
    up_error error = up_settings_save(setup->changes);
    setup->is_saved = error == UP_OK;
    if (error == UP_OK)
        up_report_line("Wrote " UP_SETTINGS_FILE ".");
    return error;
}

/* Runs a program with an empty environment, as systemd would, and passes its messages on. */
static up_error run(const char *const *arguments, const char *failure, up_process_result *result)
{
    const up_process process = { .arguments = arguments,
                                 .output_limit = MAX_OUTPUT_BYTES,
                                 .time_limit = 3 * UP_HOUR };
    up_error error = up_process_run(&process, result);
    if (error != UP_OK)
        return up_fail(UP_BAD_SETTINGS, "%s: %s", failure, error->message);
    char *rest = result->errors.bytes;
    for (const char *line; (line = strsep(&rest, "\n"));)
        if (*line)
            up_report_line("%s", line);
    return result->exit_status == 0 ? UP_OK : up_fail(UP_BAD_SETTINGS, "%s.", failure);
}

up_error up_setup_sync(up_setup *setup)
{
    UP_AUTO(up_process_result) result = { 0 };
    up_error error =
        run((const char *const[]){ "/proc/self/exe", "sync", "--output", "json", NULL },
            "The settings are written, but the first sync failed. Mend that and run setup again",
            &result);
    if (error != UP_OK)
        return error;

    UP_AUTO(json_t) *report = json_loads(result.output.bytes, 0, NULL);
    UP_AUTO(up_text) *credentials = up_cognito_host_credentials(setup->draft);
    setup->users = up_json_integer(report, "Users");
    up_report_line("Synced with the host's credentials: %s.", credentials);
    size_t i = 0;
    json_t *item = NULL;
    json_array_foreach(json_object_get(report, "LeftOut"), i, item)
        up_report_line("Warning: %s is left out: %s", up_json_text(item, "Name"),
                       up_json_text(item, "Reason"));
    return UP_OK;
}

/* Logins work without the limit, so a failure only leaves more to warn of. */
up_error up_setup_limit_lastlog(up_setup *setup)
{
    (void)setup;
    UP_AUTO(up_process_result) result = { 0 };
    up_error error =
        run((const char *const[]){ UP_LIBEXEC_DIR "/userpool-setup-lastlog", "enable", NULL },
            "LASTLOG_UID_MAX was not set", &result);
    if (error != UP_OK)
        up_report_line("Warning: %s", error->message);

    UP_AUTO(json_t) *findings = up_doctor_review_lastlog();
    size_t i = 0;
    json_t *finding = NULL;
    json_array_foreach(findings, i, finding) {
        up_report_line("Warning: %s", up_json_text(finding, "Problem"));
        up_report_line("  Remedy: %s", up_json_text(finding, "Remedy"));
    }
    return UP_OK;
}

up_error up_setup_link_drop_in(up_setup *setup)
{
    if (!setup->drop_in)
        return UP_OK;
    UP_AUTO(up_process_result) result = { 0 };
    return run((const char *const[]){ UP_LIBEXEC_DIR "/userpool-setup-sshd", "prompts", NULL },
               "The host uses the pool, but sshd does not have the drop-in yet", &result);
}
