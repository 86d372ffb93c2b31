/* enroll-mfa runs without root. A worker does the work, and this only relays its prompts. */
#include <pwd.h>
#include <string.h>

#include "common/base/paths.h"
#include "common/wire/wire.h"
#include "userpool/arguments/password.h"
#include "userpool/cli/report.h"
#include "userpool/commands/command.h"

#define WORKER_WAIT UP_MINUTE

static up_error ask_visibly(const char *prompt, up_text **ret_answer)
{
    UP_AUTO(up_text) *line = NULL;
    size_t size = 0;
    (void)fputs(prompt, stderr);
    if (getline(&line, &size, stdin) < 0)
        return up_fail(UP_USAGE, "the input ended at the prompt");
    *ret_answer = up_text_trimmed(line, strlen(line));
    return UP_OK;
}

static up_error answer(int fd, const up_frame *question)
{
    UP_AUTO(up_text) *typed = NULL;
    up_error error = question->detail == UP_ASK_VISIBLE
                         ? ask_visibly(question->fields[0], &typed)
                         : up_password_ask(question->fields[0], &typed);
    if (error == UP_OK && !up_wire_send(fd, UP_FRAME_ANSWER, 0, (const char *[]){ typed }))
        return up_fail(UP_INTERNAL, "the worker has gone");
    return error;
}

static up_error relay(int fd)
{
    UP_AUTO(up_frame) frame = { 0 };
    up_error error = UP_OK;
    while (error == UP_OK && up_wire_receive(fd, up_deadline_in(WORKER_WAIT), &frame)) {
        if (frame.type == UP_FRAME_CUT)
            continue;
        if (frame.type == UP_FRAME_SAY)
            up_report_line("%s", frame.fields[0]);
        else if (frame.type == UP_FRAME_ASK)
            error = answer(fd, &frame);
        else if (frame.type == UP_FRAME_VERDICT && frame.detail == UP_VERDICT_GRANTED)
            return UP_OK;
        else if (frame.detail == UP_VERDICT_NOT_AUTHENTICATED)
            return up_fail(UP_WRONG_PASSWORD, "Incorrect password.");
        else
            return up_fail(UP_NOT_AUTHORIZED, "No authenticator was set up.");
    }
    return error == UP_OK ? up_fail(UP_INTERNAL, "the worker gave no verdict") : error;
}

static up_error run(const up_call *call, json_t **ret_reply)
{
    (void)call;
    (void)ret_reply;
    const struct passwd *user = getpwuid(getuid());
    if (!user || user->pw_uid == 0)
        return up_fail(UP_USAGE, "run enroll-mfa as the pool user who is enrolling, without sudo");
    if (!isatty(STDIN_FILENO))
        return up_fail(UP_USAGE, "enroll-mfa asks questions, and needs a terminal");

    UP_AUTO(up_text) *uid = up_text_format("%u", user->pw_uid);
    UP_AUTO(up_text) *ids = up_text_format("%u:%u", user->pw_uid, user->pw_gid);
    const char *const request[UP_REQUEST_FIELDS] = {
        [UP_REQUEST_VERSION] = UP_WIRE_VERSION,
        [UP_REQUEST_USER] = user->pw_name,
        [UP_REQUEST_SERVICE] = "userpool",
        [UP_REQUEST_TTY] = "",
        [UP_REQUEST_REMOTE_HOST] = "",
        [UP_REQUEST_CALLER_UID] = uid,
        [UP_REQUEST_SEEN_IDS] = ids,
    };
    UP_AUTO(up_fd) fd = up_wire_connect(UP_SOCKET_FILE);
    if (fd < 0 || !up_wire_send(fd, UP_FRAME_REQUEST, UP_PHASE_ENROL, request))
        return up_fail_errno("cannot reach " UP_SOCKET_FILE ", which userpool.socket provides");

    up_error error = relay(fd);
    if (error == UP_OK)
        up_report_line("Your authenticator is set up. Logins now ask for its code.");
    return error;
}

const up_command up_command_enroll_mfa = {
    .operation = {
        .name = "EnrollMfa",
        .changes = true,
        .help = "Set up your own authenticator app.",
        .example = "",
        .input = &up_shape_nothing,
    },
    .needs = UP_NEEDS_NOTHING,
    .run = run,
};
