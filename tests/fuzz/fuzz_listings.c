/* Syncs and admin commands against replies from the input, into a directory in memory. The first
 * line is "*" to allow everyone, else the group eng is allowed. Then a line "sync" starts a sync,
 * and any other a command about ana; the lines that either reads are a status and a body each. */
#include <stdlib.h>
#include <string.h>

#include "common/aws/reply.h"
#include "common/base/memory.h"
#include "common/cognito/backend.h"
#include "common/cognito/link.h"
#include "common/rules/names.h"
#include "tests/fuzz/fuzz.h"
#include "userpool/cognito/tables.h"

/* NOLINTBEGIN(bugprone-reserved-identifier): the linker's --wrap chose these names. */
up_error __wrap_up_aws_call(up_aws_client *client, const up_aws_operation *operation,
                            const json_t *request, up_deadline deadline, json_t **ret_reply);
void __wrap_up_sources_load(up_nss_map map, up_sources *ret_sources);
/* NOLINTEND(bugprone-reserved-identifier) */

static const up_backend cognito = { UP_COGNITO_BACKEND, .admin = &up_cognito_admin_ops,
                                    .replication = &up_cognito_replication_ops };
static up_pool pool = { .backend = &cognito };

static struct script {
    char *unread;
    bool censors; /* takes out the attributes that should decide nothing */
} script;

/* The host has its files alone. Asking nss-systemd would take most of the time. */
void __wrap_up_sources_load(up_nss_map map, up_sources *ret_sources)
{
    *ret_sources = (up_sources){ .map = map };
}

static void censor(json_t *pairs)
{
    for (size_t i = json_array_size(pairs); i-- > 0;) {
        const char *name = up_json_text(json_array_get(pairs, i), "Name");
        if (!up_text_starts(name, "dev:custom:") && !up_text_is(name, "sub") &&
            !up_text_is(name, "email") && !up_text_is(name, "email_verified"))
            json_array_remove(pairs, i);
    }
}

up_error __wrap_up_aws_call(up_aws_client *client, const up_aws_operation *operation,
                            const json_t *request, up_deadline deadline, json_t **ret_reply)
{
    (void)client;
    (void)deadline;
    EXPECT(json_is_object(request) && operation->needs_signature);
    /* So that no listing waits for its quota. */
    memset(up_link_of(&pool)->seconds, 0, sizeof up_link_of(&pool)->seconds);

    char *body = strsep(&script.unread, "\n");
    if (!body)
        return up_fail(UP_UNREACHABLE, "there are no more replies");
    long status = strtol(body, &body, 10);
    up_aws_raw_reply raw = { status, NULL, body, strlen(body) };
    up_error error = up_aws_reply_parse(&raw, up_cognito_errors, ret_reply);
    if (error != UP_OK || !script.censors)
        return error;
    const json_t *users = json_object_get(*ret_reply, "Users");
    for (size_t i = 0; i < json_array_size(users); i++) {
        censor(json_object_get(json_array_get(users, i), "Attributes"));
        censor(json_object_get(json_array_get(users, i), "UserAttributes"));
    }
    censor(json_object_get(*ret_reply, "UserAttributes"));
    return UP_OK;
}

static void open_pool(void)
{
    EXPECT(up_settings_parse("[pool]\nbackend = cognito\nuser_pool_id = eu-west-1_p\n"
                             "[accounts]\nlogin_domains = example.com\n",
                             "fuzz", &pool.settings) == UP_OK);
    EXPECT(up_db_open(true, &pool.db) == UP_OK && up_db_move_to_memory(pool.db) == UP_OK);
    pool.directory = (up_directory){
        .settings = pool.settings, .db = pool.db, .is_remote = true, .notices = &pool.notices
    };
    EXPECT(up_directory_open(&pool.directory, "cognito:eu-west-1_p") == UP_OK);
    up_link_of(&pool)->client = up_alloc(sizeof(up_cognito));
}

