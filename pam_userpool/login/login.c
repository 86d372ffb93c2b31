#include "pam_userpool/login/login.h"

#include "common/directory/access.h"
#include "common/directory/freed.h"
#include "common/directory/freshness.h"
#include "common/directory/publish.h"
#include "common/host/callers.h"
#include "common/host/deferral.h"
#include "common/host/owner.h"
#include "common/host/pam_stack.h"
#include "common/session/new_home.h"
#include "pam_userpool/login/challenges.h"
#include "pam_userpool/login/enrol.h"
#include "pam_userpool/login/new_password.h"
#include "pam_userpool/login/open_pool.h"
#include "pam_userpool/login/password.h"
#include "pam_userpool/login/process_age.h"
#include "pam_userpool/login/reset.h"
#include "pam_userpool/login/session.h"

void up_login_release(up_login *login)
{
    if (login->pool)
        up_sign_in_end(login->pool, &login->sign_in);
    up_text_release(&login->first_answer);
    up_text_release(&login->password);
    up_text_release(&login->code_in_hand);
    up_account_release(&login->account);
    up_pool_release(&login->pool);
}

bool up_login_is_paused(const up_login *login)
{
    return login->change_is_owed || login->prepared != UP_NOT_PREPARED;
}

/* Its service can have any name, but it always gives this terminal. */
static bool is_sshd(const up_login *login)
{
    return up_text_is(login->request.tty, "ssh");
}

/* The caller will act on the ids that NSS gave it, which a cache may have kept from an earlier
 * holder of the name. */
static up_error check_seen_ids(const up_login *login)
{
    const char *seen = login->request.seen_ids;
    UP_AUTO(up_text) *pinned = up_text_format("%u:%u", login->account->uid, login->account->gid);
    if (*seen && !up_text_is(seen, pinned))
        return up_fail(UP_INTERNAL, "NSS gave the ids %s, but the account has %s", seen, pinned);
    if (!is_sshd(login))
        return UP_OK;
    return up_freed_names_check(&login->pool->directory, login->account->name,
                                up_process_started(login->request.caller_pid));
}

/* A name without an account is no failure yet. */
static up_error open_account(up_login *login, bool may_be_anyone)
{
    const up_login_request *request = &login->request;
    up_error error = up_pool_open(&login->pool);
    if (error == UP_OK)
        error = up_directory_find(&login->pool->directory, request->user, &login->account);
    if (error != UP_OK && !up_error_is(error, UP_USER_NOT_FOUND))
        return error;

    login->pool->runs_in_caller = request->runs_in_caller;
    if (!may_be_anyone && !up_login_may_change(login))
        return up_fail(UP_NOT_AUTHORIZED, UP_UNTRUSTED_CALLER);

    error = up_directory_publish_for(&login->pool->directory, login->account);
    return error == UP_OK && login->account ? check_seen_ids(login) : error;
}

static up_error require_account(const up_login *login)
{
    return login->account ? UP_OK : up_fail(UP_USER_NOT_FOUND, "User does not exist.");
}

/* A prompt may have stood for hours. */
static up_error read_account_anew(const up_login *login, up_account **ret_account)
{
    return up_directory_find_sub(&login->pool->directory, login->account->sub, ret_account);
}

/* For a sign-in, in which the pool itself says whether a change is due. */
static up_error check_access_but_for_change(const up_login *login)
{
    UP_AUTO(up_account) *current = NULL;
    up_error error = read_account_anew(login, &current);
    if (error == UP_OK)
        error = up_access_check(&login->pool->directory, current, login->request.service);
    /* The host's fault, which pam_faillock would count if it came as a refusal. */
    if (up_error_is(error, UP_NOT_AUTHORIZED) &&
        up_error_is(up_freshness_check_record(&login->pool->directory, current), UP_NOT_AUTHORIZED))
        return up_fail(UP_UNREACHABLE, "%s", error->message);
    return up_error_is(error, UP_CHANGE_REQUIRED) ? UP_OK : error;
}

static up_error sign_in_up_to_change(up_login *login, up_question question)
{
    up_error error = up_password_start(login, question);
    /* A reset checks for itself, and may have to keep the reason back. */
    if (error == UP_OK && !up_text_is(login->sign_in.challenge, UP_RESET_BY_CODE))
        error = check_access_but_for_change(login);
    return error == UP_OK ? up_challenges_run_to_change(login) : error;
}

static void explain_change(const up_login *login)
{
    if (up_text_is(login->sign_in.challenge, UP_NEW_PASSWORD_REQUIRED))
        up_say(&login->conversation, UP_TONE_INFO,
               "Your password is temporary. Choose a new one to go on.");
}

static up_error finish_sign_in(up_login *login)
{
    up_error error = up_challenges_finish(login);
    return error == UP_OK ? check_access_but_for_change(login) : error;
}

