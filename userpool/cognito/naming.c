#include "userpool/cognito/naming.h"

#include <poll.h>
#include <stdlib.h>
#include <string.h>

#include "common/audit/audit.h"
#include "common/base/memory.h"
#include "common/cognito/link.h"
#include "common/cognito/records.h"
#include "common/directory/login_names.h"
#include "common/rules/attributes.h"
#include "userpool/cognito/addresses.h"
#include "userpool/cognito/probe.h"

/* A script that creates a user and sets a password is done within this time. An invited user, who
 * has to read two messages to change and verify an address, is not. */
#define TIME_TO_PROVISION (5 * UP_SECOND)

/* Half of Cognito's quota; and few enough that a sync's own work is not held up for long. */
enum { WRITES_A_SECOND = 12, MOST_WRITES_OF_A_SYNC = 60 };

struct up_named_user {
    up_enumerated_user *enumerated;
    up_text *assigned; /* NULL if this host never had the user */
    up_text *own;      /* the name that the record gives, or NULL */
    up_text *offered;  /* without `own`: the name from the verified address, or NULL */
    bool is_given;     /* `own` is the login attribute */
    bool by_contact;
};

void up_naming_release(up_naming *naming)
{
    for (up_named_user *user = naming->users; user < naming->users + naming->count; user++) {
        up_text_release(&user->assigned);
        up_text_release(&user->own);
        up_text_release(&user->offered);
    }
    up_free(UP_TAKE(naming->users));
    json_t_release(&naming->winners);
    json_t_release(&naming->holders);
}

static void replace_text(up_text **text, const char *value)
{
    up_text *copy = up_text_copy(value);
    up_text_release(text);
    *text = copy;
}

static bool is_anothers(const json_t *claims, const char *name, const char *sub)
{
    UP_AUTO(up_text) *key = up_text_lower(name);
    return json_object_get(claims, key) && !up_text_is(up_json_text(claims, key), sub);
}

static void claim(json_t *claims, const char *name, const up_named_user *user)
{
    UP_AUTO(up_text) *key = name ? up_text_lower(name) : NULL;
    if (key && !json_object_get(claims, key))
        up_json_set_text(claims, key, user->enumerated->sub);
}

static up_text *offered_by(const up_settings *settings, const up_user_record *record)
{
    const up_attribute_values *attributes = &record->attributes;
    return attributes->email_verified ? up_login_name_of_address(settings, attributes->email)
                                      : NULL;
}

static up_error read_user(up_directory *directory, up_named_user *user)
{
    const up_user_record *record = user->enumerated->record;
    user->by_contact = up_user_goes_by_contact(record);
    user->is_given = record->attributes.login != NULL;
    user->own = user->is_given ? up_text_copy(record->attributes.login)
                               : up_login_name_derived(directory, record);
    user->offered = user->own ? NULL : offered_by(directory->settings, record);
    return up_sync_assigned_name(directory, user->enumerated->sub, &user->assigned);
}

static int by_age(const void *one, const void *other)
{
    const up_enumerated_user *a = ((const up_named_user *)one)->enumerated;
    const up_enumerated_user *b = ((const up_named_user *)other)->enumerated;
    if (a->record->created != b->record->created)
        return a->record->created < b->record->created ? -1 : 1;
    return strcmp(a->sub, b->sub);
}

/* A name that an admin gave outranks a derived one, and after that the older user wins. */
static void rank(up_naming *naming)
{
    json_object_clear(naming->winners);
    for (up_named_user *user = naming->users; user < naming->users + naming->count; user++)
        claim(naming->winners, user->is_given ? user->own : NULL, user);
    json_t_release(&naming->holders);
    naming->holders = json_copy(naming->winners);
    for (up_named_user *user = naming->users; user < naming->users + naming->count; user++) {
        claim(naming->winners, user->own, user);
        claim(naming->holders, user->is_given ? NULL : user->assigned, user);
    }
}

