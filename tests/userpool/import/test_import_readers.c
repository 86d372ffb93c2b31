/* The readers of import, on plain bytes. */
#include <iconv.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "common/base/runtime.h"
#include "common/rules/password_hash.h"
#include "tests/harness/assert_error.h"
#include "userpool/import/cells.h"
#include "userpool/import/read.h"

static up_error describe(const up_entry *entry, void *into)
{
    UP_AUTO(up_text) *attributes = json_dumps(entry->attributes, JSON_COMPACT | JSON_SORT_KEYS);
    UP_AUTO(up_text) *groups = json_dumps(entry->groups, JSON_COMPACT);
    UP_AUTO(up_text) *inner = up_text_replace(attributes, "\\\"", "'");
    UP_AUTO(up_text) *plain = up_text_replace(inner, "\"", "");
    if (entry->is_group)
        up_buffer_format(into, "%%%s=%u\n", entry->name, entry->gid);
    else if (!entry->is_faulty)
        up_buffer_format(into, "%s %s%s%s%s%s\n", entry->name, plain,
                         json_array_size(entry->groups) ? groups : "",
                         entry->says_disabled ? " disabled" : "", entry->hash ? " hash" : "",
                         entry->must_change ? " must-change" : "");
    return UP_OK;
}

static up_error add(up_source *source, up_source_part part, const char *bytes, size_t length)
{
    UP_AUTO(up_buffer) raw = { 0 };
    up_buffer_add(&raw, bytes, length);
    return up_source_add(source, part, "f", &raw, &(up_findings){ 0 });
}

/* The entries, then the errors. */
static up_text *outcome_of(const up_source *source)
{
    UP_AUTO(up_findings) findings = up_findings_new();
    UP_AUTO(up_buffer) outcome = { 0 };
    assert_int_equal(up_source_read(source, &findings, describe, &outcome), UP_OK);
    for (size_t i = 0; i < json_array_size(findings.errors); i++)
        up_buffer_format(&outcome, "%s\n", json_string_value(json_array_get(findings.errors, i)));
    return up_buffer_take(&outcome);
}

static up_text *read_list(const char *bytes, size_t length)
{
    UP_AUTO(up_source) source = { 0 };
    up_error error = add(&source, UP_LIST_FILE, bytes, length);
    return error == UP_OK ? outcome_of(&source) : up_text_copy(error->message);
}

static void expect(const char *input, const char *wanted)
{
    UP_AUTO(up_text) *outcome = read_list(input, strlen(input));
    if (!up_text_is(outcome, wanted))
        fail_msg("%s\ngave\n%s", input, outcome);
}

static void expect_part(const char *input, const char *wanted)
{
    UP_AUTO(up_text) *outcome = read_list(input, strlen(input));
    if (!strstr(outcome, wanted))
        fail_msg("%s\ngave\n%s", input, outcome);
}

#define CLEAN "username,name,groups,uid,enabled\nana,\"Silva, Zoë\",a;b,2001,true\nben,,,,false\n"
#define RIGHT "ana {dev:custom:uid:2001,name:Silva, Zoë}[\"a\",\"b\"]\nben {} disabled\n"

