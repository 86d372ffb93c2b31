#include "common/session/new_home.h"

#include <fcntl.h>
#include <string.h>
#include <sys/stat.h>
#include <syslog.h>

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/base/process.h"
#include "common/messages/triggers.h"

/* This directory records failures to create a home, in files that contain the reason.
 * UID.unfinished exists while a trigger runs, and after a trigger that failed but left a directory
 * behind. UID.failed exists after an attempt that left no directory. */
#define NOTES_DIR UP_RUN_DIR "/homes"
#define LOCK_WAIT (10 * UP_SECOND)

enum { MAX_READ_BYTES = 1024 * 1024 };

up_home up_new_home_of(const up_settings *settings, const up_account *account)
{
    return (up_home){ account->home, account->uid, account->gid, settings->skeleton };
}

static up_text *note_of(uid_t uid, bool has_home)
{
    return up_text_format(NOTES_DIR "/%u.%s", uid, has_home ? "unfinished" : "failed");
}

static void make_notes_folder(void)
{
    (void)mkdir(UP_RUN_DIR, 0755);
    (void)mkdir(NOTES_DIR, 0700);
}

static void write_note(const char *note, const char *text)
{
    make_notes_folder();
    UP_AUTO(up_fd) fd = open(note, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, 0600);
    if (fd >= 0)
        (void)dprintf(fd, "%s", text);
}

static up_error note_result(const up_home *home, up_error error, bool left_home)
{
    UP_AUTO(up_text) *note = note_of(home->uid, left_home);
    UP_AUTO(up_text) *other = note_of(home->uid, !left_home);
    (void)unlink(other);
    if (error == UP_OK)
        (void)unlink(note);
    else
        write_note(note, error->message);
    return error;
}

up_text *up_new_home_last_failure(uid_t uid, bool has_home, up_text **ret_file)
{
    UP_AUTO(up_buffer) text = { 0 };
    *ret_file = note_of(uid, has_home);
    return up_file_read_path(*ret_file, MAX_READ_BYTES, &text) == UP_OK ? up_buffer_take(&text)
                                                                        : NULL;
}

up_error up_new_home_check_creatable(const up_settings *settings, const up_home *home)
{
    const char *program = settings->create_home;
    if (!program)
        return up_home_check_creatable(home);
    up_error error = up_process_check_trusted(program);
    if (error != UP_OK)
        return up_fail(UP_TRIGGER_BROKEN, "create_home: %s", error->message);
    if (access(program, X_OK) != 0)
        return up_fail_errno("create_home: cannot run %s", program);
    return up_home_check_ancestors(home);
}

/* A trigger that uses su or runuser to act as the user opens a PAM session of its own, which would
 * deadlock if it waited for the trigger. A user who fakes the variable gains nothing, and only goes
 * without a new home. */
static bool is_started_by_trigger(pid_t caller, uid_t uid)
{
    UP_AUTO(up_text) *path = up_text_format("/proc/%d/environ", caller);
    UP_AUTO(up_text) *mark = up_text_format("USERPOOL_UID=%u", uid);
    UP_AUTO(up_buffer) variables = { 0 };
    return up_file_read_path(path, MAX_READ_BYTES, &variables) == UP_OK &&
           memmem(variables.bytes, variables.length, mark, strlen(mark) + 1);
}

static up_error run_trigger(const up_settings *settings, const up_account *account,
                            const up_home *home, const char *note)
{
    UP_AUTO(up_fd) lock = -1;
    up_home_state state = UP_HOME_PRESENT;
    make_notes_folder();
    up_error error = up_file_lock(NOTES_DIR "/lock", home->uid, up_deadline_in(LOCK_WAIT), &lock);
    if (error != UP_OK || up_home_inspect(home, &state) != UP_OK || state != UP_HOME_MISSING)
        return error;

    write_note(note, "create_home has not finished");
    UP_AUTO(json_t) *attributes = json_pack("{ss}", "sub", account->sub);
    error = up_trigger_create_home(
        settings, &(up_trigger_user){ .username = account->username, .attributes = attributes },
        account->name, home);
    /* An empty directory would stop the trigger from being run again, so it is removed. One that
     * the trigger has filled or mounted may hold someone's data, and rmdir() leaves it alone. */
    if (error != UP_OK)
        (void)rmdir(home->path);
    else if (up_home_inspect(home, &state) == UP_OK && state == UP_HOME_MISSING)
        error = up_fail(UP_TRIGGER_BAD_REPLY, "%s succeeded, but did not make the home",
                        settings->create_home);
    return note_result(home, error, access(home->path, F_OK) == 0);
}

static void log_failure(const char *what, const up_account *account, up_error error)
{
    UP_AUTO(up_text) *reason = up_text_printable(error->message);
    syslog(LOG_WARNING, "cannot %s the home %s of %s: %s", what, account->home, account->name,
           reason);
}

up_error up_new_home_ensure(const up_settings *settings, const up_account *account, pid_t caller)
{
    const up_home home = up_new_home_of(settings, account);
    UP_AUTO(up_text) *note = note_of(home.uid, true);
    up_home_state state = UP_HOME_PRESENT;
    up_error error = up_home_inspect(&home, &state);
    if (error == UP_OK && state == UP_HOME_UNREACHABLE)
        log_failure("use", account, up_home_explain_unreachable(&home));
    /* If a trigger is still filling the home, run_trigger() waits for its lock. */
    bool is_unfinished = settings->create_home && access(note, F_OK) == 0;
    if (error != UP_OK || (state != UP_HOME_MISSING && !is_unfinished) ||
        (is_unfinished && is_started_by_trigger(caller, home.uid)))
        return error;

    error = up_new_home_check_creatable(settings, &home);
    if (error == UP_OK)
        error = settings->create_home ? run_trigger(settings, account, &home, note)
                                      : note_result(&home, up_home_create(&home), false);
    if (error != UP_OK)
        log_failure("create", account, error);
    return up_home_inspect(&home, &state);
}
