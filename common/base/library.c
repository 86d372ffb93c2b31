#include "common/base/library.h"

#include <dlfcn.h>
#include <string.h>

#include "common/base/text.h"

up_error up_library_load(const char *soname, const char *const names[], void *table)
{
    void *library = dlopen(soname, RTLD_LAZY | RTLD_LOCAL);
    if (!library)
        return up_fail(UP_INTERNAL, "cannot load %s", dlerror());

    UP_AUTO(up_buffer) functions = { 0 };
    for (; *names; names++) {
        void *function = dlsym(library, *names);
        if (!function)
            return up_fail(UP_INTERNAL, "%s has no function %s", soname, *names);
        up_buffer_add(&functions, &function, sizeof function);
    }
    if (functions.bytes)
        memcpy(table, functions.bytes, functions.length);
    return UP_OK;
}
