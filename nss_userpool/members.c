/* The source "userpool_members": the pool users whom [local_groups] puts in a group of /etc/group.
 * It stands right before "files", whose members glibc then merges in. docs/reference/nss.md says
 * why. */
#include <stdalign.h>
#include <stdlib.h>
#include <string.h>
#include <sys/auxv.h>

#include "common/base/cleanup.h"
#include "nss_userpool/module.h"
#include "nss_userpool/questions.h"
#include "nss_userpool/view.h"

/* glibc's merge keeps a count behind the entry, and aligns the pointers anew for each part. */
enum { MERGE_OVERHEAD = sizeof(size_t) + 3 * alignof(char *) };

/* Debian's adduser and deluser write the list that they read back to /etc/group, where a pool user
 * would keep the group for good. A cache would pass the list on to them. */
static bool caller_would_store_members(void)
{
    static const char *const programs[] = { "adduser",  "addgroup", "deluser",
                                            "delgroup", "nscd",     "nsncd" };
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): that is how getauxval() returns a string. */
    const char *path = (const char *)getauxval(AT_EXECFN);
    /* Whoever starts a setuid program chooses its name. */
    for (size_t i = 0; path && !getauxval(AT_SECURE) && i < UP_COUNT(programs); i++)
        if (strcmp(basename(path), programs[i]) == 0)
            return true;
    return false;
}

/* What "files" is about to find, by its own parser. Gives 0, ERANGE or another error. */
static int read_local_entry(const char *name, uint32_t gid, up_scratch *buffer, size_t room,
                            struct group *ret_entry)
{
    UP_AUTO(FILE) *file = up_accounts_file_open(UP_GROUPS);
    int error = file ? 0 : ENOENT;
    for (struct group *found;
         !error && !(error = fgetgrent_r(file, ret_entry, buffer, room, &found));) {
        /* From such a line on, "compat" may answer from elsewhere. */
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
    size_t size; /* goes on counting once they no longer fit */
    size_t members;
} answer;

static void add_text(answer *this, const char *text)
{
    size_t size = strlen(text) + 1;
    if (this->size + size <= this->reply->room)
        memcpy(this->reply->buffer + this->size, text, size);
    this->size += size;
}

/* Someone who is in several givers is added for the first. */
static void add_members_of(answer *this, const up_clashes *clashes, const up_record *local,
                           const struct group *entry, uint32_t giver)
{
    up_record record;
    if (!up_snapshot_find_id(&clashes->snapshot, UP_RECORD_GROUP, giver, &record) ||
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
            up_clashes_find_giver(clashes, local, &record) == giver &&
            !up_group_lists(entry, *name)) {
            add_text(this, *name);
            this->members++;
        }
}

/* When the parts fit and their merge does not, glibc goes on to the next source, and the group is
 * not found. So this asks for room for the whole. */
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

/* TRYAGAIN means that the buffer is too short. On any other trouble, "files" answers alone. */
__attribute__((cold, noinline)) static enum nss_status list_members(const up_clashes *clashes,
                                                                    const up_record *local,
                                                                    const char *name,
                                                                    const up_nss_reply *reply)
{
    if (up_questions_under_way())
        return NSS_STATUS_NOTFOUND;
    UP_AUTO(up_questions) questions = up_questions_begin(&clashes->unread);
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
    for (uint32_t i = 0, giver = 0; up_record_number(local, i, &giver); i++)
        add_members_of(&this, clashes, local, &entry, giver);
    if (this.members == 0)
        return NSS_STATUS_NOTFOUND;
    if (!merge_fits(&this, &entry))
        return NSS_STATUS_TRYAGAIN;
    point_at_texts(&this, entry.gr_gid);
    up_questions_drop_members(&questions, reply->group->gr_mem);
    return NSS_STATUS_SUCCESS;
}

/* By gid if `name` is NULL. Every lookup of a group passes here, so a miss leaves errno alone. */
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
