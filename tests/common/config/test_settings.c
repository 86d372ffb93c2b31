#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/base/runtime.h"
#include "common/config/keys.h"
#include "tests/harness/assert_error.h"

static up_error load(const char *bytes, size_t length, mode_t mode, up_settings **ret_settings)
{
    assert_int_equal(up_file_make_folder(UP_SETTINGS_DIR, 0755), UP_OK);
    FILE *file = fopen(UP_SETTINGS_FILE, "we");
    assert_int_equal(fwrite(bytes, 1, length, file), length);
    assert_int_equal(fclose(file), 0);
    assert_int_equal(chmod(UP_SETTINGS_FILE, mode), 0);
    return up_settings_load(ret_settings);
}

#define BYTES(literal) (literal), sizeof(literal) - 1

static void a_file_as_people_save_it_reads_like_a_clean_one(void **state)
{
    static const struct {
        const char *bytes;
        size_t length;
    } rows[] = {
        { BYTES("[access]\nallow_groups = a, b\n") },
        { BYTES("\xef\xbb\xbf[access]\r\nallow_groups = a, b\r\n") },
        { BYTES("[access]\rallow_groups=a,b,") },
        { BYTES("[access]\nallow_groups =\u00a0a,\u00a0b  # checked, c") },
        { BYTES("# note\n\n [Access] ; who\n  defer_password_change = ; none\n"
                "\tAllow_Groups = \"a , b\" ; two\n") },
        { BYTES("\xff\xfe[\0a\0c\0c\0e\0s\0s\0]\0\r\0\n\0a\0l\0l\0o\0w\0_\0g\0r\0o\0u\0p\0s\0=\0"
                "a\0,\0b\0") },
    };
    (void)state;
    UP_AUTO(json_t) *wanted = json_pack("[ss]", "a", "b");
    for (size_t i = 0; i < UP_COUNT(rows); i++) {
        UP_AUTO(up_settings) *settings = NULL;
        assert_int_equal(load(rows[i].bytes, rows[i].length, 0600, &settings), UP_OK);
        UP_AUTO(json_t) *read = up_json_from_strings(&settings->allow_groups);
        assert_true(json_equal(read, wanted));
    }
}

static void choices_ignore_case_and_prose_keeps_its_marks(void **state)
{
    (void)state;
    UP_AUTO(up_settings) *settings = NULL;
    assert_int_equal(up_settings_parse("[embedded]\nmfa = REQUIRED # audit\n"
                                       "[messages]\nsubject = Room #4\n",
                                       "f", &settings),
                     UP_OK);
    assert_string_equal(settings->mfa, "required");
    assert_string_equal(settings->subject, "Room #4");
}

static void a_fault_is_named_with_its_line(void **state)
{
    static const char *const rows[][2] = {
        { "[embedded]\n\nminimum_lenght = 9",
          "f:3: unknown key minimum_lenght; did you mean minimum_length in [embedded]?" },
        { "[acess]", "f:1: unknown section [acess]; did you mean [access]?" },
        { "shell = /bin/sh", "f:1: shell belongs in the section [accounts]" },
        { "[access] allow_groups = a", "f:1: [access] must stand on a line of its own" },
        { "[access]\nallow_groups = a,\n  b", "f:3: expected [section] or key = value" },
        { "[access]\nallow_groups = a\nallow_groups =",
          "f:3: allow_groups is already set on line 2" },
        { "[access]\nallow_groups = a b",
          "f:2: allow_groups: \"a b\" is not safe as a group name" },
        { "[access]\nallow_groups.sudo =", "f:2: allow_groups.sudo: name groups, or *" },
        { "[access]\nallow_groups.su = *, a", "f:2: allow_groups.su: * lets everyone in" },
        { "[access]\ndeny_groups. = a", "f:2: deny_groups.: one PAM service" },
        { "[access]\ndeny_groups.su,sudo = a", "f:2: deny_groups.su,sudo: one PAM service" },
        { "[access]\ndeny_groups.su = a\ndeny_groups.SU = b",
          "f:3: deny_groups.SU is already set on line 2" },
        { "[access]\ndeny_group.sshd = a", "f:2: unknown key deny_group.sshd; did you mean deny" },
        { "[local_groups]\ndeny_groups = a", "f:2: deny_groups belongs in the section [access]" },
        { "[local_groups]\ndeny_groups.su = a", "f:2: deny_groups.su belongs in the section" },
        { "[local_groups]\nbackend = sudo adm", "f:2: backend: \"sudo adm\" is not safe" },
        { "[local_groups]\n%admins = sudo", "f:2: %admins: \"%admins\" is not safe" },
        { "[embedded]\nminimum_length = 5",
          "f:2: minimum_length: \"5\" is not a whole number from 6" },
        { "[embedded]\nhash_memory_mib = 8", "f:2: hash_memory_mib: \"8\" is not a whole number" },
        { "[embedded]\nrequire_symbols = maybe", "f:2: require_symbols: \"maybe\" is neither" },
        { "[accounts]\nid_ranges = 0-70000", "f:2: id_ranges: \"0-70000\" is not a range" },
        { "[accounts]\nid_ranges = 2000-3000, 3000-4000",
          "f:2: id_ranges: \"3000-4000\" overlaps" },
        { "[accounts]\nhome = /home", "f:2: home: \"/home\" must hold %u" },
        { "[pool]\nbackend = ldap", "f:2: backend: \"ldap\" is not one of: embedded, cognito" },
    };
    (void)state;
    for (size_t i = 0; i < UP_COUNT(rows); i++) {
        UP_AUTO(up_settings) *settings = NULL;
        up_error error =
            assert_cause(up_settings_parse(rows[i][0], "f", &settings), UP_BAD_SETTINGS);
        if (!up_text_starts(error->message, rows[i][1]))
            fail_msg("row %zu: %s", i, error->message);
    }
}

