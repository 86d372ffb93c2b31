/* Runs one PAM transaction for the module at the other end of descriptor 3, then exits. */
#include <sys/socket.h>
#include <syslog.h>

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/base/runtime.h"
#include "pam_userpool/worker/outcome.h"

#define REQUEST_WAIT (5 * UP_SECOND)
#define PAUSE_WAIT (10 * UP_MINUTE)

enum { SEATS_PER_USER = 8 };

/* So that one user cannot hold all the connections that the socket allows. */
static up_cause take_seat(uid_t uid, up_fd *ret_seat)
{
    for (off_t seat = 0; seat < SEATS_PER_USER; seat++)
        if (up_file_lock(UP_SEATS_FILE, (off_t)uid * SEATS_PER_USER + seat, up_deadline_in(0),
                         ret_seat) == UP_OK)
            return UP_OK;
    return up_fail(UP_TOO_MANY_REQUESTS, "no seat for another connection of uid %u: %s", uid,
                   up_error_message());
}

/* Only a peer with effective uid 0 is believed about its real uid. */
static up_cause read_request(const up_frame *frame, uid_t peer, up_login_request *ret_request)
{
    int64_t caller = 0;
    if (frame->type != UP_FRAME_REQUEST ||
        !up_text_is(frame->fields[UP_REQUEST_VERSION], UP_WIRE_VERSION) ||
        !up_text_to_number(frame->fields[UP_REQUEST_CALLER_UID], 0, UINT32_MAX, &caller))
        return up_fail(UP_USAGE, "uid %u sent a request of another version, or none", peer);

    *ret_request = (up_login_request){
        .user = frame->fields[UP_REQUEST_USER],
        .service = frame->fields[UP_REQUEST_SERVICE],
        .tty = frame->fields[UP_REQUEST_TTY],
        .remote_host = frame->fields[UP_REQUEST_REMOTE_HOST],
        .seen_ids = frame->fields[UP_REQUEST_SEEN_IDS],
        .caller_uid = peer == 0 ? (uint32_t)caller : peer,
        .privileged = peer == 0,
    };
    return UP_OK;
}

/* The first request fixes who and what the login is about; later ones only name the next phase. */
static void run_phases(up_login *login, up_phase phase)
{
    for (;;) {
        up_verdict verdict = up_outcome_report(login, phase, up_login_run(login, phase));
        bool paused = up_login_is_paused(login);
        UP_AUTO(up_frame) next = { 0 };
        if (!up_wire_send(UP_WORKER_FD, paused ? UP_FRAME_PAUSE : UP_FRAME_VERDICT, (int)verdict,
                          NULL) ||
            !paused || !up_wire_receive(UP_WORKER_FD, up_deadline_in(PAUSE_WAIT), &next) ||
            next.type != UP_FRAME_REQUEST ||
            !up_text_is(next.fields[UP_REQUEST_USER], login->request.user))
            return;
        phase = next.detail;
    }
}

static up_cause serve(void)
{
    struct ucred peer = { .uid = (uid_t)-1 };
    socklen_t size = sizeof peer;
    if (getsockopt(UP_WORKER_FD, SOL_SOCKET, SO_PEERCRED, &peer, &size) != 0)
        return up_fail_errno("this program is started by pam_userpool, on a socket");

    UP_AUTO(up_fd) seat = -1;
    up_cause cause = peer.uid == 0 ? UP_OK : take_seat(peer.uid, &seat);
    if (cause != UP_OK)
        return cause;

    UP_AUTO(up_frame) first = { 0 };
    UP_AUTO(up_login) login = { .conversation = { UP_WORKER_FD } };
    if (!up_wire_receive(UP_WORKER_FD, up_deadline_in(REQUEST_WAIT), &first))
        return up_fail(UP_USAGE, "uid %u sent no valid request", peer.uid);
    cause = read_request(&first, peer.uid, &login.request);
    login.request.caller_pid = peer.pid;
    if (cause == UP_OK)
        run_phases(&login, first.detail);
    return cause;
}

int main(void)
{
    openlog("userpool", LOG_PID, LOG_AUTHPRIV);
    if (up_runtime_start() == UP_OK && serve() == UP_OK)
        return 0;
    syslog(LOG_ERR, "%s", up_error_message());
    (void)fprintf(stderr, "userpool-worker: %s\n", up_error_message());
    return 1;
}