static bool defers_change(const up_login *login)
{
    const up_login_request *request = &login->request;
    return request->privileged &&
           up_deferral_applies(login->pool->settings, request->service, request->caller_uid != 0);
}

/* A pause is a success to PAM, so it needs proof. Without any the change is made at once, since the
 * sign-in that follows it shows whose it was. */
static up_error pause_if_proved(up_login *login)
{
    up_sign_in *sign_in = &login->sign_in;
    const up_backend *backend = login->pool->backend;
    UP_AUTO(up_text) *other_factor = up_deferral_other_factor(login->request.service);
    up_error error = UP_OK;
    if (!up_challenges_can_wait(login)) {
        /* A remote pool promises no verdict on a reset code but by making the change. */
        if (!other_factor || backend->is_remote)
            return UP_OK;
        error = up_reset_prove_code(login);
    } else if (backend->sign_in->confirm_sub) {
        error = backend->sign_in->confirm_sub(login->pool, sign_in);
    }

    login->change_is_owed = error == UP_OK && sign_in->is_proved;
    if (error == UP_OK && !sign_in->is_proved && other_factor)
        return up_fail(UP_UNREACHABLE, "The pool cannot confirm this account. Try again later.");
    return error;
}

static void look_up_if_unknown(const up_login *login)
{
    if (!login->account && login->pool->backend->look_up)
        login->pool->backend->look_up(login->pool, login->request.user);
}

static up_error authenticate(up_login *login)
{
    login->password_is_enough =
        up_json_lists(login->pool->settings->password_only_services, login->request.service);
    up_error error = sign_in_up_to_change(login, UP_ASK_PASSWORD);
    /* After the prompt, where a known name waits for the pool too. */
    look_up_if_unknown(login);
    if (error == UP_OK && !login->sign_in.signed_in && !up_login_may_change(login))
        return up_fail(UP_NOT_AUTHORIZED, "A new password or an enrolment is due, which this "
                                          "service cannot take. Log in by SSH or at the console.");

    /* sshd's plain password method shows a reason only when the account phase gives it. */
    if (up_error_is(error, UP_TEMPORARY_EXPIRED) && login->sign_in.is_proved && is_sshd(login)) {
        login->change_is_owed = login->owed_is_expired = defers_change(login);
        return login->owed_is_expired ? UP_OK : up_access_refuse_expired();
    }
    if (error == UP_OK && !login->sign_in.signed_in && defers_change(login))
        error = pause_if_proved(login);
    if (error != UP_OK || login->change_is_owed)
        return error;

    explain_change(login);
    return finish_sign_in(login);
}

static up_error enrol(up_login *login)
{
    login->sign_in.needs_pool = true;
    up_error error = sign_in_up_to_change(login, UP_ASK_PASSWORD);
    if (error != UP_OK)
        return error;
    explain_change(login);
    error = finish_sign_in(login);
    return error != UP_OK || login->has_enrolled ? error : up_enrol_signed_in(login);
}

static up_error check_account(up_login *login)
{
    if (login->owed_is_expired)
        return up_access_refuse_expired();
    UP_AUTO(up_account) *current = NULL;
    up_error error = require_account(login);
    if (error == UP_OK)
        error = read_account_anew(login, &current);
    if (error == UP_OK)
        error = up_access_check_account(&login->pool->directory, current, login->request.service,
                                        login->change_is_owed, NULL);
    /* Servers such as dovecot and vsftpd never run their session stack. */
    if (error == UP_OK && login->request.caller_uid == 0 &&
        up_pam_lists(login->request.service, "session", "pam_userpool.so"))
        return up_new_home_ensure(login->pool->settings, current, login->request.caller_pid);
    return error;
}

static up_error prepare_own_change(up_login *login)
{
    login->prepared = UP_NOT_PREPARED;
    login->sign_in.needs_pool = true;
    if (login->owed_is_expired)
        return up_access_refuse_expired();
    up_error error =
        login->change_is_owed ? UP_OK : sign_in_up_to_change(login, UP_ASK_CURRENT_PASSWORD);
    if (error != UP_OK)
        return error;
    explain_change(login);
    login->prepared = UP_PREPARED_BY_USER;
    return UP_OK;
}

/* sshd and login also have real uid 0, but they say that the change is forced. A socket gives no
 * admin's rights, or it would let root out of any sandbox that may check passwords. */
static up_error prepare_change(up_login *login)
{
    if (login->request.caller_uid != 0 || !login->request.runs_in_caller || login->change_is_owed)
        return prepare_own_change(login);
    up_error error = require_account(login);
    login->prepared = error == UP_OK ? UP_PREPARED_BY_ADMIN : UP_NOT_PREPARED;
    return error;
}