static void a_long_list_is_read_whole(void **state)
{
    (void)state;
    UP_AUTO(up_buffer) text = { 0 };
    UP_AUTO(up_settings) *settings = NULL;
    up_buffer_add_text(&text, "[access]\nallow_groups = ");
    for (int i = 0; i < 500; i++)
        up_buffer_format(&text, "group%d, ", i);
    assert_int_equal(up_settings_parse(text.bytes, "f", &settings), UP_OK);
    assert_int_equal(settings->allow_groups.count, 500);
}

static void the_file_must_be_roots(void **state)
{
    static const char secret[] = "[messages]\nsmtp_username = u\nsmtp_password = p\n";
    (void)state;
    UP_AUTO(up_settings) *readable = NULL;
    UP_AUTO(up_settings) *private = NULL;
    UP_AUTO(up_settings) *defaults = NULL;
    assert_cause(load(BYTES("[pool]\n"), 0664, &readable), UP_BAD_SETTINGS);
    assert_cause(load(BYTES("[pool]\n\0\0\0"), 0600, &readable), UP_BAD_SETTINGS);
    assert_int_equal(load(BYTES("[pool]\n"), 0644, &readable), UP_OK);
    assert_cause(load(BYTES(secret), 0644, &private), UP_BAD_SETTINGS);
    assert_int_equal(load(BYTES(secret), 0600, &private), UP_OK);

    assert_int_equal(chown(UP_SETTINGS_FILE, 1, 0), 0);
    assert_cause(up_settings_load(&defaults), UP_BAD_SETTINGS);
    assert_int_equal(unlink(UP_SETTINGS_FILE), 0);
    assert_int_equal(symlink("/nowhere", UP_SETTINGS_FILE), 0);
    assert_cause(up_settings_load(&defaults), UP_BAD_SETTINGS);
    assert_int_equal(unlink(UP_SETTINGS_FILE), 0);
    assert_int_equal(up_settings_load(&defaults), UP_OK);
    assert_string_equal(defaults->backend, "embedded");
}

static void the_manual_and_the_shipped_file_have_every_key(void **state)
{
    (void)state;
    UP_AUTO(up_buffer) manual = { 0 };
    UP_AUTO(up_buffer) shipped = { 0 };
    assert_int_equal(up_file_read_path("docs/reference/settings.md", SIZE_MAX, &manual), UP_OK);
    assert_int_equal(up_file_read_path("packaging/userpool.conf", SIZE_MAX, &shipped), UP_OK);
    for (const up_key *key = up_keys; key->name; key++) {
        UP_AUTO(up_text) *quoted = up_text_format("`%s`", key->name);
        UP_AUTO(up_text) *line =
            up_text_format("\n#%s =%s%s\n", key->name, key->fallback ? " " : "",
                           key->fallback ? key->fallback : "");
        /* A new install turns this one on. */
        bool is_set = up_text_is(key->name, "refuse_common_passwords");
        if (!strstr(manual.bytes, quoted) ||
            !strstr(shipped.bytes, is_set ? "\nrefuse_common_passwords = true\n" : line))
            fail_msg("%s is missing, or shown with another default", key->name);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_as_people_save_it_reads_like_a_clean_one),
        cmocka_unit_test(choices_ignore_case_and_prose_keeps_its_marks),
        cmocka_unit_test(a_fault_is_named_with_its_line),
        cmocka_unit_test(a_long_list_is_read_whole),
        cmocka_unit_test(the_file_must_be_roots),
        cmocka_unit_test(the_manual_and_the_shipped_file_have_every_key),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
