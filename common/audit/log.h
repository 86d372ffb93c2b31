/* The files of the audit trail. Each kind of record has its own, so that no flood of one kind
 * pushes out another. */
#pragma once

#include "common/base/error.h"
#include "common/base/json.h"

typedef enum {
    UP_AUDIT_LOG_ADMIN,
    UP_AUDIT_LOG_ADMIN_FAILURES,
    UP_AUDIT_LOG_CHANGES, /* of passwords and second factors, by their users */
    UP_AUDIT_LOG_LOGINS,
    UP_AUDIT_LOG_CHECKS, /* of accounts, as for cron */
    UP_AUDIT_LOG_FAILURES,
} up_audit_log;

/* The record's first member is Time, in milliseconds. Waits for no one and syncs nothing. False,
 * with errno set, if it was not written whole. */
bool up_audit_log_append(up_audit_log log, const json_t *record);

/* Fails at the first file that cannot take records, or that others than root can use. */
up_error up_audit_logs_check(void);

/* Visits the records of one trail after another, each from its oldest on, and counts the lines
 * that a crash or a full disk has spoilt. */
typedef void up_record_visitor(json_t *record, void *context);
up_error up_audit_logs_read(up_record_visitor *visit, void *context, size_t *ret_damaged);
