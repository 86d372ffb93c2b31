/* The protocol between the PAM module and its worker. Needs libc only.
 *
 * A frame is a 4-byte big-endian length, then that many bytes: a type byte, a detail byte, and the
 * type's fields, each terminated by NUL. The module sends a request. The worker sends prompts and
 * messages, and then one verdict. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/base/clock.h"

/* A screen locker may keep an old module loaded across an upgrade, so any change to the protocol
 * needs a new version number. */
#define UP_WIRE_VERSION "2"
/* The version that release 0.1.0 speaks, which has no UP_FRAME_CUT. */
#define UP_FIRST_WIRE_VERSION "1"

enum { UP_WORKER_FD = 3, UP_FRAME_HEADER_BYTES = 4, UP_MAX_FRAME_BYTES = 16384 };

typedef enum {
    UP_FRAME_REQUEST = 'R',   /* detail: up_phase; fields: up_request_field */
    UP_FRAME_ASK = 'Q',       /* detail: up_question; field: the prompt */
    UP_FRAME_ANSWER = 'A',    /* field: the answer */
    UP_FRAME_NO_ANSWER = 'N', /* the caller cannot or will not answer */
    UP_FRAME_SAY = 'S',       /* detail: up_tone; field: the text */
    UP_FRAME_CUT = 'C',       /* detail: how many bytes at the end of the password were a code */
    UP_FRAME_VERDICT = 'V',   /* detail: up_verdict; the worker is done */
    UP_FRAME_PAUSE = 'P',     /* detail: up_verdict; the worker waits for the next phase */
} up_frame_type;

typedef enum {
    UP_PHASE_AUTHENTICATE = 1,
    UP_PHASE_ACCOUNT,
    UP_PHASE_PREPARE_CHANGE,        /* the first pass of pam_chauthtok() */
    UP_PHASE_PREPARE_FORCED_CHANGE, /* the same, with PAM_CHANGE_EXPIRED_AUTHTOK */
    UP_PHASE_CHANGE,                /* the second pass */
    UP_PHASE_SESSION,
    UP_PHASE_ENROL, /* not a PAM phase: `userpool enroll-mfa` sends it */
} up_phase;

typedef enum {
    UP_REQUEST_VERSION,
    UP_REQUEST_USER,
    UP_REQUEST_SERVICE,
    UP_REQUEST_TTY,
    UP_REQUEST_REMOTE_HOST,
    UP_REQUEST_CALLER_UID, /* the real uid */
    UP_REQUEST_SEEN_IDS,   /* UID:GID as the caller's getpwnam() returned them, or empty */
    UP_REQUEST_FIELDS,
} up_request_field;

typedef enum {
    UP_ASK_PASSWORD = 1,
    UP_ASK_CURRENT_PASSWORD,
    UP_ASK_NEW_PASSWORD,
    UP_ASK_NEW_PASSWORD_AGAIN,
    UP_ASK_HIDDEN,
    UP_ASK_VISIBLE,
    UP_ASK_GIVEN_PASSWORD, /* the new password from an earlier module; never prompts */
} up_question;

typedef enum { UP_TONE_INFO = 1, UP_TONE_ERROR } up_tone;

/* The result of a phase. The value 0 is a refusal, so a verdict that was never set grants
 * nothing. */
typedef enum {
    UP_VERDICT_BROKEN,            /* a fault of the host or the pool */
    UP_VERDICT_NOT_AUTHENTICATED, /* a wrong password */
    UP_VERDICT_UNKNOWN_USER,      /* the name is left to the other modules */
    UP_VERDICT_DENIED,
    UP_VERDICT_NOT_CHANGED, /* the new password was refused */
    UP_VERDICT_ABANDONED,   /* a prompt got no answer */
    UP_VERDICT_CHANGE_REQUIRED = 'C',
    UP_VERDICT_GRANTED = 'G',
} up_verdict;

/* Declare it as `UP_AUTO(up_frame) frame = { 0 };`, which wipes it, because it may hold a
 * secret. */
typedef struct {
    up_frame_type type;
    uint8_t detail;
    const char *fields[UP_REQUEST_FIELDS]; /* these point into `bytes` */
    char bytes[UP_MAX_FRAME_BYTES];
} up_frame;
void up_frame_release(up_frame *frame);

/* Parses the first `length` bytes of frame->bytes. Returns false unless they hold a known type with
 * exactly that type's fields. */
bool up_frame_parse(up_frame *frame, size_t length);

/* Connects to a worker through one of systemd's sockets. Returns -1 with errno set on failure. */
int up_wire_connect(const char *socket_file);

/* `fields` must have as many strings as the type requires. */
bool up_wire_send(int fd, up_frame_type type, int detail, const char *const fields[]);
bool up_wire_receive(int fd, up_deadline deadline, up_frame *into);
