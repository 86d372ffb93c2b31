#include "common/snapshot/mapping.h"

#include <fcntl.h>
#include <linux/futex.h>
#include <pthread.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "common/base/cleanup.h"
#include "common/base/paths.h"

static uint64_t nanoseconds(struct timespec time)
{
    return (uint64_t)time.tv_sec * 1000000000 + (uint64_t)time.tv_nsec;
}

static up_file_identity identity_of(const struct stat *status)
{
    return (up_file_identity){
        .inode = status->st_ino,
        .size = (uint64_t)status->st_size,
        .modified = nanoseconds(status->st_mtim),
        .changed = nanoseconds(status->st_ctim),
    };
}

up_file_identity up_file_identify(const char *path)
{
    struct stat status;
    return stat(path, &status) == 0 ? identity_of(&status) : (up_file_identity){ 0 };
}

bool up_file_identity_equal(const up_file_identity *one, const up_file_identity *other)
{
    return memcmp(one, other, sizeof(*one)) == 0;
}

/* In a user namespace, root's files appear to have another owner. The owner of /etc/passwd shows
 * which uid that is. */
static bool is_root(uid_t owner)
{
    struct stat passwd;
    return owner == 0 || (stat(UP_PASSWD_FILE, &passwd) == 0 && passwd.st_uid == owner);
}

/* A file that is not world-readable is refused too, so that all callers get the same answers. */
static bool is_trusted(const struct stat *status)
{
    return S_ISREG(status->st_mode) &&
           (status->st_mode & (S_IWGRP | S_IWOTH | S_IROTH)) == S_IROTH &&
           status->st_size <= UP_SNAPSHOT_MAX_BYTES && is_root(status->st_uid);
}

static up_map_result failure(void)
{
    bool is_transient = errno == EMFILE || errno == ENFILE || errno == ENOMEM || errno == EAGAIN;
    return is_transient ? UP_MAP_TRY_AGAIN : UP_MAP_ABSENT;
}

static up_map_result map_file(up_mapping *ret_mapping)
{
    UP_AUTO(up_fd) fd = (int)TEMP_FAILURE_RETRY(
        open(UP_SNAPSHOT_FILE, O_RDONLY | O_CLOEXEC | O_NOCTTY | O_NOFOLLOW | O_NONBLOCK));
    struct stat status;
    if (fd < 0 || fstat(fd, &status) != 0)
        return failure();
    if (!is_trusted(&status))
        return UP_MAP_ABSENT;

    size_t size = (size_t)status.st_size;
    void *bytes = mmap(NULL, size, PROT_READ, MAP_SHARED, fd, 0);
    if (bytes == MAP_FAILED)
        return failure();
    if (!up_snapshot_open(bytes, size, &ret_mapping->snapshot)) {
        munmap(bytes, size);
        return UP_MAP_ABSENT;
    }
    ret_mapping->file = identity_of(&status);
    return UP_MAP_DONE;
}

up_map_result up_mapping_open(up_mapping *ret_mapping)
{
    /* A thread that was cancelled in open() or close() would leave the module's lock held. */
    int cancel_state = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancel_state);
    up_map_result result = map_file(ret_mapping);
    pthread_setcancelstate(cancel_state, NULL);
    return result;
}

bool up_mapping_is_truncated(const up_mapping *mapping)
{
    /* Makes the kernel read the last word, because it gets EFAULT where this process would get
     * SIGBUS. A futex wait with a zero timeout has no other effect, and no sandbox forbids it. */
    const char *word = mapping->snapshot.bytes + (mapping->snapshot.header.size - 1) / 4 * 4;
    return syscall(SYS_futex, word, FUTEX_WAIT_PRIVATE, 0, &(struct timespec){ 0 }) != 0 &&
           errno == EFAULT;
}

void up_mapping_release(up_mapping *mapping)
{
    if (mapping->snapshot.bytes)
        munmap((void *)mapping->snapshot.bytes, mapping->snapshot.header.size);
    *mapping = (up_mapping){ 0 };
}
