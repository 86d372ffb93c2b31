/* A user's supplementary groups. glibc asks every module about every user, local ones too. */
#include <stdlib.h>
#include <string.h>

#include "common/base/cleanup.h"
#include "common/base/paths.h"
#include "nss_userpool/module.h"
#include "nss_userpool/view.h"

typedef enum { NAME_UNKNOWN, NAME_IS_LOCAL, NAME_IS_FREE } name_owner;

static name_owner search_passwd(const char *name)
{
    /* "c" keeps the thread from being cancelled while it holds a view. */
    UP_AUTO(FILE) *file = fopen(UP_PASSWD_FILE, "rce");
    if (!file)
        return errno == ENOENT ? NAME_IS_FREE : NAME_UNKNOWN;

    size_t length = strlen(name);
    char *line = NULL;
    size_t room = 0;
    bool found = false;
    while (!found && getline(&line, &room, file) >= 0) {
        const char *start = line + strspn(line, " \t\v\f\r"); /* as glibc does */
        found = strncmp(start, name, length) == 0 && start[length] == ':';
    }
    free(line);
    if (found)
        return NAME_IS_LOCAL;
    return feof(file) ? NAME_IS_FREE : NAME_UNKNOWN;
}

/* The snapshot has no name that was local when it was built. */
static name_owner owner_of(const up_view *view, const char *name)
{
    if (!view->new_passwd)
        return NAME_IS_FREE;
    int saved = errno;
    name_owner owner = search_passwd(name);
    errno = saved;
    return owner;
}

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

enum nss_status _nss_userpool_initgroups_dyn(const char *name, gid_t primary, long *start,
                                             long *size, gid_t **groups, long limit, int *errnop)
{
    UP_AUTO(up_view) *view = up_view_acquire();
    if (!view)
        return up_nss_try_again(errnop);
    const up_snapshot *snapshot = &view->mapping.snapshot;
    up_record user;
    if (!up_snapshot_find_name(snapshot, UP_RECORD_USER, name, &user))
        return up_nss_not_found(errnop);
    name_owner owner = owner_of(view, name);
    if (owner != NAME_IS_FREE)
        return owner == NAME_IS_LOCAL ? up_nss_not_found(errnop) : up_nss_try_again(errnop);

    long count = *start;
    up_gid_walk walk = up_record_gids(&user);
    while ((limit <= 0 || count < limit) && up_gid_walk_next(&walk)) {
        if (walk.gid == primary)
            continue;
        if (count >= *size && !grow(groups, size, limit))
            return up_nss_try_again(errnop);
        (*groups)[count++] = walk.gid;
    }

    /* Groups are rights, so they count only if the bytes stayed the same while they were read. */
    if (!up_record_is_intact(snapshot, &user))
        return up_nss_not_found(errnop);
    *start = count;
    return NSS_STATUS_SUCCESS;
}
