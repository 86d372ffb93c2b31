/* A user's supplementary groups. glibc asks every module about every user, local ones too. */
#include <stdlib.h>

#include "common/base/cleanup.h"
#include "nss_userpool/module.h"
#include "nss_userpool/questions.h"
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

/* A gid that has no record is a group of the host's own, from [local_groups]. */
static bool is_another_sources(up_questions *questions, const up_snapshot *snapshot, uint32_t gid)
{
    up_record group;
    char name[UP_RECORD_NAME_BYTES];
    return up_snapshot_find_id(snapshot, UP_RECORD_GROUP, gid, &group) &&
           up_questions_find_group(questions, up_record_name(&group, name), gid);
}

/* A local group goes with the last pool group that gives it to the user. */
static bool is_withheld(const up_clashes *clashes, const up_record *user, uint32_t gid)
{
    up_record local;
    if (up_snapshot_find_id(&clashes->snapshot, UP_RECORD_LOCAL_GROUP, gid, &local))
        return up_keys_have(&clashes->keys, up_clash_key(UP_CLASH_LOCAL_GROUP, gid)) ||
               up_clashes_find_giver(clashes, &local, user) == 0;
    return up_clashes_have_gid(clashes, gid);
}

/* Where glibc collects the gids. */
typedef struct {
    gid_t primary;
    long count;
    long *size;
    gid_t **groups;
    long limit;
} gid_list;

/* `questions` is NULL if there are no sources to ask. */
static inline enum nss_status collect(const up_view *view, const up_record *user,
                                      up_questions *questions, gid_list *list)
{
    const up_snapshot *snapshot = &view->clashes.snapshot;
    bool any_clash = view->clashes.keys.count > 0;
    if (any_clash && up_clashes_have_record(&view->clashes, user))
        return NSS_STATUS_NOTFOUND;

    up_gid_walk walk = up_record_gids(user);
    while ((list->limit <= 0 || list->count < list->limit) && up_gid_walk_next(&walk)) {
        if (walk.gid == list->primary ||
            (any_clash && is_withheld(&view->clashes, user, walk.gid)) ||
            (questions && is_another_sources(questions, snapshot, walk.gid)))
            continue;
        if (list->count >= *list->size && !grow(list->groups, list->size, list->limit))
            return NSS_STATUS_TRYAGAIN;
        (*list->groups)[list->count++] = walk.gid;
    }
    /* Groups are rights, so they count only if the bytes stayed the same while they were read. */
    return up_record_is_intact(snapshot, user) ? NSS_STATUS_SUCCESS : NSS_STATUS_NOTFOUND;
}

__attribute__((cold, noinline)) static enum nss_status
ask_and_collect(const up_view *view, const char *name, const up_record *user, gid_list *list)
{
    if (up_questions_under_way())
        return NSS_STATUS_NOTFOUND;
    UP_AUTO(up_questions) questions = up_questions_begin(&view->clashes.unread);
    return up_questions_find_user(&questions, name) ? NSS_STATUS_NOTFOUND
                                                    : collect(view, user, &questions, list);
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
