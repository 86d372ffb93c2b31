/* The fetcher does the HTTP or SMTP of the program that started it, which is at the other end of
 * its standard input. It confines itself before it reads a request or loads libcurl.
 * common/net/packet.h describes the protocol. */
#include <signal.h>
#include <sys/socket.h>

#include "fetcher/confine.h"
#include "fetcher/http.h"
#include "fetcher/smtp.h"

enum { PARENT = STDIN_FILENO, MAX_REQUEST_BYTES = 64 * 1024 * 1024 };

/* The parent keeps the time, and the fetcher ends with it. */
static up_deadline never(void)
{
    return up_deadline_in(365 * UP_DAY);
}

static bool receive(up_packet *ret_request)
{
    return up_packet_receive(PARENT, MAX_REQUEST_BYTES, never(), ret_request) == 0;
}

static bool serve_one(CURL *handle, int64_t protocol)
{
    UP_AUTO(up_packet) request = { 0 };
    UP_AUTO(up_packet) reply = { 0 };
    if (!receive(&request))
        return false;
    if (protocol == UP_FETCH_SMTP)
        up_serve_smtp(handle, &request, &reply);
    else
        up_serve_http(handle, &request, &reply);
    up_packet_release(&request);
    return up_packet_send(PARENT, &reply, never()) == 0;
}

static void serve(up_packet *ready)
{
    UP_AUTO(up_packet) setup = { 0 };
    UP_AUTO(CURL) *handle = NULL;
    if (!receive(&setup))
        return;
    up_error error = setup.numbers[UP_SETUP_VERSION] == UP_FETCH_VERSION
                         ? up_curl_open(&setup, &handle)
                         : up_fail(UP_INTERNAL, "the fetcher is of another version");
    if (error != UP_OK)
        ready->texts[UP_READY_FAILURE] = up_text_copy(error->message);
    if (up_packet_send(PARENT, ready, never()) != 0 || error != UP_OK)
        return;
    while (serve_one(handle, setup.numbers[UP_SETUP_PROTOCOL]))
        continue;
}

int main(void)
{
    int type = 0;
    if (getsockopt(PARENT, SOL_SOCKET, SO_TYPE, &type, &(socklen_t){ sizeof type }) != 0) {
        (void)fputs("userpool-fetcher: this program is started by userpool, on a socket\n", stderr);
        return 1;
    }
    (void)signal(SIGPIPE, SIG_IGN);

    up_packet ready = { 0 };
    up_confine(&ready.texts[UP_READY_MISSING_USER], &ready.texts[UP_READY_MISSING_LAYERS]);
    serve(&ready);
    /* Without the libraries' exit handlers: a name lookup may still be running in a thread. */
    _exit(0);
}
