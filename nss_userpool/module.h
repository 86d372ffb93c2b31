/* Declares the entry points that glibc looks for, and the helpers that form their results. */
#pragma once

#include <errno.h>
#include <nss.h>

#include "common/snapshot/reader.h"

#pragma GCC visibility push(default)
NSS_DECLARE_MODULE_FUNCTIONS(userpool)
NSS_DECLARE_MODULE_FUNCTIONS(userpool_members)
#pragma GCC visibility pop

/* This is also the result when there is no usable snapshot. NSS_STATUS_UNAVAIL would turn every
 * lookup of an unknown name into an error, which could stop work on local accounts.
 *
 * Let ENOENT reach errno only in lookups by name or id, after which glibc sets errno itself. After
 * an enumeration or initgroups, the caller would see it. */
static inline enum nss_status up_nss_not_found(int *errnop)
{
    *errnop = ENOENT;
    return NSS_STATUS_NOTFOUND;
}

/* The process is out of descriptors or memory. If an earlier source has already reported that, its
 * error number is kept. */
static inline enum nss_status up_nss_try_again(int *errnop)
{
    if (*errnop != EMFILE && *errnop != ENFILE && *errnop != ENOMEM)
        *errnop = EAGAIN;
    return NSS_STATUS_TRYAGAIN;
}

/* The caller's output arguments. Exactly one of `user` and `group` is set. */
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
