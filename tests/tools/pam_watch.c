/* A PAM application that notices what a module leaves behind:
 * `pam_watch SERVICE USER PASSWORD [threads] [subreaper]`.
 *
 * It authenticates, checks the account and opens a session, in eight threads at once if asked to.
 * It prints each result, and a line for each trace that it finds. libpam itself changes errno, so
 * that is watched from a message "before" to a message "after", as from pam_echo. */
#include <dirent.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <syslog.h>

#include <security/pam_appl.h>

#include "common/base/cleanup.h"

enum { THREADS = 8 };

static atomic_int signals;
static atomic_int forks;
static char **arguments;

static void note_signal(int number)
{
    (void)number;
    signals++;
}

static void note_fork(void)
{
    forks++;
}

static int converse(int count, const struct pam_message **messages, struct pam_response **replies,
                    void *context)
{
    (void)context;
    if (strcmp(messages[0]->msg, "after") == 0 && errno != EDOM)
        puts("errno");
    if (strcmp(messages[0]->msg, "before") == 0)
        errno = EDOM;
    *replies = calloc((size_t)count, sizeof **replies);
    for (int i = 0; *replies && i < count; i++)
        if (messages[i]->msg_style == PAM_PROMPT_ECHO_OFF)
            (*replies)[i].resp = strdup(arguments[3]);
    return *replies ? PAM_SUCCESS : PAM_BUF_ERR;
}

static void skip_delay(int result, unsigned microseconds, void *context)
{
    (void)result;
    (void)microseconds;
    (void)context;
}

static void *log_in(void *nothing)
{
    static int (*const calls[])(pam_handle_t *, int) = { pam_authenticate, pam_acct_mgmt,
                                                         pam_open_session };
    pam_handle_t *pamh = NULL;
    if (pam_start(arguments[1], arguments[2], &(struct pam_conv){ converse, NULL }, &pamh) ||
        pam_set_item(pamh, PAM_FAIL_DELAY, (const void *)skip_delay))
        abort();

    sigset_t mask;
    sigemptyset(&mask);
    sigaddset(&mask, SIGUSR1);
    pthread_sigmask(SIG_SETMASK, &mask, NULL);
    int result = PAM_SUCCESS;
    for (size_t i = 0; i < UP_COUNT(calls) && result == PAM_SUCCESS; i++)
        result = calls[i](pamh, 0);
    (void)pam_end(pamh, result);

    pthread_sigmask(SIG_SETMASK, NULL, &mask);
    for (int number = 1; number < SIGRTMIN; number++)
        if (sigismember(&mask, number) != (number == SIGUSR1))
            puts("mask");
    printf("result %d\n", result);
    return nothing;
}

static int count_descriptors(void)
{
    int count = 0;
    DIR *folder = opendir("/proc/self/fd");
    while (folder && readdir(folder))
        count++;
    if (folder)
        closedir(folder);
    return count;
}

static bool is_asked_for(const char *word)
{
    for (char **each = arguments + 4; *each; each++)
        if (strcmp(*each, word) == 0)
            return true;
    return false;
}

int main(int argc, char **argv)
{
    arguments = argv;
    if (argc < 4 || prctl(PR_SET_CHILD_SUBREAPER, is_asked_for("subreaper")) != 0)
        return 2;
    for (int number = 1; number < SIGRTMIN; number++)
        (void)sigaction(number, &(struct sigaction){ .sa_handler = note_signal }, NULL);
    pthread_atfork(note_fork, NULL, NULL);
    /* Any module may log, and libc then keeps a socket. */
    openlog("pam_watch", LOG_NDELAY, LOG_AUTHPRIV);
    int descriptors = count_descriptors();

    pthread_t threads[THREADS];
    size_t count = is_asked_for("threads") ? THREADS : 0;
    for (size_t i = 0; i < count; i++)
        if (pthread_create(&threads[i], NULL, log_in, NULL) != 0)
            return 2;
    for (size_t i = 0; i < count; i++)
        pthread_join(threads[i], NULL);
    if (count == 0)
        log_in(NULL);

    const struct {
        const char *name;
        bool is_found;
    } traces[] = {
        { "child", waitpid(-1, NULL, WNOHANG | __WALL) >= 0 },
        { "signal", signals > 0 },
        { "fork handler", forks > 0 },
        { "descriptor", count_descriptors() != descriptors },
    };
    for (size_t i = 0; i < UP_COUNT(traces); i++)
        if (traces[i].is_found)
            puts(traces[i].name);
    return 0;
}
