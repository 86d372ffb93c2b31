#include "common/config/last_settings.h"

#include <string.h>
#include <syslog.h>

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/config/keys.h"

/* A write that runs out of room stops at the end of a block. */
enum { MAX_COPY_BYTES = 4 * 1024 * 1024, SMALLEST_BLOCK = 512 };

static bool is_stricter_lockout(const up_settings *settings, const up_settings *defaults)
{
    return settings->lockout_failures < defaults->lockout_failures ||
           settings->lockout_seconds != defaults->lockout_seconds ||
           settings->lockout_window_seconds > defaults->lockout_window_seconds;
}

/* Any other shell, such as nologin, rbash or git-shell, may be meant to keep users from a prompt.
 */
static bool is_ordinary_shell(const char *path)
{
    UP_AUTO(up_strings) shells =
        up_strings_split("/sh, /bash, /dash, /ksh, /zsh, /csh, /tcsh, /fish");
    return up_strings_have(&shells, strrchr(path, '/'));
}

static bool has_restricting_rules(const up_settings *settings)
{
    if (up_text_is(settings->mfa, "required") || !is_ordinary_shell(settings->shell) ||
        (settings->allow_groups.count && !up_strings_have(&settings->allow_groups, "*")) ||
        settings->deny_groups.count || settings->allow_groups_for.count ||
        settings->deny_groups_for.count)
        return true;
    UP_AUTO(up_settings) *defaults = NULL;
    return up_settings_parse("", "the defaults", &defaults) != UP_OK ||
           is_stricter_lockout(settings, defaults);
}

/* Overwrites secrets with as many Xs, so that a file which is cut short still starts like its copy.
 */
static up_text *without_secrets(const char *text)
{
    up_text *masked = up_text_copy(text);
    for (const up_key *key = up_keys; key->name; key++)
        for (char *at = masked; key->secret && (at = strcasestr(at, key->name));) {
            at += strcspn(at, "=:\n");
            if (*at == '=' || *at == ':')
                memset(at + 1, 'X', strcspn(at + 1, "\n"));
        }
    return masked;
}

up_text *up_last_settings_from(const char *text, const up_settings *settings)
{
    /* With another backend, the defaults would bring back the users of the embedded pool. */
    bool restricts = up_settings_pool_is_remote(settings) || has_restricting_rules(settings);
    return restricts ? without_secrets(text) : NULL;
}

void up_last_settings_forget_backend(void)
{
    UP_AUTO(up_buffer) kept = { 0 };
    UP_AUTO(up_settings) *settings = NULL;
    if (up_file_read_path(UP_LAST_SETTINGS_FILE, MAX_COPY_BYTES, &kept) == UP_OK &&
        up_settings_parse(kept.bytes, UP_LAST_SETTINGS_FILE, &settings) == UP_OK &&
        !has_restricting_rules(settings))
        (void)unlink(UP_LAST_SETTINGS_FILE);
}

void up_last_settings_keep(const up_settings *settings)
{
    if (!settings->to_keep) {
        (void)unlink(UP_LAST_SETTINGS_FILE);
        return;
    }
    UP_AUTO(up_buffer) kept = { 0 };
    if (up_file_read_path(UP_LAST_SETTINGS_FILE, MAX_COPY_BYTES, &kept) == UP_OK &&
        up_text_is(kept.bytes, settings->to_keep))
        return;
    UP_AUTO(up_text) *draft = up_text_format(UP_LAST_SETTINGS_FILE ".%d", getpid());
    up_error error = up_file_replace(UP_LAST_SETTINGS_FILE, draft, 0600, settings->to_keep,
                                     strlen(settings->to_keep));
    if (error != UP_OK)
        syslog(LOG_WARNING, "no copy of the settings can be kept: %s", error->message);
}

/* An admin who deletes the last lines leaves whole lines, which does not count as cut short. */
static bool is_cut_short(const char *text, const up_buffer *kept)
{
    size_t length = strlen(text);
    UP_AUTO(up_text) *masked = without_secrets(text);
    if (length >= kept->length || !up_text_starts(kept->bytes, masked))
        return false;
    return length % SMALLEST_BLOCK == 0 ||
           (kept->bytes[length] != '\n' && kept->bytes[kept->length - 1] == '\n');
}

up_error up_last_settings_check(const char *text)
{
    size_t length = strlen(text);
    bool is_blank = strspn(text, " \t\n") == length;
    if (!is_blank && text[length - 1] == '\n' && length % SMALLEST_BLOCK != 0)
        return UP_OK;

    UP_AUTO(up_buffer) kept = { 0 };
    if (access(UP_LAST_SETTINGS_FILE, F_OK) != 0 && errno == ENOENT)
        return UP_OK;
    if (!is_blank && (up_file_read_path(UP_LAST_SETTINGS_FILE, MAX_COPY_BYTES, &kept) != UP_OK ||
                      !is_cut_short(text, &kept)))
        return UP_OK;
    return up_fail(UP_BAD_SETTINGS,
                   "%s is %s, but it restricted access before. Put it back: %s is a copy without "
                   "its secrets. To go on without those settings, remove that copy.",
                   UP_SETTINGS_FILE, is_blank ? "missing or empty" : "cut short",
                   UP_LAST_SETTINGS_FILE);
}
