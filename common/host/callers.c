#include "common/host/callers.h"

#include "common/host/source_files.h"

typedef struct {
    const char *name;
    uint32_t id;
} search;

static void note_if_wanted(up_nss_map map, const char *name, uint32_t id, void *context)
{
    (void)map;
    search *wanted = context;
    if (wanted->id == UP_NO_ID && up_text_is(name, wanted->name))
        wanted->id = id;
}

bool up_caller_find_id(const char *entry, uint32_t *ret_id)
{
    up_nss_map map = *entry == '%' ? UP_GROUPS : UP_USERS;
    search wanted = { entry + (map == UP_GROUPS), UP_NO_ID };
    if (!up_host_file_read(map, &(up_account_reader){ note_if_wanted, &wanted }))
        return false;
    if (wanted.id != UP_NO_ID) {
        *ret_id = wanted.id;
        return true;
    }
    up_sources sources;
    up_sources_load(map, &sources);
    return up_sources_have_name(&sources, wanted.name, ret_id);
}

static bool matches(const char *entry, const up_caller *caller)
{
    uint32_t id = 0;
    if (!up_caller_find_id(entry, &id))
        return false;
    if (*entry != '%')
        return caller->uid == id;
    for (size_t i = 0; i < caller->gid_count; i++)
        if (caller->gids[i] == id)
            return true;
    return false;
}

bool up_caller_is_trusted(const up_settings *settings, const up_caller *caller)
{
    for (size_t i = 0; settings && i < settings->trusted_callers.count; i++)
        if (matches(settings->trusted_callers.items[i], caller))
            return true;
    return matches("%shadow", caller);
}
