/* The NSS module's answers, from its entry points and through glibc. */
#include <dlfcn.h>
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>

#include "tests/support/snapshot_fixture.h"

static void users_and_groups_resolve_by_name_and_id(void **state)
{
    (void)state;
    assert_string_equal(module_user("ana"), ANA);
    assert_string_equal(module_uid(70001), BO);
    assert_string_equal(module_user("ghost"), GHOST);
    assert_string_equal(module_group("dev"), DEV);
    assert_string_equal(module_gid(1900000000), OPS);
    assert_string_equal(module_group("empty"), EMPTY);
    assert_string_equal(module_group("ana"), "ana:*:70000:");
    assert_string_equal(module_gid(70002), "ghost:*:70002:");
}

static void nothing_else_resolves(void **state)
{
    (void)state;
    UP_AUTO(up_text) *long_name = up_text_format("ana%0256d", 0);
    const char *const names[] = { "", "an", "anas", "Ana", "ana ", "dev", "root", long_name };
    for (size_t i = 0; i < UP_COUNT(names); i++)
        assert_string_equal(module_user(names[i]), "");
    assert_string_equal(module_uid(0), "");
    assert_string_equal(module_uid(70100), "");
    assert_string_equal(module_group("bo"), "");
    assert_string_equal(module_gid(70001), "");
    assert_string_equal(module_gid(27), "");
}

typedef enum { USER_NAME, USER_ID, USER_LIST, GROUP_NAME, GROUP_ID, GROUP_LIST } entry_point;

/* Returns NULL if the buffer is too small, and "" at the end of an enumeration. */
static const char *ask(entry_point point, char *buffer, size_t room)
{
    struct passwd user;
    struct group group;
    int before = errno;
    enum nss_status status =
        point == USER_NAME    ? _nss_userpool_getpwnam_r("ana", &user, buffer, room, &errno)
        : point == USER_ID    ? _nss_userpool_getpwuid_r(70001, &user, buffer, room, &errno)
        : point == USER_LIST  ? _nss_userpool_getpwent_r(&user, buffer, room, &errno)
        : point == GROUP_NAME ? _nss_userpool_getgrnam_r("dev", &group, buffer, room, &errno)
        : point == GROUP_ID   ? _nss_userpool_getgrgid_r(70002, &group, buffer, room, &errno)
                              : _nss_userpool_getgrent_r(&group, buffer, room, &errno);
    if (status == NSS_STATUS_TRYAGAIN && errno == ERANGE)
        return NULL;
    if (status == NSS_STATUS_NOTFOUND && errno == before)
        return "";
    assert_int_equal(status, NSS_STATUS_SUCCESS);
    if (point < GROUP_NAME) {
        assert_in_range(user.pw_passwd, buffer, buffer + room - 2);
        return passwd_line(&user);
    }
    assert_int_equal((uintptr_t)group.gr_mem % alignof(char *), 0);
    assert_in_range(group.gr_mem, buffer, buffer + room);
    return group_line(&group);
}

static void rewind_listings(void)
{
    assert_int_equal(_nss_userpool_setpwent(0), NSS_STATUS_SUCCESS);
    assert_int_equal(_nss_userpool_setgrent(0), NSS_STATUS_SUCCESS);
}

static void every_buffer_gets_the_entry_or_erange(void **state)
{
    (void)state;
    const struct {
        const char *line;
        size_t text, pointers;
    } needs[] = {
        [USER_NAME] = { ANA, 41, 0 },
        [USER_ID] = { BO, 22, 0 },
        [USER_LIST] = { ANA, 41, 0 },
        [GROUP_NAME] = { DEV, 19, 4 },
        [GROUP_ID] = { "ghost:*:70002:", 8, 1 },
        [GROUP_LIST] = { "ana:*:70000:", 6, 1 },
    };
    alignas(16) char block[160];
    for (entry_point point = 0; point < UP_COUNT(needs); point++)
        for (size_t skew = 0; skew < 16; skew++)
            for (size_t room = 0; room < 128; room++) {
                size_t padding = needs[point].pointers ? -skew % alignof(char *) : 0;
                size_t need = padding + needs[point].pointers * sizeof(char *) + needs[point].text;
                rewind_listings();
                memset(block, '#', sizeof(block));
                const char *line = ask(point, block + skew, room);
                assert_string_equal(line ? line : "ERANGE",
                                    room < need ? "ERANGE" : needs[point].line);
                for (size_t at = 0; at < sizeof(block); at++)
                    assert_true(block[at] == '#' || (at >= skew && at < skew + room));
            }
    struct passwd user;
    assert_int_equal(_nss_userpool_getpwnam_r("cy", &user, block, 0, &errno), NSS_STATUS_NOTFOUND);
}

static void expect_listed(entry_point point, const char *line)
{
    char buffer[256];
    if (*line)
        assert_null(ask(point, buffer, 1));
    assert_string_equal(ask(point, buffer, sizeof(buffer)), line);
}