static json_t *rows_of(up_sql sql)
{
    json_t *rows = NULL;
    EXPECT(up_db_rows(pool.db, sql, &rows) == UP_OK);
    return rows;
}

static void expect_fields(const json_t *row)
{
    const char *key = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)row, key, value) {
        const char *text = json_string_value(value);
        EXPECT(text || up_id_is_usable(json_integer_value(value)));
        for (const char *at = text; at && *at; at++)
            EXPECT(*at != ':' && *at != 0x7f && (unsigned char)*at >= ' ');
        if (up_text_is(key, "name"))
            EXPECT(text && *text && *text != '-' && !strpbrk(text, "/, ") &&
                   strcasecmp(text, "root") != 0);
        if (up_text_is(key, "home") || up_text_is(key, "shell"))
            EXPECT(text && *text == '/' && !strstr(text, "/../"));
    }
}

/* Nothing that becomes a line of passwd or group may break out of it, or pass for the host's. */
static void expect_safe_lines(void)
{
    UP_AUTO(json_t) *rows =
        rows_of(UP_SQL_PLAIN("SELECT name, uid, gid, gecos, home, shell FROM accounts UNION ALL"
                             " SELECT name, NULL, gid, NULL, NULL, NULL FROM account_groups"));
    for (size_t i = 0; i < json_array_size(rows); i++)
        expect_fields(json_array_get(rows, i));
}

static json_t *rights(void)
{
    return json_pack(
        "[o o o o]",
        rows_of(UP_SQL_PLAIN("SELECT sub, name, uid, gid, home, shell, role, hidden, enabled,"
                             " status FROM accounts ORDER BY uid")),
        rows_of(UP_SQL_PLAIN("SELECT name, gid FROM account_groups ORDER BY gid")),
        rows_of(UP_SQL_PLAIN("SELECT * FROM account_members ORDER BY uid, gid")),
        rows_of(UP_SQL_PLAIN("SELECT * FROM account_keys ORDER BY 1, 2")));
}

static void run_sync(void)
{
    UP_AUTO(json_t) *before = rights();
    UP_AUTO(json_t) *report = json_pack("{s[]}", "LeftOut");
    up_error error = pool.backend->replication->sync(&pool, report);
    /* Only a reply may fail it. Otherwise one user could stop every host's sync. */
    EXPECT(!up_error_is(error, UP_INTERNAL));
    UP_AUTO(json_t) *after = rights();
    EXPECT(error == UP_OK || json_equal(before, after));
}

static void run_command(void)
{
    UP_AUTO(json_t) *request = json_pack("{ss}", "Username", "ana");
    UP_AUTO(json_t) *reply = NULL;
    EXPECT(!up_error_is(pool.backend->admin->call(&pool, "AdminEnableUser", request, &reply),
                        UP_INTERNAL));
}

/* Gives the rights that the input ends with, and leaves the directory empty. */
static json_t *play(const char *bytes, size_t size, bool censors)
{
    UP_AUTO(up_text) *input = up_text_slice(bytes, strnlen(bytes, size));
    script = (struct script){ input, censors };
    up_strings_release(&pool.settings->allow_groups);
    pool.settings->allow_groups =
        up_strings_split(*strsep(&script.unread, "\n") == '*' ? "*" : "eng");

    UP_AUTO(up_transaction) undone = { 0 };
    EXPECT(up_db_begin(pool.db, &undone) == UP_OK);
    while (script.unread) {
        (up_text_is(strsep(&script.unread, "\n"), "sync") ? run_sync : run_command)();
        expect_safe_lines();
    }
    up_strings_release(&pool.notices);
    return rights();
}

void fuzz_one(const char *bytes, size_t size)
{
    if (!pool.db)
        open_pool();
    UP_AUTO(json_t) *as_given = play(bytes, size, false);
    UP_AUTO(json_t) *censored = play(bytes, size, true);
    EXPECT(json_equal(as_given, censored));
}
