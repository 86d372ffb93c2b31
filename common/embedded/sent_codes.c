#include "common/embedded/sent_codes.h"

#include <inttypes.h>
#include <string.h>

#include "common/embedded/codes.h"

static const char *address_of(const up_user *user, const up_sent_code *kind)
{
    const char *address = up_json_text(user->attributes, kind->contact);
    return address ? address : "";
}

static up_text *subject_of(const up_user *user, const up_sent_code *kind)
{
    return up_text_format("%s %" PRId64 " %s", user->sub, user->password_serial,
                          address_of(user, kind));
}

up_error up_sent_code_issue(up_pool *pool, const up_user *user, const up_sent_code *kind,
                            const json_t *metadata, up_transaction *ret_change)
{
    UP_AUTO(up_code) code = { 0 };
    UP_AUTO(up_message) *message = NULL;
    UP_AUTO(up_text) *subject = subject_of(user, kind);
    up_error error = up_code_make(pool, &code);
    const up_code_message content = {
        .purpose = kind->wording,
        .username = user->username,
        .attributes = user->attributes,
        .attribute = kind->contact,
        .code = code.digits,
        .client_metadata = metadata,
    };
    if (error == UP_OK)
        error = up_code_message_compose(pool, &content, &message);
    if (error == UP_OK)
        error = up_db_begin(pool->db, ret_change);
    if (error == UP_OK)
        error = up_code_store(pool, user, kind->purpose, &code, subject, kind->lifetime);
    if (error == UP_OK)
        up_outbox_add(&pool->outbox, UP_TAKE(message));
    return error;
}

bool up_sent_code_is_live(up_pool *pool, const up_user *user, const up_sent_code *kind)
{
    UP_AUTO(up_text) *subject = subject_of(user, kind);
    return up_code_is_live(pool, user, kind->purpose, subject);
}

up_error up_sent_code_redeem(up_pool *pool, const up_user *user, const up_sent_code *kind,
                             const char *typed, up_transaction *ret_change, up_user **ret_user)
{
    UP_AUTO(up_text) *sent_for = NULL;
    UP_AUTO(up_user) *current = NULL;
    up_error error =
        up_code_redeem(pool, user, kind->purpose, typed ? typed : "", ret_change, &sent_for);
    if (error == UP_OK)
        error = up_user_load_sub(pool, user->sub, &current);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *subject = subject_of(current, kind);
    if (!up_text_is(subject, sent_for))
        return up_fail(UP_EXPIRED_CODE, "Invalid code provided, please request a code again.");
    *ret_user = UP_TAKE(current);
    return UP_OK;
}

up_text *up_sent_code_destination(const up_user *user, const up_sent_code *kind)
{
    const char *address = address_of(user, kind);
    const char *at = strrchr(address, '@');
    size_t length = strlen(address);
    if (!at)
        return up_text_format("+*******%s", address + (length > 4 ? length - 4 : length));

    const char *domain = at + 1;
    const char *after_first = address;
    const char *after_domains_first = domain;
    up_text_next_character(&after_first);
    up_text_next_character(&after_domains_first);
    return up_text_format("%.*s***@%.*s***", (int)(after_first - address), address,
                          (int)(after_domains_first - domain), domain);
}
