#include "common/snapshot/reader.h"

#include <stdalign.h>
#include <string.h>

#include "common/rules/names.h"

/* The password field. "x" would send pam_unix to a shadow entry, and "" would let anyone in. */
static const char no_password[] = "*";

bool up_snapshot_open(const void *bytes, size_t size, up_snapshot *ret_snapshot)
{
    up_snapshot_header header;
    if (size < sizeof(header) || size > UP_SNAPSHOT_MAX_BYTES)
        return false;
    memcpy(&header, bytes, sizeof(header));
    if (memcmp(header.magic, UP_SNAPSHOT_MAGIC, sizeof(header.magic)) != 0 ||
        header.version != UP_SNAPSHOT_VERSION || header.check != up_header_check(&header) ||
        header.size != size || up_records_offset(header.slots) > size || header.users_end > size)
        return false;
    *ret_snapshot = (up_snapshot){ .bytes = bytes, .header = header };
    return true;
}

bool up_snapshot_is_whole(const up_snapshot *snapshot)
{
    return snapshot->bytes &&
           snapshot->header.body_check == up_body_check(snapshot->bytes, snapshot->header.size);
}

/* True if the record and its strings lie inside the file. */
static inline bool load_record(const up_snapshot *snapshot, uint32_t offset, up_record *record)
{
    const up_record_head *head = &record->head;
    uint32_t size = snapshot->header.size;
    if (offset > size || size - offset < sizeof(*head))
        return false;
    memcpy(&record->head, snapshot->bytes + offset, sizeof(*head));
    record->offset = offset;
    record->body = snapshot->bytes + offset + sizeof(*head);
    return head->size <= size - offset && head->size >= sizeof(*head) + up_user_text_size(head);
}

bool up_record_is_intact(const up_snapshot *snapshot, const up_record *record)
{
    const up_record_head *head = &record->head;
    return (up_id_is_usable(head->id) || !(head->roles & (UP_RECORD_USER | UP_RECORD_GROUP))) &&
           (!(head->roles & UP_RECORD_USER) || up_id_is_usable(head->gid)) &&
           head->check ==
               up_record_check(snapshot->bytes, record->offset, head->size, snapshot->header.seed);
}

typedef struct {
    up_index index;
    uint64_t hash;
    const char *name;
    size_t name_size;
    uint32_t id;
} search_key;

static inline bool has_key(const up_record *record, const search_key *key)
{
    if (key->index == UP_BY_ID)
        return record->head.id == key->id;
    return record->head.name_size == key->name_size &&
           memcmp(record->body, key->name, key->name_size) == 0;
}

static inline bool find(const up_snapshot *snapshot, up_record_role role, const search_key *key,
                        up_record *record)
{
    uint32_t slots = snapshot->header.slots;
    if (slots == 0)
        return false;
    const char *index = snapshot->bytes + up_index_offset(key->index, slots);
    uint32_t mask = up_offset_mask(snapshot->header.size);

    /* The loop is bounded, because a damaged index may have no empty slot. */
    uint32_t at = up_first_slot(key->hash, slots);
    for (uint32_t left = slots; left > 0; left--, at = up_next_slot(at, slots)) {
        uint32_t slot = 0;
        memcpy(&slot, index + at * sizeof(slot), sizeof(slot));
        if (slot == 0)
            return false;
        if (((slot ^ (uint32_t)key->hash) & ~mask) == 0 &&
            load_record(snapshot, slot & mask, record) && (record->head.roles & role) &&
            has_key(record, key))
            return true;
    }
    return false;
}

UP_HOT_PATH bool up_snapshot_find_name(const up_snapshot *snapshot, up_record_role role,
                                       const char *name, up_record *record)
{
    search_key key = { .index = UP_BY_NAME, .name = name, .name_size = strlen(name) + 1 };
    key.hash = up_name_hash(name, key.name_size, snapshot->header.seed);
    return find(snapshot, role, &key, record) && up_record_is_intact(snapshot, record);
}

UP_HOT_PATH bool up_snapshot_find_id(const up_snapshot *snapshot, up_record_role role, uint32_t id,
                                     up_record *record)
{
    search_key key = { .index = UP_BY_ID, .id = id, .hash = up_id_hash(id, snapshot->header.seed) };
    return find(snapshot, role, &key, record) && up_record_is_intact(snapshot, record);
}

bool up_snapshot_find_unfiltered(const up_snapshot *snapshot, up_record *ret_record,
                                 up_snapshot *ret_unfiltered)
{
    const search_key key = { .index = UP_BY_ID, .hash = up_id_hash(0, snapshot->header.seed) };
    if (!find(snapshot, UP_RECORD_UNFILTERED, &key, ret_record))
        return false;
    const up_record_head *head = &ret_record->head;
    uint64_t start = head->name_size + (uint64_t)head->numbers * sizeof(uint32_t);
    size_t size = head->size - sizeof(*head);
    return start < size &&
           up_snapshot_open(ret_record->body + start, size - (size_t)start, ret_unfiltered);
}

bool up_snapshot_find_any_user(const up_snapshot *snapshot, const char *name, up_record *record)
{
    up_snapshot unfiltered;
    return up_snapshot_find_name(snapshot, UP_RECORD_USER, name, record) ||
           (up_snapshot_find_unfiltered(snapshot, record, &unfiltered) &&
            up_snapshot_find_name(&unfiltered, UP_RECORD_USER, name, record));
}

