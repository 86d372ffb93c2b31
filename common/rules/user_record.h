/* A user as a pool describes them. The record is parsed once, where a reply of Cognito, a user of
 * the embedded pool or a row of an import comes in. It is one allocation, and never changes. */
#pragma once

#include "common/base/text.h"
#include "common/rules/attributes.h"
#include "common/rules/status.h"

typedef struct {
    const char *username;
    const char *status_name; /* as the pool gave it */
    up_status status;
    bool enabled;
    int64_t created;          /* in milliseconds, on a remote pool's clock; 0 if unknown */
    int64_t modified;         /* in milliseconds, on a remote pool's clock; 0 if unknown */
    int64_t password_expires; /* of a temporary password; 0 for none, or unknown */
    up_attribute_values attributes;

    /* For user_record.c alone: the kept attributes as they were given, sorted by name. Each is a
     * name and a value that end in NUL, and an empty name ends the list. */
    const char *pairs;
} up_user_record;
void up_user_record_release(up_user_record **record);

/* Copies the members of `user` that come before `attributes`; `status` counts only if `status_name`
 * is NULL. Of `attributes`, a JSON object by name, it keeps those that the table has a parser for
 * and any other host attribute. A malformed value is recorded in the result, and makes the
 * directory refuse the user. */
__attribute__((returns_nonnull)) up_user_record *up_user_record_new(up_user_record user,
                                                                    const json_t *attributes);

/* A copy in which one attribute has this value. */
__attribute__((returns_nonnull)) up_user_record *
up_user_record_with(const up_user_record *record, const char *name, const char *value);

/* Replaces *record by up_user_record_with() of it. */
void up_user_record_set(up_user_record **record, const char *name, const char *value);

/* Whether the pool gave the attribute, even as a blank value. */
bool up_user_record_has(const up_user_record *record, up_attribute_id attribute);

/* Whether the two have the same host attributes, including any that this version does not know. */
bool up_user_record_same_host_attributes(const up_user_record *one, const up_user_record *other);

/* A digest that changes whenever the record does. It is stored, so it must not change between
 * versions. */
up_text *up_user_record_digest(const up_user_record *record);

/* Start with `UP_AUTO(up_user_list) users = { 0 };`. */
typedef struct {
    up_user_record **items;
    size_t count;
    size_t capacity;
} up_user_list;
void up_user_list_release(up_user_list *list);

/* The list takes over the record. */
void up_user_list_add(up_user_list *list, up_user_record *record);
