/* Who did what, and what came of it: to syslog, and to the host's trail. Recording never fails.
 * docs/reference/audit.md describes the records. */
#pragma once

#include "common/audit/log.h"

/* Any text may be NULL or empty, and may come from anyone. None may hold a secret or the value of
 * an attribute, and a name only if an account has it: else it may be a mistyped password. */
typedef struct {
    const char *action; /* such as "authenticate" or "admin-delete-user" */
    const char *outcome;
    const char *username;
    uint32_t uid; /* of that user; 0 if it is not known */
    const char *group;
    const char *service;
    const char *remote_host;
    uint32_t caller_uid;
    bool by_this_process; /* so its login uid and SUDO_USER tell who is behind it */
    const char *detail;
    const char *cause;
    bool is_fault; /* of the host or the pool, rather than a refusal */
} up_audit_event;

void up_audit(up_audit_log log, const up_audit_event *event);

/* An admin's action, by this process. The caller fills in what it has of action, username, uid,
 * group and detail, as in up_audit_admin((up_audit_event){ .action = "sync" }, cause). Of a failure
 * only the type is kept, since its message may quote the request. */
void up_audit_admin(up_audit_event event, up_error error);
