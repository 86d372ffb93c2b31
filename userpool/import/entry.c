#include "userpool/import/entry.h"

up_entry up_entry_new(up_place place)
{
    return (up_entry){ .place = place, .attributes = json_object(), .groups = json_array() };
}

void up_entry_release(up_entry *entry)
{
    up_text_release(&entry->name);
    up_text_release(&entry->former_sub);
    json_t_release(&entry->attributes);
    json_t_release(&entry->groups);
}

void up_entry_report(const up_entry *entry, const char *field, up_error error,
                     up_findings *findings)
{
    const char *label = field ? up_json_text(entry->columns, field) : NULL;
    up_findings_error(findings, entry->place, label ? label : field, error);
}
