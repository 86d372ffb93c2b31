/* Shows the audit log. It needs neither the settings nor the pool, so it works when they are
 * broken. */
#include <stdlib.h>
#include <string.h>
#include <time.h>

#include "common/audit/log.h"
#include "common/base/clock.h"
#include "userpool/cli/report.h"
#include "userpool/commands/command.h"

static bool read_age(const char *text, int64_t *ret_time)
{
    static const char units[] = "smhd";
    static const int64_t lengths[] = { UP_SECOND, UP_MINUTE, UP_HOUR, UP_DAY };
    UP_AUTO(up_text) *digits = up_text_slice(text, strlen(text) - 1);
    const char *unit = strchr(units, text[strlen(digits)]);
    int64_t count = 0;
    if (!unit || !up_text_to_number(digits, 0, INT32_MAX, &count))
        return false;
    *ret_time = up_now() - count * lengths[unit - units];
    return true;
}

/* Steps over the decimals of a second, and gives them in milliseconds. */
static int64_t read_decimals(const char **cursor)
{
    int64_t milliseconds = 0;
    int64_t worth = UP_SECOND;
    while (*++*cursor >= '0' && **cursor <= '9')
        milliseconds += (**cursor - '0') * (worth /= 10);
    return milliseconds;
}

/* With `to_its_end`, the last millisecond of the day, minute or second that is named. */
static bool read_date(const char *text, bool to_its_end, int64_t *ret_time)
{
    struct tm fields = { .tm_isdst = -1 };
    const char *rest = strptime(text, "%F", &fields);
    struct tm real = fields;
    if (!rest || timegm(&real) < 0 || real.tm_mday != fields.tm_mday)
        return false;

    int *finest = &fields.tm_mday;
    if (*rest == 'T' || *rest == ' ') {
        finest = &fields.tm_min;
        rest = strptime(rest + 1, "%H:%M", &fields);
    }
    if (rest && *rest == ':' && finest == &fields.tm_min) {
        finest = &fields.tm_sec;
        rest = strptime(rest + 1, "%S", &fields);
    }
    int64_t milliseconds = 0;
    if (rest && *rest == '.' && finest == &fields.tm_sec) {
        milliseconds = read_decimals(&rest);
    } else if (to_its_end) {
        ++*finest;
        milliseconds = -1;
    }

    struct tm zone = { 0 };
    const char *end = rest && *rest ? strptime(rest, "%z", &zone) : rest;
    if (!end || *end)
        return false;
    time_t seconds = *rest ? timegm(&fields) - zone.tm_gmtoff : mktime(&fields);
    *ret_time = seconds * UP_SECOND + milliseconds;
    return true;
}

/* Leaves *time unchanged if `text` is NULL. */
static up_error read_time(const char *option, const char *text, bool to_its_end, int64_t *time)
{
    if (!text || read_age(text, time) || read_date(text, to_its_end, time))
        return UP_OK;
    return up_fail(UP_USAGE,
                   "%s: \"%s\" is neither a time such as 2026-03-01, \"2026-03-01 14:30\" or "
                   "2026-03-01T14:30:00Z, nor an age such as 30m, 12h or 7d",
                   option, text);
}

typedef struct {
    int64_t time;
    size_t place; /* among records of one millisecond */
    json_t *record;
} entry;

typedef struct {
    const json_t *request;
    int64_t since, until;
    up_buffer entries;
} search;

static size_t count_of(const search *found)
{
    return found->entries.length / sizeof(entry);
}

static void search_release(search *found)
{
    for (size_t i = 0; i < count_of(found); i++)
        json_decref(((entry *)found->entries.bytes)[i].record);
    up_buffer_release(&found->entries);
}

static bool has_outcome(const json_t *record, const char *wanted)
{
    const char *outcome = up_json_text(record, "Outcome");
    if (up_text_is(wanted, "success"))
        return up_text_is(outcome, "granted") || up_text_is(outcome, "done");
    if (up_text_is(wanted, "failure"))
        return up_text_is(outcome, "refused") || up_text_is(outcome, "failed");
    return !wanted || up_text_is(outcome, wanted);
}

