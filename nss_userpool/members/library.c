/* libnss_userpool_members.so.2. glibc loads one library for each source, and also searches that
 * library's dependencies for the source's functions. So this library only has to depend on the
 * main module, and a process has one view of the snapshot for both sources. */
#include "nss_userpool/module.h"

#pragma GCC visibility push(default)
nss_getgrnam_r *const up_members_dependency = _nss_userpool_getgrnam_r;
#pragma GCC visibility pop