up_error up_naming_read(up_enumeration *enumeration, up_naming *naming)
{
    *naming =
        (up_naming){ enumeration, up_resize(NULL, enumeration->count + 1, sizeof *naming->users),
                     .winners = json_object() };
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < enumeration->count; i++) {
        if (!enumeration->users[i].record || enumeration->users[i].is_unwelcome)
            continue;
        up_named_user *user = &naming->users[naming->count++];
        *user = (up_named_user){ .enumerated = &enumeration->users[i] };
        error = read_user(&enumeration->pool->directory, user);
    }
    qsort(naming->users, naming->count, sizeof *naming->users, by_age);
    rank(naming);
    return error;
}

bool up_naming_is_outranked(const up_naming *naming, const up_user_record *record)
{
    if (record->attributes.login)
        return false;
    UP_AUTO(up_text) *name = up_login_name_derived(&naming->enumeration->pool->directory, record);
    return name && is_anothers(naming->winners, name, record->attributes.sub);
}

/* NULL if a new host would leave the user out. */
static const char *name_on_new_host(const up_naming *naming, const up_named_user *user)
{
    return user->own && !is_anothers(naming->winners, user->own, user->enumerated->sub) ? user->own
                                                                                        : NULL;
}

static const char *name_here(const up_named_user *user)
{
    return user->assigned && !user->is_given ? user->assigned : user->own;
}

static bool differs(const up_naming *naming, const up_named_user *user)
{
    return up_text_is(user->assigned, name_here(user)) &&
           !up_text_is(user->assigned, name_on_new_host(naming, user));
}

up_strings up_naming_differences(const up_naming *naming)
{
    up_strings sentences = { 0 };
    for (up_named_user *user = naming->users; user < naming->users + naming->count; user++) {
        if (!differs(naming, user))
            continue;
        const char *other = name_on_new_host(naming, user);
        const char *outcome = "leave them out, since they may have chosen their address";
        if (user->own)
            outcome = other ? "call them " : "give the name to another user";
        up_strings_format(&sentences,
                          "The pool's user %s is %s on this host, but a new host "
                          "would %s%s.",
                          user->enumerated->username, user->assigned, outcome, other ? other : "");
    }
    return sentences;
}

static up_error check_name(const up_naming *naming, const up_named_user *user, const char *name)
{
    if (is_anothers(naming->holders, name, user->enumerated->sub))
        return up_fail(UP_USERNAME_EXISTS, "Another user of the pool has that name.");
    UP_AUTO(up_user_record) *record =
        up_user_record_with(user->enumerated->record, UP_LOGIN_ATTRIBUTE, name);
    return up_replica_check_user(&naming->enumeration->pool->directory, record);
}

/* Puts the name in the record, so that the sync assigns it. */
static void take_name(up_naming *naming, up_named_user *user, const char *name)
{
    up_user_record_set(&user->enumerated->record, UP_LOGIN_ATTRIBUTE, name);
    claim(naming->holders, name, user);
    replace_text(&user->assigned, name);
}

/* NULL if the user's name is in none of these domains, or the short one cannot be had. */
static up_text *shorter_name(const up_naming *naming, const up_named_user *user,
                             const up_strings *domains)
{
    UP_AUTO(up_text) *name = up_login_name_shortened(domains, name_here(user));
    up_error error = name ? check_name(naming, user, name) : UP_OK;
    if (error == UP_OK)
        return UP_TAKE(name);
    up_pool_notice(naming->enumeration->pool, "%s keeps that name, and cannot be %s: %s",
                   name_here(user), name, error->message);
    return NULL;
}

void up_naming_shorten_assigned_names(up_naming *naming, const up_strings *domains)
{
    up_pool *pool = naming->enumeration->pool;
    size_t given = 0;
    for (up_named_user *user = naming->users; user < naming->users + naming->count; user++) {
        UP_AUTO(up_text) *name = shorter_name(naming, user, domains);
        given += name && user->is_given;
        if (!name || user->is_given)
            continue;
        up_pool_notice(pool, "login_domains has changed, so %s logs in as %s. The home stays.",
                       name_here(user), name);
        take_name(naming, user, name);
    }
    if (given > 0)
        up_pool_notice(pool,
                       "login_domains does not apply to " UP_LOGIN_ATTRIBUTE ", where %zu user%s a "
                       "whole address. To rename them on all hosts, run with an admin's "
                       "credentials: userpool assign-login-names --shorten",
                       given, given == 1 ? " has" : "s have");
}

