/* Times one piece of work, each time in a new process, and prints a line of JSON for each:
 *
 *     latency TIMES run PROGRAM [ARGUMENT...]       from fork to exit
 *     latency TIMES account SERVICE USER            from pam_start to pam_end
 *     latency TIMES login SERVICE USER PASSWORD     the same, with all the phases of a login
 *     latency TIMES hash MIB PASSES                 one Argon2id hash
 *
 * Work that fails ends the program. */
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <security/pam_appl.h>
#include <sodium.h>

#include "common/base/cleanup.h"
#include "tests/bench/stopwatch.h"

static int give_password(int count, const struct pam_message **messages,
                         struct pam_response **replies, void *password)
{
    if (count != 1 || messages[0]->msg_style != PAM_PROMPT_ECHO_OFF || !password)
        return PAM_CONV_ERR;
    *replies = calloc(1, sizeof **replies);
    if (!*replies)
        return PAM_BUF_ERR;
    (*replies)->resp = strdup(password);
    return PAM_SUCCESS;
}

/* Without a password, only the account check. */
static bool transact(char **words)
{
    char *password = words[2];
    pam_handle_t *pamh = NULL;
    if (pam_start(words[0], words[1], &(struct pam_conv){ give_password, password }, &pamh) != 0)
        return false;
    bool granted = password ? pam_authenticate(pamh, 0) == 0 && pam_acct_mgmt(pamh, 0) == 0 &&
                                  pam_setcred(pamh, PAM_ESTABLISH_CRED) == 0 &&
                                  pam_open_session(pamh, 0) == 0 && pam_close_session(pamh, 0) == 0
                            : pam_acct_mgmt(pamh, 0) == 0;
    return pam_end(pamh, 0) == 0 && granted;
}

static bool hash(char **words)
{
    char text[crypto_pwhash_argon2id_STRBYTES];
    return crypto_pwhash_argon2id_str(text, "password", 8, positive_number(words[1]),
                                      (size_t)positive_number(words[0]) << 20) == 0;
}

static pid_t fork_or_die(void)
{
    (void)fflush(stdout);
    pid_t child = fork();
    if (child < 0)
        err(2, "cannot fork");
    return child;
}

static struct rusage await_success(pid_t child)
{
    int status = 0;
    struct rusage usage;
    if (wait4(child, &status, 0, &usage) != child || status != 0)
        errx(1, "the work failed");
    return usage;
}

static void time_call(bool (*call)(char **words), char **words)
{
    pid_t child = fork_or_die();
    if (child == 0) {
        double start = seconds_now();
        bool done = call(words);
        printf("{\"seconds\": %g}\n", seconds_now() - start);
        exit(!done);
    }
    (void)await_success(child);
}

static void time_program(char **words)
{
    double start = seconds_now();
    pid_t child = fork_or_die();
    if (child == 0) {
        if (dup2(STDERR_FILENO, STDOUT_FILENO) >= 0)
            execv(words[0], words);
        err(2, "cannot run %s", words[0]);
    }
    struct rusage usage = await_success(child);
    double elapsed = seconds_now() - start;
    double processor = (double)(usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) +
                       (double)(usage.ru_utime.tv_usec + usage.ru_stime.tv_usec) / 1e6;
    printf("{\"seconds\": %g, \"processor\": %g, \"bytes\": %lld}\n", elapsed, processor,
           usage.ru_maxrss * 1024LL);
}

static const struct {
    const char *name;
    int words;
    bool (*call)(char **words);
} calls[] = { { "account", 2, transact }, { "login", 3, transact }, { "hash", 2, hash } };

static void time_once(const char *work, int count, char **words)
{
    for (size_t i = 0; i < UP_COUNT(calls); i++)
        if (strcmp(work, calls[i].name) == 0 && count == calls[i].words) {
            time_call(calls[i].call, words);
            return;
        }
    if (strcmp(work, "run") != 0)
        errx(2, "there is no work %s with %d arguments", work, count);
    time_program(words);
}

int main(int argc, char **argv)
{
    if (argc < 4 || sodium_init() < 0)
        errx(2, "usage: latency TIMES run|account|login|hash ARGUMENT...");
    for (unsigned left = positive_number(argv[1]); left > 0; left--)
        time_once(argv[2], argc - 3, argv + 3);
    return 0;
}
