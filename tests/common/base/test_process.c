#include <fcntl.h>
#include <setjmp.h>
#include <signal.h>
#include <stdarg.h>
#include <stdlib.h>
#include <string.h>

#include <cmocka.h>

#include "common/base/memory.h"
#include "common/base/process.h"
#include "common/base/runtime.h"
#include "tests/harness/assert_error.h"

#define SHELL(script) ((const char *[]){ "/bin/sh", "-c", (script), NULL })

/* Runs a process and returns its output. The time limit is long enough that only a hang reaches
 * it. */
static up_text *output_of(up_process process)
{
    UP_AUTO(up_process_result) result = { 0 };
    process.time_limit = UP_MINUTE;
    process.output_limit = process.output_limit ? process.output_limit : 65536;
    up_error error = up_process_run(&process, &result);
    if (error != UP_OK)
        return up_text_format("failed: %s", error->message);
    return result.exit_status ? up_process_complaint(&result) : up_buffer_take(&result.output);
}

static void expect(up_process process, const char *wanted)
{
    UP_AUTO(up_text) *output = output_of(process);
    assert_string_equal(output, wanted);
}

static void input_and_output_larger_than_a_pipe_do_not_deadlock(void **state)
{
    (void)state;
    enum { SIZE = 1024 * 1024 };
    UP_AUTO(up_text) *input = memset(up_alloc(SIZE + 1), 'x', SIZE);
    up_process process = {
        .arguments = SHELL("cat"), .input = input, .input_length = SIZE, .output_limit = SIZE
    };
    expect(process, input);
    process.output_limit--;
    expect(process, "failed: /bin/sh wrote more than the limit of 1048575 bytes");
    process.arguments = SHELL("echo unread");
    expect(process, "unread\n");
}

static void arguments_reach_no_shell(void **state)
{
    (void)state;
    expect((up_process){ .arguments = (const char *[]){ "echo", "$HOME; *", NULL } }, "$HOME; *\n");
}

static void nothing_of_ours_is_inherited(void **state)
{
    (void)state;
    UP_AUTO(up_fd) leaky = open("/dev/null", O_RDONLY);
    sigset_t blocked;
    sigemptyset(&blocked);
    sigaddset(&blocked, SIGUSR1);
    assert_int_equal(sigprocmask(SIG_BLOCK, &blocked, NULL), 0);
    assert_true(signal(SIGCHLD, SIG_IGN) != SIG_ERR);
    assert_int_equal(setenv("OURS", "secret", 1), 0);

    expect((up_process){ .arguments = SHELL("pwd; echo \"[$OURS]\"; ls /proc/$$/fd; true") },
           "/\n[]\n0\n1\n2\n");
    const char *signals[] = { "grep", "-Ec", "^Sig(Blk|Ign):.*0{7}$", "/proc/self/status", NULL };
    expect((up_process){ .arguments = signals }, "2\n");
    expect((up_process){ .arguments = SHELL("echo $OURS"), .inherit_environment = true },
           "secret\n");
}

static void our_own_standard_input_may_be_closed(void **state)
{
    (void)state;
    UP_AUTO(up_fd) saved = dup(STDIN_FILENO);
    close(STDIN_FILENO);
    expect((up_process){ .arguments = SHELL("cat"), .input = "in", .input_length = 2 }, "in");
    assert_int_equal(dup2(saved, STDIN_FILENO), STDIN_FILENO);
}

static void failures_say_what_happened(void **state)
{
    (void)state;
    expect((up_process){ .arguments = (const char *[]){ "/gone", NULL } },
           "failed: cannot run /gone: No such file or directory");
    expect((up_process){ .arguments = SHELL("kill $$") },
           "failed: /bin/sh died of signal 15 (Terminated)");
    expect((up_process){ .arguments = SHELL("exit 127") }, "exit status 127");
    expect((up_process){ .arguments = SHELL("seq 99999 >&2; printf 'a\\033\\377\\n' >&2; exit 1") },
           "a\\x1b\\xff");
}

static void the_time_limit_holds_whatever_the_program_does(void **state)
{
    (void)state;
    static const char *const scripts[] = { "sleep 600", "exec >&- 2>&-; sleep 600", "yes >&2" };
    for (size_t i = 0; i < UP_COUNT(scripts); i++) {
        UP_AUTO(up_process_result) result = { 0 };
        up_process process = { .arguments = SHELL(scripts[i]), .time_limit = 100 };
        up_error error = assert_cause(up_process_run(&process, &result), UP_INTERNAL);
        assert_string_equal(error->message, "/bin/sh did not finish within 0.1 seconds");
    }
}

static void a_child_left_running_is_not_waited_for(void **state)
{
    (void)state;
    expect((up_process){ .arguments = SHELL("sleep 600 & echo queued") }, "queued\n");
}

static void only_what_root_alone_can_change_is_trusted(void **state)
{
    (void)state;
    static const char layout[] =
        "set -e; mkdir /t; cd /t; mkdir -m 1777 open; mkdir bin; "
        "touch bin/good bin/theirs bin/loose open/file; chown nobody bin/theirs; "
        "chmod o+w bin/loose; ln -s bin folder; ln -s ../folder/good bin/link; "
        "ln -s /t/open/file out; ln -s /t/bin/good open/back; ln -s open/back through; "
        "ln -s loop loop";
    static const struct {
        const char *path;
        const char *fault;
    } cases[] = {
        { "/t/bin/good", "" },
        { "/t/folder//link", "" },
        { "/t/bin/theirs", "others than root can change /t/bin/theirs" },
        { "/t/folder/loose", "others than root can change /t/bin/loose" },
        { "/t/out", "others than root can change /t/open" },
        { "/t/through", "others than root can change /t/open" },
        { "/t/loop", "/t/loop leads through too many links" },
        { "/t/gone", "cannot find /t/gone: No such file or directory" },
        { "good", "good is not an absolute path" },
    };
    expect((up_process){ .arguments = SHELL(layout) }, "");
    for (size_t i = 0; i < UP_COUNT(cases); i++) {
        up_error error = up_process_check_trusted(cases[i].path);
        assert_string_equal(error == UP_OK ? "" : error->message, cases[i].fault);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(input_and_output_larger_than_a_pipe_do_not_deadlock),
        cmocka_unit_test(arguments_reach_no_shell),
        cmocka_unit_test(nothing_of_ours_is_inherited),
        cmocka_unit_test(our_own_standard_input_may_be_closed),
        cmocka_unit_test(failures_say_what_happened),
        cmocka_unit_test(the_time_limit_holds_whatever_the_program_does),
        cmocka_unit_test(a_child_left_running_is_not_waited_for),
        cmocka_unit_test(only_what_root_alone_can_change_is_trusted),
    };
    return up_runtime_start() == UP_OK ? cmocka_run_group_tests(tests, NULL, NULL) : 1;
}
