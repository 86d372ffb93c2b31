#include "userpool/setup/names.h"

#include <string.h>

#include "userpool/admin/open.h"
#include "userpool/admin/sync.h"
#include "userpool/cli/report.h"
#include "userpool/cognito/addresses.h"
#include "userpool/setup/calls.h"

#define NONE "none"

/* Usernames may be addresses in any pool, and a host may be unable to read the pool's settings. */
static bool has_addresses(up_setup *setup)
{
    UP_AUTO(json_t) *page = NULL;
    if (up_pool_names_by_contact(json_object_get(setup->pool, "UserPool")))
        return true;
    (void)up_setup_call(setup, UP_AS_HOST, "ListUsers", json_object(), &page);
    size_t i = 0;
    json_t *user = NULL;
    json_array_foreach(json_object_get(page, "Users"), i, user) {
        UP_AUTO(json_t) *attributes = up_json_pairs_to_map(json_object_get(user, "Attributes"));
        const char *username = up_json_text(user, "Username");
        if (username &&
            (strchr(username, '@') || up_text_is(username, up_json_text(attributes, "sub"))))
            return true;
    }
    return false;
}

/* A script need not answer: a later sync shortens the names when it finds a new domain. */
up_error up_setup_choose_domains(up_setup *setup)
{
    setup->has_domains = setup->draft->login_domains.count > 0;
    if (!json_object_get(setup->call->request, "LoginDomains") &&
        (setup->has_domains || setup->same_pool || !isatty(STDIN_FILENO) || !has_addresses(setup)))
        return UP_OK;

    UP_AUTO(up_text) *answer = NULL;
    up_error error = up_ask_text(
        &setup->questions, "LoginDomains",
        "The pool's users go by their addresses. With example.com, ana@example.com logs in as "
        "ana.\n"
        "Name your domains, the same on every host, with commas between; or say " NONE ".",
        &answer);
    if (error != UP_OK)
        return error;
    setup->has_domains = true;
    return up_setup_set(setup, "login_domains", up_text_is(answer, NONE) ? NULL : answer);
}

up_error up_setup_judge_addresses(up_setup *setup)
{
    const json_t *description = json_object_get(setup->pool, "UserPool");
    UP_AUTO(up_text) *how = NULL;
    if (!up_pool_names_by_contact(description))
        return UP_OK;
    up_error error =
        up_pool_find_address_choice(setup->admin ? setup->admin : setup->host, description, &how);
    if (error != UP_OK) {
        up_report_line("Warning: Whether users can change their addresses was not checked: %s",
                       error->message);
        return UP_OK;
    }
    if (how)
        up_report_line("Note: Users can choose their address %s. So one who was created elsewhere "
                       "may get a login name only from \"userpool assign-login-names\".",
                       how);
    else
        up_report_line("Note: Users cannot change their addresses, so login names come from them. "
                       "Set trust_addresses = true in [cognito] on every host, as it is here.");
    bool trust = !how;
    return trust == setup->draft->trust_addresses
               ? UP_OK
               : up_setup_set(setup, "trust_addresses", trust ? "true" : NULL);
}

/* A sync with the admin's credentials records the names that no user can have chosen. If it fails,
 * the host's own sync says who is left without one. */
up_error up_setup_record_names(up_setup *setup)
{
    UP_AUTO(up_pool) *pool = NULL;
    UP_AUTO(json_t) *report = NULL;
    if (!setup->admin || !setup->has_domains ||
        !up_pool_names_by_contact(json_object_get(setup->pool, "UserPool")) ||
        up_pool_open_or_create(&pool) != UP_OK)
        return UP_OK;
    pool->connection = &setup->call->globals->connection;
    (void)up_admin_sync(pool, &report);
    for (size_t i = 0; i < pool->notices.count; i++)
        up_report_line("%s", pool->notices.items[i]);
    return UP_OK;
}
