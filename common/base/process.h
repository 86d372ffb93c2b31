/* Runs other programs, without a shell. */
#pragma once

#include <sys/types.h>

#include "common/base/clock.h"
#include "common/base/error.h"
#include "common/base/text.h"

typedef struct {
    /* Ends with NULL. The first is the program: a path, or a name to find in our own PATH. */
    const char *const *arguments;
    const char *input; /* for its standard input; may be NULL */
    size_t input_length;
    size_t output_limit; /* in bytes; 0 discards the output */
    int64_t time_limit;  /* in milliseconds */
    /* If false, the program starts in /, with only a fixed PATH, LANG and `variables`. */
    bool inherit_environment;
    char *const *variables; /* NULL, or up to 8 more, as NAME=VALUE, and then NULL */
} up_process;

/* Start with `UP_AUTO(up_process_result) result = { 0 };`. */
typedef struct {
    int exit_status;
    up_buffer output; /* .bytes is never NULL */
    up_buffer errors; /* the last few kilobytes of its standard error; never NULL either */
} up_process_result;
void up_process_result_release(up_process_result *result);

/* UP_OK means that the program exited, with whatever status. It is a failure if it cannot start,
 * dies of a signal or passes a limit, which kills its process group. It gets a session of its own,
 * default signals, and no descriptors but standard input, output and error. */
up_error up_process_run(const up_process *process, up_process_result *ret_result);

/* A running program, which is killed if this process dies. Start with { 0 }. */
typedef struct {
    pid_t pid;         /* 0 if there is none, in which case the rest means nothing */
    up_fd lifeline[2]; /* a pipe whose closing makes the kernel kill the program */
} up_child;

/* Kills the program and its process group, and reaps it. */
void up_child_release(up_child *child);

/* Starts a program as up_process_run() does, but leaves it running. It gets `input` as its standard
 * input and /dev/null as its output. The input and the limits in `process` are not used. */
up_error up_process_start(const up_process *process, int input, up_child *ret_child);

/* Why a program exited with a failure: the last line of its standard error, or else its exit
 * status. */
up_text *up_process_complaint(const up_process_result *result);

/* Refuses a program that anyone but root could change or replace, through any folder or link on
 * the way to it. */
up_error up_process_check_trusted(const char *path);
