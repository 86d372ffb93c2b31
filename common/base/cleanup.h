/* Scope-bound cleanup. Needs libc only. */
#pragma once

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* `UP_AUTO(T) *x = NULL;` calls T_release(&x) when x leaves its scope. */
#define UP_AUTO(type) __attribute__((cleanup(type##_release))) type

#define UP_COUNT(array) (sizeof(array) / sizeof((array)[0]))

/* Moves a pointer out of its variable, so that the variable's cleanup does not release it. */
#define UP_TAKE(pointer)                        \
    __extension__({                             \
        __typeof__(pointer) taken_ = (pointer); \
        (pointer) = NULL;                       \
        taken_;                                 \
    })

/* A descriptor, or -1. */
typedef int up_fd;

static inline void up_fd_release(up_fd *fd)
{
    int saved = errno;
    if (*fd >= 0)
        close(*fd);
    *fd = -1;
    errno = saved;
}

static inline int up_fd_take(up_fd *fd)
{
    int taken = *fd;
    *fd = -1;
    return taken;
}

/* Bytes from malloc() that hold no secret, for the modules, which cannot use up_alloc(). */
typedef char up_scratch;

static inline void up_scratch_release(up_scratch **bytes)
{
    free(*bytes);
}

/* Only for streams that are read. After writing, the result of fclose() must be checked. */
static inline void FILE_release(FILE **file)
{
    if (*file)
        (void)fclose(*file);
    *file = NULL;
}
