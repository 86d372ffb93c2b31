/* Runs one PAM transaction for the module at the other end of descriptor 3, then exits. */
#include <syslog.h>

#include "common/base/runtime.h"
#include "pam_userpool/login/machine.h"
#include "pam_userpool/login/phases/lookup.h"
#include "pam_userpool/worker/outcome.h"
#include "pam_userpool/worker/peer.h"
#include "pam_userpool/worker/privileges.h"

#define REQUEST_WAIT (5 * UP_SECOND)
#define PAUSE_WAIT (10 * UP_MINUTE)

/* Only a peer with effective uid 0 is believed about its real uid. */
static up_error read_request(const up_frame *frame, const up_peer *peer, up_login *login)
{
    int64_t caller = 0;
    const char *version = frame->type == UP_FRAME_REQUEST ? frame->fields[UP_REQUEST_VERSION] : "";
    login->conversation.can_cut = up_text_is(version, UP_WIRE_VERSION);
    if (!(login->conversation.can_cut || up_text_is(version, UP_FIRST_WIRE_VERSION)) ||
        !up_text_to_number(frame->fields[UP_REQUEST_CALLER_UID], 0, UINT32_MAX, &caller))
        return up_fail(UP_USAGE, "uid %u sent a request of another version, or none", peer->uid);

    login->request = (up_login_request){
        .user = frame->fields[UP_REQUEST_USER],
        .service = frame->fields[UP_REQUEST_SERVICE],
        .tty = frame->fields[UP_REQUEST_TTY],
        .remote_host = frame->fields[UP_REQUEST_REMOTE_HOST],
        .seen_ids = frame->fields[UP_REQUEST_SEEN_IDS],
        .caller_uid = peer->uid == 0 ? (uint32_t)caller : peer->uid,
        .caller_pid = peer->pid,
        .privileged = peer->uid == 0,
        .trusted = peer->uid == 0 || peer->is_trusted,
        .runs_in_caller = peer->started_worker,
    };
    return UP_OK;
}

/* The first request fixes who and what the login is about; later ones only name the next phase. */
static void run_phases(up_login *login, up_phase phase)
{
    for (;;) {
        up_decision decision = up_login_run(login, phase);
        up_outcome_report(login, phase, decision);
        bool paused = up_login_is_paused(login);
        UP_AUTO(up_frame) next = { 0 };
        if (!up_wire_send(UP_WORKER_FD, paused ? UP_FRAME_PAUSE : UP_FRAME_VERDICT,
                          (int)decision.verdict, NULL) ||
            !paused || !up_wire_receive(UP_WORKER_FD, up_deadline_in(PAUSE_WAIT), &next) ||
            next.type != UP_FRAME_REQUEST ||
            !up_text_is(next.fields[UP_REQUEST_USER], login->request.user))
            return;
        phase = next.detail;
    }
}

static up_error serve(void)
{
    UP_AUTO(up_peer) peer = { .slot = -1 };
    up_error error = up_peer_admit(UP_WORKER_FD, &peer);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_frame) first = { 0 };
    UP_AUTO(up_login) login = { .conversation.fd = UP_WORKER_FD };
    if (!up_wire_receive(UP_WORKER_FD, up_deadline_in(REQUEST_WAIT), &first))
        return up_fail(UP_USAGE, "uid %u sent no valid request", peer.uid);
    error = read_request(&first, &peer, &login);
    if (error != UP_OK)
        return error;
    up_privileges_limit(first.detail,
                        (up_privileges_caller){ .pid = peer.pid,
                                                .is_root = login.request.caller_uid == 0,
                                                .started_worker = peer.started_worker });
    run_phases(&login, first.detail);
    /* This comes after the verdict, so that another module's user does not wait for the pool. */
    if (login.state == UP_LOGIN_PASSED_OVER && first.detail == UP_PHASE_AUTHENTICATE)
        up_lookup_passed_over_name(&login);
    return UP_OK;
}

int main(void)
{
    openlog("userpool", LOG_PID, LOG_AUTHPRIV);
    up_error error = up_runtime_start();
    if (error == UP_OK)
        error = serve();
    if (error == UP_OK)
        return 0;
    syslog(LOG_ERR, "%s", error->message);
    (void)fprintf(stderr, "userpool-worker: %s\n", error->message);
    return 1;
}
