/* Lays a builder's entries out as a snapshot, in time linear in their number. */
#include <stdlib.h>
#include <string.h>

#include "common/base/cleanup.h"
#include "common/snapshot/builder.h"

/* An entry whose place in the file is being worked out. */
typedef struct {
    up_record_head head;
    const char *text;
    uint64_t size;
    uint32_t extra;
    uint32_t offset;
    uint32_t hashes[UP_INDEXES];
    size_t first_grant; /* of a user */
    size_t grant_count;
    char *next_name; /* of a group: where to write the next member's name */
    char *next_size;
} draft;

typedef struct {
    uint64_t seed;
    draft *drafts; /* numbered from 1, so that 0 is an empty slot */
    uint32_t count;
    uint32_t slots;
    uint32_t *indexes[UP_INDEXES]; /* each slot holds a draft's number */
    uint32_t *grants;              /* all users' grants, one user after another */
    draft *recent_groups[2048];    /* a cache, indexed by the low bits of the gid */
} layout;

static void layout_release(layout *plan)
{
    free(plan->drafts);
    free(plan->indexes[UP_BY_NAME]);
    free(plan->indexes[UP_BY_ID]);
    free(plan->grants);
}

static up_error too_large(void)
{
    return up_fail(UP_LIMIT_EXCEEDED, "the users and groups need a snapshot of more than 1 GiB");
}

/* A user and a group may have the same name or id, unless the user has a private group. */
static up_error index_draft(layout *plan, up_index index, uint32_t number)
{
    draft *added = &plan->drafts[number];
    uint64_t hash = index == UP_BY_ID
                        ? up_id_hash(added->head.id, plan->seed)
                        : up_name_hash(added->text, added->head.name_size, plan->seed);
    added->hashes[index] = (uint32_t)hash;

    uint32_t *slots = plan->indexes[index];
    uint32_t at = up_first_slot(hash, plan->slots);
    for (; slots[at]; at = up_next_slot(at, plan->slots)) {
        const draft *held = &plan->drafts[slots[at]];
        if (held->hashes[index] != added->hashes[index] ||
            !(held->head.roles & added->head.roles & ~UP_RECORD_HIDDEN))
            continue;
        if (index == UP_BY_ID && held->head.id == added->head.id)
            return up_fail(UP_INVALID_PARAMETER, "%s and %s both have the id %u", held->text,
                           added->text, added->head.id);
        if (index == UP_BY_NAME && strcmp(held->text, added->text) == 0)
            return up_fail(UP_INVALID_PARAMETER, "the name %s is used twice", added->text);
    }
    slots[at] = number;
    return UP_OK;
}

static up_error make_drafts(layout *plan, const up_snapshot_builder *builder)
{
    if (builder->entries.count > UP_SNAPSHOT_MAX_BYTES / sizeof(up_record_head))
        return too_large();
    const up_builder_entry *entries = builder->entries.items;
    plan->count = (uint32_t)builder->entries.count;
    plan->slots = 2 * plan->count + 1;
    plan->drafts = up_table_alloc(plan->count + 1, sizeof(draft));
    for (up_index index = 0; index < UP_INDEXES; index++)
        plan->indexes[index] = up_table_alloc(plan->slots, sizeof(uint32_t));

    for (uint32_t number = 1; number <= plan->count; number++) {
        const up_builder_entry *entry = &entries[number - 1];
        plan->drafts[number] = (draft){
            .head = entry->head,
            .text = (const char *)builder->text.items + entry->text,
            .size = sizeof(entry->head) + up_user_text_size(&entry->head) + entry->extra,
            .extra = entry->extra,
        };
        for (up_index index = 0; index < UP_INDEXES; index++) {
            up_error error = index_draft(plan, index, number);
            if (error != UP_OK)
                return error;
        }
    }
    return UP_OK;
}

/* Finds a user, or if `user` is false, a group that is not a private group. */
static draft *find_draft(const layout *plan, bool user, uint32_t id)
{
    const uint32_t *slots = plan->indexes[UP_BY_ID];
    uint32_t at = up_first_slot(up_id_hash(id, plan->seed), plan->slots);
    for (; slots[at]; at = up_next_slot(at, plan->slots)) {
        draft *held = &plan->drafts[slots[at]];
        if (held->head.id == id &&
            (user ? held->head.roles & UP_RECORD_USER : held->head.roles == UP_RECORD_GROUP))
            return held;
    }
    return NULL;
}

