/* A group as a remote pool describes it, and lists of such groups. */
#pragma once

#include "common/base/json.h"
#include "common/base/text.h"

typedef struct {
    up_text *name;
    up_text *description; /* may be NULL; the word gid=N in it sets the gid */
    int64_t created;      /* in milliseconds, on the pool's clock; 0 if unknown */
} up_group_record;
void up_group_record_release(up_group_record *group);

up_group_record up_group_record_copy(const up_group_record *group);

/* Start with `UP_AUTO(up_group_list) groups = { 0 };`. */
typedef struct {
    up_group_record *items;
    size_t count;
    size_t capacity;
} up_group_list;

/* Leaves the list empty, and ready to be used again. */
void up_group_list_release(up_group_list *list);

/* Appends a copy of the group. */
void up_group_list_add(up_group_list *list, const up_group_record *group);

/* The names as a JSON array, which is how the settings list groups. NULL gives an empty array. */
json_t *up_group_list_names(const up_group_list *list);
