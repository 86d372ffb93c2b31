#include "common/base/process.h"

#include <fcntl.h>
#include <limits.h>
#include <poll.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include "common/base/memory.h"

/* The child's descriptors. The last carries the errno of a failed start, and closes on exec. */
enum { INPUT, OUTPUT, ERRORS, REPORT, CHANNELS };

enum { KEPT_ERROR_BYTES = 4096, MAX_COMPLAINT_BYTES = 400, MAX_LINKS = 40, MAX_VARIABLES = 8 };

typedef struct {
    const up_process *process;
    const char *name;
    pid_t pid;
    up_fd ours[CHANNELS];
    up_fd theirs[CHANNELS];
    size_t fed;
    up_process_result result;
} child;

void up_process_result_release(up_process_result *result)
{
    up_buffer_release(&result->output);
    up_buffer_release(&result->errors);
}

static void child_release(child *run)
{
    if (run->pid > 0) {
        /* By pid too, in case it has no group yet. */
        kill(run->pid, SIGKILL);
        kill(-run->pid, SIGKILL);
        TEMP_FAILURE_RETRY(waitpid(run->pid, NULL, 0));
    }
    for (int i = 0; i < CHANNELS; i++) {
        up_fd_release(&run->ours[i]);
        up_fd_release(&run->theirs[i]);
    }
    up_process_result_release(&run->result);
}

static bool arrange_descriptors(up_fd fds[CHANNELS])
{
    /* Moved aside first, because a pipe may sit on a number that another one needs. */
    for (int i = 0; i < CHANNELS; i++) {
        int aside = fcntl(fds[i], F_DUPFD_CLOEXEC, CHANNELS);
        if (aside < 0)
            return false;
        fds[i] = aside;
    }
    for (int i = 0; i < CHANNELS; i++) {
        if (dup3(fds[i], i, i == REPORT ? O_CLOEXEC : 0) < 0)
            return false;
        fds[i] = i;
    }
    closefrom(CHANNELS);
    return true;
}

_Noreturn static void become_program(child *run)
{
    char *clean_environment[2 + MAX_VARIABLES + 1] = {
        "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin", "LANG=C.UTF-8"
    };
    char *const *variables = run->process->variables;
    for (size_t i = 0; variables && i < MAX_VARIABLES && variables[i]; i++)
        clean_environment[2 + i] = variables[i];

    sigset_t none;
    sigemptyset(&none);
    for (int number = 1; number < NSIG; number++)
        (void)signal(number, SIG_DFL);

    bool inherit = run->process->inherit_environment;
    /* It dies with us, since no one else would hold it to its time limit. */
    if (setsid() >= 0 && prctl(PR_SET_PDEATHSIG, SIGKILL) == 0 &&
        sigprocmask(SIG_SETMASK, &none, NULL) == 0 && arrange_descriptors(run->theirs) &&
        (inherit || chdir("/") == 0))
        execvpe(run->name, (char *const *)run->process->arguments,
                inherit ? environ : clean_environment);

    int number = errno;
    _exit(write(run->theirs[REPORT], &number, sizeof number) < 0 ? 126 : 127);
}

static up_error start(child *run)
{
    for (int i = 0; i < CHANNELS; i++) {
        int ends[2];
        if (pipe2(ends, O_CLOEXEC) != 0)
            return up_fail_errno("cannot make a pipe for %s", run->name);
        run->ours[i] = ends[i == INPUT ? 1 : 0];
        run->theirs[i] = ends[i == INPUT ? 0 : 1];
        if (fcntl(run->ours[i], F_SETFL, O_NONBLOCK) != 0)
            return up_fail_errno("cannot set up a pipe for %s", run->name);
    }

    /* If it was inherited as ignored, the kernel would throw the exit status away. */
    (void)signal(SIGCHLD, SIG_DFL);
    run->pid = fork();
    if (run->pid < 0)
        return up_fail_errno("cannot start %s", run->name);
    if (run->pid == 0)
        become_program(run);
    for (int i = 0; i < CHANNELS; i++)
        up_fd_release(&run->theirs[i]);
    return UP_OK;
}

/* A program is free not to read its input; up_runtime_start() keeps that from killing us. */
static up_error feed(child *run)
{
    size_t left = run->process->input_length - run->fed;
    if (run->ours[INPUT] < 0)
        return UP_OK;
    ssize_t put = left ? write(run->ours[INPUT], run->process->input + run->fed, left) : 0;
    if (put > 0)
        run->fed += (size_t)put;
    if ((size_t)put == left || (put < 0 && errno == EPIPE))
        up_fd_release(&run->ours[INPUT]);
    else if (put < 0 && errno != EAGAIN && errno != EINTR)
        return up_fail_errno("cannot write to %s", run->name);
    return UP_OK;
}

/* Empties the pipe in one read, so that a program that never stops writing cannot hold us. */
static up_error collect(const child *run, up_fd *fd, up_buffer *into)
{
    if (*fd < 0)
        return UP_OK;
    int capacity = fcntl(*fd, F_GETPIPE_SZ);
    if (capacity <= 0)
        return up_fail_errno("cannot read from %s", run->name);
    UP_AUTO(up_text) *chunk = up_alloc((size_t)capacity);
    ssize_t got = TEMP_FAILURE_RETRY(read(*fd, chunk, (size_t)capacity));
    if (got < 0 && errno != EAGAIN)
        return up_fail_errno("cannot read from %s", run->name);
    if (got == 0)
        up_fd_release(fd);
    else if (got > 0 && into)
        up_buffer_add(into, chunk, (size_t)got);
    return UP_OK;
}