/* Links mostly come in the same order as the users, so the previous user and the next are tried
 * first. Using the index would cost a cache miss. */
static draft *find_user(const layout *plan, draft *previous, uint32_t uid)
{
    for (draft *near = previous; near && near <= previous + 1; near++)
        if (near <= plan->drafts + plan->count && near->head.id == uid &&
            (near->head.roles & UP_RECORD_USER))
            return near;
    return find_draft(plan, true, uid);
}

static draft *find_group(layout *plan, uint32_t gid)
{
    draft **recent = &plan->recent_groups[gid % UP_COUNT(plan->recent_groups)];
    if (!*recent || (*recent)->head.id != gid)
        *recent = find_draft(plan, false, gid);
    return *recent;
}

/* This runs twice: first to count each user's grants, and then, with plan->grants allocated, to
 * store them. */
static void distribute_grants(layout *plan, const up_builder_link *links, size_t count)
{
    draft *user = NULL;
    for (size_t i = 0; i < count; i++) {
        user = find_user(plan, user, links[i].uid);
        if (!user)
            continue;
        if (plan->grants)
            plan->grants[user->first_grant + user->grant_count] = links[i].grant;
        user->grant_count++;
    }
}

static void gather_grants(layout *plan, const up_snapshot_builder *builder)
{
    const up_builder_link *links = builder->links.items;
    size_t count = builder->links.count;
    distribute_grants(plan, links, count);

    size_t total = 0;
    for (draft *user = plan->drafts + 1; user <= plan->drafts + plan->count; user++) {
        user->first_grant = total;
        total += user->grant_count;
        user->grant_count = 0;
    }
    plan->grants = up_table_alloc(total, sizeof(*plan->grants));
    distribute_grants(plan, links, count);
}

static int compare_grants(const void *one, const void *other)
{
    uint32_t left = *(const uint32_t *)one;
    uint32_t right = *(const uint32_t *)other;
    return (left > right) - (left < right);
}

static void sort_grants(uint32_t *grants, size_t count)
{
    /* For the usual few grants, qsort's overhead would take most of the time of publishing. */
    if (count > 32) {
        qsort(grants, count, sizeof(*grants), compare_grants);
        return;
    }
    for (size_t i = 1; i < count; i++) {
        uint32_t grant = grants[i];
        size_t at = i;
        for (; at > 0 && grants[at - 1] > grant; at--)
            grants[at] = grants[at - 1];
        grants[at] = grant;
    }
}

/* Returns the number of bytes in the encoding. If `to` is NULL, it only counts them. */
static size_t put_leb128(char *to, uint32_t number)
{
    size_t size = 0;
    do {
        if (to)
            to[size] = (char)((number & 0x7f) | (number > 0x7f ? 0x80 : 0));
        size++;
        number >>= 7;
    } while (number);
    return size;
}

/* Drops duplicate grants and those of unknown groups, and adds the space for the rest to the sizes
 * of the user and the groups. Afterwards a pool group's grant holds the group's draft number
 * instead of its gid. */
static void resolve_grants(layout *plan, draft *user)
{
    uint32_t *grants = plan->grants + user->first_grant;
    sort_grants(grants, user->grant_count);

    size_t kept = 0;
    uint32_t previous = 0;
    for (size_t i = 0; i < user->grant_count; i++) {
        uint32_t grant = grants[i];
        uint32_t gid = grant / 2;
        if (kept > 0 && gid == previous)
            continue;
        if (grant % 2 == 0) {
            draft *group = find_group(plan, gid);
            if (!group)
                continue;
            group->head.members++;
            group->size += user->head.name_size + 1U;
            grant = (uint32_t)(group - plan->drafts) * 2;
        }
        grants[kept++] = grant;
        user->size += put_leb128(NULL, gid - previous);
        previous = gid;
    }
    user->grant_count = kept;
}