const char *up_record_name(const up_record *record, char into[static UP_RECORD_NAME_BYTES])
{
    *(char *)mempcpy(into, record->body, record->head.name_size) = '\0';
    return into;
}

bool up_record_number(const up_record *record, uint32_t index, uint32_t *ret_number)
{
    const up_record_head *head = &record->head;
    uint64_t start = head->name_size + (uint64_t)index * sizeof(*ret_number);
    if (index >= head->numbers || sizeof(*head) + start + sizeof(*ret_number) > head->size)
        return false;
    memcpy(ret_number, record->body + start, sizeof(*ret_number));
    return true;
}

/* `unwanted` is UP_RECORD_HIDDEN or 0. */
static inline bool next(const up_snapshot *snapshot, up_record_role role, unsigned unwanted,
                        uint32_t *position, up_record *record)
{
    uint32_t offset = *position ? *position : (uint32_t)up_records_offset(snapshot->header.slots);
    uint32_t end = role == UP_RECORD_USER ? snapshot->header.users_end : snapshot->header.size;
    while (offset < end && load_record(snapshot, offset, record)) {
        offset += record->head.size;
        /* The processor's own prefetching stops at the end of each page. */
        if (offset + 2048 < end)
            __builtin_prefetch(snapshot->bytes + offset + 2048);
        if ((record->head.roles & (role | unwanted)) == role &&
            up_record_is_intact(snapshot, record)) {
            *position = offset;
            return true;
        }
    }
    return false;
}

UP_HOT_PATH bool up_snapshot_next(const up_snapshot *snapshot, up_record_role role,
                                  uint32_t *position, up_record *record)
{
    return next(snapshot, role, UP_RECORD_HIDDEN, position, record);
}

bool up_snapshot_next_of_all(const up_snapshot *snapshot, up_record_role role, uint32_t *position,
                             up_record *record)
{
    return next(snapshot, role, 0, position, record);
}

/* Checks the copy rather than the file, because another process could change the file after the
 * check. */
static inline bool copy_text(char *to, const char *from, size_t size)
{
    memcpy(to, from, size);
    return !memchr(to, ':', size) && !memchr(to, '\n', size);
}

static inline bool is_string(const char *text, size_t size)
{
    return size > 0 && text[size - 1] == '\0';
}

up_copy_result up_record_to_passwd(const up_record *user, char *buffer, size_t room,
                                   struct passwd *ret_entry)
{
    const up_record_head *head = &user->head;
    size_t size = up_user_text_size(head);
    if (room < size + sizeof(no_password))
        return UP_COPY_NO_ROOM;

    char *gecos = buffer + head->name_size;
    char *home = gecos + head->gecos_size;
    char *shell = home + head->home_size;
    if (!copy_text(buffer, user->body, size) || !is_string(buffer, head->name_size) ||
        !is_string(gecos, head->gecos_size) || !is_string(home, head->home_size) ||
        !is_string(shell, head->shell_size))
        return UP_COPY_DAMAGED;

    *ret_entry = (struct passwd){
        .pw_name = buffer,
        .pw_passwd = memcpy(buffer + size, no_password, sizeof(no_password)),
        .pw_uid = head->id,
        .pw_gid = head->gid,
        .pw_gecos = gecos,
        .pw_dir = home,
        .pw_shell = shell,
    };
    return UP_COPY_DONE;
}

/* `names` must end in a NUL, so that any pointer into it is a string. */
static bool point_at_members(char **members, size_t count, const unsigned char *sizes, char *names,
                             size_t names_size)
{
    size_t at = 0;
#pragma GCC unroll 8
    for (size_t i = 0; i < count; i++) {
        if (at >= names_size)
            return false;
        members[i] = names + at;
        at += sizes[i];
    }
    members[count] = NULL;
    return at == names_size;
}

up_copy_result up_record_to_group(const up_record *group, char *buffer, size_t room,
                                  struct group *ret_entry)
{
    const up_record_head *head = &group->head;
    bool is_private = head->roles & UP_RECORD_USER;
    size_t count = is_private ? 0 : head->members;
    size_t body_size = is_private ? head->name_size : head->size - sizeof(*head);
    if (count > body_size - head->name_size)
        return UP_COPY_DAMAGED;

    size_t size = body_size - count;
    size_t padding = -(uintptr_t)buffer % alignof(char *);
    if (room < padding + (count + UINT64_C(1)) * sizeof(char *) + size + sizeof(no_password))
        return UP_COPY_NO_ROOM;

    char **members = (char **)(void *)(buffer + padding);
    char *name = (char *)(members + count + 1);
    if (!copy_text(name, group->body, size) || memchr(name, ',', size) ||
        !is_string(name, head->name_size) || !is_string(name, size) ||
        !point_at_members(members, count, (const unsigned char *)group->body + size,
                          name + head->name_size, size - head->name_size))
        return UP_COPY_DAMAGED;

    *ret_entry = (struct group){
        .gr_name = name,
        .gr_passwd = memcpy(name + size, no_password, sizeof(no_password)),
        .gr_gid = head->id,
        .gr_mem = members,
    };
    return UP_COPY_DONE;
}

up_gid_walk up_record_gids(const up_record *user)
{
    const unsigned char *body = (const unsigned char *)user->body;
    return (up_gid_walk){
        .at = body + up_user_text_size(&user->head),
        .end = body + (user->head.size - sizeof(user->head)),
    };
}
