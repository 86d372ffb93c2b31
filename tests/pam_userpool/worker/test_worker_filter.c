/* What a process can do before and after it has limited itself as the worker does. */
#include <sched.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdint.h>
#include <sys/prctl.h>
#include <sys/uio.h>
#include <sys/wait.h>

#include <cmocka.h>

#include "common/base/cleanup.h"
#include "pam_userpool/worker/privileges.h"

/* None of these needs a capability, so only the filter can stop the first three. */
static bool run_a_program(void)
{
    return execl("/bin/true", "true", NULL) == 0;
}

static bool change_namespaces(void)
{
    return unshare(0) == 0;
}

static bool read_a_process(void)
{
    char byte = 0;
    const struct iovec place = { &byte, 1 };
    return process_vm_readv(getpid(), &place, 1, &place, 1, 0) == 1;
}

static bool be_traced(void)
{
    return prctl(PR_GET_DUMPABLE) == 1;
}

static bool works(bool (*attempt)(void), bool limited)
{
    pid_t child = fork();
    if (child == 0) {
        if (limited)
            up_privileges_limit(UP_PHASE_ACCOUNT, (up_privileges_caller){ .pid = getpid() });
        _exit(attempt() ? 0 : 1);
    }
    int status = 0;
    assert_int_equal(waitpid(child, &status, 0), child);
    assert_true(WIFEXITED(status));
    return WEXITSTATUS(status) == 0;
}

static void each_attempt_works_only_before_the_limits(void **state)
{
    (void)state;
    bool (*const attempts[])(void) = { run_a_program, change_namespaces, read_a_process,
                                       be_traced };
    for (size_t i = 0; i < UP_COUNT(attempts); i++) {
        assert_true(works(attempts[i], false));
        assert_false(works(attempts[i], true));
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = { cmocka_unit_test(
        each_attempt_works_only_before_the_limits) };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
