#include "pam_userpool/spawn.h"

#include <fcntl.h>
#include <pthread.h>
#include <sched.h>
#include <signal.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "common/base/cleanup.h"
#include "common/base/paths.h"
#include "common/wire/wire.h"

/* Under su, sudo and passwd, the invoking user controls the process's limits, signals, descriptors
 * and environment, so all of them are reset for the worker. The child is made by a raw clone() that
 * libc does not know about, so it may call only plain system call wrappers. */

/* How long a worker may run after its verdict, for example to revoke tokens. */
enum { GRACE_SECONDS = 10 };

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
        /* In a container, root may be unable to raise a hard limit. Running with the lower limit is
         * safe: an attempt is counted before the password is checked, running out of a resource
         * refuses the login, and such a worker never takes a failed request for an outage. */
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

static void reset_handlers(void)
{
    for (int number = 1; number < NSIG; number++)
        (void)sigaction(number, &(struct sigaction){ .sa_handler = SIG_DFL }, NULL);
}

/* After this, the invoking user cannot signal the process, by kill() or through the terminal. These
 * are raw system calls because libc's wrappers would wait for the caller's other threads, which do
 * not exist in the child. */
static bool become_root(void)
{
    /* Some user namespaces forbid setgroups(). That is harmless, as groups add nothing to root's
     * rights. */
    (void)syscall(SYS_setgroups, 0, NULL);
    return syscall(SYS_setresgid, 0, 0, 0) == 0 && syscall(SYS_setresuid, 0, 0, 0) == 0 &&
           setsid() >= 0;
}

static pid_t start_worker(void)
{
    sigset_t none;
    sigemptyset(&none);
    /* NOLINTBEGIN(clang-analyzer-security.insecureAPI.vfork,clang-analyzer-unix.Vfork): fork()
     * would run the caller's fork handlers. */
    pid_t worker = vfork();
    if (worker != 0)
        return worker;
    if (sigprocmask(SIG_SETMASK, &none, NULL) == 0)
        execve(UP_WORKER_FILE, (char *[]){ "userpool-worker", NULL }, (char *[]){ NULL });
    _exit(1);
    /* NOLINTEND(clang-analyzer-security.insecureAPI.vfork,clang-analyzer-unix.Vfork) */
}

/* Waits for the worker and everything that it started. After a SIGTERM, it gives up once nothing
 * has happened for GRACE_SECONDS, and kills the worker. */
static void reap_descendants(pid_t worker)
{
    static const struct timespec grace = { .tv_sec = GRACE_SECONDS };
    const struct timespec *timeout = NULL;
    sigset_t events;
    sigemptyset(&events);
    sigaddset(&events, SIGCHLD);
    sigaddset(&events, SIGTERM);

    for (pid_t ended; (ended = waitpid(-1, NULL, WNOHANG)) >= 0;) {
        worker = ended == worker ? 0 : worker;
        int event = ended > 0 ? SIGCHLD : sigtimedwait(&events, NULL, timeout);
        if (event == SIGTERM)
            timeout = &grace;
        if (event < 0 && errno == EAGAIN)
            break;
    }
    if (worker > 0 && kill(worker, SIGKILL) == 0)
        (void)waitpid(worker, NULL, 0);
}

_Noreturn static void run_child(int channel, int highest_fd, bool supervise)
{
    if (!become_root())
        _exit(1);
    reset_limits();
    reset_handlers();
    if (chdir("/") != 0 || !reset_descriptors(channel, highest_fd))
        _exit(1);
    if (supervise)
        (void)prctl(PR_SET_CHILD_SUBREAPER, 1);

    pid_t worker = start_worker();
    close(UP_WORKER_FD);
    if (supervise)
        reap_descendants(worker);
    _exit(worker < 0);
}

pid_t up_worker_spawn(int channel, bool supervise)
{
    long open_max = sysconf(_SC_OPEN_MAX);

    /* The caller's signal handlers and thread cancellation must not run in the child. */
    sigset_t all;
    sigset_t before;
    int cancel_state = 0;
    sigfillset(&all);
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    pthread_sigmask(SIG_SETMASK, &all, &before);
    /* This is a fork whose child sends no signal when it exits. exec would reset the exit signal to
     * SIGCHLD, so this child is only an intermediate process that starts the worker. */
    pid_t child = (pid_t)syscall(SYS_clone, 0, 0, 0, 0, 0);
    if (child == 0)
        run_child(channel, open_max > 0 && open_max < 65536 ? (int)open_max : 65536, supervise);
    pthread_sigmask(SIG_SETMASK, &before, NULL);
    pthread_setcancelstate(cancel_state, NULL);
    return child;
}
