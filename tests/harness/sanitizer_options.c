/* Linked into every sanitized program and module, and preloaded into all others on a sanitized
 * host. The worker starts with no environment and no stderr, so the options are built in and
 * reports go to files, which the harness collects. */
#include <dlfcn.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define EXPORTED __attribute__((visibility("default")))
#define REPORTS "/dev/shm/sanitizer"
/* Other libraries of the harness are preloaded too, perhaps ahead of the sanitizer. */
#define OPTIONS "log_path=" REPORTS ":verify_asan_link_order=0:detect_stack_use_after_return=1"

/* NOLINTBEGIN(bugprone-reserved-identifier): the sanitizers chose these names. */
EXPORTED const char *__asan_default_options(void);
EXPORTED const char *__ubsan_default_options(void);

const char *__asan_default_options(void)
{
#ifdef PRELOADED
    return OPTIONS ":detect_leaks=0"; /* The leaks of bash or sshd are not ours. */
#else
    return OPTIONS;
#endif
}

const char *__ubsan_default_options(void)
{
    return "log_path=" REPORTS ":print_stacktrace=1";
}
/* NOLINTEND(bugprone-reserved-identifier) */

#ifdef PRELOADED
/* Runs before every other library's constructor. Otherwise ASan starts at the first malloc(), which
 * libgpg-error calls while it holds gettext's lock. That corrupts the lock, and pgrep hangs. */
__attribute__((constructor)) static void start_asan(void)
{
    void *volatile block = malloc(1);
    free(block);
}
#else
/* GCC's ASan and UBSan runtimes both define __sanitizer_set_report_path(), and UBSan's own call
 * resolves to ASan's copy. So UBSan's copy has to be called explicitly. */
__attribute__((constructor)) static void direct_ubsan_reports(void)
{
    void *ubsan = dlopen("libubsan.so.1", RTLD_NOW);
    void (*set_path)(const char *) = ubsan ? dlsym(ubsan, "__sanitizer_set_report_path") : NULL;
    if (set_path)
        set_path(REPORTS);

    /* The fetcher cannot create a file once it is confined. Asking for the report's path opens it.
     */
    if (strcmp(program_invocation_short_name, "userpool-fetcher") != 0)
        return;
    void *const runtimes[] = { RTLD_DEFAULT, ubsan };
    for (size_t i = 0; i < 2; i++) {
        const char *(*get_path)(void) = dlsym(runtimes[i], "__sanitizer_get_report_path");
        if (get_path)
            (void)get_path();
    }
}
#endif
