/* Threads and forked children look up names while the snapshot is swapped under them.
 * tests/nss_userpool/test_nss.py also runs this under ThreadSanitizer. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/snapshot_fixture.h"

enum { SWAPS = 1000, READERS = 3, FIRST_GID = 100000 };

static atomic_uint published; /* the latest generation whose publish has returned */
static atomic_uint faults;
static atomic_uint lookups;
static atomic_bool finished;

/* Every field encodes the generation, and the record's size and position change with it. */
static void publish_generation(unsigned generation)
{
    UP_AUTO(up_text) *mark = up_text_format("/%0*u", (int)(generation % 50), generation);
    up_snapshot_user user = {
        "ana", 70000, FIRST_GID + generation, mark, mark, mark, false, false
    };
    up_snapshot_builder *builder = up_snapshot_builder_new();
    assert_int_equal(up_snapshot_add_group(builder, mark, user.gid), UP_OK);
    assert_int_equal(up_snapshot_add_user(builder, &user), UP_OK);
    up_snapshot_add_member(builder, user.uid, user.gid);
    publish_builder(builder);
    published = generation;
}

static bool is_whole_and_recent(const struct passwd *user, unsigned oldest)
{
    unsigned generation = user->pw_gid - FIRST_GID;
    return up_text_is(user->pw_name, "ana") && generation >= oldest &&
           strtoul(user->pw_gecos + 1, NULL, 10) == generation &&
           up_text_is(user->pw_dir, user->pw_gecos) && up_text_is(user->pw_shell, user->pw_gecos);
}

static bool lookups_are_right(void)
{
    unsigned oldest = published;
    struct passwd user;
    char buffer[256];
    lookups++;
    return _nss_userpool_getpwnam_r("ana", &user, buffer, sizeof(buffer), &errno) ==
               NSS_STATUS_SUCCESS &&
           is_whole_and_recent(&user, oldest) &&
           strtoul(module_gids("ana"), NULL, 10) >= user.pw_gid;
}

/* The threads share one cursor, so any of them may find the listing at its end. */
static bool listing_is_right(void)
{
    struct passwd user;
    char buffer[256];
    _nss_userpool_setpwent(0);
    enum nss_status status = _nss_userpool_getpwent_r(&user, buffer, sizeof(buffer), &errno);
    _nss_userpool_endpwent();
    return status == NSS_STATUS_SUCCESS ? is_whole_and_recent(&user, 0)
                                        : status == NSS_STATUS_NOTFOUND;
}

static void *keep_reading(void *unused)
{
    /* The readers pause, or they would starve the writer on a small machine. */
    while (!finished) {
        for (int i = 0; i < 50; i++)
            faults += !lookups_are_right();
        faults += !listing_is_right();
        usleep(500);
    }
    return unused;
}

static int check_in_child(void)
{
    _nss_userpool_endpwent();
    return !lookups_are_right() || snapshot_mappings() != 1;
}

static void readers_see_each_swap_whole_and_leak_nothing(void **state)
{
    (void)state;
    publish_generation(0);
    size_t descriptors = open_descriptors();
    pthread_t readers[READERS];
    for (size_t i = 0; i < READERS; i++)
        assert_int_equal(pthread_create(&readers[i], NULL, keep_reading, NULL), 0);

    for (unsigned generation = 1; generation <= SWAPS; generation++) {
        unsigned before = lookups;
        publish_generation(generation);
        if (generation % 20 == 0)
            faults += (unsigned)result_in_child(check_in_child);
        while (lookups == before)
            usleep(100);
    }
    finished = true;
    for (size_t i = 0; i < READERS; i++)
        assert_int_equal(pthread_join(readers[i], NULL), 0);

    assert_int_equal(faults, 0);
    assert_true(lookups_are_right());
    assert_int_equal(snapshot_mappings(), 1);
    assert_int_equal(open_descriptors(), descriptors);
}

static void *look_up_while_cancelled(void *right)
{
    pthread_cancel(pthread_self());
    *(bool *)right = lookups_are_right();
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    return NULL;
}

static void a_thread_is_not_cancelled_inside_the_module(void **state)
{
    (void)state;
    publish_generation(SWAPS + 1);
    pthread_t thread;
    bool right = false;
    assert_int_equal(pthread_create(&thread, NULL, look_up_while_cancelled, &right), 0);
    assert_int_equal(pthread_join(thread, NULL), 0);
    assert_true(right);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(readers_see_each_swap_whole_and_leak_nothing),
        cmocka_unit_test(a_thread_is_not_cancelled_inside_the_module),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
