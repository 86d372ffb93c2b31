#include "pam_userpool/worker/privileges.h"

#include <dirent.h>
#include <fcntl.h>
#include <linux/securebits.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <syslog.h>

#include "common/aws/credentials.h"
#include "common/base/capabilities.h"
#include "common/base/paths.h"
#include "common/base/seccomp.h"
#include "common/host/sandbox.h"

#define CAP(name) UP_CAPABILITY(CAP_##name)
#define ALL_CAPABILITIES UINT64_MAX

/* The first phase tells what the whole transaction may do. The account and session phases never
 * pause, and a login that has paused makes no home. */
typedef struct {
    const up_settings *settings; /* NULL if they are broken, which will fail the login */
    up_privileges_caller caller;
    bool signs_in;
    bool makes_home;
    bool runs_program; /* a trigger, sendmail or a credential_process */
} transaction;

static bool always(const transaction *this)
{
    (void)this;
    return true;
}

static bool makes_home(const transaction *this)
{
    return this->makes_home;
}

static bool uses_remote_pool(const transaction *this)
{
    return this->signs_in && this->settings && up_settings_pool_is_remote(this->settings);
}

static bool starts_fetcher(const transaction *this)
{
    return uses_remote_pool(this) || (this->signs_in && this->settings && this->settings->smtp_url);
}

static bool runs_home_trigger(const transaction *this)
{
    return this->makes_home && this->settings && this->settings->create_home;
}

static bool runs_program(const transaction *this)
{
    return this->runs_program;
}

static bool settings_name_program(const transaction *this)
{
    const up_settings *settings = this->settings;
    if (!settings || runs_home_trigger(this))
        return true;
    if (!this->signs_in)
        return false;
    if (uses_remote_pool(this))
        return up_aws_host_profile_may_run_program(settings);
    return settings->custom_message || settings->sms_sender ||
           (!settings->smtp_url && access(settings->sendmail, F_OK) == 0);
}

/* Whether uid 0 cannot use the file by its mode alone. */
static bool needs_capability(int folder, const char *name)
{
    struct stat status;
    if (fstatat(folder, name, &status, 0) != 0)
        return false;
    mode_t needed = S_ISDIR(status.st_mode) ? S_IRWXU : S_IRUSR | S_IWUSR;
    return status.st_uid != 0 || (~status.st_mode & needed);
}

/* Doctor reports such a file, but it must not stop logins. */
static bool state_has_wrong_owner_or_mode(const transaction *this)
{
    /* The folders of keys and of failure counts are large, and their files are only ever replaced.
     */
    static const char *const folders[] = { UP_STATE_DIR, UP_AUDIT_DIR, UP_RUN_DIR };
    (void)this;
    bool found = needs_capability(AT_FDCWD, UP_LOCKOUT_TURNS_FILE);
    for (size_t i = 0; !found && i < UP_COUNT(folders); i++) {
        DIR *folder = opendir(folders[i]);
        for (const struct dirent *entry; folder && !found && (entry = readdir(folder));)
            found =
                !up_text_is(entry->d_name, "..") && needs_capability(dirfd(folder), entry->d_name);
        if (folder)
            closedir(folder);
    }
    return found;
}

/* As under the mount option hidepid. CAP_SYS_PTRACE must not be effective when this is asked. */
static bool proc_hides_caller(const transaction *this)
{
    UP_AUTO(up_text) *path = up_text_format("/proc/%d/stat", this->caller.pid);
    UP_AUTO(up_fd) fd = open(path, O_RDONLY | O_CLOEXEC);
    return fd < 0 && this->caller.pid > 0;
}

/* The worker keeps the capabilities of each row that applies. It uses the effective ones itself.
 * The others it only hands on to the fetcher, which needs them to leave root. */
static const struct {
    bool (*applies)(const transaction *this);
    up_capabilities effective;
    up_capabilities for_fetcher;
} policy[] = {
    /* To read PAM's files, sudoers and the files that the settings name, whoever owns them. */
    { always, .effective = CAP(DAC_READ_SEARCH) },
    /* To copy the skeleton, with any device files in it, and give the copy to its user even if that
     * exceeds a disk quota. */
    { makes_home, .effective = CAP(CHOWN) | CAP(DAC_OVERRIDE) | CAP(FOWNER) | CAP(FSETID) |
                               CAP(MKNOD) | CAP(SYS_RESOURCE) },
    /* To kill a child that has taken another uid and passes its time limit. */
    { starts_fetcher, CAP(KILL), .for_fetcher = CAP(SETUID) | CAP(SETGID) | CAP(SETPCAP) },
    { runs_program, .effective = CAP(KILL) },
    /* To read the caller's environment, which tells whether the trigger itself opens the session.
     */
    { runs_home_trigger, .effective = CAP(SYS_PTRACE) },
    /* To read when the caller started. */
    { proc_hides_caller, .effective = CAP(SYS_PTRACE) },
    { state_has_wrong_owner_or_mode, .effective = CAP(CHOWN) | CAP(DAC_OVERRIDE) | CAP(FOWNER) },
};

