/* What the audit trail says of an admin's operation. */
#pragma once

#include "userpool/pool/tables.h"

/* Whom an operation is about. Start with { 0 }; both stay NULL for a name that no one has. */
typedef struct {
    up_text *username; /* in the pool */
    up_account *account;
} up_subject;
void up_subject_release(up_subject *subject);

/* Finds the user whom an admin means by a name, an alias or a sub. The pool is asked only if the
 * directory cannot tell. */
up_error up_subject_find(up_pool *pool, const char *name, up_subject *into);

/* Before an operation, which may take the user away. */
void up_record_prepare(up_pool *pool, const char *operation, const json_t *request,
                       up_subject *into);

/* After it. `reply` is NULL unless the change was made. */
void up_record_operation(up_pool *pool, const char *operation, const json_t *request,
                         const json_t *reply, up_subject *subject, up_error error);

/* For one that was refused before the pool was looked at. */
void up_record_refusal(const char *operation, up_error error);
