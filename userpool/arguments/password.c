#include "userpool/arguments/password.h"

#include <signal.h>
#include <string.h>
#include <termios.h>

#include "common/base/file.h"

enum { LONGEST_INPUT = 4096 };

static const int fatal_signals[] = { SIGHUP, SIGINT, SIGQUIT, SIGTERM };
static struct termios usual_mode;

/* SA_RESETHAND has already restored the default action, so raise() ends the process. */
static void restore_echo_and_die(int number)
{
    tcsetattr(STDIN_FILENO, TCSAFLUSH, &usual_mode);
    (void)raise(number);
}

/* Reads byte by byte, so that no copy stays in a stdio buffer. */
static up_error read_line(up_buffer *line)
{
    for (char byte = 0;;) {
        ssize_t got = TEMP_FAILURE_RETRY(read(STDIN_FILENO, &byte, 1));
        if (got < 0)
            return up_fail_errno("cannot read the terminal");
        if (got == 0)
            return up_fail(UP_USAGE, "the input ended at the prompt");
        if (byte == '\n')
            return UP_OK;
        up_buffer_add(line, &byte, 1);
    }
}

static up_error read_without_echo(const char *prompt, up_buffer *line)
{
    struct termios hidden = usual_mode;
    hidden.c_lflag &= ~(tcflag_t)(ECHO | ECHONL);
    hidden.c_cc[VSUSP] = _POSIX_VDISABLE; /* After ^Z, the shell would resume with echo on. */
    if (tcsetattr(STDIN_FILENO, TCSAFLUSH, &hidden) != 0)
        return up_fail_errno("cannot turn the terminal's echo off");

    (void)fputs(prompt, stderr);
    up_error error = read_line(line);
    tcsetattr(STDIN_FILENO, TCSANOW, &usual_mode);
    (void)fputc('\n', stderr);
    return error;
}

up_error up_password_ask(const char *prompt, up_text **ret_answer)
{
    if (tcgetattr(STDIN_FILENO, &usual_mode) != 0)
        return up_fail_errno("cannot ask on standard input");

    struct sigaction restore = { .sa_handler = restore_echo_and_die,
                                 .sa_flags = (int)SA_RESETHAND };
    struct sigaction before[UP_COUNT(fatal_signals)];
    for (size_t i = 0; i < UP_COUNT(fatal_signals); i++)
        sigaction(fatal_signals[i], &restore, &before[i]);

    UP_AUTO(up_buffer) line = { 0 };
    up_error error = read_without_echo(prompt, &line);
    for (size_t i = 0; i < UP_COUNT(fatal_signals); i++)
        sigaction(fatal_signals[i], &before[i], NULL);
    if (error != UP_OK)
        return error;

    UP_AUTO(up_text) *answer = up_buffer_take(&line);
    if (!up_text_is_utf8(answer))
        return up_fail(UP_USAGE, "what was typed is not UTF-8; check the terminal's encoding");
    *ret_answer = UP_TAKE(answer);
    return UP_OK;
}

static up_error ask_twice(up_text **ret_password)
{
    UP_AUTO(up_text) *first = NULL;
    UP_AUTO(up_text) *again = NULL;
    up_error error = up_password_ask("New password: ", &first);
    if (error == UP_OK)
        error = up_password_ask("Retype new password: ", &again);
    if (error != UP_OK)
        return error;
    if (!up_secret_equal(first, again))
        return up_fail(UP_USAGE, "the two passwords differ");
    *ret_password = UP_TAKE(first);
    return UP_OK;
}

static up_error read_piped(up_text **ret_password)
{
    UP_AUTO(up_buffer) raw = { 0 };
    UP_AUTO(up_text) *text = NULL;
    up_error error = up_file_read(STDIN_FILENO, "standard input", LONGEST_INPUT, &raw);
    if (error == UP_OK)
        error = up_file_decode(&raw, "standard input", &text);
    if (error != UP_OK)
        return error;

    size_t length = strcspn(text, "\n");
    if (text[length + strspn(text + length, "\n")] != '\0')
        return up_fail(UP_USAGE, "standard input has more than one line");
    *ret_password = up_text_slice(text, length);
    return UP_OK;
}

up_error up_password_read(up_text **ret_password)
{
    UP_AUTO(up_text) *password = NULL;
    up_error error = isatty(STDIN_FILENO) ? ask_twice(&password) : read_piped(&password);
    if (error != UP_OK)
        return error;
    /* An empty password would mean "generate one", and would hide a failure of the program that
     * feeds the pipe. */
    if (!password || !*password)
        return up_fail(UP_USAGE, "no password was given");
    *ret_password = UP_TAKE(password);
    return UP_OK;
}
