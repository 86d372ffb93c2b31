#include "pam_userpool/relay.h"

#include <stdlib.h>
#include <string.h>
#include <syslog.h>

#include <security/pam_ext.h>

#include "common/base/cleanup.h"
#include "common/base/paths.h"
#include "pam_userpool/launch.h"

#define WORKER_WAIT (60 * UP_SECOND)
#define LINK_KEY "userpool.worker"

enum { MAX_FRAMES = 200, LONGEST_ANSWER = UP_MAX_FRAME_BYTES - 16 };

/* A paused worker, which is kept in the PAM handle until the next phase. */
typedef struct {
    /* UP_NO_WORKER after the connection is lost. The record stays, so that later phases fail and do
     * not start again with a new worker, which would not know that a password change is due. */
    up_worker worker;
    char user[];
} worker_link;

/* The state of one phase's conversation with the worker. */
typedef struct {
    const up_pam_call *call;
    int fd;
    /* An earlier module collected the new password. Prompting again here would bypass that module's
     * checks. */
    bool new_password_is_given;
    int new_password_questions;
    int password_item; /* PAM_AUTHTOK or PAM_OLDAUTHTOK, once it has been asked for */
} exchange;

typedef char typed_text;

static void typed_text_release(typed_text **text)
{
    if (*text)
        explicit_bzero(*text, strlen(*text));
    free(*text);
}

static const char *item(pam_handle_t *pamh, int type)
{
    const void *value = NULL;
    return pam_get_item(pamh, type, &value) == PAM_SUCCESS ? value : NULL;
}

static const char *item_or_blank(pam_handle_t *pamh, int type)
{
    const char *value = item(pamh, type);
    return value ? value : "";
}

static bool send_answer(const exchange *state, const char *answer)
{
    if (!answer)
        return up_wire_send(state->fd, UP_FRAME_NO_ANSWER, 0, NULL);
    /* An answer that is truncated to fit a frame is still far longer than any question allows, so
     * the worker refuses it. */
    UP_AUTO(typed_text) *fitting = strndup(answer, LONGEST_ANSWER);
    return fitting && up_wire_send(state->fd, UP_FRAME_ANSWER, 0, (const char *[]){ fitting });
}

/* Answers with the password that an earlier module collected, or else prompts for it.
 * pam_get_authtok() also stores it for later modules. */
static bool answer_with_token(exchange *state, int type, const char *prompt)
{
    state->password_item = type;
    const char *token = NULL;
    int result = pam_get_authtok(state->call->pamh, type, &token, prompt);
    return send_answer(state, result == PAM_SUCCESS ? token : NULL);
}

/* Removes a one-time code from the end of the stored password. Later modules, such as a keyring's,
 * need the password alone. */
static bool cut_token(const exchange *state, size_t code_length)
{
    const char *token = item(state->call->pamh, state->password_item);
    if (!token || strlen(token) < code_length)
        return false;
    UP_AUTO(typed_text) *password = strndup(token, strlen(token) - code_length);
    return password &&
           pam_set_item(state->call->pamh, state->password_item, password) == PAM_SUCCESS;
}

static bool answer_by_prompt(const exchange *state, up_question question, const char *prompt)
{
    pam_handle_t *pamh = state->call->pamh;
    UP_AUTO(typed_text) *typed = NULL;
    int style = question == UP_ASK_VISIBLE ? PAM_PROMPT_ECHO_ON : PAM_PROMPT_ECHO_OFF;
    int result = pam_prompt(pamh, style, &typed, "%s", prompt);
    /* Keyring modules later in the stack need the new password, not the old one. */
    if (result == PAM_SUCCESS && question == UP_ASK_NEW_PASSWORD_AGAIN)
        result = pam_set_item(pamh, PAM_AUTHTOK, typed);
    return send_answer(state, result == PAM_SUCCESS ? typed : NULL);
}

static bool answer(exchange *state, up_question question, const char *prompt)
{
    switch (question) {
    case UP_ASK_PASSWORD:
        return answer_with_token(state, PAM_AUTHTOK, prompt);
    case UP_ASK_CURRENT_PASSWORD:
        return answer_with_token(state, PAM_OLDAUTHTOK, prompt);
    case UP_ASK_NEW_PASSWORD:
    case UP_ASK_NEW_PASSWORD_AGAIN:
        if (state->new_password_is_given)
            return send_answer(state, ++state->new_password_questions <= 2
                                          ? item(state->call->pamh, PAM_AUTHTOK)
                                          : NULL);
        return answer_by_prompt(state, question, prompt);
    case UP_ASK_GIVEN_PASSWORD:
        return send_answer(
            state, state->new_password_is_given ? item(state->call->pamh, PAM_AUTHTOK) : NULL);
    case UP_ASK_HIDDEN:
    case UP_ASK_VISIBLE:
        return answer_by_prompt(state, question, prompt);
    }
    return false;
}

