/* Preloaded on a throwaway host: makes one allocation of a program fail. The file
 * /run/failing-memory/PROGRAM holds the number of that allocation, and receives the count so far.
 * The count restarts whenever the number changes. */
#include <errno.h>
#include <fcntl.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define EXPORTED __attribute__((visibility("default")))

/* NOLINTBEGIN(bugprone-reserved-identifier): glibc's own names for its allocator. */
void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *memory, size_t size);
/* NOLINTEND(bugprone-reserved-identifier) */

static volatile struct {
    int64_t to_fail;
    int64_t counted;
} *control;

__attribute__((constructor)) static void map_control(void)
{
    char path[256];
    (void)snprintf(path, sizeof path, "/run/failing-memory/%s", program_invocation_short_name);
    int fd = open(path, O_RDWR | O_CLOEXEC);
    if (fd < 0)
        return;
    void *mapped = mmap(NULL, sizeof *control, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
    control = mapped == MAP_FAILED ? NULL : mapped;
    close(fd);
}

static bool fails(void)
{
    static int64_t to_fail;
    static int64_t count;
    if (!control)
        return false;
    if (to_fail != control->to_fail) {
        to_fail = control->to_fail;
        count = 0;
    }
    control->counted = ++count;
    if (count != to_fail)
        return false;
    errno = ENOMEM;
    return true;
}

EXPORTED void *malloc(size_t size)
{
    return fails() ? NULL : __libc_malloc(size);
}

EXPORTED void *calloc(size_t count, size_t size)
{
    return fails() ? NULL : __libc_calloc(count, size);
}

EXPORTED void *realloc(void *memory, size_t size)
{
    return fails() ? NULL : __libc_realloc(memory, size);
}

/* The password hash and the snapshot allocate with mmap(). It is exported as mmap and mmap64. */
EXPORTED void *mmap(void *place, size_t size, int access, int flags, int fd, off_t offset)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr) */
    return fails() ? MAP_FAILED : (void *)syscall(SYS_mmap, place, size, access, flags, fd, offset);
}
EXPORTED extern __typeof__(mmap) plain_mmap __asm__("mmap")
    __attribute__((alias("mmap64"), leaf, nothrow));