static void place_draft(draft *record, char *image, uint32_t offset)
{
    record->offset = offset;
    record->head.size = (uint32_t)record->size;
    char *body = mempcpy(image + offset, &record->head, sizeof(record->head));
    record->next_name =
        mempcpy(body, record->text, up_user_text_size(&record->head) + record->extra);
    if (record->head.roles == UP_RECORD_GROUP)
        record->next_size = image + offset + record->size - record->head.members;
}

static void write_grants(const layout *plan, const draft *user, char *image)
{
    char *to = image + user->offset + sizeof(user->head) + up_user_text_size(&user->head);
    uint32_t previous = 0;
    for (size_t i = 0; i < user->grant_count; i++) {
        uint32_t grant = plan->grants[user->first_grant + i];
        uint32_t gid = grant / 2;
        if (grant % 2 == 0) {
            draft *group = &plan->drafts[grant / 2];
            group->next_name = mempcpy(group->next_name, user->text, user->head.name_size);
            *group->next_size++ = (char)user->head.name_size;
            gid = group->head.id;
        }
        to += put_leb128(to, gid - previous);
        previous = gid;
    }
}

static void write_records(const layout *plan, char *image)
{
    draft *end = plan->drafts + plan->count + 1;
    uint32_t offset = (uint32_t)up_records_offset(plan->slots);
    for (draft *record = plan->drafts + 1; record < end; record++) {
        place_draft(record, image, offset);
        offset += record->head.size;
    }
    for (const draft *user = plan->drafts + 1; user < end; user++)
        write_grants(plan, user, image);
    for (const draft *record = plan->drafts + 1; record < end; record++) {
        uint32_t check = up_record_check(image, record->offset, record->head.size, plan->seed);
        memcpy(image + record->offset, &check, sizeof(check));
    }
}

static void write_index(const layout *plan, up_index index, char *image, uint32_t size)
{
    uint32_t mask = up_offset_mask(size);
    char *to = image + up_index_offset(index, plan->slots);
    for (uint32_t at = 0; at < plan->slots; at++) {
        /* Draft 0 is all zeros, and so gives an empty slot. */
        const draft *record = &plan->drafts[plan->indexes[index][at]];
        uint32_t slot = record->offset | (record->hashes[index] & ~mask);
        to = mempcpy(to, &slot, sizeof(slot));
    }
}

static uint32_t users_end(const layout *plan)
{
    const draft *last = plan->drafts + plan->count;
    while (last > plan->drafts && !(last->head.roles & UP_RECORD_USER))
        last--;
    return last->offset + last->head.size;
}

up_error up_snapshot_encode(const up_snapshot_builder *builder, const up_snapshot_stamp *stamp,
                            up_array *ret_image)
{
    UP_AUTO(layout) plan = { .seed = XXH3_64bits(stamp->bytes, sizeof(stamp->bytes)) };
    up_error error = make_drafts(&plan, builder);
    if (error != UP_OK)
        return error;
    gather_grants(&plan, builder);
    for (uint32_t number = 1; number <= plan.count; number++)
        resolve_grants(&plan, &plan.drafts[number]);

    uint64_t total = up_records_offset(plan.slots);
    for (uint32_t number = 1; number <= plan.count; number++)
        total += plan.drafts[number].size;
    if (total > UP_SNAPSHOT_MAX_BYTES)
        return too_large();

    uint32_t size = (uint32_t)total;
    char *image = up_table_alloc(size, 1);
    write_records(&plan, image);
    for (up_index index = 0; index < UP_INDEXES; index++)
        write_index(&plan, index, image, size);

    up_snapshot_header header = {
        .magic = UP_SNAPSHOT_MAGIC,
        .version = UP_SNAPSHOT_VERSION,
        .size = size,
        .slots = plan.slots,
        .users_end = users_end(&plan),
        .body_check = up_body_check(image, size),
        .seed = plan.seed,
        .passwd = builder->passwd,
    };
    memcpy(header.stamp, stamp->bytes, sizeof(header.stamp));
    header.check = up_header_check(&header);
    memcpy(image, &header, sizeof(header));
    *ret_image = (up_array){ .items = image, .count = size, .capacity = size };
    return UP_OK;
}
