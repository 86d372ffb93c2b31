/* Text, names and the worker's wire format. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include <sys/socket.h>

#include "common/base/runtime.h"
#include "common/rules/names.h"
#include "common/wire/wire.h"
#include "tests/harness/assert_error.h"

static void printable_text_spells_out_what_could_mislead(void **state)
{
    static const char *const rows[][2] = {
        { "Zoë 李", "Zoë 李" },       { "a\nb\x1b[2J", "a\\x0ab\\x1b[2J" },
        { "\xc2\x9b", "\\u009b" },    { "\xe2\x80\xa8", "\\u2028" },
        { "\xc0\xaf", "\\xc0\\xaf" }, { "\xed\xa0\x80", "\\xed\\xa0\\x80" },
        { "\xe2\x82", "\\xe2\\x82" }, { "\u200e\u200f\u061c", "\\u200e\\u200f\\u061c" },
    };
    (void)state;
    for (size_t i = 0; i < UP_COUNT(rows); i++) {
        UP_AUTO(up_text) *shown = up_text_printable(rows[i][0]);
        assert_string_equal(shown, rows[i][1]);
    }
}

static void ids_are_plain_numbers_in_the_usable_span(void **state)
{
    static const char *const refused[] = { "",      "0",     "999",        "65534",
                                           "65535", "-1000", "+1000",      "1000 ",
                                           "0x400", "1e4",   "2147483648", "18446744073709552616" };
    uint32_t id = 0;
    (void)state;
    for (size_t i = 0; i < UP_COUNT(refused); i++)
        assert_cause(up_id_parse("uid", refused[i], &id), UP_INVALID_PARAMETER);
    assert_int_equal(up_id_parse("uid", "1000", &id), UP_OK);
    assert_int_equal(id, 1000);
    assert_int_equal(up_id_parse("uid", "2147483647", &id), UP_OK);
    assert_int_equal(id, 2147483647);
}

static void names_and_paths_are_safe_or_refused(void **state)
{
    static const char *const names[] = { "ana", "Ana.B-2", "_apt2", "3com", "ana@example.com" };
    static const char *const bad_names[] = { "",    "..",   "../x", "a:b", "a b", "a,b",
                                             "-rf", "+ana", "1000", "ALL", "zoë", "a$" };
    static const char *const bad_paths[] = { "",        "/",    "home/a", "/home/", "/a//b",
                                             "/a/../b", "/a/.", "/a:b",   "/a\nb",  "/caf\xe9" };
    (void)state;
    for (size_t i = 0; i < UP_COUNT(names); i++)
        assert_int_equal(up_name_check("user", names[i]), UP_OK);
    for (size_t i = 0; i < UP_COUNT(bad_names); i++)
        assert_cause(up_name_check("user", bad_names[i]), UP_INVALID_PARAMETER);
    for (size_t i = 0; i < UP_COUNT(bad_paths); i++)
        assert_cause(up_path_check("home", bad_paths[i]), UP_INVALID_PARAMETER);
    assert_int_equal(up_path_check("home", "/srv/.team/zoë b"), UP_OK);
}

static void a_long_gecos_is_cut_between_characters(void **state)
{
    (void)state;
    UP_AUTO(up_buffer) name = { 0 };
    for (int i = 0; i < 600; i++)
        up_buffer_add_text(&name, "李");
    UP_AUTO(up_text) *cut = up_gecos_from(name.bytes);
    UP_AUTO(up_text) *cleaned = up_gecos_from(" Ana:0\numask=0 ");
    assert_int_equal(strlen(cut), 1023);
    assert_string_equal(cleaned, "Ana 0 umask 0");
}

static void a_frame_has_exactly_its_types_fields(void **state)
{
    static const struct {
        const char *bytes;
        size_t length;
        bool valid;
    } rows[] = {
        { "A\0secret\0", 9, true }, { "A\0secret", 8, false }, { "A\0a\0b\0", 6, false },
        { "VG", 2, true },          { "VG\0", 3, false },      { "V", 1, false },
        { "?G", 2, false },         { "R\1\0\0", 4, false },
    };
    (void)state;
    for (size_t i = 0; i < UP_COUNT(rows); i++) {
        UP_AUTO(up_frame) frame = { 0 };
        memcpy(frame.bytes, rows[i].bytes, rows[i].length);
        assert_int_equal(up_frame_parse(&frame, rows[i].length), rows[i].valid);
    }
}

static void silence_and_oversized_frames_are_failures(void **state)
{
    (void)state;
    int pair[2];
    UP_AUTO(up_frame) frame = { 0 };
    assert_int_equal(socketpair(AF_UNIX, SOCK_STREAM, 0, pair), 0);
    assert_false(up_wire_receive(pair[0], up_deadline_in(10), &frame));
    assert_true(up_wire_send(pair[1], UP_FRAME_ASK, UP_ASK_HIDDEN, (const char *[]){ "Code: " }));
    assert_true(up_wire_receive(pair[0], up_deadline_in(10), &frame));
    assert_string_equal(frame.fields[0], "Code: ");
    assert_int_equal(write(pair[1], "\0\1\0\0VG", 6), 6);
    assert_false(up_wire_receive(pair[0], up_deadline_in(10), &frame));
    close(pair[0]);
    assert_false(up_wire_send(pair[1], UP_FRAME_VERDICT, UP_VERDICT_GRANTED, NULL));
    close(pair[1]);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(printable_text_spells_out_what_could_mislead),
        cmocka_unit_test(ids_are_plain_numbers_in_the_usable_span),
        cmocka_unit_test(names_and_paths_are_safe_or_refused),
        cmocka_unit_test(a_long_gecos_is_cut_between_characters),
        cmocka_unit_test(a_frame_has_exactly_its_types_fields),
        cmocka_unit_test(silence_and_oversized_frames_are_failures),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
