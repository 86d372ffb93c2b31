#include "pam_userpool/backends/cognito/breaker.h"

#include <inttypes.h>

#include "common/base/file.h"
#include "common/base/paths.h"
#include "common/host/sandbox.h"

/* How long the breaker stays open. The time of the outage is stored as the target of a symbolic
 * link, for the reasons given in tally.h. */

#define PAUSE (30 * UP_SECOND)

static up_text *path_of(const char *name)
{
    return up_text_format(UP_RUN_DIR "/outage.%s", name);
}

/* A failure here is ignored: it only means that the next login also waits for the timeout. */
void up_breaker_trip(const char *name)
{
    UP_AUTO(up_text) *path = path_of(name);
    UP_AUTO(up_text) *draft = up_text_format("%s.%d", path, getpid());
    UP_AUTO(up_text) *now = up_text_format("%" PRId64, up_now());
    (void)up_file_make_folder(UP_RUN_DIR, 0755);
    if (symlink(now, draft) != 0 || rename(draft, path) != 0)
        (void)unlink(draft);
}

bool up_breaker_is_tripped(const char *name)
{
    UP_AUTO(up_text) *path = path_of(name);
    char text[24] = "";
    return readlink(path, text, sizeof text - 1) > 0 &&
           up_text_to_number(text, up_now() - PAUSE + 1, up_now(), &(int64_t){ 0 });
}

void up_breaker_note_outage(const up_pool *pool, const char *breaker)
{
    if (!pool->runs_in_caller || !(up_sandbox_is_suspected() || up_sandbox_is_a_users()))
        up_breaker_trip(breaker);
}
