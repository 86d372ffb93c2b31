/* What a process can do before and after it is confined as the fetcher is. */
#include <fcntl.h>
#include <linux/netlink.h>
#include <netdb.h>
#include <pthread.h>
#include <sched.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <cmocka.h>

#include "fetcher/confine.h"

/* Any user may do each of these, so only the filter can stop them. */
static bool create_a_file(void)
{
    return open("/tmp/made", O_RDONLY | O_CREAT | O_CLOEXEC, 0666) >= 0 && unlink("/tmp/made") == 0;
}

static bool open_for_writing(void)
{
    return open("/dev/null", O_WRONLY | O_CLOEXEC) >= 0;
}

static bool make_a_folder(void)
{
    return mkdir("/tmp/made", 0777) == 0 && rmdir("/tmp/made") == 0;
}

static bool run_a_program(void)
{
    return execl("/bin/true", "true", NULL) == 0;
}

static bool start_a_process(void)
{
    pid_t child = fork();
    if (child == 0)
        _exit(0);
    return child > 0;
}

static bool send_a_signal(void)
{
    return kill(getpid(), 0) == 0;
}

static bool direct_io_signals(void)
{
    return fcntl(STDIN_FILENO, F_SETOWN, 0) == 0;
}

static bool outlive_the_parent(void)
{
    return prctl(PR_SET_PDEATHSIG, 0L) == 0;
}

static bool use_another_netlink_family(void)
{
    return socket(AF_NETLINK, SOCK_RAW | SOCK_CLOEXEC, NETLINK_GENERIC) >= 0;
}

static bool change_namespaces(void)
{
    return unshare(0) == 0;
}

static void *resolve(void *succeeded)
{
    struct addrinfo *found = NULL;
    *(bool *)succeeded = getaddrinfo("localhost", NULL, NULL, &found) == 0;
    return NULL;
}

static bool resolve_in_a_thread(void)
{
    bool succeeded = false;
    pthread_t thread;
    return pthread_create(&thread, NULL, resolve, &succeeded) == 0 &&
           pthread_join(thread, NULL) == 0 && succeeded;
}

enum { WORKED, STOPPED_BY_FILTER, FAILED_OTHERWISE };

static int outcome_of(bool (*attempt)(void), bool confined)
{
    pid_t child = fork();
    if (child == 0) {
        up_text *missing_user = NULL;
        up_text *missing_layers = NULL;
        if (confined)
            up_confine(&missing_user, &missing_layers);
        if (attempt())
            _exit(WORKED);
        _exit(errno == ENOSYS && !missing_layers ? STOPPED_BY_FILTER : FAILED_OTHERWISE);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status);
}

static void forbidden_calls_are_stopped(void **state)
{
    (void)state;
    bool (*const attempts[])(void) = { create_a_file,     open_for_writing,
                                       make_a_folder,     run_a_program,
                                       start_a_process,   send_a_signal,
                                       direct_io_signals, outlive_the_parent,
                                       change_namespaces, use_another_netlink_family };
    for (size_t i = 0; i < UP_COUNT(attempts); i++) {
        assert_int_equal(outcome_of(attempts[i], false), WORKED);
        assert_int_equal(outcome_of(attempts[i], true), STOPPED_BY_FILTER);
    }
}

static void names_are_still_resolved(void **state)
{
    (void)state;
    assert_int_equal(outcome_of(resolve_in_a_thread, true), WORKED);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(forbidden_calls_are_stopped),
        cmocka_unit_test(names_are_still_resolved),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
