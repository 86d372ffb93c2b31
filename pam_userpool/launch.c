#include "pam_userpool/launch.h"

#include <fcntl.h>
#include <grp.h>
#include <sched.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "common/base/cleanup.h"
#include "common/base/paths.h"
#include "common/wire/wire.h"

/* Under su, sudo and passwd the process is the calling user's to set up. The worker keeps nothing
 * of that. Between fork and exec, only async-signal-safe calls are made. */

static const struct {
    int resource;
    rlim_t wanted;
} limits[] = {
    { RLIMIT_AS, RLIM_INFINITY },
    { RLIMIT_CPU, RLIM_INFINITY },
    { RLIMIT_DATA, RLIM_INFINITY },
    { RLIMIT_FSIZE, RLIM_INFINITY },
    { RLIMIT_NOFILE, 1024 },
    { RLIMIT_NPROC, RLIM_INFINITY },
    { RLIMIT_CORE, 0 },
    { RLIMIT_STACK, (rlim_t)8 * 1024 * 1024 },
};

static void reset_limits(void)
{
    for (size_t i = 0; i < UP_COUNT(limits); i++) {
        struct rlimit limit = { limits[i].wanted, limits[i].wanted };
        /* In a container root may be unable to raise a hard limit. The worker then makes do: a
         * try is counted before the password is looked at, and running short is a refusal. */
        if (setrlimit(limits[i].resource, &limit) != 0 &&
            getrlimit(limits[i].resource, &limit) == 0) {
            limit.rlim_cur = limit.rlim_max;
            (void)setrlimit(limits[i].resource, &limit);
        }
    }
    (void)sched_setscheduler(0, SCHED_OTHER, &(struct sched_param){ 0 });
    (void)setpriority(PRIO_PROCESS, 0, 0);
}

static bool reset_descriptors(int channel, int highest)
{
    if (channel != UP_WORKER_FD && dup2(channel, UP_WORKER_FD) < 0)
        return false;
    if (syscall(SYS_close_range, UP_WORKER_FD + 1, ~0U, 0) != 0)
        for (int fd = UP_WORKER_FD + 1; fd <= highest; fd++)
            close(fd);

    for (int fd = 0; fd < UP_WORKER_FD; fd++) {
        close(fd);
        if (open("/dev/null", O_RDWR) != fd) /* NOLINT(android-cloexec-open) */
            return false;
    }
    return fcntl(UP_WORKER_FD, F_SETFD, 0) == 0;
}

static bool reset_signals(void)
{
    for (int number = 1; number < NSIG; number++)
        (void)sigaction(number, &(struct sigaction){ .sa_handler = SIG_DFL }, NULL);
    sigset_t none;
    return sigemptyset(&none) == 0 && sigprocmask(SIG_SETMASK, &none, NULL) == 0;
}

_Noreturn static void become_worker(int channel, int highest_fd)
{
    /* From here on the user can signal it neither by uid nor through the terminal. Some user
     * namespaces forbid setgroups(); groups give root nothing more. */
    (void)setgroups(0, NULL);
    if (setresgid(0, 0, 0) != 0 || setresuid(0, 0, 0) != 0 || setsid() < 0)
        _exit(1);
    reset_limits();

    /* A second fork, so that the caller is left with no child to reap or to be surprised by. */
    if (fork() == 0 && chdir("/") == 0 && reset_descriptors(channel, highest_fd) && reset_signals())
        execve(UP_WORKER_FILE, (char *[]){ "userpool-worker", NULL }, (char *[]){ NULL });
    _exit(1);
}

static int start_worker(void)
{
    int pair[2];
    if (access(UP_WORKER_FILE, F_OK) != 0 ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) != 0)
        return -1;
    UP_AUTO(up_fd) ours = pair[0];
    UP_AUTO(up_fd) theirs = pair[1];
    long open_max = sysconf(_SC_OPEN_MAX);

    /* The caller's handlers must not run in the child. */
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    pid_t child = fork();
    if (child == 0)
        become_worker(theirs, open_max > 0 && open_max < 65536 ? (int)open_max : 65536);
    /* Its status means nothing: a worker that did not start shows as a closed socket. */
    if (child > 0)
        (void)TEMP_FAILURE_RETRY(waitpid(child, NULL, 0));
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    return child > 0 ? up_fd_take(&ours) : -1;
}

int up_worker_connect(void)
{
    return geteuid() == 0 ? start_worker() : up_wire_connect();
}
