#include "common/base/capabilities.h"

#include <errno.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <unistd.h>

bool up_capabilities_keep(up_capabilities permitted, up_capabilities effective)
{
    struct __user_cap_header_struct header = { .version = _LINUX_CAPABILITY_VERSION_3 };
    struct __user_cap_data_struct words[_LINUX_CAPABILITY_U32S_3] = { 0 };
    if (syscall(SYS_capget, &header, words) != 0)
        return false;
    for (int i = 0; i < _LINUX_CAPABILITY_U32S_3; i++) {
        words[i].permitted &= (uint32_t)(permitted >> (32 * i));
        words[i].inheritable &= (uint32_t)(permitted >> (32 * i));
        words[i].effective = words[i].permitted & (uint32_t)(effective >> (32 * i));
    }
    return syscall(SYS_capset, &header, words) == 0;
}

bool up_capabilities_bound(up_capabilities kept)
{
    for (long number = 0; number < 64; number++) {
        int held = prctl(PR_CAPBSET_READ, number);
        /* EINVAL marks the end of the capabilities that this kernel has. */
        if (held < 0)
            return errno == EINVAL && number > 0;
        if (held && !(kept & UP_CAPABILITY(number)) && prctl(PR_CAPBSET_DROP, number) != 0)
            return false;
    }
    return true;
}
