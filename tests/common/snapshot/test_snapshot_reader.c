/* The reader, on bytes that were damaged or forged. Each image is a heap block of its exact size,
 * so that ASan sees any read outside it. */
#include <stdlib.h>
#include <string.h>

#include "tests/support/snapshot_fixture.h"

static up_array encode_sample(const up_snapshot_stamp *stamp)
{
    UP_AUTO(up_snapshot_builder) *builder = sample_builder();
    up_array image = { 0 };
    assert_int_equal(up_snapshot_encode(builder, stamp, &image), UP_OK);
    return image;
}

static const char *line_of(up_record_role role, const up_record *record)
{
    static char buffer[1024];
    struct passwd user;
    struct group group;
    up_copy_result result = role == UP_RECORD_USER
                                ? up_record_to_passwd(record, buffer, sizeof(buffer), &user)
                                : up_record_to_group(record, buffer, sizeof(buffer), &group);
    assert_int_not_equal(result, UP_COPY_NO_ROOM);
    if (result != UP_COPY_DONE)
        return "";
    return role == UP_RECORD_USER ? passwd_line(&user) : group_line(&group);
}

static const struct {
    up_record_role role;
    uint32_t id;
    const char *name, *line;
} truths[] = {
    { UP_RECORD_USER, 70000, "ana", ANA },      { UP_RECORD_USER, 70001, "bo", BO },
    { UP_RECORD_USER, 70002, "ghost", GHOST },  { UP_RECORD_GROUP, 70000, "ana", "ana:*:70000:" },
    { UP_RECORD_GROUP, 70100, "dev", DEV },     { UP_RECORD_GROUP, 1900000000, "ops", OPS },
    { UP_RECORD_GROUP, 70102, "empty", EMPTY },
};
enum { ALL_ANSWERS = 2 * UP_COUNT(truths) + 6 };

/* Makes every lookup, fails on any wrong answer, and returns the number that were answered. */
static size_t true_answers(const up_snapshot *snapshot)
{
    size_t count = 0;
    up_record record;
    for (size_t i = 0; i < 2 * UP_COUNT(truths); i++) {
        __auto_type truth = &truths[i / 2];
        if (i % 2 ? up_snapshot_find_id(snapshot, truth->role, truth->id, &record)
                  : up_snapshot_find_name(snapshot, truth->role, truth->name, &record)) {
            assert_string_equal(line_of(truth->role, &record), truth->line);
            count++;
        }
    }
    for (up_record_role role = UP_RECORD_USER; role <= UP_RECORD_GROUP; role++)
        for (uint32_t position = 0; up_snapshot_next(snapshot, role, &position, &record); count++) {
            size_t matches = 0;
            for (size_t i = 0; i < UP_COUNT(truths); i++)
                matches += up_text_is(line_of(role, &record), truths[i].line);
            assert_int_equal(matches, 1);
        }
    return count;
}

static void any_value_of_any_byte_gives_the_truth_or_nothing(void **state)
{
    (void)state;
    UP_AUTO(up_array) image = encode_sample(&sample_stamp);
    unsigned char *bytes = image.items;
    up_snapshot snapshot;
    assert_true(up_snapshot_open(bytes, image.count, &snapshot) && up_snapshot_is_whole(&snapshot));
    assert_int_equal(true_answers(&snapshot), ALL_ANSWERS);

    for (size_t at = 0; at < image.count; at++)
        for (unsigned change = 1; change < 256; change++) {
            bytes[at] ^= (unsigned char)change;
            bool is_flag = at / 4 == offsetof(up_snapshot_header, superseded) / 4;
            bool opens = up_snapshot_open(bytes, image.count, &snapshot);
            assert_int_equal(opens, is_flag || at >= sizeof(up_snapshot_header));
            if (opens) {
                assert_int_equal(up_snapshot_is_whole(&snapshot), is_flag);
                assert_true(true_answers(&snapshot) > 0);
            }
            bytes[at] ^= (unsigned char)change;
        }
}

static void no_other_length_opens(void **state)
{
    (void)state;
    UP_AUTO(up_array) image = encode_sample(&sample_stamp);
    for (size_t size = 0; size <= image.count + 1; size++) {
        char *copy = up_table_alloc(size, 1);
        memcpy(copy, image.items, size < image.count ? size : image.count);
        up_snapshot snapshot;
        assert_int_equal(up_snapshot_open(copy, size, &snapshot), size == image.count);
        free(copy);
    }
}

static void an_index_with_no_empty_slot_ends_the_search(void **state)
{
    (void)state;
    UP_AUTO(up_array) image = encode_sample(&sample_stamp);
    up_snapshot snapshot;
    assert_true(up_snapshot_open(image.items, image.count, &snapshot));
    memset((char *)image.items + sizeof(up_snapshot_header), 0xff,
           image.count - sizeof(up_snapshot_header));
    assert_int_equal(true_answers(&snapshot), 0);
}

