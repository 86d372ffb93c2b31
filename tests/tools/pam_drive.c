/* A PAM application under a test's control: `pam_drive SERVICE USER`.
 *
 * Each line of standard input is a step, and gets one "result N" line. While a step runs, each
 * message of the conversation is printed, and a prompt reads "=ANSWER", or "!" for no answer. */
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#include <security/pam_appl.h>

#include "common/base/cleanup.h"

/* It lasts until the next. With one buffer, no line is lost while allocations are made to fail. */
static char *read_line(void)
{
    static char *line;
    static size_t size;
    (void)fflush(stdout);
    if (getline(&line, &size, stdin) < 0)
        return NULL;
    line[strcspn(line, "\n")] = '\0';
    return line;
}

static int converse(int count, const struct pam_message **messages, struct pam_response **replies,
                    void *context)
{
    static const char *const styles[] = { [PAM_PROMPT_ECHO_OFF] = "hidden",
                                          [PAM_PROMPT_ECHO_ON] = "visible",
                                          [PAM_ERROR_MSG] = "error",
                                          [PAM_TEXT_INFO] = "info" };
    (void)context;
    if (count != 1)
        return PAM_CONV_ERR;
    int style = messages[0]->msg_style;
    printf("%s ", styles[style]);
    for (const char *c = messages[0]->msg; *c; c++)
        putchar(*c == '\n' ? '\v' : *c);
    putchar('\n');
    /* Like su, it leaves the replies unset for a mere message. */
    if (style == PAM_ERROR_MSG || style == PAM_TEXT_INFO)
        return PAM_SUCCESS;

    char *line = read_line();
    *replies = line && line[0] == '=' ? calloc(1, sizeof **replies) : NULL;
    if (*replies)
        (*replies)->resp = strdup(line + 1);
    return *replies ? PAM_SUCCESS : PAM_CONV_ERR;
}

static int take_step(pam_handle_t *pamh, char *line)
{
    static const struct {
        const char *name;
        int (*call)(pam_handle_t *pamh, int flags);
        int flags;
    } calls[] = {
        { "authenticate", pam_authenticate, 0 },
        { "setcred", pam_setcred, PAM_ESTABLISH_CRED },
        { "account", pam_acct_mgmt, 0 },
        { "chauthtok", pam_chauthtok, 0 },
        { "forced-chauthtok", pam_chauthtok, PAM_CHANGE_EXPIRED_AUTHTOK },
        { "session", pam_open_session, 0 },
    };
    static const struct {
        const char *name;
        int item;
    } items[] = { { "user", PAM_USER }, { "tty", PAM_TTY }, { "rhost", PAM_RHOST } };

    const char *step = strsep(&line, " ");
    for (size_t i = 0; i < UP_COUNT(calls); i++)
        if (strcmp(step, calls[i].name) == 0)
            return calls[i].call(pamh, calls[i].flags);
    for (size_t i = 0; i < UP_COUNT(items); i++)
        if (strcmp(step, items[i].name) == 0)
            return pam_set_item(pamh, items[i].item, line);
    if (strcmp(step, "uids") != 0 || !line)
        return -1;
    uid_t real = (uid_t)strtoul(line, &line, 10);
    return setresuid(real, (uid_t)strtoul(line, NULL, 10), 0);
}

static void skip_delay(int result, unsigned microseconds, void *context)
{
    (void)context;
    if (result != PAM_SUCCESS)
        printf("delay %u\n", microseconds);
}

int main(int argc, char **argv)
{
    pam_handle_t *pamh = NULL;
    if (argc != 3 || pam_start(argv[1], argv[2], &(struct pam_conv){ converse, NULL }, &pamh) ||
        pam_set_item(pamh, PAM_FAIL_DELAY, (const void *)skip_delay))
        return 2;
    for (char *line; (line = read_line());)
        printf("result %d\n", take_step(pamh, line));

    /* The leak checker has to trace this process. */
    if (setresuid(0, 0, 0) != 0 || prctl(PR_SET_DUMPABLE, 1) != 0)
        return 2;
    return pam_end(pamh, PAM_SUCCESS);
}
