#include "common/cognito/link.h"

#include <syslog.h>

#include "common/base/memory.h"

/* An admin or a timer can wait longer than someone at a prompt. */
enum { TOOL_PATIENCE = 6, TRIES = 3 };

up_link *up_link_of(up_pool *pool)
{
    if (!pool->state)
        pool->state = up_alloc(sizeof(up_link));
    return pool->state;
}

void up_link_close(up_pool *pool)
{
    up_link *link = UP_TAKE(pool->state);
    if (!link)
        return;
    up_cognito_release(&link->client);

    up_free(link);
}

static int64_t milliseconds(int64_t seconds)
{
    if (seconds <= 0)
        return 0;
    return seconds < UP_DAY / UP_SECOND ? seconds * UP_SECOND : UP_DAY;
}

up_error up_link_open(up_pool *pool)
{
    up_link *link = up_link_of(pool);
    const up_connection *given = pool->connection;
    if (link->client)
        return UP_OK;
    if (!given)
        return up_cognito_open(pool->settings, &(up_aws_options){ 0 }, &link->client);

    if (given->no_verify_ssl)
        return up_fail(UP_USAGE, "--no-verify-ssl is refused, since Cognito's replies decide who "
                                 "logs in; name the authority to trust with --ca-bundle");
    if (given->no_sign_request)
        return up_fail(UP_USAGE, "--no-sign-request is refused: admin calls need a signature");
    const up_aws_options options = {
        .endpoint_url = given->endpoint_url,
        .profile = given->profile,
        .region = given->region,
        .ca_bundle = given->ca_bundle,
        .connect_timeout = milliseconds(given->connect_timeout),
        .read_timeout = milliseconds(given->read_timeout),
        .use_environment = true,
    };
    return up_cognito_open(pool->settings, &options, &link->client);
}

static int64_t time_for_a_call(const up_pool *pool)
{
    int64_t usual = pool->settings->timeout_seconds * UP_SECOND;
    if (!pool->connection)
        return usual;
    int64_t given = pool->connection->read_timeout;
    if (given == UP_TIMEOUT_NOT_GIVEN)
        return TOOL_PATIENCE * usual;
    return given == 0 ? UP_DAY : TRIES * milliseconds(given);
}

up_error up_link_call(up_pool *pool, const char *operation, const json_t *request,
                      json_t **ret_reply)
{
    up_link *link = up_link_of(pool);
    up_error error = up_link_open(pool);
    if (error != UP_OK)
        return error;
    up_deadline deadline = link->deadline ? *link->deadline : up_deadline_in(time_for_a_call(pool));
    return up_cognito_call(link->client, operation, request, deadline, ret_reply);
}

void up_link_log(up_pool *pool, const char *what, up_error error)
{
    const up_cognito *client = up_link_of(pool)->client;
    const char *id = client ? client->aws.request_id : NULL;
    UP_AUTO(up_text) *line = up_text_format("%s: %s: %s%s%s", what, error->type, error->message,
                                            id ? "; request " : "", id ? id : "");
    UP_AUTO(up_text) *shown = up_text_printable(line);
    syslog(LOG_AUTHPRIV | LOG_WARNING, "%s", shown);
}
