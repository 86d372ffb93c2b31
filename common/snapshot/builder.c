#include "common/snapshot/builder.h"

#include <string.h>

#include "common/base/memory.h"
#include "common/base/paths.h"
#include "common/rules/names.h"
#include "common/snapshot/mapping.h"

up_snapshot_builder *up_snapshot_builder_new(void)
{
    up_snapshot_builder *builder = up_alloc(sizeof(*builder));
    builder->passwd = up_file_identify(UP_PASSWD_FILE);
    return builder;
}

void up_snapshot_builder_release(up_snapshot_builder **builder)
{
    if (!*builder)
        return;
    up_array_release(&(*builder)->entries);
    up_array_release(&(*builder)->links);
    up_array_release(&(*builder)->text);
    up_array_release(&(*builder)->left_out);
    up_free(UP_TAKE(*builder));
}

static inline void append(up_array *array, const void *items, size_t count, size_t item_size)
{
    memcpy(up_array_add(array, count, item_size), items, count * item_size);
}

/* Returns the size of a field including its NUL, or 0 if it cannot be stored. */
static size_t field_size(const char *text, const char *separators, size_t limit)
{
    if (!text)
        return 0;
    size_t length = strcspn(text, separators);
    return text[length] == '\0' && length < limit ? length + 1 : 0;
}

static up_error start_entry(const up_snapshot_builder *builder, const char *name, uint32_t id,
                            up_builder_entry *ret_entry)
{
    size_t size = field_size(name, ":\n,", UINT8_MAX);
    if (size < 2)
        return up_fail(UP_INVALID_PARAMETER,
                       "the name \"%s\" is empty, too long, or holds a colon, comma or newline",
                       name ? name : "");
    if (!up_id_is_usable(id))
        return up_fail(UP_INVALID_PARAMETER, "%s cannot have the id %u", name, id);
    *ret_entry = (up_builder_entry){
        .head = { .id = id, .name_size = (uint8_t)size },
        .text = builder->text.count,
    };
    return UP_OK;
}

up_error up_snapshot_add_user(up_snapshot_builder *builder, const up_snapshot_user *user)
{
    up_builder_entry entry = { 0 };
    up_error error = start_entry(builder, user->name, user->uid, &entry);
    if (error != UP_OK)
        return error;
    if (!up_id_is_usable(user->gid))
        return up_fail(UP_INVALID_PARAMETER, "%s cannot have the gid %u", user->name, user->gid);

    up_record_head *head = &entry.head;
    const struct {
        const char *what;
        const char *text;
        uint16_t *size;
    } fields[] = {
        { "full name", user->gecos, &head->gecos_size },
        { "home", user->home, &head->home_size },
        { "shell", user->shell, &head->shell_size },
    };
    for (size_t i = 0; i < UP_COUNT(fields); i++) {
        *fields[i].size = (uint16_t)field_size(fields[i].text, ":\n", UINT16_MAX);
        if (*fields[i].size == 0)
            return up_fail(UP_INVALID_PARAMETER,
                           "the %s of %s is missing, too long, or holds a colon or newline",
                           fields[i].what, user->name);
    }

    head->gid = user->gid;
    bool has_private_group = user->gid == user->uid && !user->shares_gid;
    head->roles = UP_RECORD_USER | (has_private_group ? UP_RECORD_GROUP : 0) |
                  (user->hidden ? UP_RECORD_HIDDEN : 0);
    append(&builder->entries, &entry, 1, sizeof(entry));
    append(&builder->text, user->name, head->name_size, 1);
    for (size_t i = 0; i < UP_COUNT(fields); i++)
        append(&builder->text, fields[i].text, *fields[i].size, 1);
    return UP_OK;
}

up_error up_snapshot_add_group(up_snapshot_builder *builder, const char *name, uint32_t gid)
{
    up_builder_entry entry = { 0 };
    up_error error = start_entry(builder, name, gid, &entry);
    if (error != UP_OK)
        return error;
    entry.head.roles = UP_RECORD_GROUP;
    append(&builder->entries, &entry, 1, sizeof(entry));
    append(&builder->text, name, entry.head.name_size, 1);
    return UP_OK;
}

static void add_link(up_snapshot_builder *builder, uint32_t uid, uint32_t gid, bool local)
{
    up_builder_link link = { .uid = uid, .grant = gid * 2 + local };
    if (gid <= UP_HIGHEST_ID)
        append(&builder->links, &link, 1, sizeof(link));
}

void up_snapshot_add_member(up_snapshot_builder *builder, uint32_t uid, uint32_t gid)
{
    add_link(builder, uid, gid, false);
}

void up_snapshot_add_local_gid(up_snapshot_builder *builder, uint32_t uid, uint32_t gid)
{
    add_link(builder, uid, gid, true);
}

/* The caller appends the `extra` bytes. */
static void add_with_numbers(up_snapshot_builder *builder, up_record_head head, const char *name,
                             const uint32_t *numbers, size_t extra)
{
    size_t size = head.numbers * sizeof(*numbers);
    up_builder_entry entry = { head, (uint32_t)(size + extra), builder->text.count };
    append(&builder->entries, &entry, 1, sizeof(entry));
    append(&builder->text, name, head.name_size, 1);
    append(&builder->text, numbers, size, 1);
}

void up_snapshot_add_local_group(up_snapshot_builder *builder, const char *name, uint32_t gid,
                                 const uint32_t *pool_gids, size_t count)
{
    const up_record_head head = { .id = gid,
                                  .numbers = (uint32_t)count,
                                  .roles = UP_RECORD_LOCAL_GROUP,
                                  .name_size = (uint8_t)field_size(name, ":\n,", UINT8_MAX) };
    if (head.name_size > 1 && gid <= UP_HIGHEST_ID)
        add_with_numbers(builder, head, name, pool_gids, 0);
}

void up_snapshot_leave_out(up_snapshot_builder *builder, bool is_user, uint32_t id)
{
    append(&builder->left_out, &(uint32_t){ id * 2 + is_user }, 1, sizeof(uint32_t));
}

bool up_snapshot_leaves_out_any(const up_snapshot_builder *builder)
{
    return builder->left_out.count > 0;
}

void up_snapshot_add_unfiltered(up_snapshot_builder *builder, const up_snapshot_builder *unfiltered,
                                const up_snapshot_stamp *stamp)
{
    UP_AUTO(up_array) image = { 0 };
    if (up_snapshot_encode(unfiltered, stamp, &image) != UP_OK ||
        image.count > UP_SNAPSHOT_MAX_BYTES / 3)
        return;
    const up_record_head head = { .numbers = (uint32_t)builder->left_out.count,
                                  .roles = UP_RECORD_UNFILTERED,
                                  .name_size = 1 };
    add_with_numbers(builder, head, "", builder->left_out.items, image.count);
    append(&builder->text, image.items, image.count, 1);
}
