#include "common/rules/group_record.h"

#include "common/base/memory.h"

void up_group_record_release(up_group_record *group)
{
    up_text_release(&group->name);
    up_text_release(&group->description);
}

up_group_record up_group_record_copy(const up_group_record *group)
{
    return (up_group_record){ up_text_copy(group->name), up_text_copy(group->description),
                              group->created };
}

void up_group_list_release(up_group_list *list)
{
    for (size_t i = 0; i < list->count; i++)
        up_group_record_release(&list->items[i]);
    up_free(list->items);
    *list = (up_group_list){ 0 };
}

void up_group_list_add(up_group_list *list, const up_group_record *group)
{
    if (list->count == list->capacity) {
        list->capacity = 2 * list->capacity + 4;
        list->items = up_resize(list->items, list->capacity, sizeof *list->items);
    }
    list->items[list->count++] = up_group_record_copy(group);
}

json_t *up_group_list_names(const up_group_list *list)
{
    json_t *names = json_array();
    for (size_t i = 0; list && i < list->count; i++)
        json_array_append_new(names, json_string(list->items[i].name));
    return names;
}
