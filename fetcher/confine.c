#include "fetcher/confine.h"

#include <grp.h>
#include <pwd.h>
#include <signal.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>

#include "common/base/capabilities.h"
#include "common/base/paths.h"
#include "fetcher/filter.h"

/* The uid and gid on a host without the system user. Neither the pool nor the host's tools give
 * this number to anyone, since it was -1 when ids had 16 bits. Under the id of "nobody", other
 * services could kill the fetcher and so feign an outage. */
enum { SPARE_ID = 65535 };

static uid_t uid = SPARE_ID;
static gid_t gid = SPARE_ID;

/* Only /etc/passwd counts. Through NSS, a user of the pool or of LDAP could have the name. */
static up_text *find_user(void)
{
    UP_AUTO(FILE) *file = fopen(UP_PASSWD_FILE, "re");
    const struct passwd *entry = NULL;
    while (file && (entry = fgetpwent(file)) && !up_text_is(entry->pw_name, UP_FETCHER_USER))
        continue;
    if (!entry || entry->pw_uid == 0 || entry->pw_gid == 0)
        return up_text_format("%s has no unprivileged user %s, so the fetcher runs as uid %d",
                              UP_PASSWD_FILE, UP_FETCHER_USER, SPARE_ID);
    uid = entry->pw_uid;
    gid = entry->pw_gid;
    return NULL;
}

static bool empty_bounding_set(void)
{
    return up_capabilities_bound(0);
}

static bool leave_groups(void)
{
    return getgroups(0, NULL) == 0 || setgroups(0, NULL) == 0;
}

static bool change_gid(void)
{
    return setresgid(gid, gid, gid) == 0;
}

static bool change_uid(void)
{
    return setresuid(uid, uid, uid) == 0;
}

static bool drop_capabilities(void)
{
    return up_capabilities_keep(0, 0);
}

static bool forbid_new_privileges(void)
{
    return prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0;
}

static bool forbid_tracing(void)
{
    return prctl(PR_SET_DUMPABLE, 0L) == 0;
}

/* A change of ids has cancelled the signal that the parent asked for. */
static bool die_with_parent(void)
{
    return prctl(PR_SET_PDEATHSIG, (long)SIGKILL) == 0;
}

/* In the order in which they are applied. Each sets errno when it fails. */
static const struct {
    const char *name;
    bool (*apply)(void);
    bool needs_root;
} layers[] = {
    { "an empty bounding set", empty_bounding_set, .needs_root = true },
    { "no supplementary groups", leave_groups, .needs_root = true },
    { "an unprivileged gid", change_gid, .needs_root = true },
    { "an unprivileged uid", change_uid, .needs_root = true },
    { "no capabilities", drop_capabilities, .needs_root = false },
    { "no_new_privs", forbid_new_privileges, .needs_root = false },
    { "protection from tracing", forbid_tracing, .needs_root = false },
    { "a parent-death signal", die_with_parent, .needs_root = false },
    { "a seccomp filter", up_filter_load, .needs_root = false },
};

/* A system call filter that we inherited may kill for a call, so a child tries the call first. */
static bool is_fatal(bool (*apply)(void))
{
    pid_t child = fork();
    if (child == 0)
        _exit(!apply());
    int status = 0;
    return child > 0 && waitpid(child, &status, 0) == child && WIFSIGNALED(status);
}

static bool apply_all(void)
{
    for (size_t i = 0; i < UP_COUNT(layers); i++)
        (void)layers[i].apply();
    return true;
}

void up_confine(up_text **ret_missing_user, up_text **ret_missing_layers)
{
    bool is_root = geteuid() == 0;
    *ret_missing_user = is_root ? find_user() : NULL;
    bool some_are_fatal = prctl(PR_GET_SECCOMP) != 0 && is_fatal(apply_all);

    up_buffer missing = { 0 };
    for (size_t i = 0; i < UP_COUNT(layers); i++) {
        if (layers[i].needs_root && !is_root)
            continue;
        bool fatal = some_are_fatal && is_fatal(layers[i].apply);
        if (fatal || !layers[i].apply())
            up_buffer_format(&missing, "%s%s (%s)", missing.length ? "\n" : "", layers[i].name,
                             fatal ? "a system call filter forbids it" : strerror(errno));
    }
    *ret_missing_layers = missing.bytes;
}
