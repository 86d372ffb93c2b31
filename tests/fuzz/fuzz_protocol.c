/* Both ends of the worker protocol, each given the input as all that its peer says. */
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include <security/pam_appl.h>

#include "common/base/file.h"
#include "common/base/paths.h"
#include "pam_userpool/launch.h"
#include "pam_userpool/login/machine.h"
#include "pam_userpool/relay.h"
#include "tests/fuzz/fuzz.h"

enum { NOBODY = 65534, MAX_PHASES = 8 };

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap chose these names. */
bool __wrap_up_worker_connect(bool as_admin, up_worker *ret_worker);
up_decision __wrap_up_login_run(up_login *login, up_phase phase);
/* NOLINTEND(bugprone-reserved-identifier) */
int worker_main(void);

static struct {
    const char *bytes;
    size_t size;
    up_fd far;
    int phases;
} run;

static fuzz_frames all_frames(void)
{
    return (fuzz_frames){ .at = run.bytes, .end = run.bytes + run.size };
}

/* It accepts what the second reader does, and sending that again gives the same bytes. */
static void try_frames(void)
{
    UP_AUTO(up_fd) far = -1;
    UP_AUTO(up_fd) fd = fuzz_socket(run.bytes, run.size, &far);
    UP_AUTO(up_frame) frame = { 0 };
    static char echo[UP_FRAME_HEADER_BYTES + UP_MAX_FRAME_BYTES];
    for (fuzz_frames frames = all_frames();;) {
        const char *start = frames.at;
        bool valid = fuzz_next_frame(&frames);
        EXPECT(up_wire_receive(fd, up_deadline_in(0), &frame) == valid);
        if (!valid)
            return;
        EXPECT(up_wire_send(fd, frame.type, frame.detail, frame.fields));
        EXPECT(recv(far, echo, sizeof echo, 0) == frames.at - start);
        EXPECT(memcmp(echo, start, (size_t)(frames.at - start)) == 0);
    }
}

bool __wrap_up_worker_connect(bool as_admin, up_worker *ret_worker)
{
    (void)as_admin;
    ret_worker->fd = fuzz_socket(run.bytes, run.size, &run.far);
    return true;
}

static int answer(int count, const struct pam_message **messages, struct pam_response **replies,
                  void *context)
{
    (void)context;
    EXPECT(count == 1 && messages[0]->msg);
    *replies = calloc(1, sizeof **replies);
    EXPECT(*replies);
    (*replies)->resp = strdup("typed");
    return PAM_SUCCESS;
}

/* The module has no verdict but the one that ends an unbroken run of questions and remarks. */
static void try_module(void)
{
    static pam_handle_t *pamh;
    if (!pamh)
        EXPECT(pam_start("fuzz", "ana", &(struct pam_conv){ answer, NULL }, &pamh) == PAM_SUCCESS);
    const up_pam_call call = {
        .pamh = pamh, .phase = UP_PHASE_AUTHENTICATE, .user = "ana", .seen_ids = ""
    };
    up_verdict verdict = up_relay(&call);
    up_fd_release(&run.far);
    if (verdict == UP_VERDICT_BROKEN)
        return;

    fuzz_frames frames = all_frames();
    do
        EXPECT(fuzz_next_frame(&frames));
    while (strchr("QSC", frames.type));
    EXPECT(strchr("VP", frames.type) && frames.detail == verdict);
}

/* Stands in for the login, which fuzz_login.c reaches. Nothing that a caller says makes it root, or
 * changes whom it is for. */
up_decision __wrap_up_login_run(up_login *login, up_phase phase)
{
    fuzz_frames first = all_frames();
    EXPECT(fuzz_next_frame(&first) && first.type == 'R');
    EXPECT(up_text_is(first.fields, UP_WIRE_VERSION) ||
           up_text_is(first.fields, UP_FIRST_WIRE_VERSION));
    EXPECT(up_text_is(login->request.user, first.fields + sizeof UP_WIRE_VERSION));
    EXPECT(!login->request.privileged && !login->request.trusted &&
           login->request.caller_uid == NOBODY);

    login->state = ++run.phases < MAX_PHASES ? UP_LOGIN_CHANGE_DUE : UP_LOGIN_REFUSED;
    UP_AUTO(up_text) *typed = NULL;
    up_error error = phase == UP_PHASE_AUTHENTICATE
                         ? up_ask(&login->conversation, UP_ASK_PASSWORD, "Password: ", &typed)
                         : UP_OK;
    return (up_decision){ error == UP_OK ? UP_VERDICT_GRANTED : UP_VERDICT_ABANDONED, error };
}

static void try_worker(void)
{
    EXPECT(up_file_make_folder(UP_RUN_DIR, 0755) == UP_OK);
    EXPECT(seteuid(NOBODY) == 0);
    UP_AUTO(up_fd) far = -1;
    UP_AUTO(up_fd) fd = fuzz_socket(run.bytes, run.size, &far);
    EXPECT(seteuid(0) == 0 && dup2(fd, UP_WORKER_FD) == UP_WORKER_FD);
    run.phases = 0;
    EXPECT((worker_main() == 0) == (run.phases > 0));
}

void fuzz_one(const char *bytes, size_t size)
{
    run.bytes = bytes;
    run.size = size;
    try_frames();
    try_module();
    try_worker();
}