static bool send_request(const exchange *state)
{
    pam_handle_t *pamh = state->call->pamh;
    char caller[16];
    (void)snprintf(caller, sizeof caller, "%u", getuid());
    const char *const fields[UP_REQUEST_FIELDS] = {
        [UP_REQUEST_VERSION] = UP_WIRE_VERSION,
        [UP_REQUEST_USER] = state->call->user,
        [UP_REQUEST_SERVICE] = item_or_blank(pamh, PAM_SERVICE),
        [UP_REQUEST_TTY] = item_or_blank(pamh, PAM_TTY),
        [UP_REQUEST_REMOTE_HOST] = item_or_blank(pamh, PAM_RHOST),
        [UP_REQUEST_CALLER_UID] = caller,
        [UP_REQUEST_SEEN_IDS] = state->call->seen_ids,
    };
    return up_wire_send(state->fd, UP_FRAME_REQUEST, (int)state->call->phase, fields);
}

/* Sends the request and relays prompts and messages until the worker gives a verdict or pauses.
 * That frame is left in `last`. Returns false on any other ending. */
static bool converse(const up_pam_call *call, int fd, up_frame *last)
{
    exchange state = {
        .call = call,
        .fd = fd,
        .new_password_is_given =
            call->phase == UP_PHASE_CHANGE && (call->use_authtok || item(call->pamh, PAM_AUTHTOK)),
    };
    bool alive = fd >= 0 && send_request(&state);
    for (int frames = 0; alive && frames < MAX_FRAMES; frames++) {
        if (!up_wire_receive(fd, up_deadline_in(WORKER_WAIT), last))
            return false;
        /* PAM_SILENT is ignored, because sudo always sets it and the messages explain the prompts
         * that follow. */
        if (last->type == UP_FRAME_SAY)
            (void)pam_prompt(call->pamh,
                             last->detail == UP_TONE_INFO ? PAM_TEXT_INFO : PAM_ERROR_MSG, NULL,
                             "%s", last->fields[0]);
        else if (last->type == UP_FRAME_ASK)
            alive = answer(&state, last->detail, last->fields[0]);
        else if (last->type == UP_FRAME_CUT)
            alive = cut_token(&state, last->detail);
        else
            return last->type == UP_FRAME_VERDICT || last->type == UP_FRAME_PAUSE;
    }
    return false;
}

static void drop_link(pam_handle_t *pamh, void *data, int status)
{
    (void)pamh;
    (void)status;
    worker_link *link = data;
    /* libpam sets PAM_DATA_SILENT in a forked child, where the descriptor number may by now refer
     * to another file. */
    int saved = errno;
    if (!(status & PAM_DATA_SILENT))
        up_worker_release(&link->worker);
    free(link);
    errno = saved;
}

static up_worker take(up_worker *worker)
{
    up_worker taken = *worker;
    *worker = UP_NO_WORKER;
    return taken;
}

static worker_link *kept_link(pam_handle_t *pamh)
{
    const void *data = NULL;
    return pam_get_data(pamh, LINK_KEY, &data) == PAM_SUCCESS ? (worker_link *)data : NULL;
}

static bool keep_link(const up_pam_call *call, up_worker *worker)
{
    size_t size = strlen(call->user) + 1;
    worker_link *link = malloc(sizeof *link + size);
    if (!link || pam_set_data(call->pamh, LINK_KEY, link, drop_link) != PAM_SUCCESS) {
        free(link);
        return false;
    }
    link->worker = take(worker);
    memcpy(link->user, call->user, size);
    return true;
}

void up_relay_forget(pam_handle_t *pamh)
{
    if (kept_link(pamh))
        (void)pam_set_data(pamh, LINK_KEY, NULL, NULL);
}

up_verdict up_relay(const up_pam_call *call)
{
    worker_link *link = kept_link(call->pamh);
    bool resumes = link && strcmp(link->user, call->user) == 0;
    /* An unknown name may be another module's user, whose login must not depend on the worker. */
    bool can_pass_over = call->is_unknown && !resumes;
    /* libpam runs the second pass of pam_chauthtok() even if this module failed the first. */
    if (!resumes && call->phase == UP_PHASE_CHANGE)
        return can_pass_over ? UP_VERDICT_UNKNOWN_USER : UP_VERDICT_NOT_CHANGED;

    UP_AUTO(up_worker) worker = resumes ? take(&link->worker) : UP_NO_WORKER;
    bool as_admin = call->phase == UP_PHASE_PREPARE_CHANGE && getuid() == 0;
    if (!resumes && !up_worker_connect(as_admin, &worker)) {
        if (can_pass_over)
            return UP_VERDICT_UNKNOWN_USER;
        pam_syslog(call->pamh, LOG_ERR, "cannot reach %s: %s",
                   geteuid() == 0 ? UP_WORKER_FILE : UP_SOCKET_FILE, strerror(errno));
        return UP_VERDICT_BROKEN;
    }

    UP_AUTO(up_frame) last = { 0 };
    if (!converse(call, worker.fd, &last)) {
        pam_syslog(call->pamh, LOG_ERR, "the worker gave no verdict");
        return can_pass_over ? UP_VERDICT_UNKNOWN_USER : UP_VERDICT_BROKEN;
    }
    up_relay_forget(call->pamh);
    if (last.type == UP_FRAME_PAUSE && !keep_link(call, &worker))
        return UP_VERDICT_BROKEN;
    return last.detail;
}