static void listings_leave_out_hidden_users_and_survive_a_swap(void **state)
{
    (void)state;
    _nss_userpool_endpwent();
    _nss_userpool_endgrent();
    expect_listed(USER_LIST, ANA);
    expect_listed(GROUP_LIST, "ana:*:70000:");

    publish_builder(crowd_builder(2, 1, 1));
    assert_string_equal(module_user("bo"), "");
    expect_listed(USER_LIST, BO);
    expect_listed(GROUP_LIST, DEV);
    expect_listed(USER_LIST, "");
    expect_listed(USER_LIST, "");
    expect_listed(GROUP_LIST, OPS);
    expect_listed(GROUP_LIST, EMPTY);
    expect_listed(GROUP_LIST, "");
    assert_int_equal(snapshot_mappings(), 1);

    rewind_listings();
    expect_listed(USER_LIST, "user000000:*:100000:100000:User 0:/home/user000000:/bin/bash");
    assert_int_equal(snapshot_mappings(), 2);
    _nss_userpool_endpwent();
    assert_int_equal(snapshot_mappings(), 1);
}

static void initgroups_appends_grows_and_obeys_the_limit(void **state)
{
    (void)state;
    publish_builder(crowd_builder(2, 100, 100));
    for (long limit = -1; limit <= 102; limit++) {
        long count = 1;
        long size = 1;
        gid_t *gids = up_table_alloc(1, sizeof(*gids));
        gids[0] = 80000;
        assert_int_equal(
            _nss_userpool_initgroups_dyn("user000001", 80000, &count, &size, &gids, limit, &errno),
            NSS_STATUS_SUCCESS);
        assert_int_equal(count, limit > 0 && limit < 100 ? limit : 100);
        assert_in_range(size, count, limit > 0 ? limit : 200);
        for (long i = 0; i < count; i++)
            assert_int_equal(gids[i], 80000 + i);
        free(gids);
    }
}

static void an_answer_leaves_errno_alone(void **state)
{
    /* Publish first, so that each call takes its longest path. */
    for (entry_point point = USER_NAME; point <= GROUP_LIST; point++) {
        char buffer[256];
        publish_sample(state);
        errno = EDOM;
        rewind_listings();
        assert_true(*ask(point, buffer, sizeof(buffer)));
        assert_int_equal(errno, EDOM);
    }
    rewind_listings();
    assert_string_equal(module_gids("root"), "");
    assert_int_equal(errno, EDOM);
}

/* glibc loads the built module, as a second copy beside the one that is linked into this test. */
static int load_into_glibc(void **state)
{
    UP_AUTO(up_text) *program = realpath("/proc/self/exe", NULL);
    UP_AUTO(up_text) *module = up_text_format("%.*s/../../libnss_userpool.so.2",
                                              (int)(strrchr(program, '/') - program), program);
    assert_non_null(dlopen(module, RTLD_NOW));
    assert_int_equal(__nss_configure_lookup("passwd", "files userpool"), 0);
    assert_int_equal(__nss_configure_lookup("group", "files userpool"), 0);
    return publish_sample(state);
}

static void glibc_serves_the_pool_beside_local_accounts(void **state)
{
    (void)state;
    assert_string_equal(passwd_line(getpwnam("ana")), ANA);
    assert_string_equal(passwd_line(getpwuid(70002)), GHOST);
    assert_string_equal(group_line(getgrnam("dev")), DEV);
    assert_string_equal(group_line(getgrgid(70000)), "ana:*:70000:");
    assert_string_equal(getpwuid(0)->pw_name, "root");

    struct passwd user;
    struct passwd *found = &user;
    char buffer[1024];
    assert_int_equal(getpwnam_r("nobody-here", &user, buffer, sizeof(buffer), &found), 0);
    assert_null(found);

    UP_AUTO(up_buffer) listed = { 0 };
    setpwent();
    while ((found = getpwent()))
        if (found->pw_uid >= 70000)
            up_buffer_format(&listed, "%s\n", passwd_line(found));
    endpwent();
    assert_string_equal(listed.bytes, ANA "\n" BO "\n");

    gid_t gids[8];
    int count = UP_COUNT(gids);
    assert_int_equal(getgrouplist("ana", 70000, gids, &count), 4);
    assert_memory_equal(gids, ((gid_t[]){ 70000, 27, 70100, 1900000000 }), 4 * sizeof(gid_t));
}

static void glibc_gets_50000_members_and_100_groups(void **state)
{
    (void)state;
    publish_builder(crowd_builder(50000, 1, 1));
    const struct group *group = getgrgid(80000);
    assert_non_null(group);
    for (size_t i = 0; i < 50000; i++) {
        UP_AUTO(up_text) *name = up_text_format("user%06zu", i);
        assert_string_equal(group->gr_mem[i], name);
    }
    assert_null(group->gr_mem[50000]);

    publish_builder(crowd_builder(1, 100, 100));
    gid_t gids[128];
    assert_int_equal(initgroups("user000000", 100000), 0);
    assert_int_equal(getgroups(UP_COUNT(gids), gids), 101);
    for (gid_t i = 0; i < 100; i++)
        assert_int_equal(gids[i], 80000 + i);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test_setup(users_and_groups_resolve_by_name_and_id, publish_sample),
        cmocka_unit_test_setup(nothing_else_resolves, publish_sample),
        cmocka_unit_test_setup(every_buffer_gets_the_entry_or_erange, publish_sample),
        cmocka_unit_test_setup(listings_leave_out_hidden_users_and_survive_a_swap, publish_sample),
        cmocka_unit_test(initgroups_appends_grows_and_obeys_the_limit),
        cmocka_unit_test(an_answer_leaves_errno_alone),
        cmocka_unit_test_setup(glibc_serves_the_pool_beside_local_accounts, load_into_glibc),
        cmocka_unit_test_setup(glibc_gets_50000_members_and_100_groups, load_into_glibc),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
