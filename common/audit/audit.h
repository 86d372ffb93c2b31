/* Records who did what, and the outcome, in syslog and in the host's audit log. A failure to record
 * is never reported to the caller. docs/reference/audit.md describes the records. */
#pragma once

#include "common/audit/log.h"

/* Any string may be NULL or empty, and may be untrusted input. None may contain a secret or an
 * attribute's value. A user name may be given only if an account has it, because any other name may
 * be a password that was typed at the wrong prompt. */
typedef struct {
    const char *action; /* such as "authenticate" or "admin-delete-user" */
    const char *outcome;
    const char *username;
    uint32_t uid; /* the uid of `username`, or 0 if it is not known */
    const char *group;
    const char *service;
    const char *remote_host;
    uint32_t caller_uid;
    bool by_this_process; /* also record this process's login uid and SUDO_USER */
    const char *detail;
    const char *cause;
    bool is_fault; /* the host or the pool failed, as opposed to refusing */
} up_audit_event;

void up_audit(up_audit_log log, const up_audit_event *event);

/* Records an admin action of this process. The caller fills in whichever of action, username, uid,
 * group and detail it knows, as in up_audit_admin((up_audit_event){ .action = "sync" }, error).
 * Only an error's type is recorded, since its message may quote the request. */
void up_audit_admin(up_audit_event event, up_error error);
