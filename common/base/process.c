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

/* The child's descriptors. REPORT carries the errno of a failed start, and closes on exec. */
enum { INPUT, OUTPUT, ERRORS, REPORT, CHANNELS };

enum { KEPT_ERROR_BYTES = 4096, MAX_COMPLAINT_BYTES = 400, MAX_LINKS = 40, MAX_VARIABLES = 8 };

typedef struct {
    const up_process *process;
    const char *name;
    up_child child;
    up_fd ours[CHANNELS];
    up_fd theirs[CHANNELS];
    size_t fed;
    up_process_result result;
} execution;

void up_process_result_release(up_process_result *result)
{
    up_buffer_release(&result->output);
    up_buffer_release(&result->errors);
}

static void forget_child(up_child *child)
{
    up_fd_release(&child->lifeline[0]);
    up_fd_release(&child->lifeline[1]);
    child->pid = 0;
}

void up_child_release(up_child *child)
{
    pid_t pid = child->pid;
    if (pid <= 0)
        return;
    /* By pid too, in case it has no group yet. */
    bool killed = kill(pid, SIGKILL) == 0;
    kill(-pid, SIGKILL);
    forget_child(child);

    /* Without CAP_KILL, only the lifeline may end a child of another uid, so the wait is bounded.
     */
    up_deadline deadline = up_deadline_in(UP_SECOND);
    while (TEMP_FAILURE_RETRY(waitpid(pid, NULL, killed ? 0 : WNOHANG)) == 0 &&
           up_deadline_left(deadline) > 0)
        poll(NULL, 0, 1);
}

static void execution_release(execution *run)
{
    up_child_release(&run->child);
    for (int i = 0; i < CHANNELS; i++) {
        up_fd_release(&run->ours[i]);
        up_fd_release(&run->theirs[i]);
    }
    up_process_result_release(&run->result);
}

/* No one else would hold the child to its time limit. The kernel cancels the parent-death signal
 * when a program gains capabilities, as those of a confined worker do. So the child also asks for
 * SIGKILL as the I/O signal of a pipe that only the parent keeps open. */
static bool die_with_parent(const up_fd lifeline[2])
{
    for (int i = 0; i < 2; i++)
        if (fcntl(lifeline[i], F_SETOWN, getpid()) == 0 &&
            fcntl(lifeline[i], F_SETSIG, SIGKILL) == 0)
            (void)fcntl(lifeline[i], F_SETFL, O_ASYNC);
    return prctl(PR_SET_PDEATHSIG, SIGKILL) == 0;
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

_Noreturn static void become_program(execution *run)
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
    if (setsid() >= 0 && die_with_parent(run->child.lifeline) &&
        sigprocmask(SIG_SETMASK, &none, NULL) == 0 && arrange_descriptors(run->theirs) &&
        (inherit || chdir("/") == 0))
        execvpe(run->name, (char *const *)run->process->arguments,
                inherit ? environ : clean_environment);

    int number = errno;
    _exit(write(run->theirs[REPORT], &number, sizeof number) < 0 ? 126 : 127);
}

static up_error open_pipe(execution *run, int channel)
{
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0)
        return up_fail_errno("cannot make a pipe for %s", run->name);
    run->ours[channel] = ends[channel == INPUT ? 1 : 0];
    run->theirs[channel] = ends[channel == INPUT ? 0 : 1];
    if (channel != REPORT && fcntl(run->ours[channel], F_SETFL, O_NONBLOCK) != 0)
        return up_fail_errno("cannot set up a pipe for %s", run->name);
    return UP_OK;
}

/* Each channel that the caller has not given a descriptor gets a pipe. */
static up_error start(execution *run)
{
    for (int i = 0; i < CHANNELS; i++) {
        up_error error = run->theirs[i] < 0 ? open_pipe(run, i) : UP_OK;
        if (error != UP_OK)
            return error;
    }
    if (pipe2(run->child.lifeline, O_CLOEXEC) != 0)
        return up_fail_errno("cannot make a pipe for %s", run->name);

    /* If SIGCHLD was inherited as ignored, the kernel would throw the exit status away. */
    (void)signal(SIGCHLD, SIG_DFL);
    run->child.pid = fork();
    if (run->child.pid < 0) {
        forget_child(&run->child);
        return up_fail_errno("cannot start %s", run->name);
    }
    if (run->child.pid == 0)
        become_program(run);
    for (int i = 0; i < CHANNELS; i++)
        up_fd_release(&run->theirs[i]);
    return UP_OK;
}

/* Waits until the child has either become the program or failed to. */
static up_error check_started(const execution *run)
{
    int number = 0;
    if (TEMP_FAILURE_RETRY(read(run->ours[REPORT], &number, sizeof number)) > 0)
        return up_fail(UP_INTERNAL, "cannot run %s: %s", run->name, strerror(number));
    return UP_OK;
}

up_error up_process_start(const up_process *process, int input, up_child *ret_child)
{
    UP_AUTO(execution) run = { .process = process,
                               .name = process->arguments[0],
                               .ours = { -1, -1, -1, -1 },
                               .theirs = { fcntl(input, F_DUPFD_CLOEXEC, 0),
                                           open("/dev/null", O_WRONLY | O_CLOEXEC),
                                           open("/dev/null", O_WRONLY | O_CLOEXEC), -1 } };
    if (run.theirs[INPUT] < 0)
        return up_fail_errno("cannot start %s", run.name);
    up_error error = start(&run);
    if (error == UP_OK)
        error = check_started(&run);
    if (error != UP_OK)
        return error;
    *ret_child = run.child;
    run.child = (up_child){ 0 };
    return UP_OK;
}

/* A program is free not to read its input; up_runtime_start() keeps that from killing us. */
static up_error feed(execution *run)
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
static up_error collect(const execution *run, up_fd *fd, up_buffer *into)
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

static up_error exchange(execution *run)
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
static up_error await_exit(execution *run, int *ret_status)
{
    up_deadline deadline = up_deadline_in(run->process->time_limit);
    for (;;) {
        pid_t ended = waitpid(run->child.pid, ret_status, WNOHANG);
        if (ended != 0)
            forget_child(&run->child);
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
    UP_AUTO(execution) run = { .process = process,
                               .name = process->arguments[0],
                               .ours = { -1, -1, -1, -1 },
                               .theirs = { -1, -1, -1, -1 } };
    up_buffer_add_text(&run.result.output, "");
    up_buffer_add_text(&run.result.errors, "");

    int status = 0;
    up_error error = start(&run);
    if (error == UP_OK)
        error = await_exit(&run, &status);
    if (error == UP_OK)
        error = check_started(&run);
    if (error != UP_OK)
        return error;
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

/* *ret_target is NULL unless `path` is a link. Write permission that an ACL grants shows in the
 * group's bits. */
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
