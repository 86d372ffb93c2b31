/* The NSS module in a process that keeps running while its files are created, removed and
 * damaged. */
#include <fcntl.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "nss_userpool/view.h"
#include "tests/support/snapshot_fixture.h"

#define SPARE_FILE UP_STATE_DIR "/spare"

static void wait_for_the_recheck(void)
{
    sleep_milliseconds(UP_RECHECK_MAPPED + 20);
}

enum { SERVED, NOT_SERVED, WRONG };

static int ask_for_ana(void)
{
    if (up_text_is(module_user("ana"), ANA) && up_text_is(module_gids("ana"), ANA_GIDS))
        return SERVED;
    return *module_user("ana") || *module_gids("ana") || *module_gids("root") ? WRONG : NOT_SERVED;
}

enum { QUIET, CALLED, TOO_SLOW, NO_FILTER };
static int64_t warm_until;

static void on_system_call(int number)
{
    (void)number;
    /* NOLINTNEXTLINE(bugprone-signal-handler): both only wrap calls that are safe here. */
    syscall(SYS_exit_group, up_coarse_now() < warm_until ? CALLED : TOO_SLOW);
}

static void look_up_everything(void)
{
    (void)_nss_userpool_members_getgrgid_r(0, &(struct group){ 0 }, NULL, 0, &errno);
    (void)(module_user("ana") && module_uid(70001) && module_user("missing") &&
           module_group("dev") && module_gid(70000) && module_gids("ana") && module_gids("root"));
}

static int look_up_without_system_calls(void)
{
    struct sock_filter only_exit[] = {
        BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
        BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
        BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP),
    };
    warm_until = up_coarse_now() + (up_snapshot_has_entries() ? 1000 : 50);
    look_up_everything();
    if (signal(SIGSYS, on_system_call) == SIG_ERR ||
        prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER,
              &(struct sock_fprog){ UP_COUNT(only_exit), only_exit }) != 0)
        return NO_FILTER;
    for (int i = 0; i < 100; i++)
        look_up_everything();
    return (int)syscall(SYS_exit_group, QUIET);
}

/* Retries if the child was delayed until its next check of the file was due, as that proves
 * nothing. */
static int system_calls_when_warm(void)
{
    int result = TOO_SLOW;
    for (int tries = 0; tries < 100 && result == TOO_SLOW; tries++)
        result = result_in_child(look_up_without_system_calls);
    return result;
}

static void the_first_snapshot_is_seen_as_soon_as_it_is_published(void **state)
{
    assert_int_equal(access(UP_STATE_DIR, F_OK), -1);
    assert_int_equal(system_calls_when_warm(), QUIET);
    assert_int_equal(ask_for_ana(), NOT_SERVED);
    publish_sample(state);
    assert_int_equal(ask_for_ana(), SERVED);
}

static void a_warm_lookup_makes_no_system_call(void **state)
{
    (void)state;
    assert_int_equal(system_calls_when_warm(), QUIET);

    /* A file that is flagged as superseded but still in place is served, and checked on every
     * lookup. */
    overwrite_snapshot(offsetof(up_snapshot_header, superseded), "\1", 1);
    assert_int_equal(system_calls_when_warm(), CALLED);
    assert_int_equal(ask_for_ana(), SERVED);
}

static void a_swap_without_the_flag_is_seen_within_a_second(void **state)
{
    (void)state;
    assert_int_equal(ask_for_ana(), SERVED);
    assert_int_equal(rename(UP_SNAPSHOT_FILE, SPARE_FILE), 0);
    publish_builder(up_snapshot_builder_new());
    wait_for_the_recheck();
    assert_int_equal(ask_for_ana(), NOT_SERVED);
    assert_int_equal(rename(SPARE_FILE, UP_SNAPSHOT_FILE), 0);
    wait_for_the_recheck();
    assert_int_equal(ask_for_ana(), SERVED);
}

