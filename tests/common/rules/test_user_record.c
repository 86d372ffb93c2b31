/* Parsing a pool's user into the typed record, by the table of attributes. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "common/base/runtime.h"
#include "common/rules/user_record.h"

static up_user_record *parse(const char *status, const char *attributes)
{
    UP_AUTO(json_t) *object = json_loads(attributes, 0, NULL);
    assert_non_null(object);
    const up_user_record user = { "ana", status, .enabled = true, .modified = 1700000000123 };
    return up_user_record_new(user, object);
}

static up_user_record *parse_one(const char *name, const char *value)
{
    UP_AUTO(up_user_record) *bare = parse("CONFIRMED", "{}");
    return up_user_record_with(bare, name, value);
}

static void the_table_has_every_row_and_parses_every_host_attribute(void **state)
{
    (void)state;
    for (size_t i = 0; i < UP_ATTR_COUNT; i++) {
        const up_attribute *row = &up_attributes[i];
        assert_non_null(row->name);
        assert_ptr_equal(up_attribute_find(row->name), row);
        if (up_attribute_is_for_hosts(row->name))
            assert_true(row->parse && row->columns);
        for (size_t k = 0; row->parse && k < i; k++)
            assert_false(up_attributes[k].parse && up_attributes[k].offset == row->offset);
    }
}

static void each_attribute_reaches_its_member(void **state)
{
    (void)state;
    static const char *const pairs[][2] = {
        { "sub", "s-1" },
        { "name", "Ana Silva" },
        { "email", "ana@example.com" },
        { "email_verified", "true" },
        { "dev:custom:login", "asilva" },
        { "dev:custom:uid", "70001" },
        { "dev:custom:gid", "70002" },
        { "dev:custom:home", "/srv/ana" },
        { "dev:custom:shell", "/bin/sh" },
        { "dev:custom:role", "RESOURCE" },
        { "dev:custom:hidden", "TRUE" },
        { "dev:custom:ssh_keys", "a key" },
        { "dev:custom:expires", "2040-01-31" },
    };
    UP_AUTO(up_user_record) *user = parse("RESET_REQUIRED", "{}");
    for (size_t i = 0; i < UP_COUNT(pairs); i++)
        up_user_record_set(&user, pairs[i][0], pairs[i][1]);

    const up_attribute_values *values = &user->attributes;
    assert_string_equal(user->username, "ana");
    assert_int_equal(user->status, UP_STATUS_RESET_REQUIRED);
    assert_string_equal(values->sub, "s-1");
    assert_string_equal(values->name, "Ana Silva");
    assert_string_equal(values->email, "ana@example.com");
    assert_string_equal(values->login, "asilva");
    assert_string_equal(values->home, "/srv/ana");
    assert_string_equal(values->shell, "/bin/sh");
    assert_string_equal(values->ssh_keys, "a key");
    assert_string_equal(values->expires, "2040-01-31");
    assert_int_equal(values->uid.id, 70001);
    assert_int_equal(values->gid.id, 70002);
    assert_int_equal(values->role, UP_ROLE_RESOURCE);
    assert_true(values->hidden && values->email_verified);
    assert_true(!values->malformed && !values->uid.malformed && !values->gid.malformed);
}

static void a_blank_host_attribute_sets_nothing(void **state)
{
    (void)state;
    UP_AUTO(up_user_record) *user =
        parse("CONFIRMED",
              "{\"dev:custom:uid\": \"\", \"dev:custom:role\": \"\", \"dev:custom:shell\": \"\"}");
    assert_true(user->attributes.uid.id == 0 && !user->attributes.uid.malformed);
    assert_int_equal(user->attributes.role, UP_ROLE_USER);
    assert_null(user->attributes.shell);
    assert_true(up_user_record_has(user, UP_ATTR_SHELL));
    assert_false(up_user_record_has(user, UP_ATTR_HOME));
}

static void a_malformed_value_is_kept_as_an_error(void **state)
{
    (void)state;
    UP_AUTO(up_user_record) *uid = parse_one(UP_UID_ATTRIBUTE, "0");
    assert_true(
        up_text_starts(uid->attributes.uid.malformed->message, "\"0\" is not usable as a uid"));
    UP_AUTO(up_user_record) *role = parse_one(UP_ROLE_ATTRIBUTE, "user");
    assert_int_equal(role->attributes.role, UP_ROLE_INVALID);
    assert_string_equal(role->attributes.malformed->message,
                        "dev:custom:role is \"user\", not one of " UP_ROLES);
    UP_AUTO(up_user_record) *hidden = parse_one(UP_HIDDEN_ATTRIBUTE, "yes");
    assert_string_equal(hidden->attributes.malformed->message,
                        "dev:custom:hidden is \"yes\", neither true nor false");

    UP_AUTO(up_user_record) *verified = parse_one("email_verified", "TRUE");
    assert_true(!verified->attributes.email_verified && !verified->attributes.malformed);
}

static void an_unknown_status_keeps_its_text(void **state)
{
    (void)state;
    UP_AUTO(up_user_record) *user = parse("ON_LEAVE", "{}");
    up_user_record_set(&user, "name", "Ana");
    assert_int_equal(user->status, UP_STATUS_OTHER);
    assert_string_equal(user->status_name, "ON_LEAVE");
}

static void only_host_attributes_are_compared(void **state)
{
    (void)state;
    static const struct {
        const char *other;
        bool same;
    } cases[] = {
        { "{\"dev:custom:uid\": \"70001\", \"dev:custom:future\": \"a\", \"name\": \"B\"}", true },
        { "{\"dev:custom:uid\": \"70001\", \"dev:custom:future\": \"b\"}", false },
        { "{\"dev:custom:uid\": \"70001\"}", false },
        { "{\"dev:custom:future\": \"a\"}", false },
    };
    UP_AUTO(up_user_record) *one =
        parse("CONFIRMED", "{\"dev:custom:future\": \"a\", \"dev:custom:uid\": \"70001\"}");
    for (size_t i = 0; i < UP_COUNT(cases); i++) {
        UP_AUTO(up_user_record) *other = parse("CONFIRMED", cases[i].other);
        assert_int_equal(up_user_record_same_host_attributes(one, other), cases[i].same);
        assert_int_equal(up_user_record_same_host_attributes(other, one), cases[i].same);
    }
}

/* Hosts store the digest: the first 16 bytes of the SHA-256 of "MODIFIED ENABLED STATUS USERNAME "
 * and the kept attributes as compact, sorted JSON. The value here was computed with Python. */
static void the_digest_keeps_its_stored_form(void **state)
{
    (void)state;
    UP_AUTO(up_user_record) *user = parse(
        "CONFIRMED",
        "{\"sub\": \"s-1\", \"name\": \"Zoë \\\"Z\\\"\\n\", \"email\": \"\", \"locale\": \"pt\","
        " \"dev:custom:uid\": \"70001\", \"dev:custom:future\": \"x/y\","
        " \"dev:custom:shell\": \"\", \"custom:uid\": \"0\"}");
    UP_AUTO(up_text) *digest = up_user_record_digest(user);
    assert_string_equal(digest, "MMvfgm2m1482qMdFoWhw+A==");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_table_has_every_row_and_parses_every_host_attribute),
        cmocka_unit_test(each_attribute_reaches_its_member),
        cmocka_unit_test(a_blank_host_attribute_sets_nothing),
        cmocka_unit_test(a_malformed_value_is_kept_as_an_error),
        cmocka_unit_test(an_unknown_status_keeps_its_text),
        cmocka_unit_test(only_host_attributes_are_compared),
        cmocka_unit_test(the_digest_keeps_its_stored_form),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
