/* Reads the host's settings file, and checks its owner, its mode and that it was not lost. */
#include <fcntl.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/config/keys.h"
#include "common/config/last_settings.h"
#include "common/config/settings.h"

enum { MAX_FILE_BYTES = 1024 * 1024 };

up_error up_settings_read(up_text **ret_text, bool *ret_private)
{
    const char *path = UP_SETTINGS_FILE;
    struct stat status;
    UP_AUTO(up_fd) fd = open(path, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NONBLOCK);
    /* A missing file means the defaults, but a dangling symbolic link is an error. */
    if (fd < 0 && errno == ENOENT && lstat(path, &status) != 0) {
        *ret_text = up_text_copy("");
        return UP_OK;
    }
    if (fd < 0 || fstat(fd, &status) != 0)
        return up_fail_errno("cannot open %s", path);
    if (!S_ISREG(status.st_mode))
        return up_fail(UP_BAD_SETTINGS, "%s is not a regular file", path);
    if (status.st_uid != 0 || (status.st_mode & (S_IWGRP | S_IWOTH)))
        return up_fail(UP_BAD_SETTINGS,
                       "%s can be changed by others than root; run: chown root %s; chmod 600 %s",
                       path, path, path);
    *ret_private = !(status.st_mode & (S_IRGRP | S_IROTH));

    UP_AUTO(up_buffer) raw = { 0 };
    up_error error = up_file_read(fd, path, MAX_FILE_BYTES, &raw);
    return error == UP_OK ? up_file_decode(&raw, path, ret_text) : error;
}

up_error up_settings_load(up_settings **ret_settings)
{
    UP_AUTO(up_text) *text = NULL;
    bool private = false;
    up_error error = up_settings_read(&text, &private);
    if (error != UP_OK)
        return up_fail(UP_BAD_SETTINGS, "%s", error->message);

    UP_AUTO(up_settings) *settings = NULL;
    error = up_last_settings_check(text);
    if (error == UP_OK)
        error = up_settings_parse(text, UP_SETTINGS_FILE, &settings);
    if (!settings)
        return error;
    for (const up_key *key = up_keys; !private && key->name; key++)
        if (up_key_holds_secret(key, settings))
            return up_fail(UP_BAD_SETTINGS,
                           "%s holds %s, yet others can read it; run: chmod 600 %s",
                           UP_SETTINGS_FILE, key->name, UP_SETTINGS_FILE);

    settings->to_keep = up_last_settings_from(text, settings);
    *ret_settings = UP_TAKE(settings);
    return UP_OK;
}