static json_t *about(const up_pool *pool, const up_named_user *user)
{
    return json_pack("{ss ss}", "UserPoolId", pool->settings->user_pool_id, "Username",
                     user->enumerated->username);
}

/* The listing may lag behind a name that an admin has just given. */
static up_error check_listed_name(up_pool *pool, const up_named_user *user)
{
    UP_AUTO(json_t) *request = about(pool, user);
    UP_AUTO(json_t) *reply = NULL;
    UP_AUTO(up_user_record) *record = NULL;
    up_error error = up_link_call(pool, "AdminGetUser", request, &reply);
    if (error == UP_OK)
        error = up_record_of_user(reply, &record);
    if (error != UP_OK)
        return error;
    if (!up_text_is(record->attributes.sub, user->enumerated->sub) ||
        (user->is_given ? !up_text_is(record->attributes.login, user->own)
                        : record->attributes.login != NULL))
        return up_fail(UP_USER_NOT_FOUND, "The user has changed meanwhile.");
    return UP_OK;
}

/* UP_USER_NOT_FOUND concerns this user alone. */
static up_error write_name(up_pool *pool, const up_named_user *user, const char *name)
{
    UP_AUTO(json_t) *request = about(pool, user);
    UP_AUTO(json_t) *reply = NULL;
    json_object_set_new(request, "UserAttributes",
                        json_pack("[{ss ss}]", "Name", UP_LOGIN_ATTRIBUTE, "Value", name));
    poll(NULL, 0, (int)UP_SECOND / WRITES_A_SECOND);
    up_error error = check_listed_name(pool, user);
    if (error == UP_OK)
        error = up_link_call(pool, "AdminUpdateUserAttributes", request, &reply);
    if (error == UP_OK)
        up_login_name_audit(name, error);
    return error;
}

static void note_given(up_naming *naming, up_named_user *user, const char *name)
{
    take_name(naming, user, name);
    replace_text(&user->own, user->assigned);
    user->is_given = true;
}

static bool can_record_names(const json_t *description)
{
    return up_json_flag(up_pool_attribute(description, UP_LOGIN_ATTRIBUTE), "Mutable");
}

/* The name to record, or NULL if the user has none that is theirs on this host. */
static const char *name_to_keep(const up_naming *naming, const up_named_user *user)
{
    return user->assigned || user->is_given ? name_here(user) : name_on_new_host(naming, user);
}

/* Whether a sync should write the user's name to the pool. An assigned name that login_domains
 * would shorten, or that came from a domain or login attribute which is gone, may not be what the
 * admin wants. It waits for assign-login-names. */
static bool is_due(const up_naming *naming, const up_named_user *user)
{
    const up_settings *settings = naming->enumeration->pool->settings;
    UP_AUTO(up_text) *shortened = up_login_name_shortened(&settings->login_domains, user->assigned);
    if (user->is_given || shortened)
        return false;
    if (user->by_contact && !settings->trust_addresses)
        return name_to_keep(naming, user) || user->offered;
    return differs(naming, user) && (user->by_contact || up_text_is(user->assigned, user->own));
}

/* What a sync has found out about the pool. */
typedef struct {
    json_t *description;
    enum { NOT_ASKED, USERS_CAN_CHOOSE, ADMINS_CHOOSE } addresses;
} pool_facts;

static void pool_facts_release(pool_facts *facts)
{
    json_t_release(&facts->description);
}

static bool address_is_admins(up_pool *pool, pool_facts *facts, const up_enumerated_user *user)
{
    if (up_pool_is_admins_only(facts->description) &&
        user->record->modified - user->record->created < TIME_TO_PROVISION &&
        can_record_names(facts->description))
        return true;
    if (facts->addresses == NOT_ASKED) {
        UP_AUTO(up_text) *how = NULL;
        up_error error =
            up_pool_find_address_choice(up_link_of(pool)->client, facts->description, &how);
        facts->addresses = error == UP_OK && !how ? ADMINS_CHOOSE : USERS_CAN_CHOOSE;
    }
    return facts->addresses == ADMINS_CHOOSE;
}

