#include "nss_userpool/view.h"

#include <pthread.h>
#include <stdlib.h>
#include <sys/single_threaded.h>
#include <time.h>

#include "common/base/cleanup.h"
#include "common/base/clock.h"
#include "common/base/paths.h"

/* Views are reused but never freed, so a thread can safely try to take a reference to one that it
 * saw as current, however long it was delayed in between. There is at most one view for each
 * thread, plus two. */
static up_view *views;
static up_view *_Atomic current;
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;

int64_t up_coarse_now(void)
{
    struct timespec now = { 0 };
    clock_gettime(CLOCK_MONOTONIC_COARSE, &now);
    return now.tv_sec * UP_SECOND + (uint32_t)now.tv_nsec / 1000000;
}

up_guard up_guard_take(void)
{
    up_guard guard = { .saved_errno = errno };
    pthread_mutex_lock(&lock);
    return guard;
}

void up_guard_release(up_guard *guard)
{
    pthread_mutex_unlock(&lock);
    errno = guard->saved_errno;
}

static void retire(up_view *view)
{
    up_mapping_release(&view->mapping);
    up_clashes_release(&view->clashes);
    view->in_use = false;
}

static void before_fork(void)
{
    pthread_mutex_lock(&lock);
}

static void after_fork(void)
{
    pthread_mutex_unlock(&lock);
}

/* The other threads do not exist in the child, so their references are dropped. A forked child is
 * often about to log someone in, so it also checks the files again before trusting the view. */
static void after_fork_in_child(void)
{
    for (up_view *view = views; view; view = view->next) {
        view->references = view == current ? 1 : 0;
        view->due = 0;
        if (view != current)
            retire(view);
    }
    after_fork();
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(before_fork, after_fork, after_fork_in_child);
}

static up_view *unused_view(void)
{
    for (up_view *view = views; view; view = view->next)
        if (!view->in_use)
            return view;
    up_view *view = calloc(1, sizeof(*view));
    if (view) {
        view->next = views;
        views = view;
    }
    return view;
}

/* `now` must be read before the snapshot is checked. A publisher that waits for readers to notice a
 * new file relies on this. */
static void mark_checked(up_view *view, int64_t now)
{
    view->due = now + (view->mapping.snapshot.bytes ? UP_RECHECK_MAPPED : UP_RECHECK_ABSENT);
}

bool up_view_load(up_mapping *ret_mapping, up_clashes *ret_clashes)
{
    if (up_mapping_open(ret_mapping) != UP_MAP_TRY_AGAIN &&
        up_clashes_find(ret_mapping, ret_clashes))
        return true;
    up_mapping_release(ret_mapping);
    return false;
}

static up_view *replace_current(int64_t now)
{
    up_view *view = unused_view();
    if (!view || !up_view_load(&view->mapping, &view->clashes))
        return NULL;
    view->in_use = true;
    mark_checked(view, now);
    view->references = 2;

    up_view *old = atomic_exchange(&current, view);
    if (old && atomic_fetch_sub(&old->references, 1) == 1)
        retire(old);
    return view;
}

/* This reads nothing through the old mapping, because its file may have been truncated. */
__attribute__((cold, noinline)) static up_view *check_and_acquire(void)
{
    UP_AUTO(up_guard) guard = up_guard_take();
    int64_t now = up_coarse_now();
    up_view *view = current;
    if (!view || !view->mapping.snapshot.bytes)
        return replace_current(now);
    up_file_identity file = up_file_identify(UP_SNAPSHOT_FILE);
    if (!up_file_identity_equal(&file, &view->mapping.file) ||
        !up_clashes_are_current(&view->clashes))
        return replace_current(now);
    mark_checked(view, now);
    view->references++;
    return view;
}

/* Atomic instructions would take a fifth of a lookup's time, and a single-threaded process does not
 * need them. */
static bool change_references(up_view *view, unsigned *expected, unsigned wanted)
{
    if (!__libc_single_threaded)
        return atomic_compare_exchange_weak(&view->references, expected, wanted);
    atomic_store_explicit(&view->references, wanted, memory_order_relaxed);
    return true;
}

/* Fails if the reference count has reached zero, since the snapshot may then be unmapped. */
static bool try_to_reference(up_view *view)
{
    unsigned references = atomic_load_explicit(&view->references, memory_order_relaxed);
    while (references > 0)
        if (change_references(view, &references, references + 1))
            return true;
    return false;
}

up_view *up_view_acquire(void)
{
    int64_t now = up_coarse_now();
    up_view *view = current;
    if (view && try_to_reference(view)) {
        /* Check the time first: reading the flag touches the mapping, which is safe only if the
         * file was checked recently. */
        if (now < view->due && !up_mapping_is_superseded(&view->mapping))
            return view;
        up_view_release(&view);
    }
    return check_and_acquire();
}

void up_view_release(up_view **view)
{
    up_view *held = UP_TAKE(*view);
    if (!held)
        return;
    unsigned references = atomic_load_explicit(&held->references, memory_order_relaxed);
    while (!change_references(held, &references, references - 1))
        continue;
    if (references == 1) {
        UP_AUTO(up_guard) guard = up_guard_take();
        retire(held);
    }
}
