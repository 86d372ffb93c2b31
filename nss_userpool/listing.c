/* The entry points for getpwent() and getgrent(). Each enumeration has its own mapping of the
 * snapshot, so it shows one consistent state of the pool even if a new snapshot is published
 * meanwhile. */
#include "common/base/cleanup.h"
#include "nss_userpool/module.h"
#include "nss_userpool/other_sources.h"
#include "nss_userpool/view.h"

typedef struct {
    bool started;
    up_mapping mapping;
    up_clashes clashes;
    uint32_t position;
    int64_t due; /* when to check the file again */
} listing;

static listing users;
static listing groups;

static void unmap(listing *list)
{
    up_mapping_release(&list->mapping);
    up_clashes_release(&list->clashes);
}

static enum nss_status reset(listing *list)
{
    UP_AUTO(up_guard) guard = up_guard_take();
    unmap(list);
    *list = (listing){ 0 };
    return NSS_STATUS_SUCCESS;
}

/* Reading past the end of a mapped file that was truncated would kill the caller with SIGBUS. */
static void stop_if_truncated(listing *list)
{
    int64_t now = up_coarse_now();
    if (now < list->due || !list->mapping.snapshot.bytes)
        return;
    list->due = now + UP_RECHECK_MAPPED;
    if (up_mapping_is_truncated(&list->mapping))
        unmap(list);
}

static enum nss_status answer(const listing *list, const up_record *record,
                              const up_nss_reply *reply)
{
    if (up_clashes_have_record(&list->clashes, record))
        return up_nss_not_found(reply->errnop);
    enum nss_status status = up_nss_answer(reply, record);
    if (status == NSS_STATUS_SUCCESS && reply->group)
        up_clashes_drop_members(&list->clashes, reply->group->gr_mem);
    return status;
}

/* The sources to ask about a group. They are copied so that they can be asked after the lock is
 * released. */
typedef struct {
    bool is_due;
    up_unread_sources unread;
} follow_up;

/* Returns the error number in *reply->errnop. That must not point to errno, which releasing the
 * guard restores. */
static enum nss_status step(listing *list, up_record_role role, const up_nss_reply *reply,
                            follow_up *ret_follow_up)
{
    UP_AUTO(up_guard) guard = up_guard_take();
    if (!list->started && !up_view_load(&list->mapping, &list->clashes))
        return up_nss_try_again(reply->errnop);
    list->started = true;
    stop_if_truncated(list);
    ret_follow_up->is_due = reply->group && list->clashes.must_ask;
    if (ret_follow_up->is_due)
        ret_follow_up->unread = list->clashes.unread;

    up_record record;
    for (uint32_t next = list->position;
         up_snapshot_next(&list->clashes.snapshot, role, &next, &record);) {
        /* After ERANGE the caller asks for the same entry again. */
        enum nss_status status = answer(list, &record, reply);
        if (status != NSS_STATUS_TRYAGAIN)
            list->position = next;
        if (status != NSS_STATUS_NOTFOUND)
            return status;
    }
    /* Unmap now, because not every caller calls endpwent() or endgrent(). */
    unmap(list);
    return up_nss_not_found(reply->errnop);
}

static enum nss_status next_entry(listing *list, up_record_role role, up_nss_reply reply)
{
    int *errnop = reply.errnop;
    int error = *errnop;
    reply.errnop = &error;
    enum nss_status status = NSS_STATUS_NOTFOUND;
    follow_up ask;
    do
        status = step(list, role, &reply, &ask);
    while (
        status == NSS_STATUS_SUCCESS && ask.is_due &&
        (up_other_sources_in_lookup() || !up_other_sources_filter_group(&ask.unread, reply.group)));
    /* Callers use errno to tell the end of an enumeration from a failure. */
    if (status == NSS_STATUS_TRYAGAIN)
        *errnop = error;
    return status;
}

enum nss_status _nss_userpool_setpwent(int stay_open)
{
    (void)stay_open;
    return reset(&users);
}

enum nss_status _nss_userpool_endpwent(void)
{
    return reset(&users);
}

enum nss_status _nss_userpool_getpwent_r(struct passwd *user, char *buffer, size_t room,
                                         int *errnop)
{
    return next_entry(&users, UP_RECORD_USER, (up_nss_reply){ user, NULL, buffer, room, errnop });
}

enum nss_status _nss_userpool_setgrent(int stay_open)
{
    (void)stay_open;
    return reset(&groups);
}

enum nss_status _nss_userpool_endgrent(void)
{
    return reset(&groups);
}

enum nss_status _nss_userpool_getgrent_r(struct group *group, char *buffer, size_t room,
                                         int *errnop)
{
    return next_entry(&groups, UP_RECORD_GROUP,
                      (up_nss_reply){ NULL, group, buffer, room, errnop });
}