/* The worker loads the host's NSS modules, whose needs are unknown, so its filter is a deny-list:
 * the calls that reach around file permissions, or into parts of the kernel that no login uses. */
/* clang-format off */
static const int denied_calls[] = {
    SCMP_SYS(bpf), SCMP_SYS(chroot), SCMP_SYS(delete_module), SCMP_SYS(finit_module),
    SCMP_SYS(fsopen), SCMP_SYS(init_module), SCMP_SYS(io_uring_setup), SCMP_SYS(kexec_file_load),
    SCMP_SYS(kexec_load), SCMP_SYS(mount), SCMP_SYS(move_mount), SCMP_SYS(open_by_handle_at),
    SCMP_SYS(perf_event_open), SCMP_SYS(pidfd_getfd), SCMP_SYS(pivot_root),
    SCMP_SYS(process_vm_readv), SCMP_SYS(process_vm_writev), SCMP_SYS(setns), SCMP_SYS(umount2),
    SCMP_SYS(unshare), SCMP_SYS(userfaultfd),
};
/* clang-format on */

static int deny(up_seccomp *filter, int call)
{
    return seccomp_rule_add(filter, SCMP_ACT_ERRNO(EPERM), call, 0);
}

static int deny_calls(up_seccomp *filter)
{
    int result = 0;
    for (size_t i = 0; result == 0 && i < UP_COUNT(denied_calls); i++)
        result = deny(filter, denied_calls[i]);
    return result;
}

static int deny_calls_and_exec(up_seccomp *filter)
{
    int result = deny_calls(filter);
    if (result == 0)
        result = deny(filter, SCMP_SYS(execve));
    return result == 0 ? deny(filter, SCMP_SYS(execveat)) : result;
}

static void log_unless(bool succeeded, const char *layer)
{
    if (!succeeded)
        syslog(LOG_WARNING, "the worker is not fully confined: %s (%s)", layer, strerror(errno));
}

/* After this, nothing that the worker executes can have more than `for_fetcher`. */
static void lock(up_capabilities for_fetcher)
{
    log_unless(up_capabilities_bound(for_fetcher), "a smaller bounding set");
    log_unless(prctl(PR_SET_NO_NEW_PRIVS, 1L, 0L, 0L, 0L) == 0, "no_new_privs");
    log_unless(up_seccomp_load(SCMP_ACT_ALLOW, for_fetcher ? deny_calls : deny_calls_and_exec),
               "a seccomp filter");
}

/* A program that root executes gets the whole bounding set, unless a sandbox has turned that off.
 */
static bool exec_restores_capabilities(void)
{
    return prctl(PR_GET_NO_NEW_PRIVS, 0L, 0L, 0L, 0L) == 0 &&
           !(prctl(PR_GET_SECUREBITS) & SECBIT_NOROOT);
}

void up_privileges_limit(up_phase first, up_privileges_caller caller)
{
    UP_AUTO(up_settings) *settings = NULL;
    (void)up_settings_load(&settings);
    transaction this = {
        .settings = settings,
        .caller = caller,
        .signs_in = first != UP_PHASE_ACCOUNT && first != UP_PHASE_SESSION,
        .makes_home = first == UP_PHASE_SESSION || (first == UP_PHASE_ACCOUNT && caller.is_root),
    };
    this.runs_program = settings_name_program(&this);
    /* Afterwards the worker's own limits would look like the caller's sandbox. */
    if (caller.started_worker && uses_remote_pool(&this))
        up_sandbox_remember();
    /* Otherwise any process of root's with as many capabilities as are left could trace it. */
    log_unless(prctl(PR_SET_DUMPABLE, 0L) == 0, "protection from tracing");

    (void)up_capabilities_keep(ALL_CAPABILITIES, ~CAP(SYS_PTRACE));
    up_capabilities effective = 0;
    up_capabilities for_fetcher = 0;
    for (size_t i = 0; i < UP_COUNT(policy); i++) {
        if (policy[i].applies(&this)) {
            effective |= policy[i].effective;
            for_fetcher |= policy[i].for_fetcher;
        }
    }

    /* The site's programs get all that root has, so the worker cannot be locked if it runs any. */
    up_capabilities permitted = effective;
    if (!this.runs_program) {
        lock(for_fetcher);
        permitted |= for_fetcher;
    } else if (!exec_restores_capabilities()) {
        permitted = ALL_CAPABILITIES;
    }
    log_unless(up_capabilities_keep(permitted, effective), "fewer capabilities");
}