static void every_layout_reads_like_the_clean_file(void **state)
{
    (void)state;
    static const char *const layouts[] = {
        CLEAN,
        "\xef\xbb\xbf" CLEAN,
        CLEAN "\x1a",
        "Users\nExported today,,,,\n\n,,,,\n" CLEAN ",,,,\n\n",
        "[Draft] Staff\n" CLEAN "username,name,groups,uid,enabled\n",
        "sep=;\r\nUSER NAME;Full_Name;Group;UID;Active\r\nana;Silva, Zoë;a,b;2.001;JA\r\n"
        "ben;;;;Nein",
        "login\tname\tgroups\tuid\tlocked\rana\tSilva, Zoë\ta | b\t2001.0\tN\rben\t\t\t\tY\r",
        "username|name|groups|uid|status\r\r\nana|Silva, Zoë|a,b|2 001|Active\r\r\nben||||disabled",
        " Username , Name ,groups, uid,enabled,,\n ana\xc2\xa0, \" Silva, Zoë \" ,\"a, b\","
        "\"2,001\", 1 ,,\n\"ben\",\"\",\"\",\"\",\"0\",,\n",
        "enabled,cognito:username,name,groups,dev:custom:uid\nTRUE,ana,Silva\\, Zoë,a\\,b,2001\n"
        "FALSE,ben\n",
        "{\"Users\": [{\"Username\": \"ana\", \"Attributes\": [{\"Name\": \"sub\", \"Value\": "
        "\"s\"}, {\"Name\": \"name\", \"Value\": \"Silva, Zo\\u00eb\"}, {\"Name\": "
        "\"dev:custom:uid\", \"Value\": \"2001\"}], \"UserCreateDate\": 1.5, \"Enabled\": true, "
        "\"Groups\": [\"a\", \"b\"]}], \"PaginationToken\": \"t\"}\r\n"
        "{\"Users\": [{\"Username\": \"ben\", \"UserStatus\": \"UNCONFIRMED\"}]}",
        "{\"username\":\"ana\",\"name\":\"Silva, Zoë\",\"groups\":\"a,b\",\"uid\":2001}\n\n"
        "{\"username\":\"ben\",\"name\":null,\"enabled\":\"no\"}\n",
    };
    for (size_t i = 0; i < UP_COUNT(layouts); i++)
        expect(layouts[i], RIGHT);
}

static void every_encoding_reads_like_the_clean_file(void **state)
{
    (void)state;
    static const char *const encodings[] = { "UTF-16", "UTF-16LE", "UTF-16BE", "UTF-32", "CP1252" };
    for (size_t i = 0; i < UP_COUNT(encodings); i++) {
        char clean[] = CLEAN;
        char bytes[sizeof clean * 4];
        char *from = clean;
        char *to = bytes;
        size_t room = sizeof bytes;
        iconv_t converter = iconv_open(encodings[i], "UTF-8");
        assert_int_equal(iconv(converter, &from, &(size_t){ strlen(clean) }, &to, &room), 0);
        iconv_close(converter);
        UP_AUTO(up_text) *outcome = read_list(bytes, sizeof bytes - room);
        assert_string_equal(outcome, RIGHT);
    }
    UP_AUTO(up_source) named = { .encoding = "CP1250" };
    assert_int_equal(add(&named, UP_LIST_FILE, "user,name\nl,\xa3\n", 14), UP_OK);
    UP_AUTO(up_text) *outcome = outcome_of(&named);
    assert_string_equal(outcome, "l {name:Ł}\n");
}

static void values_get_their_one_spelling(void **state)
{
    (void)state;
    static const char *const dates[] = {
        "1990-01-31",
        "1990/1/31",
        "31.01.1990",
        "31/01/1990",
        "1/31/1990",
        "31 Jan 1990",
        "31-JAN-1990",
        "19900131",
        "1990-01-31 00:00:00",
        "January 31, 1990",
        "1/31/1990 12:00:00 AM",
    };
    for (size_t i = 0; i < UP_COUNT(dates); i++) {
        UP_AUTO(up_text) *input = up_text_format("user;birthdate\nana;%s\n", dates[i]);
        expect(input, "ana {birthdate:1990-01-31}\n");
    }
    expect("cognito:username,birthdate,name\nana,02/01/1985,\"Bud\" Li\n",
           "ana {birthdate:1985-02-01,name:'Bud' Li}\n");
    expect("user,updated_at\na,1471453471\nb,2016-08-17T19:04:31+02:00\n",
           "a {updated_at:1471453471}\nb {updated_at:1471453471}\n");
    expect("user,phone,home,role\na,+44 (0)20 7946-0958,/srv/a/,resource\n",
           "a {dev:custom:home:/srv/a,dev:custom:role:RESOURCE,phone_number:+442079460958}\n");
    expect("E-mail,Custom:Team\na@example.com,\"x\r\ny\"\n",
           "a@example.com {custom:Team:x\\ny,email:a@example.com}\n");
    expect("user,email_verified,groups,group_gids\na,FALSE,g;h,2000;2001\nb,,h,2001\n",
           "%g=2000\n%h=2001\na {}[\"g\",\"h\"]\nb {}[\"h\"]\n");
    expect("user,name\nsum,Sum Li\n", "sum {name:Sum Li}\n");
    expect("[{\"Username\":\"s\",\"sub\":\"s\",\"email\":\"a@example.com\"}]",
           "a@example.com {email:a@example.com}\n");
}

