/* The entry points that glibc looks for, and how they answer. */
#pragma once

#include <errno.h>
#include <nss.h>

#include "common/snapshot/reader.h"

#pragma GCC visibility push(default)
NSS_DECLARE_MODULE_FUNCTIONS(userpool)
NSS_DECLARE_MODULE_FUNCTIONS(userpool_members)
#pragma GCC visibility pop

/* Also the answer without a usable snapshot. "Unavailable" would turn each lookup of an unknown
 * name into an error, and so could stop work on local accounts. Only for lookups by key, after
 * which glibc sets errno itself: after a listing or initgroups, the caller would see ours. */
static inline enum nss_status up_nss_not_found(int *errnop)
{
    *errnop = ENOENT;
    return NSS_STATUS_NOTFOUND;
}

/* The sources before ours have met the same shortage, and their word for it stands. */
static inline enum nss_status up_nss_try_again(int *errnop)
{
    if (*errnop != EMFILE && *errnop != ENFILE && *errnop != ENOMEM)
        *errnop = EAGAIN;
    return NSS_STATUS_TRYAGAIN;
}

/* Where the caller wants a user, or else a group. */
typedef struct {
    struct passwd *user;
    struct group *group;
    char *buffer;
    size_t room;
    int *errnop;
} up_nss_reply;

static inline enum nss_status up_nss_answer(const up_nss_reply *reply, const up_record *record)
{
    switch (reply->user ? up_record_to_passwd(record, reply->buffer, reply->room, reply->user)
                        : up_record_to_group(record, reply->buffer, reply->room, reply->group)) {
    case UP_COPY_DONE:
        return NSS_STATUS_SUCCESS;
    case UP_COPY_NO_ROOM:
        *reply->errnop = ERANGE;
        return NSS_STATUS_TRYAGAIN;
    case UP_COPY_DAMAGED:
        break;
    }
    return up_nss_not_found(reply->errnop);
}
