/* Linked into every sanitized program. The worker starts with no environment and no stderr, so the
 * options are built in and reports go to files, which the harness collects. */

#define EXPORTED __attribute__((visibility("default")))
#define REPORT_TO_FILE "log_path=/dev/shm/sanitizer:log_exe_name=1"

/* NOLINTBEGIN(bugprone-reserved-identifier): the sanitizers chose these names. */
EXPORTED const char *__asan_default_options(void);
EXPORTED const char *__ubsan_default_options(void);

const char *__asan_default_options(void)
{
    /* The clock shim is loaded ahead of the sanitizer. */
    return REPORT_TO_FILE ":verify_asan_link_order=0:detect_stack_use_after_return=1";
}

const char *__ubsan_default_options(void)
{
    return REPORT_TO_FILE ":print_stacktrace=1";
}
/* NOLINTEND(bugprone-reserved-identifier) */
