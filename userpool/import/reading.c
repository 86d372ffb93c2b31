#include "userpool/import/reading.h"

#include "common/rules/attributes.h"
#include "common/rules/ssh_key.h"

void up_reading_check(up_reading *reading, up_entry *entry, const char *column, up_error error)
{
    if (error == UP_OK)
        return;
    entry->is_faulty = true;
    up_entry_report(entry, column, error, reading->findings);
}

/* In a pool that names users by a contact, the Username is only a copy of the sub. */
static void name_by_contact(up_entry *entry)
{
    static const char *const stand_ins[] = { UP_LOGIN_ATTRIBUTE, "email", "phone_number" };
    for (size_t i = 0; i < UP_COUNT(stand_ins); i++) {
        const char *name = up_json_text(entry->attributes, stand_ins[i]);
        if (name && up_text_is(entry->name, entry->former_sub)) {
            up_text_release(&entry->name);
            entry->name = up_text_copy(name);
        }
    }
}

static void check_user(up_reading *reading, up_entry *entry)
{
    name_by_contact(entry);
    if (!entry->name)
        up_reading_check(reading, entry, "username",
                         up_fail(UP_INVALID_PARAMETER, "The username is missing."));
    const char *keys = up_json_text(entry->attributes, UP_SSH_KEYS_ATTRIBUTE);
    if (keys)
        up_reading_check(reading, entry, UP_SSH_KEYS_ATTRIBUTE, up_ssh_keys_check_value(keys));
    if (entry->is_faulty)
        return;

    for (const up_contact *by = up_contacts; by < up_contacts + UP_CONTACT_COUNT; by++) {
        if (json_object_get(entry->attributes, by->name))
            continue;
        if (up_contact_is_verified(by, entry->attributes))
            up_reading_check(
                reading, entry, by->flag,
                up_fail(UP_INVALID_PARAMETER, "It is true, but there is no %s.", by->name));
        json_object_del(entry->attributes, by->flag);
    }
}

up_error up_reading_emit(up_reading *reading, up_entry *entry)
{
    if (++reading->entries > UP_MAX_IMPORT_ROWS)
        return up_source_refuse_size(entry->place.file);
    if (!entry->is_group)
        check_user(reading, entry);
    return reading->visit(entry, reading->context);
}
