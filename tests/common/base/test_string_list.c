/* Lists of strings, and what each way of filling one does with text that is not UTF-8. */
#include "common/base/json.h"
#include "common/base/lines.h"
#include "common/base/string_list.h"
#include "tests/harness/assert_error.h"

#define LATIN_1 "caf\xe9"

static void assert_as_json(const up_strings *list, const char *wanted)
{
    UP_AUTO(json_t) *array = up_json_from_strings(list);
    UP_AUTO(up_text) *text = json_dumps(array, JSON_COMPACT);
    assert_string_equal(text, wanted);
}

static void a_list_grows_and_shrinks_in_order(void **state)
{
    (void)state;
    UP_AUTO(up_strings) list = { 0 };
    assert_string_equal(up_strings_at(&list, 0), "");
    for (int i = 0; i < 1000; i++)
        up_strings_format(&list, "%d", i);
    up_strings_truncate(&list, 2000);
    assert_int_equal(list.count, 1000);
    assert_string_equal(up_strings_at(&list, 999), "999");
    assert_string_equal(up_strings_at(&list, 1000), "");

    up_strings_truncate(&list, 2);
    up_strings_add_slice(&list, "abc", 2);
    up_strings_add_all(&list, NULL);
    assert_as_json(&list, "[\"0\",\"1\",\"ab\"]");
}

static void a_search_matches_whole_items(void **state)
{
    (void)state;
    UP_AUTO(up_strings) list = up_strings_split(" dev ,, Ops\t,a b,");
    assert_as_json(&list, "[\"dev\",\"Ops\",\"a b\"]");
    assert_true(up_strings_have(&list, "Ops") && up_strings_have_any_case(&list, "oPS"));
    assert_false(up_strings_have(&list, "ops") || up_strings_have_any_case(&list, "op"));
    assert_false(up_strings_have(&list, "") || up_strings_have(&list, NULL));
}

static void equal_lists_have_the_same_order_and_length(void **state)
{
    (void)state;
    static const char *const texts[] = { "", "a", "a, b", "b, a", "a, B" };
    for (size_t i = 0; i < UP_COUNT(texts); i++)
        for (size_t k = 0; k < UP_COUNT(texts); k++) {
            UP_AUTO(up_strings) list = up_strings_split(texts[i]);
            UP_AUTO(up_strings) other = up_strings_split(texts[k]);
            assert_int_equal(up_strings_equal(&list, &other), i == k);
        }
}

static void only_a_plain_add_keeps_text_that_is_not_utf8(void **state)
{
    (void)state;
    UP_AUTO(up_strings) list = up_strings_split(LATIN_1 ", a");
    up_strings_add_if_utf8(&list, LATIN_1);
    up_strings_add_if_utf8(&list, NULL);
    up_strings_format(&list, "%s", LATIN_1);
    assert_int_equal(list.count, 1);
    up_strings_add(&list, LATIN_1);
    assert_true(up_strings_have(&list, LATIN_1));
    assert_as_json(&list, "[\"a\"]");

    UP_AUTO(up_lines) lines = up_lines_split("# none\n\n" LATIN_1 " [b c]\n");
    assert_int_equal(lines.count, 1);
    assert_string_equal(up_strings_at(&lines.items[0], 0), LATIN_1);
    assert_string_equal(up_strings_at(&lines.items[0], 1), "[b c]");
}

static void labelled_lists_are_found_by_their_exact_label(void **state)
{
    (void)state;
    UP_AUTO(up_labelled_lists) lists = { 0 };
    UP_AUTO(up_strings) list = { 0 };
    static const char *const labels[] = { "e", "d", "c", "b", "a" };
    for (size_t i = 0; i < UP_COUNT(labels); i++) {
        up_labelled_lists_add(&lists, labels[i], &list);
        up_strings_truncate(&list, 0);
        up_strings_add(&list, labels[i]);
    }
    assert_as_json(up_labelled_lists_find(&lists, "e"), "[]");
    assert_as_json(up_labelled_lists_find(&lists, "a"), "[\"b\"]");
    assert_null(up_labelled_lists_find(&lists, "A"));
    up_labelled_lists_flatten(&lists, &list);
    assert_as_json(&list, "[\"a\",\"e\",\"d\",\"c\",\"b\"]");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_list_grows_and_shrinks_in_order),
        cmocka_unit_test(a_search_matches_whole_items),
        cmocka_unit_test(equal_lists_have_the_same_order_and_length),
        cmocka_unit_test(only_a_plain_add_keeps_text_that_is_not_utf8),
        cmocka_unit_test(labelled_lists_are_found_by_their_exact_label),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
