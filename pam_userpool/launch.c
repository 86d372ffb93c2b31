#include "pam_userpool/launch.h"

#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>

#include "common/base/cleanup.h"
#include "common/base/paths.h"
#include "common/host/sandbox.h"
#include "common/wire/wire.h"
#include "pam_userpool/spawn.h"

/* False if the child failed. */
static bool reap(pid_t child)
{
    int status = 0;
    (void)TEMP_FAILURE_RETRY(waitpid(child, &status, __WALL));
    return status == 0;
}

void up_worker_release(up_worker *worker)
{
    /* In a forked copy of the caller the supervisor is no child, and the link is not ours to end.
     */
    if (worker->supervisor > 0 && waitpid(worker->supervisor, NULL, WNOHANG | __WALL) == 0) {
        (void)shutdown(worker->fd, SHUT_RDWR);
        (void)kill(worker->supervisor, SIGTERM);
        (void)reap(worker->supervisor);
    }
    up_fd_release(&worker->fd);
    *worker = UP_NO_WORKER;
}

/* An orphaned worker would become such a caller's child, and send it SIGCHLD. */
static bool adopts_orphans(void)
{
    int is_subreaper = 0;
    return getpid() == 1 || (prctl(PR_GET_CHILD_SUBREAPER, &is_subreaper) == 0 && is_subreaper);
}

static bool start_here(bool supervise, up_worker *ret_worker)
{
    int pair[2];
    if (access(UP_WORKER_FILE, F_OK) != 0 ||
        socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) != 0)
        return false;
    UP_AUTO(up_fd) ours = pair[0];
    UP_AUTO(up_fd) theirs = pair[1];
    pid_t child = up_worker_spawn(theirs, supervise);
    if (child < 0 || (!supervise && !reap(child)))
        return false;
    *ret_worker = (up_worker){ up_fd_take(&ours), supervise ? child : 0 };
    return true;
}

static bool ask_system(const char *socket_file, up_worker *ret_worker)
{
    *ret_worker = (up_worker){ .fd = up_wire_connect(socket_file) };
    return ret_worker->fd >= 0;
}

bool up_worker_connect(bool as_admin, up_worker *ret_worker)
{
    if (geteuid() != 0)
        return ask_system(UP_SOCKET_FILE, ret_worker);
    if (as_admin)
        return start_here(true, ret_worker);

    /* A child would inherit the sandbox. The worker behind the public socket cannot make homes, so
     * it serves root only where root's own socket is missing. */
    bool has_sockets = access(UP_ROOT_SOCKET_FILE, F_OK) == 0 || access(UP_SOCKET_FILE, F_OK) == 0;
    if (has_sockets && up_sandbox_is_suspected() &&
        (ask_system(UP_ROOT_SOCKET_FILE, ret_worker) || ask_system(UP_SOCKET_FILE, ret_worker)))
        return true;
    if (adopts_orphans())
        return ask_system(UP_ROOT_SOCKET_FILE, ret_worker) || start_here(true, ret_worker);
    /* Any other process 1, as in a container, may leave an orphan as a zombie. A unit's TasksMax=
     * shows only when the start fails. */
    return start_here(access(UP_SYSTEMD_RUNS_DIR, F_OK) != 0, ret_worker) ||
           (has_sockets && ask_system(UP_ROOT_SOCKET_FILE, ret_worker));
}
