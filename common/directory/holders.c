#include "common/directory/holders.h"

#include "common/config/group_rules.h"
#include "common/host/owner.h"
#include "common/host/references.h"
#include "common/rules/attributes.h"

/* The holder is kept as a uid, whose owner is the sub, so that move-pin hands the name on too. */
#define OWNER_OF(uid) "ifnull((SELECT owner FROM ids WHERE id = " uid " AND kind = 'uid'), '')"

const json_t *up_directory_references(up_directory *directory)
{
    if (!directory->references)
        directory->references = up_references_read();
    return directory->references;
}

/* A rule for a group of that name holds for the user's private group. */
static json_t *as_private_group(up_directory *directory, const char *name)
{
    return up_name_has_stock_rights(name)
               ? NULL
               : up_references_of(up_directory_references(directory), name, true);
}

json_t *up_holder_places(up_directory *directory, const char *name)
{
    json_t *places = json_array();
    json_array_extend(places, up_references_of(up_directory_references(directory), name, false));
    json_array_extend(places, as_private_group(directory, name));
    up_references_look_up(name, places);
    return places;
}

static up_error refuse(const char *name, const json_t *places, const char *whose,
                       const char *ending)
{
    UP_AUTO(up_text) *where = up_references_join(places, "Place", ", ");
    UP_AUTO(up_text) *remedy = up_references_join(places, "Remedy", "; ");
    return up_fail(UP_INVALID_PARAMETER,
                   "The name \"%s\" would bring rights that were meant for %s: it is listed in %s. "
                   "Take it out first (%s), %s.",
                   name, whose, where, remedy, ending);
}

#define OR_ANOTHER_NAME "or give the user another with " UP_LOGIN_ATTRIBUTE

static up_error check_handed_on(up_directory *directory, const char *name, const char *ending)
{
    UP_AUTO(json_t) *places = up_holder_places(directory, name);
    json_array_extend(places, json_object_get(up_directory_references(directory), UP_ANY_NAME));
    return json_array_size(places) ? refuse(name, places, "another holder", ending) : UP_OK;
}

/* An admin may list a name before its user exists, as configuration management does. */
static up_error check_first_use(up_directory *directory, const char *name)
{
    const json_t *as_user = up_references_of(up_directory_references(directory), name, false);
    const json_t *as_group = as_private_group(directory, name);
    /* A local user who is being imported keeps their own rights. */
    if ((!as_user && !as_group) || up_owner_of(name).kind == UP_OWNER_HOST)
        return UP_OK;
    if (as_group)
        return refuse(name, as_group, "a group", OR_ANOTHER_NAME);
    for (size_t i = 0; i < json_array_size(as_user); i++)
        if (up_json_flag(json_array_get(as_user, i), "IsVendors"))
            return refuse(name, as_user, "the image's default user", OR_ANOTHER_NAME);

    UP_AUTO(up_text) *where = up_references_join(as_user, "Place", ", ");
    up_directory_notice(directory,
                        "The name %s is already listed in %s, so the user gets those rights.", name,
                        where);
    return UP_OK;
}

up_error up_holder_note(up_directory *directory, const char *name, uint32_t uid)
{
    return up_db_run(directory->db, UP_SQL("REPLACE INTO name_holders VALUES (?1, ?2)",
                                           up_sql_text(name), up_sql_integer(uid)));
}

up_error up_holder_take_name(up_directory *directory, const char *name, const char *sub,
                             uint32_t uid)
{
    /* An account of the host's earlier pool holds its name without having freed it. */
    UP_AUTO(up_strings) earlier = { 0 };
    up_error error = up_db_strings(
        directory->db,
        UP_SQL("SELECT " OWNER_OF(
                   "uid") " AS sub FROM name_holders WHERE name = ?1"
                          " UNION ALL SELECT sub FROM accounts WHERE name = ?1 AND pool IN"
                          "  (SELECT pool FROM syncs WHERE pool != ?2 UNION SELECT "
                          "nullif('embedded', ?2))",
               up_sql_text(name), up_sql_text(directory->pool)),
        &earlier);
    if (error != UP_OK)
        return error;
    if (earlier.count == 0)
        return check_first_use(directory, name);
    if (!up_text_is(earlier.items[0], sub))
        error = check_handed_on(directory, name, OR_ANOTHER_NAME);
    return error == UP_OK ? up_holder_note(directory, name, uid) : error;
}

up_error up_holder_review_group(up_directory *directory, const char *name)
{
    int64_t was_a_users = 0;
    up_error error = up_db_integer(
        directory->db, UP_SQL("SELECT 1 FROM name_holders WHERE name = ?1", up_sql_text(name)),
        &was_a_users);
    const json_t *places = was_a_users ? as_private_group(directory, name) : NULL;
    UP_AUTO(up_text) *where = up_references_join(places, "Place", ", ");
    if (places)
        up_directory_notice(directory,
                            "The name %s was a user's and is still listed as a group in %s, so the "
                            "new group's members get those rights.",
                            name, where);
    return error;
}

#define CONTESTED                                                                  \
    "SELECT accounts.name, accounts.uid FROM name_holders CROSS JOIN accounts"     \
    " WHERE pool = ?1 AND accounts.name = name_holders.name AND sub != " OWNER_OF( \
        "name_holders.uid")
#define THEN_SYNC "then run \"userpool sync\""

up_error up_holder_check(up_directory *directory, const up_account *account)
{
    UP_AUTO(up_strings) contested = { 0 };
    up_error error = up_db_strings(directory->db,
                                   UP_SQL(CONTESTED " AND name_holders.name = ?2",
                                          up_sql_text(directory->pool), up_sql_text(account->name)),
                                   &contested);
    if (error != UP_OK || contested.count == 0 ||
        check_handed_on(directory, account->name, THEN_SYNC) == UP_OK)
        return error;
    /* The user sees this message, so it leaves out the details. */
    return up_fail(UP_NOT_AUTHORIZED, "This host still gives another person's rights to this login "
                                      "name. An administrator finds them with: userpool doctor");
}

typedef struct {
    up_strings names;
    up_buffer uids; /* a uint32_t for each name */
} account_list;

static void account_list_release(account_list *accounts)
{
    up_strings_release(&accounts->names);
    up_buffer_release(&accounts->uids);
}

static up_error add_account(up_row *row, void *context)
{
    account_list *accounts = context;
    uint32_t uid = (uint32_t)up_row_exact_integer(row, 1);
    up_strings_add(&accounts->names, up_row_text(row, 0));
    up_buffer_add(&accounts->uids, &uid, sizeof uid);
    return UP_OK;
}

up_error up_holders_settle(up_directory *directory)
{
    UP_AUTO(account_list) contested = { 0 };
    up_error error = up_db_each_checked(
        directory->db, UP_SQL(CONTESTED, up_sql_text(directory->pool)), add_account, &contested);
    if (error != UP_OK || contested.names.count == 0)
        return error;

    UP_AUTO(up_transaction) change = { 0 };
    error = up_db_begin(directory->db, &change);
    const uint32_t *uids = (const uint32_t *)contested.uids.bytes;
    for (size_t i = 0; error == UP_OK && i < contested.names.count; i++) {
        const char *name = contested.names.items[i];
        up_error refusal = check_handed_on(directory, name, THEN_SYNC);
        if (refusal == UP_OK)
            error = up_holder_note(directory, name, uids[i]);
        else
            up_directory_notice(directory, "%s cannot log in. %s", name, refusal->message);
    }
    return error == UP_OK ? up_db_commit(&change) : error;
}
