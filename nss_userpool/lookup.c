/* Users and groups by name and by id. */
#include "common/base/cleanup.h"
#include "nss_userpool/module.h"
#include "nss_userpool/view.h"

/* By id if `name` is NULL. */
static inline enum nss_status look_up(up_record_role role, const char *name, uint32_t id,
                                      const up_nss_reply *reply)
{
    UP_AUTO(up_view) *view = up_view_acquire();
    if (!view)
        return up_nss_try_again(reply->errnop);
    const up_snapshot *snapshot = &view->mapping.snapshot;
    up_record record;
    bool found = name ? up_snapshot_find_name(snapshot, role, name, &record)
                      : up_snapshot_find_id(snapshot, role, id, &record);
    return found ? up_nss_answer(reply, &record) : up_nss_not_found(reply->errnop);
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
