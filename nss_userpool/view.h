/* A view is this process's mapping of the snapshot, together with its clashes. Threads share it by
 * reference counting. */
#pragma once

#include <stdatomic.h>

#include "nss_userpool/clashes.h"

typedef struct up_view {
    atomic_uint references; /* the reference count; being the current view counts as one */
    _Atomic int64_t due;    /* when to check the files again */
    up_mapping mapping;     /* all zeros while there is no usable snapshot */
    up_clashes clashes;
    bool in_use; /* protected by the lock, as is `next` */
    struct up_view *next;
} up_view;

/* Takes a reference to the current view. Returns NULL if the process is out of descriptors or
 * memory. It does not change errno. */
up_view *up_view_acquire(void);

/* Drops a reference. It does not change errno. */
void up_view_release(up_view **view);

/* Maps the snapshot, if there is one, and finds its clashes. Returns false if the process is out of
 * descriptors or memory. */
bool up_view_load(up_mapping *ret_mapping, up_clashes *ret_clashes);

/* Milliseconds on a clock that takes no system call to read. */
int64_t up_coarse_now(void);

/* Holds the module's only mutex, which is unlocked in the child of a fork. Releasing it restores
 * errno. */
typedef struct {
    int saved_errno;
} up_guard;
up_guard up_guard_take(void);
void up_guard_release(up_guard *guard);