/* A module such as pam_pwquality asks for a new password whenever anything is due. */
static up_error set_password_if_typed(up_login *login)
{
    UP_AUTO(up_text) *given = NULL;
    if (up_ask(&login->conversation, UP_ASK_GIVEN_PASSWORD, "", &given) != UP_OK)
        return UP_OK;
    if (login->password)
        return up_new_password_by_user(login);
    up_say(&login->conversation, UP_TONE_INFO,
           "The new password is not set: this account signs in by a code.");
    return UP_OK;
}

static up_error change(up_login *login)
{
    bool by_admin = login->prepared == UP_PREPARED_BY_ADMIN;
    bool by_user = login->prepared == UP_PREPARED_BY_USER;
    login->prepared = UP_NOT_PREPARED;
    if (by_admin)
        return up_new_password_by_admin(login);
    if (!by_user)
        return up_fail(UP_NOT_AUTHORIZED, "The current password was not checked.");

    up_error error = finish_sign_in(login);
    if (error != UP_OK)
        return error;
    /* What was owed may have been an enrolment alone; someone who runs passwd wants more. */
    bool was_owed = login->change_is_owed;
    login->change_is_owed = false;
    if (login->has_changed_password)
        return UP_OK;
    return was_owed ? set_password_if_typed(login) : up_new_password_by_user(login);
}

static up_error open_session(up_login *login)
{
    up_error error = require_account(login);
    return error == UP_OK ? up_session_prepare(login) : error;
}

static const struct {
    up_error (*run)(up_login *login);
    enum { ROOT, ROOT_OR_SELF, ANY_TRUSTED } callers;
    bool after_pause;
} phases[] = {
    [UP_PHASE_AUTHENTICATE] = { authenticate, ANY_TRUSTED },
    [UP_PHASE_ACCOUNT] = { check_account, ANY_TRUSTED, .after_pause = true },
    [UP_PHASE_PREPARE_CHANGE] = { prepare_change, .after_pause = true },
    [UP_PHASE_PREPARE_FORCED_CHANGE] = { prepare_own_change, .after_pause = true },
    [UP_PHASE_CHANGE] = { change, .after_pause = true },
    [UP_PHASE_SESSION] = { open_session },
    [UP_PHASE_ENROL] = { enrol, ROOT_OR_SELF },
};

/* Without this, a mistyped name would be told from a local one by the prompt that never came. */
static up_error refuse_after_prompt(const up_login *login, up_error error)
{
    UP_AUTO(up_text) *reason = up_text_copy(error->message);
    UP_AUTO(up_text) *ignored = NULL;
    (void)up_ask(&login->conversation, UP_ASK_PASSWORD, "Password: ", &ignored);
    return up_fail(error->cause, "%s", reason);
}

/* Where no other module could admit a name that no one has, it meets the prompts and the lock-out
 * of a real one, so that a stranger cannot tell the two apart. */
static bool may_pass_over(const up_login_request *request, up_phase phase)
{
    return !*request->seen_ids &&
           (phase != UP_PHASE_AUTHENTICATE || up_pam_may_admit_unknown_name(request->service));
}

/* Its open sessions and jobs may still ask by that name. */
static bool was_deleted(const up_login *login)
{
    return login->pool && up_freed_names_have(&login->pool->directory, login->request.user);
}

static up_error pass_over(up_login *login)
{
    login->is_passed_over = true;
    return require_account(login);
}

up_error up_login_run(up_login *login, up_phase phase)
{
    bool resumed = up_login_is_paused(login);
    if ((size_t)phase >= UP_COUNT(phases) || !phases[phase].run ||
        (resumed && !phases[phase].after_pause))
        return up_fail(UP_INTERNAL, "the module asked for phase %d out of turn", phase);

    /* Another module's user must not wait for the database. */
    const up_login_request *request = &login->request;
    bool may_be_others = !resumed && may_pass_over(request, phase);
    if (may_be_others && phase != UP_PHASE_ACCOUNT &&
        up_snapshot_ask(request->user) == UP_SNAPSHOT_LACKS)
        return pass_over(login);

    bool may_be_anyone = request->trusted && phases[phase].callers == ANY_TRUSTED;
    up_error error = resumed ? UP_OK : open_account(login, may_be_anyone);
    if (may_be_others && !login->account && !(phase == UP_PHASE_ACCOUNT && was_deleted(login)))
        return pass_over(login);
    if (!request->privileged && phases[phase].callers == ROOT)
        return up_fail(UP_NOT_AUTHORIZED, "Without root, a password can only be checked.");
    if (error == UP_OK)
        return phases[phase].run(login);
    return phase == UP_PHASE_AUTHENTICATE ? refuse_after_prompt(login, error) : error;
}

void up_login_follow_up(up_login *login)
{
    if (login->request.trusted && up_pool_is_remote() &&
        (login->pool || open_account(login, true) == UP_OK))
        look_up_if_unknown(login);
}