static up_error assign_safe_name(up_naming *naming, pool_facts *facts, up_named_user *user)
{
    up_pool *pool = naming->enumeration->pool;
    const char *name = name_to_keep(naming, user);
    bool can_record = can_record_names(facts->description);
    if (name && !can_record)
        return UP_OK;
    if (!name && address_is_admins(pool, facts, user->enumerated))
        name = user->offered;
    if (!name || check_name(naming, user, name) != UP_OK)
        return UP_OK;
    if (!can_record) {
        take_name(naming, user, name);
        return UP_OK;
    }

    up_error error = write_name(pool, user, name);
    if (error != UP_OK)
        return up_error_is(error, UP_USER_NOT_FOUND) ? UP_OK : error;
    up_pool_notice(pool, "Recorded the login name %s for the pool's user %s.", name,
                   user->enumerated->username);
    note_given(naming, user, name);
    return UP_OK;
}

void up_naming_assign_safe(up_naming *naming)
{
    up_pool *pool = naming->enumeration->pool;
    UP_AUTO(pool_facts) facts = { 0 };
    up_error error = UP_OK;
    size_t writes = 0;
    for (up_named_user *user = naming->users; user < naming->users + naming->count; user++) {
        if (error != UP_OK || writes == MOST_WRITES_OF_A_SYNC || !is_due(naming, user))
            continue;
        /* A host with just the hosts' policy stops here. */
        if (!facts.description)
            error = up_pool_describe(pool, &facts.description);
        if (error == UP_OK)
            error = assign_safe_name(naming, &facts, user);
        writes += user->is_given;
    }
    if (error != UP_OK && !up_cognito_was_denied(error))
        up_link_log(pool, "login names could not be recorded", error);
    rank(naming);
}

/* NULL if there is nothing to record. */
static up_text *name_to_assign(const up_naming *naming, const up_named_user *user,
                               const up_name_assignment *assignment)
{
    const char *name = name_to_keep(naming, user);
    if (!name)
        return up_text_copy(assignment->from_addresses ? user->offered : NULL);
    const up_strings *domains = &naming->enumeration->pool->settings->login_domains;
    up_text *shortened = assignment->shorten ? shorter_name(naming, user, domains) : NULL;
    if (shortened)
        return shortened;
    bool is_username = up_text_is(name, user->enumerated->username) && !differs(naming, user);
    return user->is_given || is_username ? NULL : up_text_copy(name);
}

static up_error assign_name(up_naming *naming, up_named_user *user,
                            const up_name_assignment *assignment)
{
    up_pool *pool = naming->enumeration->pool;
    UP_AUTO(up_text) *name = name_to_assign(naming, user, assignment);
    if (!name)
        return UP_OK;
    up_error refusal = check_name(naming, user, name);
    up_error error =
        refusal != UP_OK || assignment->dry_run ? refusal : write_name(pool, user, name);
    if (up_replica_is_refusal(refusal) || up_error_is(error, UP_USER_NOT_FOUND)) {
        up_pool_notice(pool, "The pool's user %s does not get the name %s: %s",
                       user->enumerated->username, name, error->message);
        return UP_OK;
    }
    if (error != UP_OK)
        return error;

    json_array_append_new(assignment->assigned,
                          json_pack("{ss ss ss*}", "Username", user->enumerated->username,
                                    "LoginName", name, "Email",
                                    user->enumerated->record->attributes.email));
    note_given(naming, user, name);
    return UP_OK;
}

up_error up_naming_assign(up_naming *naming, const up_name_assignment *assignment)
{
    UP_AUTO(json_t) *description = NULL;
    up_error error = up_pool_describe(naming->enumeration->pool, &description);
    if (error == UP_OK && !can_record_names(description))
        return up_fail(UP_INVALID_PARAMETER, "The pool has no " UP_LOGIN_ATTRIBUTE
                                             " that can be changed. If it lacks the "
                                             "attribute, run: userpool setup --add-attributes");
    for (up_named_user *user = naming->users; user < naming->users + naming->count; user++)
        if (error == UP_OK)
            error = assign_name(naming, user, assignment);
    rank(naming);
    return error;
}

void up_login_name_audit(const char *name, up_error error)
{
    up_audit_admin((up_audit_event){ .action = "assign-login-names", .username = name }, error);
}
