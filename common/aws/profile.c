/* Credentials from a profile in AWS's shared files. They are not read with inih, which cuts long
 * lines such as a session token's, and takes " ;" in a command for a comment. */
#include <ctype.h>
#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>

#include "common/aws/credentials.h"
#include "common/base/file.h"
#include "common/base/memory.h"
#include "common/base/process.h"

enum { MAX_FILE_BYTES = 1024 * 1024, MAX_OUTPUT_BYTES = 64 * 1024 };

typedef struct {
    const char *path; /* may be NULL */
    bool of_host;     /* named by the settings: it must exist, and only root may have access */
} profile_file;

static up_error read_file(profile_file file, up_text **ret_text)
{
    struct stat status;
    UP_AUTO(up_fd) fd = open(file.path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    if (fd < 0 && (errno == ENOENT || errno == ENOTDIR) && !file.of_host) {
        *ret_text = up_text_copy("");
        return UP_OK;
    }
    if (fd < 0 || fstat(fd, &status) != 0)
        return up_fail_errno("cannot open %s", file.path);
    if (file.of_host && (status.st_uid != 0 || (status.st_mode & (S_IRWXG | S_IRWXO))))
        return up_fail(UP_BAD_SETTINGS, "%s is not root's alone; run: chown root %s; chmod 600 %s",
                       file.path, file.path, file.path);

    UP_AUTO(up_buffer) raw = { 0 };
    up_error error = up_file_read(fd, file.path, MAX_FILE_BYTES, &raw);
    return error == UP_OK ? up_file_decode(&raw, file.path, ret_text) : error;
}

/* [name] as in the credentials file, or [profile name] as in the config file. */
static bool heads_profile(const char *line, const char *name)
{
    UP_AUTO(up_text) *title = up_text_trimmed(line + 1, strcspn(line + 1, "]"));
    const char *rest = up_text_starts(title, "profile ") ? title + strlen("profile ") : title;
    return up_text_is(rest + strspn(rest, " \t"), name);
}

static void add_value(const char *line, json_t *values)
{
    size_t equals = strcspn(line, "=");
    if (!line[equals] || strchr("#;", line[0]))
        return;
    UP_AUTO(up_text) *key = up_text_trimmed(line, equals);
    UP_AUTO(up_text) *value = up_text_trimmed(line + equals + 1, strlen(line + equals + 1));
    for (char *c = key; *c; c++)
        *c = (char)tolower((unsigned char)*c);
    up_json_set_text(values, key, value);
}

/* NULL if the text has no such profile. */
static json_t *values_of(const char *text, const char *name)
{
    json_t *values = NULL;
    for (bool inside = false; *text; text += *text == '\n') {
        size_t length = strcspn(text, "\n");
        UP_AUTO(up_text) *line = up_text_trimmed(text, length);
        text += length;
        if (line[0] == '[')
            inside = heads_profile(line, name);
        else if (inside)
            add_value(line, values);
        if (inside && !values)
            values = json_object();
    }
    return values;
}

/* Splits as a shell does, with quotes and backslashes but no expansion. Each word in `words` ends
 * with a NUL. Returns their number, or 0 for an unclosed quote. */
static size_t split_words(const char *command, up_buffer *words)
{
    size_t count = 0;
    for (const char *c = command; *(c += strspn(c, " \t")); count++) {
        char quote = '\0';
        for (; *c && (quote || !isblank((unsigned char)*c)); c++) {
            if (*c == '\\' && c[1] && (!quote || (quote == '"' && strchr("\"\\", c[1]))))
                up_buffer_add(words, ++c, 1);
            else if (*c == quote)
                quote = '\0';
            else if (!quote && strchr("\"'", *c))
                quote = *c;
            else
                up_buffer_add(words, c, 1);
        }
        if (quote)
            return 0;
        up_buffer_add(words, "", 1);
    }
    return count;
}

static up_error run_process(const up_aws_search *search, const char *command, bool of_host,
                            up_process_result *ret_result)
{
    UP_AUTO(up_buffer) words = { 0 };
    size_t count = split_words(command, &words);
    if (count == 0)
        return up_fail(UP_BAD_SETTINGS, "the command is empty or has an unclosed quote");
    up_error error = of_host ? up_process_check_trusted(words.bytes) : UP_OK;
    if (error != UP_OK)
        return error;

    const char **arguments = up_resize(NULL, count + 1, sizeof *arguments);
    for (size_t i = 0, at = 0; i < count; at += strlen(arguments[i++]) + 1)
        arguments[i] = words.bytes + at;
    error = up_process_run(&(up_process){ .arguments = arguments,
                                          .output_limit = MAX_OUTPUT_BYTES,
                                          .time_limit = up_deadline_left(search->deadline),
                                          .inherit_environment = search->options->use_environment },
                           ret_result);
    up_free(arguments);
    if (error != UP_OK || ret_result->exit_status == 0)
        return error;
    UP_AUTO(up_text) *complaint = up_process_complaint(ret_result);
    return up_fail(UP_BAD_SETTINGS, "%s", complaint);
}

static up_error keys_of(const up_aws_search *search, profile_file file, const char *name,
                        const json_t *values, up_aws_keys *ret_keys)
{
    /* Ignoring these keys would sign as another identity than the profile intends. */
    static const char *const unsupported[] = { "role_arn", "sso_session", "sso_start_url" };
    UP_AUTO(up_text) *source = up_text_format("the profile %s in %s", name, file.path);
    for (size_t i = 0; i < UP_COUNT(unsupported); i++)
        if (up_json_text(values, unsupported[i]))
            return up_fail(UP_BAD_SETTINGS,
                           "%s uses %s, which userpool cannot; use a profile with "
                           "credential_process = aws configure export-credentials --profile %s",
                           source, unsupported[i], name);

    const char *id = up_json_text(values, "aws_access_key_id");
    const char *secret = up_json_text(values, "aws_secret_access_key");
    const char *command = up_json_text(values, "credential_process");
    if (id || secret)
        return up_aws_keys_set(source, id, secret, up_json_text(values, "aws_session_token"),
                               ret_keys);
    if (!command)
        return UP_OK;

    UP_AUTO(up_text) *process = up_text_format("the credential_process of %s", source);
    UP_AUTO(up_process_result) result = { 0 };
    up_error error = run_process(search, command, file.of_host, &result);
    if (error != UP_OK)
        return up_fail(UP_BAD_SETTINGS, "%s failed: %s", process, error->message);
    return up_aws_keys_parse(process, &result.output, true, ret_keys);
}

static up_text *users_file(const up_aws_options *options, const char *variable, const char *name)
{
    const char *home = up_aws_variable(options, "HOME");
    const char *path = up_aws_variable(options, variable);
    return path || !home ? up_text_copy(path) : up_text_format("%s/.aws/%s", home, name);
}

up_error up_aws_keys_from_profile(const up_aws_search *search, up_aws_keys *ret_keys)
{
    const up_aws_options *options = search->options;
    const char *host_file = search->settings->credentials_file;
    const char *chosen = up_aws_first_of(options->profile, up_aws_variable(options, "AWS_PROFILE"),
                                         search->settings->profile);
    const char *name = chosen ? chosen : "default";

    UP_AUTO(up_text) *credentials =
        users_file(options, "AWS_SHARED_CREDENTIALS_FILE", "credentials");
    UP_AUTO(up_text) *config = users_file(options, "AWS_CONFIG_FILE", "config");
    const profile_file files[] = {
        { up_aws_variable(options, "AWS_SHARED_CREDENTIALS_FILE"), false },
        { host_file, true },
        { credentials, false },
        { config, false },
    };
    bool exists = false;
    for (size_t i = 0; i < UP_COUNT(files); i++) {
        UP_AUTO(up_text) *text = NULL;
        up_error error = files[i].path ? read_file(files[i], &text) : UP_OK;
        UP_AUTO(json_t) *values = text ? values_of(text, name) : NULL;
        if (values)
            error = keys_of(search, files[i], name, values, ret_keys);
        if (error != UP_OK || ret_keys->id)
            return error;
        exists = exists || values;
    }
    if (host_file)
        return up_fail(UP_BAD_SETTINGS, "%s has no profile [%s] with keys", host_file, name);
    if (chosen && !exists)
        return up_fail(UP_BAD_SETTINGS, "the profile %s could not be found", name);
    return UP_OK;
}

bool up_aws_host_profile_may_run_program(const up_settings *settings)
{
    UP_AUTO(up_text) *text = NULL;
    return settings->credentials_file &&
           read_file((profile_file){ settings->credentials_file, true }, &text) == UP_OK &&
           strcasestr(text, "credential_process");
}