static up_error exchange(child *run)
{
    size_t limit = run->process->output_limit;
    up_buffer *errors = &run->result.errors;
    up_error error = feed(run);
    if (error == UP_OK)
        error = collect(run, &run->ours[OUTPUT], limit ? &run->result.output : NULL);
    if (error == UP_OK)
        error = collect(run, &run->ours[ERRORS], errors);
    if (errors->length > KEPT_ERROR_BYTES) {
        memmove(errors->bytes, errors->bytes + errors->length - KEPT_ERROR_BYTES,
                KEPT_ERROR_BYTES + 1);
        errors->length = KEPT_ERROR_BYTES;
    }
    if (run->result.output.length > limit)
        return up_fail(UP_INTERNAL, "%s wrote more than the limit of %zu bytes", run->name, limit);
    return error;
}

/* The end of the pipes does not mark the exit: a mailer leaves them open in a child that goes on
 * delivering. So the exit is looked for between short waits. */
static up_error await_exit(child *run, int *ret_status)
{
    up_deadline deadline = up_deadline_in(run->process->time_limit);
    for (;;) {
        pid_t ended = waitpid(run->pid, ret_status, WNOHANG);
        if (ended != 0)
            run->pid = 0;
        if (ended < 0)
            return up_fail_errno("cannot wait for %s", run->name);
        up_error error = exchange(run);
        if (error != UP_OK || ended)
            return error;
        if (up_deadline_left(deadline) == 0)
            return up_fail(UP_INTERNAL, "%s did not finish within %g seconds", run->name,
                           (double)run->process->time_limit / UP_SECOND);

        struct pollfd pipes[] = { { .fd = run->ours[INPUT], .events = POLLOUT },
                                  { .fd = run->ours[OUTPUT], .events = POLLIN },
                                  { .fd = run->ours[ERRORS], .events = POLLIN } };
        poll(pipes, UP_COUNT(pipes), run->ours[OUTPUT] < 0 && run->ours[ERRORS] < 0 ? 2 : 20);
    }
}

up_error up_process_run(const up_process *process, up_process_result *ret_result)
{
    UP_AUTO(child) run = { .process = process,
                           .name = process->arguments[0],
                           .ours = { -1, -1, -1, -1 },
                           .theirs = { -1, -1, -1, -1 } };
    up_buffer_add_text(&run.result.output, "");
    up_buffer_add_text(&run.result.errors, "");

    int status = 0;
    up_error error = start(&run);
    if (error == UP_OK)
        error = await_exit(&run, &status);
    if (error != UP_OK)
        return error;

    int number = 0;
    if (read(run.ours[REPORT], &number, sizeof number) > 0)
        return up_fail(UP_INTERNAL, "cannot run %s: %s", run.name, strerror(number));
    if (!WIFEXITED(status))
        return up_fail(UP_INTERNAL, "%s died of signal %d (%s)", run.name, WTERMSIG(status),
                       strsignal(WTERMSIG(status)));

    run.result.exit_status = WEXITSTATUS(status);
    *ret_result = run.result;
    run.result = (up_process_result){ 0 };
    return UP_OK;
}

up_text *up_process_complaint(const up_process_result *result)
{
    UP_AUTO(up_text) *all = up_text_trimmed(result->errors.bytes, result->errors.length);
    const char *last = strrchr(all, '\n');
    last = last ? last + 1 : all;
    UP_AUTO(up_text) *line = up_text_trimmed(last, strnlen(last, MAX_COMPLAINT_BYTES));
    return *line ? up_text_printable(line) : up_text_format("exit status %d", result->exit_status);
}

/* *ret_target is NULL unless `path` is a link. Write permission by an ACL shows as the group's. */
static up_error check_step(const char *path, up_text **ret_target)
{
    struct stat status;
    if (lstat(path, &status) != 0)
        return up_fail_errno("cannot find %s", path);
    if (!S_ISLNK(status.st_mode)) {
        if (status.st_uid != 0 || (status.st_mode & (S_IWGRP | S_IWOTH)))
            return up_fail(UP_INTERNAL, "others than root can change %s", path);
        return UP_OK;
    }

    char target[PATH_MAX] = { 0 };
    if (readlink(path, target, sizeof target - 1) < 0)
        return up_fail_errno("cannot read the link %s", path);
    int folder_length = target[0] == '/' ? 0 : (int)(strrchr(path, '/') - path + 1);
    *ret_target = up_text_format("%.*s%s", folder_length, path, target);
    return UP_OK;
}

up_error up_process_check_trusted(const char *path)
{
    if (path[0] != '/')
        return up_fail(UP_INTERNAL, "%s is not an absolute path", path);

    /* From the root down. A link is replaced by its target, and the walk starts again. */
    UP_AUTO(up_text) *whole = up_text_copy(path);
    for (size_t end = 1, links = 0; links <= MAX_LINKS;) {
        UP_AUTO(up_text) *step = up_text_slice(whole, end);
        UP_AUTO(up_text) *target = NULL;
        up_error error = check_step(step, &target);
        if (error != UP_OK || (!target && !whole[end]))
            return error;
        if (target) {
            up_text *followed = up_text_format("%s%s", target, whole + end);
            up_text_release(&whole);
            whole = followed;
            end = 1;
            links++;
        } else {
            end += strspn(whole + end, "/");
            end += strcspn(whole + end, "/");
        }
    }
    return up_fail(UP_INTERNAL, "%s leads through too many links", path);
}
