/* libnss_userpool_members.so.2. glibc loads a library for each source, and looks for the source's
 * functions in that library's dependencies too. So this one only has to depend on the module, and
 * a process has one view of the snapshot for both sources. */
#include "nss_userpool/module.h"

#pragma GCC visibility push(default)
nss_getgrnam_r *const up_members_dependency = _nss_userpool_getgrnam_r;
#pragma GCC visibility pop
