/* Users and groups by name and by id. */
#include "common/base/cleanup.h"
#include "nss_userpool/module.h"
#include "nss_userpool/questions.h"
#include "nss_userpool/view.h"

static bool is_another_sources_user(const up_clashes *clashes, const char *name)
{
    UP_AUTO(up_questions) questions = up_questions_begin(&clashes->unread);
    return up_questions_find_user(&questions, name);
}

/* A clashing user still resolves by name. sshd may already hold this entry, and the PAM module
 * refuses the other source's password only while it can see that the two sources disagree. */
__attribute__((cold, noinline)) static enum nss_status
answer_amid_clashes(const up_view *view, const up_record *record, bool by_name,
                    const up_nss_reply *reply)
{
    const up_clashes *clashes = &view->clashes;
    if (up_questions_under_way())
        return up_nss_not_found(reply->errnop);
    if (reply->user && by_name &&
        !up_keys_have(&clashes->keys, up_clash_key(UP_CLASH_LEFT_OUT_USER, record->head.id)))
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
        is_taken = clashes->must_ask && !up_questions_clear_group(&clashes->unread, reply->group);
    }
    return is_taken ? up_nss_not_found(reply->errnop) : status;
}

/* glibc reports only what the last source said, so ours would turn an outage of the source before
 * it into "no such user". A failure leaves an error number, but so may an answer. */
static bool hides_a_failure(const up_clashes *clashes, const char *name, uint32_t id,
                            const up_nss_reply *reply)
{
    up_nss_map map = reply->user ? UP_USERS : UP_GROUPS;
    if (*reply->errnop == 0 || clashes->preceding.of[map].count == 0 || up_questions_under_way())
        return false;
    UP_AUTO(up_questions) questions = up_questions_begin(&clashes->preceding);
    return up_sources_last_fails(&questions.sources[map], name, id);
}

__attribute__((cold, noinline)) static enum nss_status review_miss(up_view *view,
                                                                   up_record_role role,
                                                                   const char *name, uint32_t id,
                                                                   const up_nss_reply *reply)
{
    /* The host's files no longer answer for an entry that was left out, so they may have changed.
     */
    up_record record;
    if (up_snapshot_find(&view->clashes.unfiltered, role, name, id, &record)) {
        view->due = 0;
        UP_AUTO(up_view) *fresh = up_view_acquire();
        if (fresh && up_snapshot_find(&fresh->clashes.snapshot, role, name, id, &record))
            return answer_amid_clashes(fresh, &record, name != NULL, reply);
    }
    return hides_a_failure(&view->clashes, name, id, reply) ? NSS_STATUS_UNAVAIL
                                                            : up_nss_not_found(reply->errnop);
}

/* By id if `name` is NULL. */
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
    enum nss_status status = answer_amid_clashes(view, &record, name != NULL, reply);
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
