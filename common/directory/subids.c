#include "common/directory/subids.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/base/lines.h"
#include "common/base/paths.h"
#include "common/host/login_defs.h"
#include "common/host/subid_files.h"

enum { SYSTEMD_CONTAINERS_FIRST = 524288, SYSTEMD_CONTAINERS_END = 1879048192 };

/* The record has every range that a pool user has had. So a line that is taken out of /etc, as by
 * a tool that manages the file, frees no ids that may still own files. */
typedef struct {
    const char *path, *record;
    const char *minimum_key, *maximum_key, *count_key; /* in login.defs */
} id_kind;

static const id_kind kinds[] = {
    { "/etc/subuid", UP_STATE_DIR "/subuid", "SUB_UID_MIN", "SUB_UID_MAX", "SUB_UID_COUNT" },
    { "/etc/subgid", UP_STATE_DIR "/subgid", "SUB_GID_MIN", "SUB_GID_MAX", "SUB_GID_COUNT" },
};

/* Sorts ranges by whether they are the user's. Either set may be NULL. */
typedef struct {
    const char *name, *uid;
    up_spans *own, *others;
} sorter;

static void sort_range(const char *owner, up_span range, void *context)
{
    const sorter *by = context;
    up_spans *set =
        up_text_is(owner, by->uid) || up_text_is(owner, by->name) ? by->own : by->others;
    if (set)
        up_spans_add(set, range.first, range.end);
}

static up_error read_ranges(const char *path, const up_account *account, up_spans *own,
                            up_spans *others)
{
    UP_AUTO(up_text) *uid = up_text_format("%u", account->uid);
    return up_subid_file_read(path, sort_range, &(sorter){ account->name, uid, own, others });
}

static void add_line(up_buffer *lines, int64_t uid, up_span range)
{
    up_buffer_format(lines, "%" PRId64 ":%" PRId64 ":%" PRId64 "\n", uid, range.first,
                     range.end - range.first);
}

static up_error add_allocated_id(up_row *row, void *taken)
{
    up_spans_add(taken, up_row_integer(row, 0), up_row_integer(row, 0) + 1);
    return UP_OK;
}

/* A host that is itself a container has only some ids. */
static void add_unmapped(up_spans *taken)
{
    UP_AUTO(up_lines) lines = up_lines_read("/proc/self/uid_map");
    UP_AUTO(up_spans) mapped = { 0 };
    for (size_t i = 0; i < lines.count; i++) {
        int64_t first = strtoll(up_strings_at(&lines.items[i], 0), NULL, 10);
        up_spans_add(&mapped, first, first + strtoll(up_strings_at(&lines.items[i], 2), NULL, 10));
    }
    int64_t from = 0;
    for (const up_span *next; (next = up_spans_find(&mapped, from, UINT32_MAX)); from = next->end)
        up_spans_add(taken, from, next->first);
    up_spans_add(taken, lines.is_unreadable ? UINT32_MAX : from, UINT32_MAX);
}

/* Adds the ids that other tools may allocate later. */
static void add_reserved(const up_settings *settings, up_spans *taken)
{
    for (size_t i = 0; i < settings->id_ranges.count; i++)
        up_spans_add(taken, settings->id_ranges.items[i].first,
                     (int64_t)settings->id_ranges.items[i].last + 1);
    for (const id_kind *kind = kinds; kind < kinds + UP_COUNT(kinds); kind++)
        up_spans_add(taken, up_login_defs_number(kind->minimum_key, 100000),
                     up_login_defs_number(kind->maximum_key, 600100000) + 1);
    up_spans_add(taken, 0, UINT16_MAX + 1);
    up_spans_add(taken, SYSTEMD_CONTAINERS_FIRST, SYSTEMD_CONTAINERS_END);
    add_unmapped(taken);
}

/* The first free block from `start` on, of those that lie end to end in `room`; else 0. */
static int64_t free_block(up_spans *taken, up_span room, int64_t start, int64_t size)
{
    while (start + size <= room.end) {
        const up_span *obstacle = up_spans_find(taken, start, start + size);
        if (!obstacle)
            return start;
        start = room.first + (obstacle->end - room.first + size - 1) / size * size;
    }
    return 0;
}

/* The search starts at a block that follows from the uid, so that hosts mostly agree. */
static up_error choose(const up_id_ranges *ranges, uint32_t uid, int64_t size, up_spans *taken,
                       up_buffer *lines)
{
    for (size_t i = 0; i < ranges->count; i++) {
        up_span room = { ranges->items[i].first, (int64_t)ranges->items[i].last + 1 };
        int64_t blocks = (room.end - room.first) / size;
        int64_t first =
            blocks ? free_block(taken, room, room.first + uid % blocks * size, size) : 0;
        if (!first)
            first = free_block(taken, room, room.first, size);
        if (first) {
            add_line(lines, uid, (up_span){ first, first + size });
            return UP_OK;
        }
    }
    return up_fail(UP_LIMIT_EXCEEDED,
                   "subordinate_ids has no block of %" PRId64 " ids left that this host has, and "
                   "that is clear of other ranges, real ids, id_ranges, useradd's range and "
                   "systemd's",
                   size);
}

