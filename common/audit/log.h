/* The files of the audit log. Each kind of record has its own file, so that a flood of one kind
 * cannot push out the records of another. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

typedef enum {
    UP_AUDIT_LOG_ADMIN,
    UP_AUDIT_LOG_ADMIN_FAILURES,
    UP_AUDIT_LOG_CHANGES, /* users' changes to their own passwords and second factors */
    UP_AUDIT_LOG_LOGINS,
    UP_AUDIT_LOG_CHECKS, /* account checks, such as cron's */
    UP_AUDIT_LOG_FAILURES,
} up_audit_log;

/* Appends a record, whose first member must be Time, in milliseconds. It never blocks on a lock and
 * does not fsync. Returns false, with errno set, unless the whole record was written. */
bool up_audit_log_append(up_audit_log log, const json_t *record);

/* Fails at the first log that is not a regular file, or that anyone but root can read or write. */
up_error up_audit_logs_check(void);

typedef void up_record_visitor(json_t *record, void *context);

/* Visits the records of each log in turn, oldest first. *ret_damaged receives the number of lines
 * that a crash or a full disk has corrupted. */
up_error up_audit_logs_read(up_record_visitor *visit, void *context, size_t *ret_damaged);
