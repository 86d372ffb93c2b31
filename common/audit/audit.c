#include "common/audit/audit.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <syslog.h>

#include "common/base/clock.h"
#include "common/base/text.h"

enum { LONGEST_WORD = 256, LONGEST_SENTENCE = 512 };

static void add_text(json_t *record, const char *key, const char *text, size_t limit)
{
    if (!text || !*text)
        return;
    UP_AUTO(up_text) *shown = up_text_printable(text);
    if (strlen(shown) > limit) {
        while ((shown[limit] & 0xc0) == 0x80)
            limit--;
        shown[limit] = '\0';
    }
    up_json_set_text(record, key, shown);
}

/* The audit login uid, which the kernel preserves across su and sudo. */
static bool read_login_uid(int64_t *ret_uid)
{
    char text[16] = "";
    UP_AUTO(up_fd) fd = open("/proc/self/loginuid", O_RDONLY | O_CLOEXEC);
    return fd >= 0 && read(fd, text, sizeof text - 1) > 0 &&
           up_text_to_number(text, 0, UINT32_MAX - 1, ret_uid);
}

static json_t *record_of(const up_audit_event *event)
{
    json_t *record = json_pack("{sI}", "Time", (json_int_t)up_now());
    add_text(record, "Action", event->action, LONGEST_WORD);
    add_text(record, "Outcome", event->outcome, LONGEST_WORD);
    add_text(record, "Username", event->username, LONGEST_WORD);
    if (event->uid != 0)
        json_object_set_new(record, "Uid", json_integer(event->uid));
    add_text(record, "Group", event->group, LONGEST_WORD);
    add_text(record, "Service", event->service, LONGEST_WORD);
    add_text(record, "RemoteHost", event->remote_host, LONGEST_WORD);
    json_object_set_new(record, "CallerUid", json_integer(event->caller_uid));

    int64_t login_uid = 0;
    if (event->by_this_process && read_login_uid(&login_uid))
        json_object_set_new(record, "LoginUid", json_integer(login_uid));
    if (event->by_this_process)
        add_text(record, "ClaimedSudoUser", getenv("SUDO_USER"), LONGEST_WORD);
    add_text(record, "Detail", event->detail, LONGEST_SENTENCE);
    add_text(record, "Cause", event->cause, LONGEST_SENTENCE);
    return record;
}

/* Spaces are escaped, so that a value cannot be mistaken for further fields. */
static void add_field(up_buffer *line, const char *label, const json_t *value)
{
    UP_AUTO(up_text) *word = json_is_integer(value)
                                 ? json_dumps(value, JSON_ENCODE_ANY)
                                 : up_text_replace(json_string_value(value), " ", "\\x20");
    up_buffer_format(line, " %s=%s", label, word);
}

static void send_to_syslog(const up_audit_event *event, const json_t *record)
{
    static const struct {
        const char *key, *label;
        const char *when_absent;
    } fields[] = {
        { "Username", "user", "-" },       { "Service", "service", "" },
        { "RemoteHost", "rhost", "" },     { "CallerUid", "caller", NULL },
        { "LoginUid", "login_uid", NULL }, { "ClaimedSudoUser", "claimed_sudo_user", NULL },
        { "Group", "group", NULL },        { "Detail", "detail", NULL },
    };
    UP_AUTO(up_buffer) line = { 0 };
    up_buffer_format(&line, "%s %s:", event->action, event->outcome);
    for (size_t i = 0; i < UP_COUNT(fields); i++) {
        const json_t *value = json_object_get(record, fields[i].key);
        if (value)
            add_field(&line, fields[i].label, value);
        else if (fields[i].when_absent)
            up_buffer_format(&line, " %s=%s", fields[i].label, fields[i].when_absent);
    }

    const char *error = up_json_text(record, "Cause");
    int level = error ? LOG_NOTICE : LOG_INFO;
    syslog(event->is_fault ? LOG_ERR : level, "%s%s%s", line.bytes, error ? ": " : "",
           error ? error : "");
}

void up_audit(up_audit_log log, const up_audit_event *event)
{
    UP_AUTO(json_t) *record = record_of(event);
    send_to_syslog(event, record);
    /* ENOENT means that the host has no state directory yet, and therefore no audit log. */
    if (geteuid() == 0 && !up_audit_log_append(log, record) && errno != ENOENT)
        syslog(LOG_WARNING, "the audit trail lacks the record above: %s", strerror(errno));
}

void up_audit_admin(up_audit_event event, up_error error)
{
    event.outcome = error == UP_OK ? "done" : "failed";
    event.service = program_invocation_short_name;
    event.caller_uid = getuid();
    event.by_this_process = true;
    event.cause = error == UP_OK ? NULL : error->type;
    event.is_fault = up_error_is(error, UP_INTERNAL);
    up_audit(error == UP_OK ? UP_AUDIT_LOG_ADMIN : UP_AUDIT_LOG_ADMIN_FAILURES, &event);
}