static void a_file_cut_short_while_mapped_is_dropped_unread(void **state)
{
    (void)state;
    struct passwd user;
    char buffer[256];
    assert_int_equal(ask_for_ana(), SERVED);
    assert_int_equal(_nss_userpool_getpwent_r(&user, buffer, sizeof(buffer), &errno),
                     NSS_STATUS_SUCCESS);
    assert_int_equal(truncate(UP_SNAPSHOT_FILE, 0), 0);
    assert_int_equal(result_in_child(ask_for_ana), NOT_SERVED);

    wait_for_the_recheck();
    assert_int_equal(ask_for_ana(), NOT_SERVED);
    assert_int_equal(unlink(UP_SNAPSHOT_FILE), 0);
    assert_int_equal(_nss_userpool_getpwent_r(&user, buffer, sizeof(buffer), &errno),
                     NSS_STATUS_NOTFOUND);
    assert_int_equal(snapshot_mappings(), 0);
}

static void expect_refused_then_mended(void)
{
    assert_int_equal(result_in_child(ask_for_ana), NOT_SERVED);
    assert_false(up_snapshot_is_current(&sample_stamp, false));
    publish_sample(NULL);
    assert_int_equal(ask_for_ana(), SERVED);
}

static void only_a_plain_file_of_roots_is_read(void **state)
{
    (void)state;
    assert_int_equal(result_in_child(ask_for_ana), SERVED);
    assert_int_equal(chown(UP_SNAPSHOT_FILE, 1000, 0), 0);
    expect_refused_then_mended();
    const mode_t modes[] = { 0664, 0646, 0600 };
    for (size_t i = 0; i < UP_COUNT(modes); i++) {
        assert_int_equal(chmod(UP_SNAPSHOT_FILE, modes[i]), 0);
        expect_refused_then_mended();
    }
    assert_int_equal(unlink(UP_SNAPSHOT_FILE) | mkfifo(UP_SNAPSHOT_FILE, 0644), 0);
    expect_refused_then_mended();
    assert_int_equal(unlink(UP_SNAPSHOT_FILE) | mkdir(UP_SNAPSHOT_FILE, 0755), 0);
    expect_refused_then_mended();
    assert_int_equal(rename(UP_SNAPSHOT_FILE, SPARE_FILE), 0);
    assert_int_equal(symlink(SPARE_FILE, UP_SNAPSHOT_FILE), 0);
    expect_refused_then_mended();
}

static void damage_under_a_live_mapping_grants_nothing(void **state)
{
    (void)state;
    unsigned char bytes[1024];
    UP_AUTO(up_fd) fd = open(UP_SNAPSHOT_FILE, O_RDONLY);
    ssize_t size = read(fd, bytes, sizeof(bytes));
    assert_in_range(size, sizeof(up_snapshot_header), sizeof(bytes) - 1);

    size_t refusals = 0;
    for (off_t at = sizeof(up_snapshot_header); at < size; at++)
        for (unsigned bit = 1; bit < 256; bit *= 2) {
            overwrite_snapshot(at, &(unsigned char){ (unsigned char)(bytes[at] ^ bit) }, 1);
            int result = ask_for_ana();
            assert_int_not_equal(result, WRONG);
            refusals += result == NOT_SERVED;
            overwrite_snapshot(at, &bytes[at], 1);
        }
    assert_true(refusals > 8 * strlen(ANA));
    assert_int_equal(ask_for_ana(), SERVED);
}

/* The host still has the account "daemon", and nothing that clashes with ana. */
static int ask_for_the_left_out(void)
{
    struct group group;
    char buffer[256];
    if (*module_user("Daemon") || *module_uid(70009) || *module_gids("Daemon") ||
        strstr(module_group("ops"), "Daemon"))
        return WRONG;
    if (_nss_userpool_members_getgrgid_r(27, &group, buffer, sizeof(buffer), &errno) !=
        NSS_STATUS_SUCCESS)
        return NOT_SERVED;
    return up_text_is(group_line(&group), "sudo:x:27:ana") ? ask_for_ana() : WRONG;
}

