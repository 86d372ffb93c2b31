#include "common/rules/user_record.h"

#include <string.h>

#include "common/base/digest.h"
#include "common/base/memory.h"

void up_user_record_release(up_user_record **record)
{
    up_free(UP_TAKE(*record));
}

static const char *value_of(const char *pair)
{
    return pair + strlen(pair) + 1;
}

static const char *next_pair(const char *pair)
{
    const char *value = value_of(pair);
    return value + strlen(value) + 1;
}

static bool is_kept(const char *name)
{
    const up_attribute *known = up_attribute_find(name);
    return known ? known->parse != NULL : up_attribute_is_for_hosts(name);
}

static int by_name(const void *one, const void *other)
{
    return strcmp(*(const char *const *)one, *(const char *const *)other);
}

static void add_terminated(up_buffer *texts, const char *text)
{
    up_buffer_add(texts, text ? text : "", text ? strlen(text) + 1 : 1);
}

static void add_pairs(up_buffer *texts, const json_t *attributes)
{
    const char **names = up_resize(NULL, json_object_size(attributes) + 1, sizeof *names);
    size_t count = 0;
    const char *name = NULL;
    json_t *value = NULL;
    json_object_foreach((json_t *)attributes, name, value)
        if (is_kept(name))
            names[count++] = name;
    qsort(names, count, sizeof *names, by_name);
    for (size_t i = 0; i < count; i++) {
        add_terminated(texts, names[i]);
        add_terminated(texts, up_json_text(attributes, names[i]));
    }
    add_terminated(texts, "");
    up_free(names);
}

static const char *find_value(const up_user_record *record, const char *name)
{
    for (const char *pair = record->pairs; *pair; pair = next_pair(pair))
        if (up_text_is(pair, name))
            return value_of(pair);
    return NULL;
}

static void parse_attributes(up_user_record *record)
{
    up_attribute_values *values = &record->attributes;
    *values = (up_attribute_values){ .role = UP_ROLE_USER };
    for (const up_attribute *known = up_attributes; known->name; known++) {
        const char *value = known->parse ? find_value(record, known->name) : NULL;
        if (!value || (!*value && up_attribute_is_for_hosts(known->name)))
            continue;
        up_error error = known->parse(known->name, value, (char *)values + known->offset);
        if (values->malformed == UP_OK)
            values->malformed = error;
    }
}

up_user_record *up_user_record_new(up_user_record user, const json_t *attributes)
{
    const char *status = user.status_name ? user.status_name : up_status_name(user.status);
    UP_AUTO(up_buffer) texts = { 0 };
    add_terminated(&texts, user.username);
    size_t status_at = texts.length;
    add_terminated(&texts, status);
    size_t pairs_at = texts.length;
    add_pairs(&texts, attributes);

    up_user_record *record = up_alloc(sizeof *record + texts.length);
    const char *copy = memcpy(record + 1, texts.bytes, texts.length);
    *record = user;
    record->username = user.username ? copy : NULL;
    record->status_name = status ? copy + status_at : NULL;
    record->status = up_status_parse(status);
    record->pairs = copy + pairs_at;
    parse_attributes(record);
    return record;
}

static json_t *attributes_of(const up_user_record *record)
{
    json_t *attributes = json_object();
    for (const char *pair = record->pairs; *pair; pair = next_pair(pair))
        up_json_set_text(attributes, pair, value_of(pair));
    return attributes;
}

up_user_record *up_user_record_with(const up_user_record *record, const char *name,
                                    const char *value)
{
    UP_AUTO(json_t) *attributes = attributes_of(record);
    up_json_set_text(attributes, name, value);
    return up_user_record_new(*record, attributes);
}

void up_user_record_set(up_user_record **record, const char *name, const char *value)
{
    UP_AUTO(up_user_record) *earlier = *record;
    *record = up_user_record_with(earlier, name, value);
}

bool up_user_record_has(const up_user_record *record, up_attribute_id attribute)
{
    return find_value(record, up_attributes[attribute].name) != NULL;
}

/* The first host attribute from `pair` on, or the end of the list. */
static const char *skip_to_host_attribute(const char *pair)
{
    while (*pair && !up_attribute_is_for_hosts(pair))
        pair = next_pair(pair);
    return pair;
}

bool up_user_record_same_host_attributes(const up_user_record *one, const up_user_record *other)
{
    const char *a = skip_to_host_attribute(one->pairs);
    const char *b = skip_to_host_attribute(other->pairs);
    while (*a && up_text_is(a, b) && up_text_is(value_of(a), value_of(b))) {
        a = skip_to_host_attribute(next_pair(a));
        b = skip_to_host_attribute(next_pair(b));
    }
    return !*a && !*b;
}

up_text *up_user_record_digest(const up_user_record *record)
{
    UP_AUTO(json_t) *attributes = attributes_of(record);
    UP_AUTO(up_text) *dumped = json_dumps(attributes, JSON_COMPACT | JSON_SORT_KEYS);
    UP_AUTO(up_text) *all =
        up_text_format("%lld %d %s %s %s", (long long)record->modified, record->enabled,
                       record->status_name, record->username, dumped);
    up_digest digest = up_sha256(all, strlen(all));
    return up_to_base64(digest.bytes, sizeof digest.bytes / 2);
}

void up_user_list_release(up_user_list *list)
{
    while (list->count > 0)
        up_user_record_release(&list->items[--list->count]);
    up_free(list->items);
    *list = (up_user_list){ 0 };
}

void up_user_list_add(up_user_list *list, up_user_record *record)
{
    if (list->count == list->capacity) {
        list->capacity = 2 * list->capacity + 4;
        list->items = up_resize(list->items, list->capacity, sizeof(up_user_record *));
    }
    list->items[list->count++] = record;
}
