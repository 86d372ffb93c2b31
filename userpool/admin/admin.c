#include "userpool/admin/admin.h"

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/directory/key_files.h"
#include "common/directory/publish.h"
#include "common/host/lockout.h"
#include "common/messages/messages.h"
#include "userpool/admin/audit.h"
#include "userpool/admin/contacts.h"
#include "userpool/admin/create_user.h"
#include "userpool/admin/ssh_keys.h"
#include "userpool/admin/withdrawal.h"
#include "userpool/directory/group_rules_review.h"
#include "userpool/operations/operations.h"

#define KEYS_WAIT (60 * UP_SECOND)

static up_error unlock_user(up_pool *pool, const json_t *request, json_t **ret_reply)
{
    UP_AUTO(up_subject) user = { 0 };
    up_error error = up_subject_find(pool, up_json_text(request, "Username"), &user);
    if (error == UP_OK && !user.account)
        return up_fail(UP_USER_NOT_FOUND, "User has no account on this host, and so no lock-out.");
    if (error == UP_OK)
        error = up_lockout_clear(user.account->sub);
    if (error == UP_OK)
        *ret_reply = json_object();
    return error;
}

/* An operation that the tool carries out itself, on any pool. */
typedef struct {
    const char *name;
    up_error (*run)(up_pool *pool, const json_t *request, json_t **ret_reply);
    bool edits_keys; /* it rewrites all the keys, so two at once would lose a change */
} composite;

static const composite *composite_named(const char *operation)
{
    static const composite composites[] = {
        { "CreateUser", .run = up_create_user },
        { "AddSshKey", up_add_ssh_key, .edits_keys = true },
        { "ListSshKeys", .run = up_list_ssh_keys },
        { "RemoveSshKey", up_remove_ssh_key, .edits_keys = true },
        { "AdminUnlockUser", .run = unlock_user },
    };
    for (size_t i = 0; i < UP_COUNT(composites); i++)
        if (up_text_is(composites[i].name, operation))
            return &composites[i];
    return NULL;
}

static up_error check(const up_pool *pool, const up_operation *operation, const json_t *request)
{
    up_error error = up_request_check(operation, request);
    const char *pool_id = up_json_text(request, "UserPoolId");
    if (error == UP_OK && pool_id && !up_text_is(pool_id, pool->settings->user_pool_id))
        return up_fail(UP_RESOURCE_NOT_FOUND, "User pool %s does not exist. This host uses %s.",
                       pool_id, pool->settings->user_pool_id);
    return error == UP_OK ? up_ssh_keys_check_request(request) : error;
}

static up_error transact(up_pool *pool, const char *operation, const json_t *request,
                         json_t **ret_reply)
{
    const composite *own = composite_named(operation);
    UP_AUTO(up_fd) keys_lock = -1;
    UP_AUTO(up_transaction) change = { 0 };
    UP_AUTO(json_t) *reply = NULL;
    size_t earlier_notices = pool->notices.count;

    up_error error = UP_OK;
    if (own && own->edits_keys)
        error =
            up_file_lock(UP_KEYS_LOCK_FILE, UP_KEYS_EDITING, up_deadline_in(KEYS_WAIT), &keys_lock);
    if (error == UP_OK && !pool->backend->is_remote)
        error = up_db_begin_batch(pool->db, &change);
    if (error == UP_OK)
        error = own ? own->run(pool, request, &reply)
                    : pool->backend->admin->call(pool, operation, request, &reply);
    /* A wrong code is the one failure that is committed, because it counts a try. */
    if (up_error_is(error, UP_WRONG_CODE) && change.db) {
        up_error unsaved = up_db_commit(&change);
        return unsaved == UP_OK ? error : unsaved;
    }
    if (error == UP_OK && change.db)
        error = up_db_commit(&change);
    if (error == UP_OK) {
        *ret_reply = UP_TAKE(reply);
        return UP_OK;
    }

    /* These messages and notices describe a change that did not happen. */
    up_outbox_clear(&pool->outbox);
    up_strings_truncate(&pool->notices, earlier_notices);
    return error;
}

/* Messages are sent even if publishing failed: they may hold the only copy of a password. */
up_error up_admin_announce(up_pool *pool)
{
    up_error unpublished = up_directory_publish(&pool->directory);

    up_error error = up_outbox_send(pool);
    if (unpublished == UP_OK)
        return error;
    if (error != UP_OK)
        up_pool_notice(pool, "%s", error->message);
    return up_fail(UP_INTERNAL,
                   "The change is saved, but this host's programs do not see it yet (%s). The next "
                   "command or login tries again.",
                   unpublished->message);
}

/* Every command repairs an outdated snapshot. A failure to do so is only a notice. */
static void repair_snapshot(up_pool *pool)
{
    up_error error = pool->repaired ? UP_OK : up_directory_publish(&pool->directory);
    if (error != UP_OK)
        up_pool_notice(pool, "The snapshot cannot be brought up to date: %s", error->message);
    pool->repaired = true;
}

/* The change is audited as soon as it is made, because the later steps may be slow or be killed. */
static up_error make_change(up_pool *pool, const char *operation, const json_t *request,
                            json_t **ret_reply)
{
    UP_AUTO(up_subject) subject = { 0 };
    json_t *reply = NULL;
    up_withdrawal_prepare(pool, operation, request);
    up_admin_audit_prepare(pool, operation, request, &subject);
    up_error error = transact(pool, operation, request, &reply);
    up_admin_audit_operation(pool, operation, request, reply, &subject, error);
    if (error != UP_OK) {
        up_withdrawal_fall_back(pool, operation, request, error);
        return error;
    }

    *ret_reply = reply;
    up_contacts_review(pool, request, subject.account);
    (void)up_grants_review(&pool->directory, &pool->notices);
    error = up_admin_announce(pool);
    if (error != UP_OK)
        up_admin_audit_operation(pool, operation, request, reply, &subject, error);
    return error;
}

up_error up_admin_run(up_pool *pool, const char *operation, const json_t *request,
                      json_t **ret_reply)
{
    const up_operation *known = up_operation_find(operation);
    if (!known)
        return up_fail(UP_USAGE, "there is no operation %s", operation);
    up_error error = check(pool, known, request);
    if (error != UP_OK && known->changes)
        up_admin_audit_refusal(operation, error);
    if (error != UP_OK)
        return error;

    repair_snapshot(pool);
    return (known->changes ? make_change : transact)(pool, operation, request, ret_reply);
}
