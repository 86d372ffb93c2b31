/* The NSS source "userpool_members", which lists the pool users that [local_groups] adds to a group
 * of /etc/group. In nsswitch.conf it comes just before "files", and glibc merges the two member
 * lists. docs/reference/nss.md explains why. */
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>

#include "common/base/cleanup.h"
#include "nss_userpool/module.h"
#include "nss_userpool/other_sources.h"
#include "nss_userpool/view.h"

/* glibc's merge stores a count after the entry, and realigns the pointers for each part. */
enum { MERGE_OVERHEAD = sizeof(size_t) + 3 * alignof(char *) };

/* Debian's adduser and deluser write the member list that they read back to /etc/group, which would
 * give a pool user the group permanently. A cache daemon would pass the list on to them. */
static bool caller_would_store_members(void)
{
    static const char *const programs[] = { "adduser",  "addgroup", "deluser",
                                            "delgroup", "nscd",     "nsncd" };
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): that is how getauxval() returns a string. */
    const char *path = (const char *)getauxval(AT_EXECFN);
    /* The name is not trusted in a setuid program, since the user who starts it can choose it. */
    for (size_t i = 0; path && !getauxval(AT_SECURE) && i < UP_COUNT(programs); i++)
        if (strcmp(basename(path), programs[i]) == 0)
            return true;
    return false;
}

/* Reads the entry that "files" is about to find, with the same parser. Returns 0, ERANGE or another
 * error number. */
static int read_local_entry(const char *name, uint32_t gid, up_scratch *buffer, size_t room,
                            struct group *ret_entry)
{
    UP_AUTO(FILE) *file = up_accounts_file_open(UP_GROUPS);
    int error = file ? 0 : ENOENT;
    for (struct group *found;
         !error && !(error = fgetgrent_r(file, ret_entry, buffer, room, &found));) {
        /* After a + or - line, "compat" may answer from another source. */
        if (*found->gr_name == '+' || *found->gr_name == '-')
            return ENOENT;
        if (name ? strcmp(found->gr_name, name) == 0 : found->gr_gid == gid)
            break;
    }
    return error;
}

/* The strings of the answer, in the caller's buffer. */
typedef struct {
    const up_nss_reply *reply;
    size_t size; /* keeps growing after the strings no longer fit */
    size_t members;
} answer;

static void add_text(answer *this, const char *text)
{
    size_t size = strlen(text) + 1;
    if (this->size + size <= this->reply->room)
        memcpy(this->reply->buffer + this->size, text, size);
    this->size += size;
}

/* A user who is in several of the granting groups is added only for the first. */
static void add_members_of(answer *this, const up_clashes *clashes, const up_record *local,
                           const struct group *entry, uint32_t granting_gid)
{
    up_record record;
    if (!up_snapshot_find_id(&clashes->snapshot, UP_RECORD_GROUP, granting_gid, &record) ||
        record.head.members > record.head.size)
        return;
    size_t room = record.head.size + (record.head.members + (size_t)1) * sizeof(char *);
    UP_AUTO(up_scratch) *buffer = malloc(room);
    struct group group;
    if (!buffer || up_record_to_group(&record, buffer, room, &group) != UP_COPY_DONE)
        return;
    for (char **name = group.gr_mem; *name; name++)
        if (up_snapshot_find_name(&clashes->snapshot, UP_RECORD_USER, *name, &record) &&
            !up_clashes_have_record(clashes, &record) &&
            up_clashes_find_granting_group(clashes, local, &record) == granting_gid &&
            !up_group_lists(entry, *name)) {
            add_text(this, *name);
            this->members++;
        }
}

/* If each part fits in the buffer but the merged entry does not, glibc moves on to the next source
 * and the group is not found. So the buffer must have room for the merged entry. */
static bool merge_fits(const answer *this, const struct group *entry)
{
    uint64_t size = this->size + (this->members + UINT64_C(1)) * sizeof(char *) + MERGE_OVERHEAD;
    for (char **member = entry->gr_mem; *member; member++)
        size += strlen(*member) + 1 + sizeof(char *);
    return size <= this->reply->room;
}

static void point_at_texts(const answer *this, uint32_t gid)
{
    char *text = this->reply->buffer;
    char *end = text + this->size;
    struct group *group = this->reply->group;
    group->gr_gid = gid;
    group->gr_name = text;
    group->gr_passwd = text = strchr(text, '\0') + 1;
    group->gr_mem = (char **)(void *)(end + -(uintptr_t)end % alignof(char *));
    for (size_t i = 0; i < this->members; i++)
        group->gr_mem[i] = text = strchr(text, '\0') + 1;
    group->gr_mem[this->members] = NULL;
}

/* TRYAGAIN means that the buffer is too small. Any other problem gives NOTFOUND, so that "files"
 * answers alone. */
__attribute__((cold, noinline)) static enum nss_status list_members(const up_clashes *clashes,
                                                                    const up_record *local,
                                                                    const char *name,
                                                                    const up_nss_reply *reply)
{
    if (up_other_sources_in_lookup())
        return NSS_STATUS_NOTFOUND;
    UP_AUTO(up_other_sources) others = up_other_sources_begin(&clashes->unread);
    UP_AUTO(up_scratch) *buffer = malloc(reply->room);
    if (!buffer || caller_would_store_members() || !up_members_source_is_merged())
        return NSS_STATUS_NOTFOUND;

    struct group entry;
    char published[UP_RECORD_NAME_BYTES];
    int error = read_local_entry(name, local->head.id, buffer, reply->room, &entry);
    if (error == ERANGE)
        return NSS_STATUS_TRYAGAIN;
    if (error || entry.gr_gid != local->head.id ||
        strcmp(entry.gr_name, up_record_name(local, published)) != 0)
        return NSS_STATUS_NOTFOUND;

    answer this = { .reply = reply };
    add_text(&this, entry.gr_name);
    add_text(&this, entry.gr_passwd);
    for (uint32_t i = 0, granting_gid = 0; up_record_number(local, i, &granting_gid); i++)
        add_members_of(&this, clashes, local, &entry, granting_gid);
    if (this.members == 0)
        return NSS_STATUS_NOTFOUND;
    if (!merge_fits(&this, &entry))
        return NSS_STATUS_TRYAGAIN;
    point_at_texts(&this, entry.gr_gid);
    up_other_sources_drop_members(&others, reply->group->gr_mem);
    return NSS_STATUS_SUCCESS;
}

/* Looks up by gid if `name` is NULL. Every group lookup on the host comes through here, so a miss
 * does not change errno. */
static inline enum nss_status look_up(const char *name, uint32_t gid, const up_nss_reply *reply)
{
    UP_AUTO(up_view) *view = up_view_acquire();
    up_record local;
    if (!view ||
        !up_snapshot_find(&view->clashes.snapshot, UP_RECORD_LOCAL_GROUP, name, gid, &local))
        return NSS_STATUS_NOTFOUND;
    enum nss_status status = list_members(&view->clashes, &local, name, reply);
    if (status == NSS_STATUS_TRYAGAIN)
        *reply->errnop = ERANGE;
    return status;
}

enum nss_status _nss_userpool_members_getgrnam_r(const char *name, struct group *group,
                                                 char *buffer, size_t room, int *errnop)
{
    return look_up(name, 0, &(up_nss_reply){ NULL, group, buffer, room, errnop });
}

enum nss_status _nss_userpool_members_getgrgid_r(gid_t gid, struct group *group, char *buffer,
                                                 size_t room, int *errnop)
{
    return look_up(NULL, gid, &(up_nss_reply){ NULL, group, buffer, room, errnop });
}
