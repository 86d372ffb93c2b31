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

/* Waits for the child. Returns false if it failed. */
static bool reap(pid_t child)
{
    int status = 0;
    (void)TEMP_FAILURE_RETRY(waitpid(child, &status, __WALL));
    return status == 0;
}

void up_worker_release(up_worker *worker)
{
    /* In a forked copy of the calling program, the supervisor is not a child and the connection
     * still belongs to the parent. waitpid() fails there, so both are left alone. */
    if (worker->supervisor > 0 && waitpid(worker->supervisor, NULL, WNOHANG | __WALL) == 0) {
        (void)shutdown(worker->fd, SHUT_RDWR);
        (void)kill(worker->supervisor, SIGTERM);
        (void)reap(worker->supervisor);
    }
    up_fd_release(&worker->fd);
    *worker = UP_NO_WORKER;
}

/* Whether orphans are reparented to this process. An orphaned worker would then become its child,
 * and send it a SIGCHLD that it does not expect. */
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
    UP_AUTO(up_fd) module_end = pair[0];
    UP_AUTO(up_fd) worker_end = pair[1];
    pid_t child = up_worker_spawn(worker_end, supervise);
    if (child < 0 || (!supervise && !reap(child)))
        return false;
    *ret_worker = (up_worker){ up_fd_take(&module_end), supervise ? child : 0 };
    return true;
}

/* Connects to one of the sockets on which systemd starts a worker for each connection. */
static bool connect_to_socket(const char *socket_file, up_worker *ret_worker)
{
    *ret_worker = (up_worker){ .fd = up_wire_connect(socket_file) };
    return ret_worker->fd >= 0;
}

bool up_worker_connect(bool as_admin, up_worker *ret_worker)
{
    if (geteuid() != 0)
        return connect_to_socket(UP_SOCKET_FILE, ret_worker);
    if (as_admin)
        return start_here(true, ret_worker);

    /* A child would inherit the caller's sandbox. The worker behind the public socket cannot create
     * home directories, so root uses it only if root's own socket cannot be reached. */
    bool has_sockets = access(UP_ROOT_SOCKET_FILE, F_OK) == 0 || access(UP_SOCKET_FILE, F_OK) == 0;
    if (has_sockets && up_sandbox_is_suspected() &&
        (connect_to_socket(UP_ROOT_SOCKET_FILE, ret_worker) ||
         connect_to_socket(UP_SOCKET_FILE, ret_worker)))
        return true;
    if (adopts_orphans())
        return connect_to_socket(UP_ROOT_SOCKET_FILE, ret_worker) || start_here(true, ret_worker);
    /* An init other than systemd, as in a container, may never reap an orphan, so there the worker
     * gets a supervisor. A unit's TasksMax= limit cannot be seen until starting a process fails,
     * hence the fallback to the socket. */
    return start_here(access(UP_SYSTEMD_RUNS_DIR, F_OK) != 0, ret_worker) ||
           (has_sockets && connect_to_socket(UP_ROOT_SOCKET_FILE, ret_worker));
}
