/* What messages are made of. Nothing here opens a connection. */
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

#include <cmocka.h>

#include "common/base/runtime.h"
#include "common/messages/mime.h"
#include "common/messages/template.h"
#include "common/net/url.h"
#include "common/rules/mailbox.h"
#include "tests/harness/assert_error.h"

static bool is_loopback(const char *text)
{
    UP_AUTO(up_url) url = { 0 };
    return up_url_parse(text, &url) == UP_OK && url.loopback;
}

static void loopback_is_judged_by_the_host_that_libcurl_reads(void **state)
{
    (void)state;
    static const char *const near[] = { "smtp://localhost", "http://LOCALHOST:80/x",
                                        "http://127.0.0.1:9229", "http://127.8.9.1",
                                        "smtps://[::1]:465" };
    static const char *const far[] = { "http://localhost.example.test",
                                       "http://127.0.0.1.example.test",
                                       "http://127.0.0.1@example.test",
                                       "http://example.test#@localhost",
                                       "http://192.0.2.1",
                                       "http://[2001:db8::1]",
                                       "localhost",
                                       "" };
    for (size_t i = 0; i < UP_COUNT(near); i++)
        assert_true(is_loopback(near[i]));
    for (size_t i = 0; i < UP_COUNT(far); i++)
        assert_false(is_loopback(far[i]));
}

static void an_address_names_one_mailbox(void **state)
{
    (void)state;
    static const char *const good[] = { "a@b", "o'hara+it@mail.example.com", "jörg@bücher.test" };
    static const char *const bad[] = { "",        "a",     "@b",      "a@",      "a@b@c",
                                       "a@b,c@d", "a b@c", "a@b\nc",  "a@b>",    "-a@b",
                                       "/a@b",    "|a@b",  "a%b@c",   "a!b@c",   "a..b@c",
                                       ".a@b",    "a@b.",  "\"a\"@b", "a@[::1]", "\xff@b" };
    for (size_t i = 0; i < UP_COUNT(good); i++)
        assert_int_equal(up_mailbox_check(good[i]), UP_OK);
    for (size_t i = 0; i < UP_COUNT(bad); i++)
        assert_cause(up_mailbox_check(bad[i]), UP_INVALID_PARAMETER);
}

static void placeholders_are_filled_in_one_pass(void **state)
{
    (void)state;
    UP_AUTO(up_text) *text = up_template_fill("{{username}}{####}{####}{#", "{####}", "{username}");
    assert_string_equal(text, "{{####}}{username}{username}{#");
}

static void expect_in_mail(const char *subject, const char *body, const char *wanted)
{
    up_mail mail = {
        .from_name = "", .from = "a@b", .to = "c@d", .subject = subject, .body = body
    };
    UP_AUTO(up_text) *text = up_mime_format(&mail);
    if (!strstr(text, wanted))
        fail_msg("no \"%s\" in:\n%s", wanted, text);
}

static void only_plain_text_is_left_unencoded(void **state)
{
    (void)state;
    expect_in_mail("a\nb", "", "\nSubject: a b\nDate: ");
    expect_in_mail("=?x?=", "", "\nSubject: =?UTF-8?B?PT94Pz0=?=\n");
    expect_in_mail("", "a\r\nb", "7bit\n\na\nb\n");
    expect_in_mail("", "é", "base64\n\nw6kNCg==\n");

    UP_AUTO(up_text) *long_line = up_text_format("%999s", "");
    expect_in_mail("", long_line + 1, "Encoding: 7bit\n");
    expect_in_mail("", long_line, "Encoding: base64\n");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(loopback_is_judged_by_the_host_that_libcurl_reads),
        cmocka_unit_test(an_address_names_one_mailbox),
        cmocka_unit_test(placeholders_are_filled_in_one_pass),
        cmocka_unit_test(only_plain_text_is_left_unencoded),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
