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

    int result = seccomp_attr_set(filter, SCMP_FLTATR_CTL_NNP, 0);
    if (result == 0)
        result = add_rules(filter);
    /* libseccomp's own result would hide the kernel's reason. */
    if (result == 0 && seccomp_load(filter) != 0)
        result = errno ? -errno : -ECANCELED;
    seccomp_release(filter);
    errno = -result;
    return result == 0;
}
