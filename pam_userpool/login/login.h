/* One PAM transaction, as the worker runs it. */
#pragma once

#include <sys/types.h>

#include "common/pool/sign_in.h"
#include "pam_userpool/login/conversation.h"

typedef struct {
    const char *user;
    const char *service;
    const char *tty;
    const char *remote_host;
    const char *seen_ids; /* see UP_REQUEST_SEEN_IDS */
    uint32_t caller_uid;  /* the real one */
    pid_t caller_pid;
    bool privileged; /* by the socket's own word, the caller has effective uid 0 */
    bool trusted;    /* it may check any user: it is privileged, or see up_caller_is_trusted() */
    bool runs_in_caller; /* the worker is the caller's descendant, and so is in its sandbox */
} up_login_request;

/* Start with { .request, .conversation }; the rest is the flow's own. */
typedef struct {
    up_login_request request;
    up_conversation conversation;

    up_pool *pool;
    up_account *account; /* NULL for a name that the directory does not have */
    up_sign_in sign_in;
    bool is_decoy;       /* the prompts go on, but no pool is asked and no one can get in */
    bool is_passed_over; /* no one has the name, and it is left to the other modules */
    bool password_is_enough;
    bool reset_was_asked_for;
    up_text *first_answer;
    up_text *password;     /* as last accepted */
    up_text *code_in_hand; /* it came with the first answer */
    /* One for a reset, or in place of a password. */
    bool first_code_was_right;
    bool has_changed_password;
    bool has_enrolled;

    /* What one phase leaves for the next. */
    bool change_is_owed; /* authentication passed, but a new password or an enrolment is due */
    bool owed_is_expired;
    enum { UP_NOT_PREPARED, UP_PREPARED_BY_USER, UP_PREPARED_BY_ADMIN } prepared;
} up_login;
void up_login_release(up_login *login);

static inline void up_login_note_password(up_login *login, const char *password)
{
    up_text_release(&login->password);
    login->password = up_text_copy(password);
}

/* Whether the caller is root or the user. Any other may only check. */
static inline bool up_login_may_change(const up_login *login)
{
    return login->request.privileged ||
           (login->account && login->account->uid == login->request.caller_uid);
}

up_error up_login_run(up_login *login, up_phase phase);

/* For a name that was passed over, and may yet be a new user's: asks a remote pool, for the sake of
 * the next login. */
void up_login_follow_up(up_login *login);

/* Whether the next phase must come to this same login. */
bool up_login_is_paused(const up_login *login);