static void what_is_unclear_is_refused_with_its_place(void **state)
{
    (void)state;
    static const char *const cases[][2] = {
        { "user,dob\na,01/02/1990\n", "line 2, column 2 (dob): 01/02/1990 can be read two ways" },
        { "user,dob\na,31/01/90\n", "four-digit year" },
        { "user,dob\na,1990-02-30\n", "is not a date" },
        { "cognito:username,dob\na,31/01/1990\n", "month first" },
        { "user,uid\n\na,2001.5\n", "line 3, column 2 (uid): \"2001.5\" is not a whole number" },
        { "user,uid\na,999\n", "from 1000" },
        { "user,enabled\na,maybe\n", "neither true nor false" },
        { "user,phone\na,1.20656E+10\n", "must start with +" },
        { "user,ssh_keys\na,nonsense\n", "line 2, column 2 (ssh_keys)" },
        { "user,emial\na,b\n", "line 1, column 2 (emial): This is not known. Did you mean email?" },
        { "user,Password\na,b\n", "cannot carry passwords" },
        { "user,mail,email\n", "column 3 (email): It means the same as column 2 (mail)" },
        { "name,uid\n", "No column holds the usernames" },
        { "user,name\na,Silva, Ana\n", "line 2, column 3: This value has no header" },
        { "user,name\na,\"x\ny\"\nb,\"open\n", "line 4, column 2 (name): The quote" },
        { "user,name\nTotal\n", "line 2, column 2 (name): The row ends after one cell" },
        { "user,name,locked\na,CORP\\,yes\n", "column 3 (locked): The row is short of cells" },
        { "user,name,uid\nTotal,,16006\n",
          "line 2, column 1 (user): This looks like a row of sums" },
        { "user,updated_at\na,1471453471000\n", "Is it in milliseconds?" },
        { "user,name\n,Ana\n", "column 1 (user): The username is missing" },
        { "user,email_verified\na,true\n", "there is no email" },
        { "user,name\na,Zoë\nb,Zo\xeb\n", "line 3: this is not UTF-8" },
        { "", "There is no header" },
        { "PK\3\4", "Save the sheet as CSV" },
        { "{\"Users\": [\n{\"Username\": \"a\"},\n{\"Usern", "line 3: This is not valid JSON" },
        { "{\"Users\": [{\"Username\": \"a\"}", "This is not valid JSON" },
        { "{\"Username\": \"a\"}\n{\"Username\": \"b\", \"colour\": 1}", "line 2, column colour" },
        { "[\"a\"]", "must be an object" },
    };
    for (size_t i = 0; i < UP_COUNT(cases); i++)
        expect_part(cases[i][0], cases[i][1]);
}

static void a_written_cell_is_no_formula_and_reads_back(void **state)
{
    (void)state;
    static const char *const values[] = { "=1+1", "+123", "-x",    "@a",   "\t=1",  "'=1", "''=1",
                                          "'t",   "'",    " a",    "a ",   "a\r\n", "a\\", "\"",
                                          "＝1",  "a,=b", "a\\,b", "a\nb", "" };
    for (size_t i = 0; i < UP_COUNT(values); i++) {
        UP_AUTO(up_buffer) row = { 0 };
        UP_AUTO(json_t) *cells = json_array();
        up_cell_write(&row, values[i]);
        up_buffer_add_text(&row, ",next");
        assert_null(strchr("=+-@\t\r \xef", row.bytes[row.bytes[0] == '"']));

        const char *cursor = row.bytes;
        assert_int_equal(up_cells_read(&cursor, (up_dialect){ ',', false }, cells), UP_OK);
        assert_int_equal(json_array_size(cells), 2);
        assert_string_equal(json_string_value(json_array_get(cells, 0)), values[i]);
    }
}

#define MD5_OF_SECRET "$1$salt$ez2vlPGdaLYkJam5pWs/Y1"
#define FIELDS(uid, gid, name) \
    "{dev:custom:" gid "home:/home/" name ",dev:custom:shell:/bin/sh,dev:custom:uid:" uid

