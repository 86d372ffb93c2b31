/* An NSS module that knows no one, to show what glibc takes to reach any module. */
#include <errno.h>
#include <nss.h>

#pragma GCC visibility push(default)
NSS_DECLARE_MODULE_FUNCTIONS(empty)
#pragma GCC visibility pop

enum nss_status _nss_empty_getpwnam_r(const char *name, struct passwd *user, char *buffer,
                                      size_t room, int *errnop)
{
    (void)name;
    (void)user;
    (void)buffer;
    (void)room;
    *errnop = ENOENT;
    return NSS_STATUS_NOTFOUND;
}
