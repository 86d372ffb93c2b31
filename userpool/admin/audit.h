/* Writes the audit record of an admin operation. */
#pragma once

#include "userpool/pool/tables.h"

/* The user whom an operation is about. Start with { 0 }. Both members stay NULL if no user has the
 * name. */
typedef struct {
    up_text *username; /* in the pool */
    up_account *account;
} up_subject;
void up_subject_release(up_subject *subject);

/* Finds the user whom an admin means by a name, an alias or a sub. The pool is asked only if the
 * directory cannot tell. */
up_error up_subject_find(up_pool *pool, const char *name, up_subject *into);

/* Finds the subject before the operation runs, because it may delete the user. */
void up_admin_audit_prepare(up_pool *pool, const char *operation, const json_t *request,
                            up_subject *into);

/* Writes the record after the operation. `reply` is NULL unless the change was made. */
void up_admin_audit_operation(up_pool *pool, const char *operation, const json_t *request,
                              const json_t *reply, up_subject *subject, up_error error);

/* Writes the record of an operation that was refused before it reached the pool. */
void up_admin_audit_refusal(const char *operation, up_error error);