static up_error check_host_takes(const id_kind *kind, int64_t size)
{
    UP_AUTO(up_lines) lines = up_lines_read(UP_NSSWITCH_FILE);
    for (size_t i = 0; i < lines.count; i++) {
        const up_strings *line = &lines.items[i];
        UP_AUTO(up_text) *start =
            up_text_format("%s%s", up_strings_at(line, 0), up_strings_at(line, 1));
        const char *source = up_text_starts(start, "subid:") ? start + strlen("subid:") : "";
        if (*source && !up_text_starts(source, "files"))
            return up_fail(UP_RESOURCE_NOT_FOUND, "%s takes them from %s, and not from files",
                           UP_NSSWITCH_FILE, source);
    }
    if (size == 0)
        return up_fail(UP_RESOURCE_NOT_FOUND, "%s is 0 in /etc/login.defs", kind->count_key);
    /* The file is not created, because useradd would then start to allocate ranges too. */
    if (access(kind->path, F_OK) != 0)
        return up_fail(UP_RESOURCE_NOT_FOUND, "there is no %s", kind->path);
    return up_subid_file_check_writable(kind->path);
}

/* The lines that the user lacks in one file. */
typedef struct {
    up_buffer lines;
    bool is_new; /* so they are not in the record yet */
} grant;

static void grant_release(grant *planned)
{
    up_buffer_release(&planned->lines);
}

static up_error plan(up_directory *directory, const up_account *account, const id_kind *kind,
                     grant *planned)
{
    UP_AUTO(up_spans) own = { 0 };
    up_error error = read_ranges(kind->path, account, &own, NULL);
    if (error != UP_OK || up_spans_get(&own, 0))
        return error;

    UP_AUTO(up_spans) taken = { 0 };
    int64_t size = up_login_defs_number(kind->count_key, 65536);
    up_local_add_ids(directory->local, &taken);
    error = check_host_takes(kind, size);
    if (error == UP_OK)
        error = up_subid_file_check_writable(kind->record);
    if (error == UP_OK)
        error =
            up_db_each(directory->db, UP_SQL_PLAIN("SELECT id FROM ids"), add_allocated_id, &taken);
    if (error == UP_OK)
        error = read_ranges(kind->path, account, NULL, &taken);
    if (error == UP_OK)
        error = read_ranges(kind->record, account, &own, &taken);
    if (error != UP_OK)
        return error;

    const up_span *had = NULL;
    for (size_t i = 0; (had = up_spans_get(&own, i)); i++)
        if (!up_spans_find(&taken, had->first, had->end))
            add_line(&planned->lines, account->uid, *had);
    planned->is_new = planned->lines.length == 0;
    if (!planned->is_new)
        return UP_OK;
    add_reserved(directory->settings, &taken);
    return choose(&directory->settings->subordinate_ids, account->uid, size, &taken,
                  &planned->lines);
}

static up_error give(up_directory *directory, const up_account *account, const id_kind *kind)
{
    UP_AUTO(up_subid_lock) lock = { .accounts = -1 };
    UP_AUTO(grant) planned = { 0 };
    up_error error = up_subid_file_lock(kind->path, &lock);
    if (error == UP_OK)
        error = plan(directory, account, kind, &planned);
    if (error == UP_OK && planned.is_new)
        error = up_subid_file_append(kind->record, planned.lines.bytes);
    if (error == UP_OK && planned.lines.length > 0)
        error = up_subid_file_append(kind->path, planned.lines.bytes);
    return error;
}

/* A first check without the lock handles the usual case, and failures that a retry would repeat. */
static up_error provide(up_directory *directory, const up_account *account, bool may_write)
{
    up_error error = UP_OK;
    bool is_on = directory->settings->subordinate_ids.count > 0;
    for (size_t i = 0; is_on && error == UP_OK && i < UP_COUNT(kinds); i++) {
        UP_AUTO(grant) planned = { 0 };
        error = plan(directory, account, &kinds[i], &planned);
        if (error == UP_OK && planned.lines.length > 0)
            error = may_write ? give(directory, account, &kinds[i])
                              : up_subid_file_check_lock(kinds[i].path);
    }
    return error;
}

up_error up_subids_ensure(up_directory *directory, const up_account *account)
{
    return provide(directory, account, true);
}

up_error up_subids_check_allocatable(up_directory *directory, const up_account *account)
{
    return provide(directory, account, false);
}

typedef struct {
    const json_t *users;
    up_spans recorded;
    up_buffer lines;
} move;

static void move_release(move *moving)
{
    up_spans_release(&moving->recorded);
    up_buffer_release(&moving->lines);
}

static void record_if_moving(const char *owner, up_span range, void *context)
{
    move *moving = context;
    int64_t uid = 0;
    if (up_text_to_number(up_json_text(moving->users, owner), 1, UINT32_MAX, &uid) &&
        !up_spans_find(&moving->recorded, range.first, range.end))
        add_line(&moving->lines, uid, range);
}

up_error up_subids_remember(const json_t *users)
{
    up_error error = UP_OK;
    for (size_t i = 0; error == UP_OK && i < UP_COUNT(kinds); i++) {
        UP_AUTO(move) moving = { .users = users };
        error = up_subid_file_read(kinds[i].record, sort_range,
                                   &(sorter){ .others = &moving.recorded });
        if (error == UP_OK)
            error = up_subid_file_read(kinds[i].path, record_if_moving, &moving);
        if (error == UP_OK && moving.lines.length > 0)
            error = up_subid_file_append(kinds[i].record, moving.lines.bytes);
    }
    return error;
}