static void records_of_another_snapshot_are_not_served(void **state)
{
    (void)state;
    UP_AUTO(up_array) image = encode_sample(&sample_stamp);
    UP_AUTO(up_array) other = encode_sample(&(up_snapshot_stamp){ "older" });
    up_snapshot snapshot;
    assert_true(up_snapshot_open(image.items, image.count, &snapshot));
    size_t start = up_records_offset(snapshot.header.slots);
    memcpy((char *)image.items + start, (char *)other.items + start, image.count - start);
    assert_int_equal(true_answers(&snapshot), 0);
}

/* Changes a record, and gives it a valid checksum, as the writer would. */
static const char *forged(up_record_role role, const char *name, size_t at, const void *bytes,
                          size_t size)
{
    UP_AUTO(up_array) image = encode_sample(&sample_stamp);
    up_snapshot snapshot;
    up_record record;
    assert_true(up_snapshot_open(image.items, image.count, &snapshot));
    assert_true(up_snapshot_find_name(&snapshot, role, name, &record));
    char *start = (char *)image.items + record.offset;
    memcpy(start + at, bytes, size);
    uint32_t check =
        up_record_check(image.items, record.offset, record.head.size, snapshot.header.seed);
    memcpy(start, &check, sizeof(check));
    return up_snapshot_find_name(&snapshot, role, name, &record) ? line_of(role, &record) : "";
}

static void a_valid_check_does_not_excuse_a_system_id(void **state)
{
    (void)state;
    size_t id = offsetof(up_record_head, id);
    size_t gid = offsetof(up_record_head, gid);
    const uint32_t refused[] = { 0, 999, 65534, UINT32_MAX };
    for (size_t i = 0; i < UP_COUNT(refused); i++) {
        assert_string_equal(forged(UP_RECORD_USER, "bo", id, &refused[i], 4), "");
        assert_string_equal(forged(UP_RECORD_USER, "bo", gid, &refused[i], 4), "");
        assert_string_equal(forged(UP_RECORD_GROUP, "ops", id, &refused[i], 4), "");
    }
    assert_string_equal(forged(UP_RECORD_GROUP, "ops", id, &(uint32_t){ 1000 }, 4),
                        "ops:*:1000:ana");
}

static void a_valid_check_does_not_excuse_a_broken_line(void **state)
{
    (void)state;
    size_t body = sizeof(up_record_head);
    for (const char *separator = ":\n"; *separator; separator++)
        for (size_t at = 0; at < sizeof("bo\0\0/srv/bo\0/bin/sh"); at++)
            assert_string_equal(forged(UP_RECORD_USER, "bo", body + at, separator, 1), "");
    for (const char *separator = ":\n,"; *separator; separator++)
        for (size_t at = 0; at < sizeof("ops\0ana"); at++)
            assert_string_equal(forged(UP_RECORD_GROUP, "ops", body + at, separator, 1), "");
    assert_string_equal(forged(UP_RECORD_GROUP, "ops", body + 4, "e", 1), "ops:*:1900000000:ena");

    /* Strings without a terminating NUL, and sizes that point outside the record. */
    assert_string_equal(forged(UP_RECORD_USER, "bo", body + 19, "x", 1), "");
    assert_string_equal(forged(UP_RECORD_GROUP, "ops", body + 7, "x", 1), "");
    assert_string_equal(forged(UP_RECORD_GROUP, "dev", body + 17, "\xff", 1), "");
    assert_string_equal(
        forged(UP_RECORD_GROUP, "dev", offsetof(up_record_head, members), "\xff\xff\xff\xff", 4),
        "");
    assert_string_equal(
        forged(UP_RECORD_USER, "bo", offsetof(up_record_head, shell_size), "\xff\xff", 2), "");
}

static void check_values_do_not_depend_on_the_processor(void **state)
{
    (void)state;
    UP_AUTO(up_snapshot_builder) *builder = crowd_builder(50, 1, 1);
    UP_AUTO(up_array) image = { 0 };
    assert_int_equal(up_snapshot_encode(builder, &sample_stamp, &image), UP_OK);
    assert_true(image.count > 4096);
    for (size_t size = 0; size <= image.count; size++)
        assert_int_equal(up_check_value(image.items, size), XXH3_64bits(image.items, size));
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(any_value_of_any_byte_gives_the_truth_or_nothing),
        cmocka_unit_test(no_other_length_opens),
        cmocka_unit_test(an_index_with_no_empty_slot_ends_the_search),
        cmocka_unit_test(records_of_another_snapshot_are_not_served),
        cmocka_unit_test(a_valid_check_does_not_excuse_a_system_id),
        cmocka_unit_test(a_valid_check_does_not_excuse_a_broken_line),
        cmocka_unit_test(check_values_do_not_depend_on_the_processor),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