static void damage_frees_no_one_who_was_left_out(void **state)
{
    (void)state;
    UP_AUTO(FILE) *nsswitch = fopen(UP_NSSWITCH_FILE, "w");
    assert_true(fputs("group: userpool_members [SUCCESS=merge] files\n", nsswitch) >= 0);
    assert_int_equal(fflush(nsswitch), 0);

    UP_AUTO(up_snapshot_builder) *unfiltered = sample_builder();
    const up_snapshot_user user = { "Daemon", 70009, 70009, "", "/", "/bin/sh", false, false };
    assert_int_equal(up_snapshot_add_user(unfiltered, &user), UP_OK);
    up_snapshot_add_member(unfiltered, user.uid, 1900000000);
    up_snapshot_add_local_group(unfiltered, "sudo", 27, &(uint32_t){ 1900000000 }, 1);
    up_snapshot_builder *builder = up_snapshot_builder_new();
    up_snapshot_leave_out(builder, true, user.uid);
    up_snapshot_leave_out(builder, true, sample_ana.uid);
    up_snapshot_add_unfiltered(builder, unfiltered, &sample_stamp);
    publish_builder(builder);
    assert_int_equal(ask_for_the_left_out(), SERVED);

    unsigned char bytes[2048];
    UP_AUTO(up_fd) fd = open(UP_SNAPSHOT_FILE, O_RDONLY);
    ssize_t size = read(fd, bytes, sizeof(bytes));
    assert_in_range(size, sizeof(up_snapshot_header), sizeof(bytes) - 1);
    /* The superseded flag makes every lookup check the file again. */
    overwrite_snapshot(offsetof(up_snapshot_header, superseded), "\1", 1);
    size_t refusals = 0;
    for (off_t at = sizeof(up_snapshot_header); at < size; at++) {
        overwrite_snapshot(at, &(unsigned char){ (unsigned char)(bytes[at] ^ 2) }, 1);
        assert_int_equal(futimens(fd, (struct timespec[]){ { at, 0 }, { at, 0 } }), 0);
        int result = ask_for_the_left_out();
        assert_int_not_equal(result, WRONG);
        refusals += result == NOT_SERVED;
        overwrite_snapshot(at, &bytes[at], 1);
    }
    assert_true(refusals > 8 * strlen(ANA));
}

static void a_name_that_becomes_local_gets_no_groups(void **state)
{
    (void)state;
    assert_string_equal(module_gids("ana"), ANA_GIDS);
    FILE *passwd = fopen(UP_PASSWD_FILE, "a");
    assert_non_null(passwd);
    assert_true(fprintf(passwd, "bob:x:1501:1501:%09000d:/:/bin/sh\n ana:x:1500:1500::/:", 0) > 0);
    assert_int_equal(fclose(passwd), 0);

    wait_for_the_recheck();
    assert_string_equal(module_gids("ana"), "");
    errno = EDOM;
    assert_string_equal(module_gids("bo"), "70100");
    assert_int_equal(errno, EDOM);
}

static void running_out_of_descriptors_is_not_taken_for_an_answer(void **state)
{
    (void)state;
    struct rlimit saved;
    struct passwd user;
    char buffer[256];
    assert_int_equal(getrlimit(RLIMIT_NOFILE, &saved), 0);
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &(struct rlimit){ 0, saved.rlim_max }), 0);
    enum nss_status status = _nss_userpool_getpwnam_r("bo", &user, buffer, sizeof(buffer), &errno);
    int error = errno;
    assert_int_equal(setrlimit(RLIMIT_NOFILE, &saved), 0);
    assert_int_equal(status, NSS_STATUS_TRYAGAIN);
    assert_int_equal(error, EAGAIN);
    assert_string_equal(module_user("bo"), BO);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_first_snapshot_is_seen_as_soon_as_it_is_published),
        cmocka_unit_test_setup(a_warm_lookup_makes_no_system_call, publish_sample),
        cmocka_unit_test_setup(a_swap_without_the_flag_is_seen_within_a_second, publish_sample),
        cmocka_unit_test_setup(a_file_cut_short_while_mapped_is_dropped_unread, publish_sample),
        cmocka_unit_test_setup(only_a_plain_file_of_roots_is_read, publish_sample),
        cmocka_unit_test_setup(damage_under_a_live_mapping_grants_nothing, publish_sample),
        cmocka_unit_test_setup(running_out_of_descriptors_is_not_taken_for_an_answer,
                               publish_sample),
        cmocka_unit_test(damage_frees_no_one_who_was_left_out),
        cmocka_unit_test_setup(a_name_that_becomes_local_gets_no_groups, publish_sample),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
