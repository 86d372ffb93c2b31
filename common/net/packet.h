/* The protocol between the fetcher and the program that started it, which is called its parent.
 *
 * The parent sends a request and the fetcher answers with one reply. The first request is the
 * setup; all later ones are of the protocol that the setup named. Requests and replies are packets:
 * some numbers, some texts and a body. The enums below say what each position holds. */
#pragma once

#include "common/base/clock.h"
#include "common/base/text.h"

/* An upgrade may replace the fetcher under a running parent, so any change needs a new number. */
enum { UP_FETCH_VERSION = 1 };

typedef enum { UP_FETCH_HTTP, UP_FETCH_SMTP } up_fetch_protocol;

/* The setup. Its body is the content of the CA file, if the parent could read that. */
enum { UP_SETUP_VERSION, UP_SETUP_PROTOCOL };
enum { UP_SETUP_CA_FILE };

/* The reply to the setup. Each text is NULL if there is nothing to report. */
enum {
    UP_READY_FAILURE,        /* why the fetcher cannot work */
    UP_READY_MISSING_USER,   /* why it does not run as its own system user */
    UP_READY_MISSING_LAYERS, /* a line for each layer of confinement that the host refused */
};

/* An HTTP request. Its body is that of the request. Timeouts are in milliseconds. */
enum { UP_HTTP_TIMEOUT, UP_HTTP_CONNECT_TIMEOUT, UP_HTTP_REPLY_LIMIT };
enum { UP_HTTP_METHOD, UP_HTTP_URL, UP_HTTP_HEADERS };

/* An SMTP request. Its body is the mail. */
enum { UP_SMTP_TIMEOUT, UP_SMTP_NEEDS_TLS };
enum { UP_SMTP_URL, UP_SMTP_USERNAME, UP_SMTP_PASSWORD, UP_SMTP_FROM, UP_SMTP_TO };

/* The reply to either. The outcome is an up_fetch_outcome, and the detail says why it failed. All
 * else is for HTTP only: the date is in seconds since the epoch, and the body is the server's. */
enum { UP_REPLY_OUTCOME, UP_REPLY_WAS_SENT, UP_REPLY_STATUS, UP_REPLY_DATE };
enum { UP_REPLY_DETAIL, UP_REPLY_ERROR_TYPE, UP_REPLY_REQUEST_ID };

typedef enum {
    UP_FETCH_FAILED, /* for any other reason than those below */
    UP_FETCH_DONE,
    UP_FETCH_UNREACHABLE,
    UP_FETCH_TIMED_OUT,
    UP_FETCH_HUNG_UP, /* a connection that was used before ended without a reply */
    UP_FETCH_BAD_CERTIFICATE,
    UP_FETCH_BAD_CA_FILE,
    UP_FETCH_TOO_LARGE,
} up_fetch_outcome;

enum { UP_PACKET_NUMBERS = 4, UP_PACKET_TEXTS = 5, UP_MAX_PACKET_TEXT_BYTES = 256 * 1024 };

/* Start with `UP_AUTO(up_packet) packet = { 0 };`. */
typedef struct {
    int64_t numbers[UP_PACKET_NUMBERS];
    up_text *texts[UP_PACKET_TEXTS]; /* each may be NULL */
    up_buffer body;                  /* .bytes is NULL if there is none */
} up_packet;
void up_packet_release(up_packet *packet);

/* What precedes the texts and the body on the socket. A size is a length plus 1, or 0 for NULL. */
typedef struct {
    int64_t numbers[UP_PACKET_NUMBERS];
    uint64_t text_sizes[UP_PACKET_TEXTS];
    uint64_t body_size;
} up_packet_header;

/* These return 0 or an errno: ETIMEDOUT past the deadline, EPIPE if the other side has gone, and
 * EMSGSIZE for a packet that announces more than the limits allow. */
int up_packet_send(int fd, const up_packet *packet, up_deadline deadline);
int up_packet_receive(int fd, size_t body_limit, up_deadline deadline, up_packet *ret_packet);
