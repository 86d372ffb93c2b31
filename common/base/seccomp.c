#include "common/base/seccomp.h"

bool up_seccomp_load(uint32_t default_action, int (*add_rules)(up_seccomp *filter))
{
    /* At this level libseccomp uses only prctl(). A filter that we inherited, such as systemd's
     * @system-service, may kill a process that calls seccomp(). */
    (void)seccomp_api_set(1);
    up_seccomp *filter = seccomp_init(default_action);
    if (!filter) {
        errno = ENOMEM;
        return false;
    }

    /* The caller sets no_new_privs itself, and the kernel's own errno says more than ECANCELED. */
    int result = seccomp_attr_set(filter, SCMP_FLTATR_CTL_NNP, 0);
    if (result == 0)
        result = seccomp_attr_set(filter, SCMP_FLTATR_API_SYSRAWRC, 1);
    if (result == 0)
        result = add_rules(filter);
    if (result == 0)
        result = seccomp_load(filter);
    seccomp_release(filter);
    errno = -result;
    return result == 0;
}
