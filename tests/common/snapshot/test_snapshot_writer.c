/* Building a snapshot and putting it in place. */
#include <signal.h>
#include <string.h>
#include <sys/mount.h>
#include <sys/ptrace.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <sys/wait.h>

#include "tests/harness/assert_error.h"
#include "tests/support/snapshot_fixture.h"

#define NEW_FILE UP_SNAPSHOT_FILE ".new"

static const up_snapshot_stamp next_stamp = { "next" };

static void unsafe_users_and_groups_are_refused(void **state)
{
    (void)state;
    UP_AUTO(up_text) *long_name = up_text_format("%0255d", 0);
    UP_AUTO(up_text) *long_gecos = up_text_format("%065535d", 0);
    const struct {
        up_snapshot_user user;
        const char *message;
    } cases[] = {
        { { "", 1000, 1000, "", "/h", "/s", false, false }, "is empty" },
        { { "a:b", 1000, 1000, "", "/h", "/s", false, false }, "\"a:b\"" },
        { { "a,b", 1000, 1000, "", "/h", "/s", false, false }, "\"a,b\"" },
        { { "a\n", 1000, 1000, "", "/h", "/s", false, false }, "newline" },
        { { long_name, 1000, 1000, "", "/h", "/s", false, false }, "too long" },
        { { "cy", 999, 1000, "", "/h", "/s", false, false }, "the id 999" },
        { { "cy", 1000, 0, "", "/h", "/s", false, false }, "the gid 0" },
        { { "cy", 1000, 1000, "x\nroot", "/h", "/s", false, false }, "the full name of cy" },
        { { "cy", 1000, 1000, long_gecos, "/h", "/s", false, false }, "the full name of cy" },
        { { "cy", 1000, 1000, "", "/h:", "/s", false, false }, "the home of cy" },
        { { "cy", 1000, 1000, "", "/h", NULL, false, false }, "the shell of cy" },
    };
    up_snapshot_builder *builder = up_snapshot_builder_new();
    for (size_t i = 0; i < UP_COUNT(cases); i++) {
        up_error error =
            assert_cause(up_snapshot_add_user(builder, &cases[i].user), UP_INVALID_PARAMETER);
        assert_non_null(strstr(error->message, cases[i].message));
    }
    assert_cause(up_snapshot_add_group(builder, "a,b", 2000), UP_INVALID_PARAMETER);
    assert_cause(up_snapshot_add_group(builder, "wheel", 27), UP_INVALID_PARAMETER);

    up_snapshot_user largest = {
        long_name + 1, 1000, 1000, long_gecos + 1, "/h", "/s", false, false
    };
    assert_int_equal(up_snapshot_add_user(builder, &largest), UP_OK);
    publish_builder(builder);
    assert_true(up_snapshot_serves(&largest));
    assert_string_equal(module_user("cy"), "");
}

static void a_name_or_id_used_twice_leaves_the_old_snapshot(void **state)
{
    (void)state;
    const struct {
        const char *name;
        uint32_t id;
        bool is_user;
        const char *message;
    } cases[] = {
        { "bo", 5000, true, "the name bo is used twice" },
        { "cy", 70001, true, "bo and cy both have the id 70001" },
        { "dev", 5000, false, "the name dev is used twice" },
        { "ana", 5000, false, "the name ana is used twice" },
        { "qa", 70002, false, "ghost and qa both have the id 70002" },
    };
    for (size_t i = 0; i < UP_COUNT(cases); i++) {
        UP_AUTO(up_snapshot_builder) *builder = sample_builder();
        up_snapshot_user user = { cases[i].name, cases[i].id, 70100, "", "/h", "/s", false, false };
        assert_int_equal(cases[i].is_user ? up_snapshot_add_user(builder, &user)
                                          : up_snapshot_add_group(builder, user.name, user.uid),
                         UP_OK);
        up_error error =
            assert_cause(up_snapshot_publish(builder, &next_stamp), UP_INVALID_PARAMETER);
        assert_string_equal(error->message, cases[i].message);
        assert_true(up_snapshot_is_current(&sample_stamp, true));
    }

    /* bo has no private group, so a group may use his uid as its gid. */
    up_snapshot_builder *builder = sample_builder();
    assert_int_equal(up_snapshot_add_group(builder, "qa", 70001), UP_OK);
    up_snapshot_add_member(builder, 70001, 70001);
    publish_builder(builder);
    assert_string_equal(module_gid(70001), "qa:*:70001:bo");
    assert_string_equal(module_uid(70001), BO);
}

