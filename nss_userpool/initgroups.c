/* The initgroups entry point, which lists a user's supplementary groups. glibc calls it for every
 * user, including local ones. */
#include <stdlib.h>

#include "common/base/cleanup.h"
#include "nss_userpool/module.h"
#include "nss_userpool/other_sources.h"
#include "nss_userpool/view.h"

static bool grow(gid_t **groups, long *size, long limit)
{
    long wanted = *size < 8 ? 16 : 2 * *size;
    if (limit > 0 && wanted > limit)
        wanted = limit;
    int saved = errno;
    gid_t *grown = reallocarray(*groups, (size_t)wanted, sizeof(gid_t));
    errno = saved;
    if (!grown)
        return false;
    *groups = grown;
    *size = wanted;
    return true;
}

/* Whether another source has this pool group's name or gid. A gid without a group record is a local
 * group granted through [local_groups], and is kept. */
static bool is_another_sources(up_other_sources *others, const up_snapshot *snapshot, uint32_t gid)
{
    up_record group;
    char name[UP_RECORD_NAME_BYTES];
    return up_snapshot_find_id(snapshot, UP_RECORD_GROUP, gid, &group) &&
           up_other_sources_have_group(others, up_record_name(&group, name), gid);
}

/* Whether a clash keeps this gid from the user. A local group is withheld once every pool group
 * that grants it to the user clashes. */
static bool is_withheld(const up_clashes *clashes, const up_record *user, uint32_t gid)
{
    up_record local;
    if (up_snapshot_find_id(&clashes->snapshot, UP_RECORD_LOCAL_GROUP, gid, &local))
        return up_key_set_has(&clashes->keys, up_clash_key(UP_CLASH_LOCAL_GROUP, gid)) ||
               up_clashes_find_granting_group(clashes, &local, user) == 0;
    return up_clashes_have_gid(clashes, gid);
}

/* The array in which glibc collects the gids. */
typedef struct {
    gid_t primary;
    long count;
    long *size;
    gid_t **groups;
    long limit;
} gid_list;

/* `others` is NULL if there are no sources to ask. */
static inline enum nss_status collect(const up_view *view, const up_record *user,
                                      up_other_sources *others, gid_list *list)
{
    const up_snapshot *snapshot = &view->clashes.snapshot;
    bool any_clash = view->clashes.keys.count > 0;
    if (any_clash && up_clashes_have_record(&view->clashes, user))
        return NSS_STATUS_NOTFOUND;

    up_gid_walk walk = up_record_gids(user);
    while ((list->limit <= 0 || list->count < list->limit) && up_gid_walk_next(&walk)) {
        if (walk.gid == list->primary ||
            (any_clash && is_withheld(&view->clashes, user, walk.gid)) ||
            (others && is_another_sources(others, snapshot, walk.gid)))
            continue;
        if (list->count >= *list->size && !grow(list->groups, list->size, list->limit))
            return NSS_STATUS_TRYAGAIN;
        (*list->groups)[list->count++] = walk.gid;
    }
    /* Groups confer rights, so they are returned only if the record did not change while it was
     * being read. */
    return up_record_is_intact(snapshot, user) ? NSS_STATUS_SUCCESS : NSS_STATUS_NOTFOUND;
}

__attribute__((cold, noinline)) static enum nss_status
ask_and_collect(const up_view *view, const char *name, const up_record *user, gid_list *list)
{
    if (up_other_sources_in_lookup())
        return NSS_STATUS_NOTFOUND;
    UP_AUTO(up_other_sources) others = up_other_sources_begin(&view->clashes.unread);
    return up_other_sources_have_user(&others, name) ? NSS_STATUS_NOTFOUND
                                                     : collect(view, user, &others, list);
}

enum nss_status _nss_userpool_initgroups_dyn(const char *name, gid_t primary, long *start,
                                             long *size, gid_t **groups, long limit, int *errnop)
{
    UP_AUTO(up_view) *view = up_view_acquire();
    if (!view)
        return up_nss_try_again(errnop);
    up_record user;
    if (!up_snapshot_find_name(&view->clashes.snapshot, UP_RECORD_USER, name, &user))
        return NSS_STATUS_NOTFOUND;

    gid_list list = { primary, *start, size, groups, limit };
    enum nss_status status = view->clashes.must_ask ? ask_and_collect(view, name, &user, &list)
                                                    : collect(view, &user, NULL, &list);
    if (status != NSS_STATUS_SUCCESS)
        return status == NSS_STATUS_TRYAGAIN ? up_nss_try_again(errnop) : NSS_STATUS_NOTFOUND;
    *start = list.count;
    return status;
}
