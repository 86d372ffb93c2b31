/* The product's own files: their modes, and whether its programs are fit to run. */
#include <dlfcn.h>
#include <elf.h>
#include <fcntl.h>
#include <glob.h>
#include <string.h>
#include <sys/stat.h>

#include "common/base/paths.h"
#include "common/base/process.h"
#include "userpool/doctor/checks.h"

#define REINSTALL "Install userpool again. The pool's data stays as it is."

static const up_finding_kind wrong_mode = { "mode-wrong", UP_FAULT, "Run: {}" };
static const up_finding_kind readable = { "settings-readable", UP_WARNING,
                                          "Run: chmod 600 " UP_SETTINGS_FILE };
static const up_finding_kind bad_worker = { "worker-unusable", UP_FAULT, REINSTALL };
static const up_finding_kind bad_module = { "module-unusable", UP_FAULT, REINSTALL };

typedef struct {
    const char *path;
    mode_t usual, needed, forbidden;
} mode_rule;

static const mode_rule mode_rules[] = {
    { UP_SETTINGS_DIR, 0755, .forbidden = 022 },
    { UP_SETTINGS_FILE, 0600, .forbidden = 022 },
    { UP_STATE_DIR, 0755, .needed = 011, .forbidden = 022 },
    { UP_DATABASE_FILE, 0600, .forbidden = 077 },
    { UP_SNAPSHOT_FILE, 0644, .needed = 044, .forbidden = 022 },
    { UP_PUBLISH_LOCK_FILE, 0600, .forbidden = 077 },
    { UP_KEYS_DIR, 0755, .needed = 001, .forbidden = 022 },
    { UP_KEYS_LOCK_FILE, 0600, .forbidden = 077 },
    { UP_SYNC_LOCK_FILE, 0600, .forbidden = 077 },
    { UP_AUDIT_DIR, 0700, .forbidden = 077 },
    { UP_LASTING_LOCKOUT_DIR, 0700, .forbidden = 077 },
    { UP_RUN_DIR, 0755, .needed = 011, .forbidden = 022 },
    { UP_LOCKOUT_DIR, 0700, .forbidden = 077 },
    { UP_SOCKET_FILE, 0666, .needed = 022 },
    { UP_ROOT_SOCKET_FILE, 0600, .forbidden = 077 },
};

static void check_mode(up_doctor *doctor, const mode_rule *rule)
{
    struct stat status;
    if (stat(rule->path, &status) != 0)
        return;

    mode_t mode = status.st_mode & 07777;
    if (status.st_uid != 0 || (mode & rule->forbidden) || (~mode & rule->needed)) {
        UP_AUTO(up_text) *command =
            up_text_format("chown root %s && chmod %o %s", rule->path, rule->usual, rule->path);
        up_doctor_find(doctor, &wrong_mode, command,
                       "%s has owner %u and mode %o, where it should be root's with %o.",
                       rule->path, status.st_uid, mode, rule->usual);
    } else if (up_text_is(rule->path, UP_SETTINGS_FILE) && (mode & 044)) {
        up_doctor_find(doctor, &readable, NULL,
                       "Others than root can read %s, so it can hold no secret.", rule->path);
    }
}

void up_check_modes(up_doctor *doctor)
{
    for (size_t i = 0; i < UP_COUNT(mode_rules); i++)
        check_mode(doctor, &mode_rules[i]);
}

/* The worker is not started, because it would log an invalid request. */
static up_error check_worker(void)
{
    up_error error = up_process_check_trusted(UP_WORKER_FILE);
    if (error != UP_OK)
        return error;

    char magic[SELFMAG] = "";
    UP_AUTO(up_fd) fd = open(UP_WORKER_FILE, O_RDONLY | O_CLOEXEC | O_NONBLOCK);
    if (fd < 0 || read(fd, magic, sizeof magic) != SELFMAG || memcmp(magic, ELFMAG, SELFMAG) != 0 ||
        access(UP_WORKER_FILE, X_OK) != 0)
        return up_fail(UP_INTERNAL, "%s cannot be run", UP_WORKER_FILE);
    return UP_OK;
}

static up_error load_module(const char *file, const char *entry_point)
{
    void *module = dlopen(file, RTLD_NOW | RTLD_LOCAL);
    up_error error =
        module && dlsym(module, entry_point) ? UP_OK : up_fail(UP_INTERNAL, "%s", dlerror());
    if (module)
        dlclose(module);
    return error;
}

/* libpam does not tell where it looks, and a host may have modules of several architectures. */
static up_error load_pam_module(void)
{
    glob_t found = { 0 };
    (void)glob("{/usr,}/lib{,64,/*}/security/pam_userpool.so", GLOB_BRACE, NULL, &found);
    up_error error = up_fail(UP_INTERNAL, "pam_userpool.so is in none of libpam's folders");
    for (size_t i = 0; error != UP_OK && i < found.gl_pathc; i++)
        error = load_module(found.gl_pathv[i], "pam_sm_authenticate");
    globfree(&found);
    return error;
}

void up_check_programs(up_doctor *doctor)
{
    up_error error = check_worker();
    if (error != UP_OK)
        up_doctor_find(doctor, &bad_worker, NULL, "The worker: %s.", error->message);
    error = load_pam_module();
    if (error != UP_OK)
        up_doctor_find(doctor, &bad_module, NULL, "The PAM module: %s.", error->message);
    error = load_module("libnss_userpool.so.2", "_nss_userpool_getpwnam_r");
    if (error != UP_OK)
        up_doctor_find(doctor, &bad_module, NULL, "The NSS module: %s.", error->message);
}
