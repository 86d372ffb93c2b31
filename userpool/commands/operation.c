#include "userpool/commands/operation.h"

#include <string.h>

#include <sodium.h>

#include "common/base/memory.h"
#include "userpool/admin/admin.h"
#include "userpool/cli/report.h"
#include "userpool/commands/resolve_user.h"

/* A resume token is the AWS CLI's: base64 of a JSON object with the token of a page, and under this
 * key the number of its items that were shown already. */
#define SKIP_KEY "boto_truncate_amount"

typedef struct {
    up_text *token; /* NULL for the first page */
    size_t skip;
} position;

static void position_release(position *at)
{
    up_text_release(&at->token);
}

static up_text *encode_position(const up_paging *paging, const position *at, bool within_page)
{
    UP_AUTO(json_t) *fields = json_pack("{ss?}", paging->token, at->token);
    if (within_page)
        json_object_set_new(fields, SKIP_KEY, json_integer((json_int_t)at->skip));

    UP_AUTO(up_text) *text = json_dumps(fields, JSON_ENSURE_ASCII);
    size_t size = sodium_base64_encoded_len(strlen(text), sodium_base64_VARIANT_ORIGINAL);
    return sodium_bin2base64(up_alloc(size), size, (unsigned char *)text, strlen(text),
                             sodium_base64_VARIANT_ORIGINAL);
}

/* Any other token is taken to be one of the pool's own, and is left for the pool to check. */
static position decode_position(const up_paging *paging, const char *token)
{
    if (!token)
        return (position){ 0 };

    size_t length = strlen(token);
    UP_AUTO(up_text) *text = up_alloc(length + 1);
    UP_AUTO(json_t) *fields = NULL;
    if (sodium_base642bin((unsigned char *)text, length, token, length, NULL, NULL, NULL,
                          sodium_base64_VARIANT_ORIGINAL) == 0)
        fields = json_loads(text, 0, NULL);

    const json_t *page = json_object_get(fields, paging->token);
    int64_t skip = up_json_integer(fields, SKIP_KEY);
    if (!(json_is_string(page) || json_is_null(page)) || skip < 0 || skip > INT32_MAX)
        return (position){ .token = up_text_copy(token) };
    return (position){ .token = up_text_copy(json_string_value(page)), .skip = (size_t)skip };
}

static up_error send_request(const up_call *call, const json_t *request, json_t **ret_reply)
{
    if (call->globals->debug)
        up_report_request(call->operation, request);
    return up_admin_run(call->pool, call->operation->name, request, ret_reply);
}

static up_error fetch_page(const up_call *call, const char *token, json_t **ret_page)
{
    UP_AUTO(json_t) *request = json_copy((json_t *)call->request);
    up_json_set_text(request, call->operation->paging.token, token);
    if (call->globals->page_size >= 0)
        json_object_set_new(request, "Limit", json_integer(call->globals->page_size));
    return send_request(call, request, ret_page);
}

static bool is_full(const up_call *call, const json_t *items)
{
    return (int64_t)json_array_size(items) == call->globals->max_items;
}

/* *ret_resume is set only when --max-items stops the list short. */
static up_error gather(const up_call *call, json_t *items, up_text **ret_resume)
{
    const up_paging *paging = &call->operation->paging;
    UP_AUTO(position) at = decode_position(paging, call->globals->starting_token);
    do {
        UP_AUTO(json_t) *page = NULL;
        up_error error = fetch_page(call, at.token, &page);
        if (error != UP_OK)
            return error;

        const json_t *found = json_object_get(page, paging->items);
        for (; at.skip < json_array_size(found); at.skip++) {
            if (is_full(call, items)) {
                *ret_resume = encode_position(paging, &at, true);
                return UP_OK;
            }
            json_array_append(items, json_array_get(found, at.skip));
        }

        const char *next = up_json_text(page, paging->token);
        if (!next || !*next)
            return UP_OK;
        if (up_text_is(next, at.token))
            return up_fail(UP_INTERNAL, "The pool gave the same page token twice.");
        position_release(&at);
        at = (position){ .token = up_text_copy(next) };
    } while (!is_full(call, items));

    *ret_resume = encode_position(paging, &at, false);
    return UP_OK;
}

bool up_call_joins_pages(const up_call *call)
{
    const char *token = call->operation->paging.token;
    return token && !call->globals->no_paginate && !json_object_get(call->request, token) &&
           !json_object_get(call->request, "Limit");
}

static up_error run(const up_call *call, json_t **ret_reply)
{
    const up_globals *globals = call->globals;
    if (!up_call_joins_pages(call)) {
        if (globals->starting_token || globals->page_size >= 0 || globals->max_items >= 0)
            return up_fail(UP_USAGE, "--max-items, --page-size and --starting-token cannot be used "
                                     "with --no-paginate, --limit or the token of a page");
        return send_request(call, call->request, ret_reply);
    }

    UP_AUTO(json_t) *items = json_array();
    UP_AUTO(up_text) *resume = NULL;
    up_error error = gather(call, items, &resume);
    if (error != UP_OK)
        return error;
    *ret_reply = json_pack("{sO ss*}", call->operation->paging.items, items, "NextToken", resume);
    return UP_OK;
}

up_error up_operation_run(const up_call *call, json_t **ret_reply)
{
    UP_AUTO(json_t) *request = NULL;
    up_call resolved = *call;
    up_error error = up_resolve_user(call->pool, call->operation, call->request, &request);
    resolved.request = request;
    return error == UP_OK ? run(&resolved, ret_reply) : error;
}