static void a_hosts_files_are_read_as_pam_unix_reads_them(void **state)
{
    (void)state;
    static const char *const files[] = {
        [UP_PASSWD] = "root:x:0:0::/root:/bin/sh\r\n# a comment\r\nnobody:x:65534:65534::/:\r\n"
                      "ana:x:1001:1001:Ana,,,:/home/ana/:\r\nben:x:1002:1005::/home/ben:/bin/sh\r\n"
                      "cy:x:1003:100::/home/cy:/bin/sh\r\ndee:*:1004:100::/home/dee:/bin/sh\r\n"
                      "+@nis::::::\r\nshort:x:1006\r\n",
        [UP_GROUP] = "sudo:x:27:ana\nana:x:1001:\nben:x:1005:\ndev:x:2000:ana, cy,www-data\n",
        [UP_SHADOW] =
            "ana:" MD5_OF_SECRET ":0:0:99999:7:::\nben:!" MD5_OF_SECRET ":19000:0:99999:7:::\n"
            "cy:abJnggxhB/yWI:19000:::::20000:\ndee:" MD5_OF_SECRET ":100:0:30:7:5::\n",
    };
    UP_AUTO(up_source) source = { 0 };
    for (up_source_part part = UP_PASSWD; part < UP_SOURCE_PARTS; part++)
        assert_int_equal(add(&source, part, files[part], strlen(files[part])), UP_OK);
    UP_AUTO(up_text) *outcome = outcome_of(&source);
    /* clang-format off */
    assert_string_equal(outcome,
        "%ben-group=1005\n%dev=2000\n"
        "ana " FIELDS("1001", "gid:1001,dev:custom:", "ana") ",name:Ana}[\"dev\"] hash must-change\n"
        "ben " FIELDS("1002", "gid:1005,dev:custom:", "ben") "} disabled\n"
        "cy " FIELDS("1003", "expires:2024-10-04,dev:custom:", "cy") "}[\"dev\"]\n"
        "dee " FIELDS("1004", "", "dee") "} disabled must-change\n"
        "f, line 9: The line has 3 fields, and must have 7.\n");
    /* clang-format on */
}

static void an_empty_host_file_is_refused(void **state)
{
    (void)state;
    for (up_source_part empty = UP_PASSWD; empty < UP_SOURCE_PARTS; empty++) {
        UP_AUTO(up_source) source = { 0 };
        for (up_source_part part = UP_PASSWD; part < UP_SOURCE_PARTS; part++)
            assert_int_equal(add(&source, part, part == empty ? "\r\n" : "#\n", 2), UP_OK);
        UP_AUTO(up_text) *outcome = outcome_of(&source);
        assert_string_equal(outcome, "f: The file is empty.\n");
    }
}

static void only_a_whole_strong_hash_opens_an_account(void **state)
{
    (void)state;
    assert_int_equal(up_password_verify(MD5_OF_SECRET, "secret"), UP_OK);
    static const char *const refused[][2] = {
        { MD5_OF_SECRET, "Secret" },
        { "!" MD5_OF_SECRET, "secret" },
        { "abNANd1rDfiNc", "secret" },
        { "$1$salt$UsdFqFVB.FsuinRDK5eE..", "" },
        { "$1$salt$", "secret" },
        { "", "" },
        { "*", "*" },
    };
    for (size_t i = 0; i < UP_COUNT(refused); i++)
        assert_cause(up_password_verify(refused[i][0], refused[i][1]), UP_WRONG_PASSWORD);
}

int main(void)
{
    static const struct CMUnitTest tests[] = {
        cmocka_unit_test(every_layout_reads_like_the_clean_file),
        cmocka_unit_test(every_encoding_reads_like_the_clean_file),
        cmocka_unit_test(values_get_their_one_spelling),
        cmocka_unit_test(what_is_unclear_is_refused_with_its_place),
        cmocka_unit_test(a_written_cell_is_no_formula_and_reads_back),
        cmocka_unit_test(a_hosts_files_are_read_as_pam_unix_reads_them),
        cmocka_unit_test(an_empty_host_file_is_refused),
        cmocka_unit_test(only_a_whole_strong_hash_opens_an_account),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
