#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include <glob.h>
#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/base/runtime.h"
#include "tests/harness/assert_error.h"
#include "userpool/setup/save_settings.h"

static up_error edit(const char *text, const char *key, const char *value, up_text **ret_edited)
{
    UP_AUTO(json_t) *changes = json_pack("{ss}", key, value);
    return up_settings_edit(text, changes, ret_edited);
}

static void only_the_line_of_the_key_changes(void **state)
{
    static const char *const rows[][3] = {
        { "", "new", "[cognito]\nprofile = new\n" },
        { "[pool]\n# mine", "new", "[pool]\n# mine\n\n[cognito]\nprofile = new\n" },
        { "[cognito]\nregion = a\n\n# Of access\n[access]\n", "new",
          "[cognito]\nregion = a\nprofile = new\n\n# Of access\n[access]\n" },
        { "[cognito]\n#profile =\nregion = a\n", "new",
          "[cognito]\n#profile =\nprofile = new\nregion = a\n" },
        { "[Cognito] ; c\n  PROFILE: a;b  ; why\n", "new",
          "[Cognito] ; c\n  profile = new  ; why\n" },
        { "[cognito]\nprofile = ; why\n", "new", "[cognito]\nprofile = new ; why\n" },
        { "[cognito]\nprofile = old\n[pool]\n[cognito]\n#profile =\n", "a;b",
          "[cognito]\nprofile = a;b\n[pool]\n[cognito]\n#profile =\n" },
        { "[local_groups]\nprofile = adm\n", "new",
          "[local_groups]\nprofile = adm\n\n[cognito]\nprofile = new\n" },
        { "[cognito]\nprofile = old ; why\n", "", "[cognito]\nprofile = ; why\n" },
        { "[cognito]\nprofile = a#b # why\n", "new", "[cognito]\nprofile = new # why\n" },
        { "[pool]\n", "", "[pool]\n" },
    };
    (void)state;
    for (size_t i = 0; i < UP_COUNT(rows); i++) {
        UP_AUTO(up_text) *edited = NULL;
        UP_AUTO(up_text) *again = NULL;
        UP_AUTO(up_settings) *settings = NULL;
        assert_int_equal(edit(rows[i][0], "profile", rows[i][1], &edited), UP_OK);
        assert_string_equal(edited, rows[i][2]);
        assert_int_equal(up_settings_parse(edited, "edited", &settings), UP_OK);
        assert_string_equal(settings->profile ? settings->profile : "", rows[i][1]);
        assert_int_equal(edit(edited, "profile", rows[i][1], &again), UP_OK);
        assert_string_equal(again, edited);
    }
}

static void a_value_stays_one_value(void **state)
{
    static const char *const values[] = {
        "a\n[access]\nallow_groups = *", "a\rb", "a ; b", "a # b", "; a", "\"a\"", " a", "a ",
    };
    (void)state;
    UP_AUTO(up_text) *edited = NULL;
    for (size_t i = 0; i < UP_COUNT(values); i++)
        assert_cause(edit("", "profile", values[i], &edited), UP_BAD_SETTINGS);
    assert_cause(edit("", "allow_groups", "*, devs", &edited), UP_BAD_SETTINGS);
    assert_cause(edit("", "no_such_key", "a", &edited), UP_INTERNAL);
    assert_null(edited);
}

static up_error save(const char *key, const char *value)
{
    UP_AUTO(json_t) *changes = json_pack("{ss}", key, value);
    return up_settings_save(changes);
}

static void assert_saved(const char *path, const char *text)
{
    struct stat status;
    UP_AUTO(up_buffer) found = { 0 };
    assert_int_equal(up_file_read_path(path, SIZE_MAX, &found), UP_OK);
    assert_string_equal(found.bytes, text);
    assert_int_equal(lstat(path, &status), 0);
    assert_int_equal(status.st_mode, S_IFREG | 0600);

    glob_t leftovers;
    UP_AUTO(up_text) *pattern = up_text_format("%s?*", path);
    assert_int_equal(glob(pattern, 0, NULL, &leftovers), GLOB_NOMATCH);
}

static void the_file_is_replaced_whole_or_not_at_all(void **state)
{
    (void)state;
    assert_int_equal(save("profile", "a"), UP_OK);
    assert_saved(UP_SETTINGS_FILE, "[cognito]\nprofile = a\n");
    assert_cause(save("shell", "bash"), UP_BAD_SETTINGS);

    struct rlimit usual;
    assert_int_equal(getrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_ptr_not_equal(signal(SIGXFSZ, SIG_IGN), SIG_ERR);
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &(struct rlimit){ 5, usual.rlim_max }), 0);
    up_error without_room = save("profile", "b");
    assert_int_equal(setrlimit(RLIMIT_FSIZE, &usual), 0);
    assert_cause(without_room, UP_INTERNAL);
    assert_saved(UP_SETTINGS_FILE, "[cognito]\nprofile = a\n");

    /* A link to a file from Windows, which all may read. */
    FILE *file = fopen("/etc/kept.conf", "we");
    assert_true(fputs("\xef\xbb\xbf# Zoë's\r\n[cognito]\r\nprofile = a\r\n", file) >= 0);
    assert_int_equal(fclose(file), 0);
    assert_int_equal(chmod("/etc/kept.conf", 0644), 0);
    assert_int_equal(unlink(UP_SETTINGS_FILE), 0);
    assert_int_equal(symlink("/etc/kept.conf", UP_SETTINGS_FILE), 0);
    assert_int_equal(save("client_secret", "s"), UP_OK);
    assert_saved("/etc/kept.conf", "# Zoë's\n[cognito]\nprofile = a\nclient_secret = s\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(only_the_line_of_the_key_changes),
        cmocka_unit_test(a_value_stays_one_value),
        cmocka_unit_test(the_file_is_replaced_whole_or_not_at_all),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
