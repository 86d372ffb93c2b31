/* The entry points that look up a user or group by name or by id. */
#include "common/base/cleanup.h"
#include "nss_userpool/module.h"
#include "nss_userpool/other_sources.h"
#include "nss_userpool/view.h"

static bool is_another_sources_user(const up_clashes *clashes, const char *name)
{
    UP_AUTO(up_other_sources) others = up_other_sources_begin(&clashes->unread);
    return up_other_sources_have_user(&others, name);
}

/* Answers on a host that has clashes or sources to ask. A clashing user is still found by name.
 * sshd may already hold this entry, and the PAM module refuses the other source's password only
 * while it can see that the two sources disagree. */
__attribute__((cold, noinline)) static enum nss_status
answer_with_clash_checks(const up_view *view, const up_record *record, bool by_name,
                         const up_nss_reply *reply)
{
    const up_clashes *clashes = &view->clashes;
    if (up_other_sources_in_lookup())
        return up_nss_not_found(reply->errnop);
    if (reply->user && by_name &&
        !up_key_set_has(&clashes->keys, up_clash_key(UP_CLASH_LEFT_OUT_USER, record->head.id)))
        return up_nss_answer(reply, record);
    if (up_clashes_have_record(clashes, record))
        return up_nss_not_found(reply->errnop);

    enum nss_status status = up_nss_answer(reply, record);
    if (status != NSS_STATUS_SUCCESS)
        return status;
    bool is_taken = true;
    if (reply->user) {
        is_taken = clashes->must_ask && is_another_sources_user(clashes, reply->user->pw_name);
    } else if (reply->group) {
        up_clashes_drop_members(clashes, reply->group->gr_mem);
        is_taken =
            clashes->must_ask && !up_other_sources_filter_group(&clashes->unread, reply->group);
    }
    return is_taken ? up_nss_not_found(reply->errnop) : status;
}

/* glibc reports only the last source's result, so a "not found" from this module would turn an
 * outage of the previous source into "no such user". An outage leaves an error number, but so may a
 * normal answer, so that source is asked again. */
static bool hides_a_failure(const up_clashes *clashes, const char *name, uint32_t id,
                            const up_nss_reply *reply)
{
    up_nss_map map = reply->user ? UP_USERS : UP_GROUPS;
    if (*reply->errnop == 0 || clashes->preceding.of[map].count == 0 ||
        up_other_sources_in_lookup())
        return false;
    UP_AUTO(up_other_sources) others = up_other_sources_begin(&clashes->preceding);
    return up_sources_last_fails(&others.sources[map], name, id);
}

/* Handles a miss on a host whose snapshot omits entries, or has a source before userpool that can
 * fail. */
__attribute__((cold, noinline)) static enum nss_status review_miss(up_view *view,
                                                                   up_record_role role,
                                                                   const char *name, uint32_t id,
                                                                   const up_nss_reply *reply)
{
    /* The lookup got past the host's files and is for an entry that was omitted because of them.
     * Those files may have changed, so check them now. */
    up_record record;
    if (up_snapshot_find(&view->clashes.unfiltered, role, name, id, &record)) {
        view->due = 0;
        UP_AUTO(up_view) *fresh = up_view_acquire();
        if (fresh && up_snapshot_find(&fresh->clashes.snapshot, role, name, id, &record))
            return answer_with_clash_checks(fresh, &record, name != NULL, reply);
    }
    return hides_a_failure(&view->clashes, name, id, reply) ? NSS_STATUS_UNAVAIL
                                                            : up_nss_not_found(reply->errnop);
}

/* Looks up by id if `name` is NULL. */
static inline enum nss_status look_up(up_record_role role, const char *name, uint32_t id,
                                      const up_nss_reply *reply)
{
    UP_AUTO(up_view) *view = up_view_acquire();
    if (!view)
        return up_nss_try_again(reply->errnop);
    up_record record;
    if (!up_snapshot_find(&view->clashes.snapshot, role, name, id, &record))
        return view->clashes.reviews_misses ? review_miss(view, role, name, id, reply)
                                            : up_nss_not_found(reply->errnop);
    if (up_clashes_are_none(&view->clashes))
        return up_nss_answer(reply, &record);
    enum nss_status status = answer_with_clash_checks(view, &record, name != NULL, reply);
    return status == NSS_STATUS_NOTFOUND && view->clashes.unfiltered.bytes &&
                   up_clashes_have_record(&view->clashes, &record)
               ? review_miss(view, role, name, id, reply)
               : status;
}

UP_HOT_PATH enum nss_status _nss_userpool_getpwnam_r(const char *name, struct passwd *user,
                                                     char *buffer, size_t room, int *errnop)
{
    return look_up(UP_RECORD_USER, name, 0, &(up_nss_reply){ user, NULL, buffer, room, errnop });
}

UP_HOT_PATH enum nss_status _nss_userpool_getpwuid_r(uid_t uid, struct passwd *user, char *buffer,
                                                     size_t room, int *errnop)
{
    return look_up(UP_RECORD_USER, NULL, uid, &(up_nss_reply){ user, NULL, buffer, room, errnop });
}

UP_HOT_PATH enum nss_status _nss_userpool_getgrnam_r(const char *name, struct group *group,
                                                     char *buffer, size_t room, int *errnop)
{
    return look_up(UP_RECORD_GROUP, name, 0, &(up_nss_reply){ NULL, group, buffer, room, errnop });
}

UP_HOT_PATH enum nss_status _nss_userpool_getgrgid_r(gid_t gid, struct group *group, char *buffer,
                                                     size_t room, int *errnop)
{
    return look_up(UP_RECORD_GROUP, NULL, gid,
                   &(up_nss_reply){ NULL, group, buffer, room, errnop });
}
