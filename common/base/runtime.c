#include "common/base/runtime.h"

#include <signal.h>
#include <sys/resource.h>
#include <sys/stat.h>

#include <jansson.h>
#include <sodium.h>

#include "common/base/memory.h"

up_error up_runtime_start(void)
{
    umask(022);
    if (setrlimit(RLIMIT_CORE, &(struct rlimit){ 0, 0 }) != 0 ||
        signal(SIGPIPE, SIG_IGN) == SIG_ERR || signal(SIGXFSZ, SIG_IGN) == SIG_ERR)
        return up_fail_errno("cannot set up the process");
    if (sodium_init() < 0)
        return up_fail(UP_INTERNAL, "cannot start libsodium");
    json_set_alloc_funcs(up_alloc, up_free);
    return UP_OK;
}
