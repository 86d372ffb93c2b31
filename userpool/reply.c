#include "userpool/reply.h"

#include <stdlib.h>
#include <time.h>

#include "userpool/commands/operation.h"
#include "userpool/output/output.h"

#define MICROSECONDS 1000000
#define END_OF_YEAR_9999 253402300800.0

/* Formats a time in the local time zone, with six decimals or none. Returns NULL if it is out of
 * range. */
static json_t *iso_time(double seconds)
{
    if (seconds < 0 || seconds >= END_OF_YEAR_9999)
        return NULL;
    time_t whole = (time_t)seconds;
    long fraction = (long)((seconds - (double)whole) * MICROSECONDS + 0.5);
    whole += fraction / MICROSECONDS;
    fraction %= MICROSECONDS;

    struct tm local;
    char clock[32];
    if (!localtime_r(&whole, &local) || !strftime(clock, sizeof clock, "%FT%T", &local))
        return NULL;
    char decimals[16] = "";
    if (fraction > 0)
        (void)snprintf(decimals, sizeof decimals, ".%06d", (int)fraction);
    long minutes = labs(local.tm_gmtoff) / 60;
    return json_sprintf("%s%s%c%02ld:%02ld", clock, decimals, local.tm_gmtoff < 0 ? '-' : '+',
                        minutes / 60, minutes % 60);
}

static json_t *arrange_structure(const up_shape *shape, json_t *object)
{
    json_t *arranged = json_object();
    for (const up_member *member = shape->members; member->name; member++) {
        json_t *value = json_object_get(object, member->name);
        if (value && !json_is_null(value))
            json_object_set_new(arranged, member->name, up_reply_arrange(member->shape, value));
    }

    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach(object, name, value)
        if (!up_shape_member(shape, name))
            json_object_set(arranged, name, value);
    return arranged;
}

json_t *up_reply_arrange(const up_shape *shape, json_t *value)
{
    if (shape->kind == UP_SHAPE_STRUCTURE && json_is_object(value))
        return arrange_structure(shape, value);
    for (size_t i = 0; shape->kind == UP_SHAPE_LIST && i < json_array_size(value); i++)
        json_array_set_new(value, i, up_reply_arrange(shape->item, json_array_get(value, i)));

    bool is_time = shape->kind == UP_SHAPE_TIMESTAMP && json_is_number(value);
    json_t *date = is_time ? iso_time(json_number_value(value)) : NULL;
    return date ? date : json_incref(value);
}

static up_error write_value(const up_call *call, const json_t *value, bool queried)
{
    return up_output_write(stdout, call->globals->output, call->operation->name, value, queried);
}

/* In text, the token for --starting-token comes last, on a line with a label. */
static up_error write_with_token_last(const up_call *call, json_t *reply)
{
    UP_AUTO(json_t) *token =
        json_pack("{s{sO}}", "NextToken", "NextToken", json_object_get(reply, "NextToken"));
    json_object_del(reply, "NextToken");
    up_error error = write_value(call, reply, false);
    return error == UP_OK ? write_value(call, token, false) : error;
}

up_error up_reply_show(const up_call *call, const up_query *query, json_t *reply)
{
    const up_shape *shape = call->operation->output;
    UP_AUTO(json_t) *arranged = up_reply_arrange(shape ? shape : &up_shape_nothing, reply);
    if (query) {
        UP_AUTO(json_t) *picked = NULL;
        up_error error = up_query_run(query, arranged, &picked);
        return error == UP_OK ? write_value(call, picked, true) : error;
    }
    if (up_text_is(call->globals->output, "text") && up_call_joins_pages(call) &&
        json_object_get(arranged, "NextToken"))
        return write_with_token_last(call, arranged);
    return write_value(call, arranged, false);
}
