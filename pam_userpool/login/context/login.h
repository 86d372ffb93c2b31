/* All that the worker knows about one PAM transaction. */
#pragma once

#include <sys/types.h>

#include "pam_userpool/backends/sign_in.h"
#include "pam_userpool/login/context/conversation.h"
#include "pam_userpool/login/context/proofs.h"

/* Who is asking, and about whom. It is fixed by the first request. */
typedef struct {
    const char *user;
    const char *service;
    const char *tty;
    const char *remote_host;
    const char *seen_ids; /* UID:GID as NSS gave them to the caller, or empty */
    uint32_t caller_uid;  /* the real one */
    pid_t caller_pid;
    bool privileged; /* the kernel says that the caller has effective uid 0 */
    bool trusted;    /* it may check any user: it is privileged, or see up_caller_is_trusted() */
    bool runs_in_caller; /* the worker is the caller's descendant, and so is in its sandbox */
} up_login_request;

/* Where a login stands between two phases. machine.c has the transitions, and docs/architecture.md
 * a diagram. */
typedef enum {
    UP_LOGIN_NEW,

    /* In these the login is paused: the worker waits for the module's next phase. */
    UP_LOGIN_CHANGE_DUE,         /* authenticated, but a new password or an enrolment must follow */
    UP_LOGIN_PASSWORD_EXPIRED,   /* the account phase will refuse it, and sshd then shows why */
    UP_LOGIN_DUE_CHANGE_READY,   /* the first pass of pam_chauthtok() is done, for that change */
    UP_LOGIN_OWN_CHANGE_READY,   /* the same, for a user who runs passwd */
    UP_LOGIN_ADMIN_CHANGE_READY, /* the same, for root's `passwd USER` */

    /* In these the login is over, and the worker exits. */
    UP_LOGIN_REFUSED,
    UP_LOGIN_PASSED_OVER, /* no one has the name, which is left to the other PAM modules */
    UP_LOGIN_AUTHENTICATED,
    UP_LOGIN_ACCOUNT_VALID,
    UP_LOGIN_DUE_CHANGE_MADE,
    UP_LOGIN_OWN_CHANGE_MADE,
    UP_LOGIN_ADMIN_CHANGE_MADE,
    UP_LOGIN_SESSION_READY,
    UP_LOGIN_ENROLLED,
    UP_LOGIN_STATES,
} up_login_state;

/* What a login can change in the pool, even in a phase that then fails. */
typedef enum { UP_CHANGED_PASSWORD = 1 << 0, UP_CHANGED_AUTHENTICATOR = 1 << 1 } up_change;

/* Start with { .request, .conversation }. */
typedef struct {
    up_login_request request;
    up_conversation conversation;

    up_login_state state;
    up_proofs proofs;
    unsigned changes; /* a set of up_change, for the audit log */

    up_pool *pool;
    up_account *account; /* NULL for a name that the directory does not have */
    up_sign_in sign_in;

    up_text *first_answer; /* what was typed at the password prompt */
    up_text *password;     /* the latest that the pool accepted */
    up_text *pending_code; /* a code that was typed before its own prompt */
} up_login;
void up_login_release(up_login *login);

static inline const up_sign_in_ops *up_login_backend(const up_login *login)
{
    return login->pool->backend->sign_in;
}

bool up_login_is_paused(const up_login *login);

/* Whether the caller is root or the user. Any other caller may check a password, but change
 * nothing. */
bool up_login_may_change(const up_login *login);

/* sshd's service can have any name, but it always gives the same terminal. */
bool up_login_is_by_sshd(const up_login *login);

/* A decoy login shows the usual prompts, so as not to reveal which names exist. It asks no pool,
 * and so can prove nothing. */
bool up_login_is_decoy(const up_login *login);

/* UP_USER_NOT_FOUND for a name without an account. */
up_error up_login_require_account(const up_login *login);

/* Reads the account again, since a prompt may have waited for hours. */
up_error up_login_reload_account(const up_login *login, up_account **ret_account);

/* Ends any sign-in that is under way, and forgets what it proved. */
void up_login_restart_sign_in(up_login *login);

/* The same, for a sign-in that starts with a code sent to the user. No service may then skip the
 * second factor, or access to a mailbox would be enough to log in. */
void up_login_restart_by_code(up_login *login);
