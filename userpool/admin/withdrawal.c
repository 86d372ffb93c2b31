#include "userpool/admin/withdrawal.h"

#include "common/audit/audit.h"
#include "common/config/group_rules.h"
#include "common/directory/key_files.h"
#include "common/directory/publish.h"
#include "common/directory/replica.h"
#include "common/directory/shut_out.h"
#include "common/directory/verifiers.h"
#include "userpool/directory/shut_out_report.h"

/* A request whose reply was lost may have been carried out. */
#define UNCHANGED "The pool was not changed, as far as this host can tell. "
#define AGAIN "Run this command again when the pool can take it."

typedef struct {
    up_pool *pool;
    const json_t *request;
    up_account *account; /* NULL if this host has none for the request's Username */
} withdrawal;

static void withdrawal_release(withdrawal *this)
{
    up_account_release(&this->account);
}

/* Only the pool knows for certain whom an address or another spelling means, so the directory
 * guesses only once the pool has failed to answer. */
static withdrawal withdrawal_of(up_pool *pool, const json_t *request, bool may_guess)
{
    withdrawal this = { .pool = pool, .request = request };
    const char *name = up_json_text(request, "Username");
    UP_AUTO(up_replica_user) known = { 0 };
    if (name && up_replica_find_user(&pool->directory, name, &known) == UP_OK && !known.sub &&
        may_guess)
        (void)up_replica_guess_user(&pool->directory, name, &known);
    if (known.sub)
        (void)up_directory_find_sub(&pool->directory, known.sub, &this.account);
    return this;
}

static up_error set_shut_out(const withdrawal *this, bool is_out)
{
    up_directory *directory = &this->pool->directory;
    const char *sub = this->account->sub;
    UP_AUTO(up_transaction) change = { 0 };
    up_error error = up_db_begin(directory->db, &change);
    if (error == UP_OK)
        error = is_out ? up_shut_out_begin(directory, sub) : up_shut_out_end(directory, sub);
    if (error == UP_OK)
        error = up_mark(directory, UP_MARK_USER, sub);
    return error == UP_OK ? up_db_commit(&change) : error;
}

static void audit_and_publish(const withdrawal *this, const char *action, up_error error)
{
    up_audit_admin((up_audit_event){ .action = action,
                                     .username = this->account->name,
                                     .uid = this->account->uid },
                   error);
    up_error failure = error == UP_OK ? up_directory_publish(&this->pool->directory) : UP_OK;
    if (failure != UP_OK)
        up_pool_notice(this->pool, "The files for NSS and sshd cannot be brought up to date: %s",
                       failure->message);
}

static void shut_out(const withdrawal *this)
{
    if (!this->account) {
        up_pool_notice(this->pool, UNCHANGED "This host has no account by that name, so no one is "
                                             "shut out. Try the user's login name.");
        return;
    }
    up_error error = set_shut_out(this, true);
    if (error == UP_OK)
        up_pool_notice(this->pool,
                       UNCHANGED "%s is shut out of this host only: other hosts still let the user "
                                 "in, and open sessions go on. " AGAIN,
                       this->account->name);
    else
        up_pool_notice(this->pool, UNCHANGED "%s could not be shut out of this host either: %s",
                       this->account->name, error->message);
    audit_and_publish(this, "shut-out", error);
}

/* Without this, a shut-out made by mistake could not be undone until the pool is reachable. */
static void end_shut_out(const withdrawal *this)
{
    int64_t since = 0;
    if (!this->account ||
        up_shut_out_since(&this->pool->directory, this->account->sub, &since) != UP_OK || !since)
        return;
    up_error error = set_shut_out(this, false);
    if (error == UP_OK)
        up_pool_notice(this->pool,
                       UNCHANGED "%s is no longer shut out of this host, which goes by what it "
                                 "last heard from the pool.",
                       this->account->name);
    else
        up_pool_notice(this->pool, UNCHANGED "%s is still shut out of this host: %s",
                       this->account->name, error->message);
    audit_and_publish(this, "end-shut-out", error);
}

static void report_remaining_access(const withdrawal *this, const char *sentence)
{
    const up_account *account = this->account;
    up_pool_notice(this->pool,
                   UNCHANGED "%s " AGAIN " To shut a user out of this host meanwhile, run: "
                             "userpool admin-disable-user %s",
                   sentence,
                   account ? up_pasteable_username(account->username, account->sub) : "LOGIN_NAME");
}

/* The next sync would bring back a group, a key or an attribute that was removed only here. */
static void keep_rights(const withdrawal *this)
{
    report_remaining_access(this, "Whatever this was to take away still works on this host.");
}

static void keep_rights_if_group_denies(const withdrawal *this)
{
    UP_AUTO(up_strings) denied = up_groups_ever_denied(this->pool->settings);
    if (up_strings_have_any_case(&denied, up_json_text(this->request, "GroupName")))
        keep_rights(this);
}

static void keep_group(const withdrawal *this)
{
    report_remaining_access(this, "The group's members keep what it gives on this host.");
}

static void forget_password(const withdrawal *this)
{
    if (this->account && up_verifier_drop(&this->pool->directory, this->account->sub) == UP_OK)
        report_remaining_access(
            this, "This host has dropped its offline copy of the old password, but the "
                  "pool still takes it.");
    else
        keep_rights(this);
}

typedef void fallback(const withdrawal *this);

/* Returns NULL if the operation has no fallback, or if the pool is not remote. */
static fallback *fallback_for(const up_pool *pool, const char *operation)
{
    static const struct {
        const char *operation;
        fallback *run;
    } fallbacks[] = {
        { "AdminDisableUser", shut_out },
        { "AdminDeleteUser", shut_out },
        { "AdminEnableUser", end_shut_out },
        { "AdminResetUserPassword", forget_password },
        { "AdminSetUserPassword", forget_password },
        { "AdminRemoveUserFromGroup", keep_rights },
        { "AdminAddUserToGroup", keep_rights_if_group_denies },
        { "AdminUpdateUserAttributes", keep_rights },
        { "AdminDeleteUserAttributes", keep_rights },
        { "AdminSetUserMFAPreference", keep_rights },
        { "RemoveSshKey", keep_rights },
        { "DeleteGroup", keep_group },
    };
    for (size_t i = 0; pool->backend->is_remote && i < UP_COUNT(fallbacks); i++)
        if (up_text_is(fallbacks[i].operation, operation))
            return fallbacks[i].run;
    return NULL;
}

void up_withdrawal_prepare(up_pool *pool, const char *operation, const json_t *request)
{
    if (fallback_for(pool, operation) != shut_out)
        return;
    UP_AUTO(withdrawal) this = withdrawal_of(pool, request, false);
    /* A failure matters only if the request fails too, and is reported then. */
    if (this.account && set_shut_out(&this, true) == UP_OK)
        (void)up_key_files_publish(&pool->directory, this.account);
}

void up_withdrawal_fall_back(up_pool *pool, const char *operation, const json_t *request,
                             up_error failure)
{
    fallback *run = fallback_for(pool, operation);
    if (!run)
        return;

    UP_AUTO(withdrawal) this =
        withdrawal_of(pool, request, !up_error_is(failure, UP_USER_NOT_FOUND));
    /* Even a user whom the pool no longer has can log in here by key until the next sync. */
    if (!up_pool_refused_request(failure) || (run == shut_out && this.account))
        run(&this);
}
