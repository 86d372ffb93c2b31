/* xxHash picks its vector instructions when it is compiled, so this file compiles it again for
 * AVX2. The values are the same. */
#if defined(__x86_64__) && !defined(__clang__)
#pragma GCC target("avx2")
#endif

#include "common/snapshot/format.h"

uint64_t up_wide_hash(const char *bytes, size_t size)
{
    return XXH3_64bits(bytes, size);
}