static void repeated_and_unknown_members_are_passed_over(void **state)
{
    (void)state;
    up_snapshot_builder *builder = sample_builder();
    up_snapshot_add_member(builder, 70000, 70100);
    up_snapshot_add_local_gid(builder, 70000, 70100);
    up_snapshot_add_local_gid(builder, 70000, 27);
    up_snapshot_add_member(builder, 70000, 4);
    up_snapshot_add_member(builder, 70000, 70002);
    up_snapshot_add_member(builder, 70100, 70102);
    up_snapshot_add_member(builder, 12345, 70102);
    up_snapshot_add_local_gid(builder, 70000, UINT32_C(1) << 31);
    up_snapshot_add_local_gid(builder, 70001, 0);
    publish_builder(builder);
    assert_string_equal(module_gids("ana"), ANA_GIDS);
    assert_string_equal(module_gids("bo"), "0 70100");
    assert_string_equal(module_group("dev"), DEV);
    assert_string_equal(module_group("empty"), EMPTY);
}

static void the_checks_tell_what_is_in_place(void **state)
{
    (void)state;
    assert_true(up_snapshot_is_current(&sample_stamp, true) && up_snapshot_has_entries());
    assert_false(up_snapshot_is_current(&next_stamp, false));

    assert_true(up_snapshot_serves(&sample_ana));
    up_snapshot_user others[7];
    for (size_t i = 0; i < UP_COUNT(others); i++)
        others[i] = sample_ana;
    others[0].name = "bo";
    others[1].uid = 70001;
    others[2].gid = 70100;
    others[3].gecos = "Ana";
    others[4].home = "/home/an";
    others[5].shell = "/bin/sh";
    others[6].hidden = true;
    for (size_t i = 0; i < UP_COUNT(others); i++)
        assert_false(up_snapshot_serves(&others[i]));

    overwrite_snapshot(sizeof(up_snapshot_header), "ruin", 4);
    assert_true(up_snapshot_is_current(&sample_stamp, false));
    assert_false(up_snapshot_is_current(&sample_stamp, true));
    overwrite_snapshot(offsetof(up_snapshot_header, superseded), "\1", 1);
    assert_false(up_snapshot_is_current(&sample_stamp, false));

    publish_builder(up_snapshot_builder_new());
    assert_true(up_snapshot_is_current(&sample_stamp, true));
    assert_false(up_snapshot_has_entries());
}

static void everyone_can_read_it_whatever_the_umask(void **state)
{
    mode_t saved = umask(077);
    publish_sample(state);
    umask(saved);
    struct stat status;
    assert_int_equal(stat(UP_SNAPSHOT_FILE, &status), 0);
    assert_int_equal(status.st_mode, S_IFREG | 0644);
}

/* Kills a publish at system call number `call`. Returns false if it finished before that. */
static bool kill_publish_at(int call)
{
    UP_AUTO(up_snapshot_builder) *builder = crowd_builder(3, 1, 1);
    pid_t child = fork();
    if (child == 0)
        _exit(ptrace(PTRACE_TRACEME, 0, 0, 0) != 0 || raise(SIGSTOP) != 0 ||
              up_snapshot_publish(builder, &next_stamp) != UP_OK);
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    for (int stops = 0; stops < 2 * call && WIFSTOPPED(status); stops++) {
        assert_int_equal(ptrace(PTRACE_SYSCALL, child, 0, 0), 0);
        assert_int_equal(waitpid(child, &status, 0), child);
    }
    if (!WIFSTOPPED(status)) {
        assert_int_equal(status, 0);
        return false;
    }
    assert_int_equal(kill(child, SIGKILL), 0);
    assert_int_equal(waitpid(child, &status, 0), child);
    return true;
}