static void keep_if_wanted(json_t *record, void *context)
{
    static const char *const exact[] = { "Username", "Action", "Service" };
    search *found = context;
    for (size_t i = 0; i < UP_COUNT(exact); i++) {
        const json_t *wanted = json_object_get(found->request, exact[i]);
        if (wanted && !json_equal(wanted, json_object_get(record, exact[i])))
            return;
    }
    int64_t time = up_json_integer(record, "Time");
    if (time >= found->since && time <= found->until &&
        has_outcome(record, up_json_text(found->request, "Outcome")))
        up_buffer_add(&found->entries, &(entry){ time, count_of(found), json_incref(record) },
                      sizeof(entry));
}

static int by_time(const void *one, const void *other)
{
    const entry *first = one;
    const entry *second = other;
    if (first->time != second->time)
        return first->time < second->time ? -1 : 1;
    return first->place < second->place ? -1 : first->place > second->place;
}

static json_t *in_order(search *found, size_t last)
{
    json_t *records = json_array();
    entry *entries = (entry *)found->entries.bytes;
    size_t count = count_of(found);
    if (count > 0)
        qsort(entries, count, sizeof *entries, by_time);
    for (size_t i = last > 0 && last < count ? count - last : 0; i < count; i++) {
        json_object_set_new(entries[i].record, "Time",
                            json_real((double)entries[i].time / UP_SECOND));
        json_array_append(records, entries[i].record);
    }
    return records;
}

static up_error run_audit(const up_call *call, json_t **ret_reply)
{
    const json_t *request = call->request;
    UP_AUTO(search) found = { .request = request, .since = INT64_MIN, .until = INT64_MAX };
    size_t damaged = 0;
    up_error error = read_time("--since", up_json_text(request, "Since"), false, &found.since);
    if (error == UP_OK)
        error = read_time("--until", up_json_text(request, "Until"), true, &found.until);
    if (error == UP_OK && found.since > found.until)
        error = up_fail(UP_USAGE, "--since is later than --until");
    if (error == UP_OK)
        error = up_audit_logs_read(keep_if_wanted, &found, &damaged);
    if (error != UP_OK)
        return error;

    if (damaged > 0)
        up_report_line("userpool: warning: passed over damaged records: %zu. A crash or a full "
                       "disk leaves such; syslog may have them whole.",
                       damaged);
    *ret_reply =
        json_pack("{so}", "Records", in_order(&found, (size_t)up_json_integer(request, "Last")));
    return UP_OK;
}

static const up_shape word = { .kind = UP_SHAPE_STRING, .minimum = 1 };
static const up_shape amount = { .kind = UP_SHAPE_INTEGER, .minimum = 1, .maximum = INT32_MAX };
static const up_shape outcomes =
    UP_CHOICE("granted", "deferred", "refused", "done", "failed", "success", "failure");

static const up_shape audit_request = UP_STRUCTURE(
    { "Username", &word, .positional = true, .help = "Only records about this login name." },
    { "Since", &word,
      .help = "From this time on: 2026-03-01, \"2026-03-01 14:30\", or 12h ago as 12h." },
    { "Until", &word, .help = "Up to the end of this day, minute or second, or up to an age." },
    { "Outcome", &outcomes,
      .help = "A login is granted, deferred or refused, and an admin's action done or failed. "
              "success and failure cover both." },
    { "Action", &word, .help = "Only this, such as authenticate or admin-delete-user." },
    { "Service", &word, .help = "Only this PAM service, such as sshd." },
    { "Last", &amount, .help = "Only this many of the newest records that match." });

static const up_shape record_shape = UP_STRUCTURE({ "Time", .shape = &up_shape_timestamp });
static const up_shape record_list = UP_LIST(&record_shape);
static const up_shape audit_reply = UP_STRUCTURE({ "Records", .shape = &record_list });

const up_command up_command_audit = {
    .operation = {
        .name = "Audit",
        .help = "Show this host's logins and admin actions.",
        .example = "--username ana --since 7d --outcome refused",
        .input = &audit_request,
        .output = &audit_reply,
    },
    .needs = UP_NEEDS_ROOT,
    .run = run_audit,
};