static void a_kill_at_any_system_call_leaves_one_whole_snapshot(void **state)
{
    int old = 0;
    int leftovers = 0;
    int call = 0;
    for (; kill_publish_at(call); call++) {
        bool is_old = up_snapshot_is_current(&sample_stamp, true);
        assert_true(is_old || up_snapshot_is_current(&next_stamp, true));
        old += is_old;
        leftovers += access(NEW_FILE, F_OK) == 0;
        publish_sample(state);
        assert_int_equal(access(NEW_FILE, F_OK), -1);
    }
    assert_in_range(old, 1, call - 1);
    assert_true(leftovers > 0);
    assert_true(up_snapshot_is_current(&next_stamp, true));
}

static void a_full_disk_is_an_error_and_names_still_resolve(void **state)
{
    assert_int_equal(mount("none", UP_STATE_DIR, "tmpfs", 0, "size=128k,mode=755"), 0);
    publish_sample(state);
    UP_AUTO(up_snapshot_builder) *builder = crowd_builder(5000, 1, 1);
    up_error error = assert_cause(up_snapshot_publish(builder, &next_stamp), UP_INTERNAL);
    assert_non_null(strstr(error->message, "No space left on device"));
    assert_int_equal(access(NEW_FILE, F_OK), -1);
    assert_true(up_snapshot_is_current(&sample_stamp, true) && up_snapshot_serves(&sample_ana));

    assert_int_equal(mount(NULL, UP_STATE_DIR, NULL, MS_REMOUNT, "size=8m"), 0);
    assert_int_equal(up_snapshot_publish(builder, &next_stamp), UP_OK);
    assert_int_equal(umount2(UP_STATE_DIR, MNT_DETACH), 0);
}

static void a_large_pool_takes_under_250_bytes_a_user(void **state)
{
    (void)state;
    publish_builder(crowd_builder(100000, 1000, 10));
    struct stat status;
    assert_int_equal(stat(UP_SNAPSHOT_FILE, &status), 0);
    assert_in_range(status.st_size, 1, 250 * 100000);
    for (uid_t uid = 100000; uid < 200000; uid++) {
        UP_AUTO(up_text) *name = up_text_format("user%06u", uid - 100000);
        UP_AUTO(up_text) *line = up_text_format("%s:*:%u:%u:User %u:/home/%s:/bin/bash", name, uid,
                                                uid, uid - 100000, name);
        assert_string_equal(module_user(name), line);
        assert_string_equal(module_uid(uid), line);
    }
    assert_string_equal(module_gids("user099999"),
                        "80099 80199 80299 80399 80499 80599 80699 80799 80899 80999");
}

/* A stand-in for an nscd that hangs: it listens, and never answers. */
static void nscd_is_told_and_cannot_hold_up_a_publish(void **state)
{
    static const struct sockaddr_un address = { AF_UNIX, UP_NSCD_SOCKET_FILE };
    assert_int_equal(mkdir("/var/run/nscd", 0755), 0);
    UP_AUTO(up_fd) listener = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK, 0);
    assert_int_equal(bind(listener, (const struct sockaddr *)&address, sizeof(address)), 0);
    assert_int_equal(listen(listener, 4), 0);
    publish_sample(state);
    assert_int_equal(unlink(UP_NSCD_SOCKET_FILE), 0);

    const struct {
        int32_t version, type, size;
        char key[8];
    } requests[] = { { 2, 10, 7, "passwd" }, { 2, 10, 6, "group" } };
    for (size_t i = 0; i < UP_COUNT(requests); i++) {
        UP_AUTO(up_fd) peer = accept(listener, NULL, NULL);
        char got[64];
        size_t size = 12 + (size_t)requests[i].size;
        assert_int_equal(read(peer, got, sizeof(got)), size);
        assert_memory_equal(got, &requests[i], size);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(unsafe_users_and_groups_are_refused),
        cmocka_unit_test_setup(a_name_or_id_used_twice_leaves_the_old_snapshot, publish_sample),
        cmocka_unit_test(repeated_and_unknown_members_are_passed_over),
        cmocka_unit_test_setup(the_checks_tell_what_is_in_place, publish_sample),
        cmocka_unit_test(everyone_can_read_it_whatever_the_umask),
        cmocka_unit_test_setup(a_kill_at_any_system_call_leaves_one_whole_snapshot, publish_sample),
        cmocka_unit_test(a_full_disk_is_an_error_and_names_still_resolve),
        cmocka_unit_test(a_large_pool_takes_under_250_bytes_a_user),
        cmocka_unit_test(nscd_is_told_and_cannot_hold_up_a_publish),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
