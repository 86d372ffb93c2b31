#include "common/host/sandbox.h"

#include <fcntl.h>
#include <limits.h>
#include <linux/bpf.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>

#include "common/base/cleanup.h"
#include "common/base/paths.h"

#define OURS "/proc/thread-self/"
#define HOSTS "/proc/1/"

/* For a worker, its threads and its triggers, as in userpool@.service. */
enum { SPARE_TASKS = 64 };

static struct {
    bool is_set, is_suspected, hides_network;
} remembered;

typedef struct {
    char text[2 * PATH_MAX];
} proc_file;

/* Empty if it cannot be read. */
static char *read_file(const char *path, proc_file *into)
{
    UP_AUTO(up_fd) fd = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t length = fd < 0 ? 0 : read(fd, into->text, sizeof into->text - 1);
    into->text[length > 0 ? length : 0] = '\0';
    return into->text;
}

typedef enum { UNKNOWN, SAME, DIFFERENT } comparison;

static comparison compare_files(const char *one, const char *other)
{
    struct stat first;
    struct stat second;
    if (stat(one, &first) != 0 || stat(other, &second) != 0)
        return UNKNOWN;
    return first.st_dev == second.st_dev && first.st_ino == second.st_ino ? SAME : DIFFERENT;
}

/* Each network namespace has its own entries here, and unlike ns/net they need no privilege. */
static comparison compare_networks(void)
{
    return compare_files(OURS "net/dev", HOSTS "net/dev");
}

static bool has_hosts_label(void)
{
    proc_file ours;
    proc_file hosts;
    const char *label = read_file(OURS "attr/current", &ours);
    /* AppArmor logs a look at process 1's label as a denied ptrace. So if root's socket can serve
     * instead, any profile counts as a sandbox. A profile shows as "NAME (MODE)". */
    if (strstr(label, " (") && access(UP_ROOT_SOCKET_FILE, F_OK) == 0)
        return false;
    return strcmp(label, read_file(HOSTS "attr/current", &hosts)) == 0;
}

/* A sandbox with a pid namespace of its own mounts a second /proc, which shows its own process 1.
 */
static bool sees_hosts_first_process(void)
{
    proc_file name;
    if (access(UP_SYSTEMD_RUNS_DIR, F_OK) == 0)
        return strcmp(read_file(HOSTS "comm", &name), "systemd\n") == 0;

    UP_AUTO(FILE) *mounts = fopen(OURS "mounts", "re");
    int count = 0;
    while (mounts && fgets(name.text, sizeof name.text, mounts))
        count += strstr(name.text, " /proc proc ") != NULL;
    return count == 1;
}

static bool has_hosts_privileges(void)
{
    static const char *const fields[] = { "\nCapEff:", "\nCapBnd:", "\nNoNewPrivs:", "\nSeccomp:",
                                          "\nSeccomp_filters:" };
    proc_file ours;
    proc_file hosts;
    if (!*read_file(OURS "status", &ours) || !*read_file(HOSTS "status", &hosts))
        return false;
    for (size_t i = 0; i < UP_COUNT(fields); i++) {
        const char *our_line = strstr(ours.text, fields[i]);
        const char *hosts_line = strstr(hosts.text, fields[i]);
        if (hosts_line &&
            (!our_line || strncmp(our_line, hosts_line, strcspn(hosts_line + 1, "\n") + 2) != 0))
            return false;
    }
    return true;
}

static bool is_read_only(const char *path)
{
    return faccessat(AT_FDCWD, path, W_OK, AT_EACCESS) != 0 && errno == EROFS;
}

/* Such as "./system.slice/ssh.service". It is "." on a host without the unified hierarchy. */
static char *find_control_group(const char *list, proc_file *into)
{
    char *line = strstr(read_file(list, into), "0::/");
    if (!line)
        return memcpy(into->text, ".", sizeof ".");
    line[strcspn(line, "\n")] = '\0';
    char *path = strchr(line, '/') - 1;
    *path = '.';
    return path;
}

static int open_control_group(const char *path)
{
    UP_AUTO(up_fd) root = open("/sys/fs/cgroup/unified", O_PATH | O_CLOEXEC);
    if (root < 0)
        root = open("/sys/fs/cgroup", O_PATH | O_CLOEXEC);
    return openat(root, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

typedef struct {
    __u32 ids[64];
} program_list;

/* Empty if the kernel does not tell. */
static program_list list_programs(const char *groups_file, enum bpf_attach_type type)
{
    proc_file groups;
    UP_AUTO(up_fd) group = open_control_group(find_control_group(groups_file, &groups));
    program_list programs = { 0 };
    union bpf_attr question;
    memset(&question, 0, sizeof question);
    question.query.target_fd = (__u32)group;
    question.query.attach_type = type;
    question.query.query_flags = BPF_F_QUERY_EFFECTIVE;
    question.query.prog_ids = (uintptr_t)programs.ids;
    question.query.prog_cnt = UP_COUNT(programs.ids);
    (void)syscall(SYS_bpf, BPF_PROG_QUERY, &question, sizeof question);
    return programs;
}

/* IPAddressDeny=, DevicePolicy= and the like are BPF programs on the control group. */
static bool has_own_filter(enum bpf_attach_type type)
{
    program_list ours = list_programs(OURS "cgroup", type);
    if (ours.ids[0] == 0)
        return false;
    program_list hosts = list_programs(HOSTS "cgroup", type);
    return memcmp(&ours, &hosts, sizeof ours) != 0;
}

static bool has_packet_filter(void)
{
    return has_own_filter(BPF_CGROUP_INET_EGRESS) || has_own_filter(BPF_CGROUP_INET_INGRESS);
}

/* -1 for "max", and for a controller that is off. */
static long long read_amount(int group, const char *name)
{
    char text[32] = "";
    UP_AUTO(up_fd) fd = openat(group, name, O_RDONLY | O_CLOEXEC);
    bool is_number = fd >= 0 && read(fd, text, sizeof text - 1) > 0 && text[0] != 'm';
    return is_number ? strtoll(text, NULL, 10) : -1;
}

/* Every unit has a limit on its tasks, so only one that is nearly reached counts. */
static bool has_resource_limit(const char *path)
{
    UP_AUTO(up_fd) group = open_control_group(path);
    long long tasks = read_amount(group, "pids.max");
    return (tasks >= 0 && tasks - read_amount(group, "pids.current") < SPARE_TASKS) ||
           read_amount(group, "memory.max") >= 0 || read_amount(group, "memory.high") >= 0 ||
           read_amount(group, "cpu.max") >= 0;
}

/* Looks at the control group and at those above it, up to the first that holds process 1 too. */
static bool has_own_quota(void)
{
    proc_file ours;
    proc_file hosts;
    char *path = find_control_group(OURS "cgroup", &ours);
    const char *hosts_path = find_control_group(HOSTS "cgroup", &hosts);
    for (char *slash; (slash = strrchr(path, '/')); *slash = '\0') {
        size_t length = strlen(path);
        if (strncmp(path, hosts_path, length) == 0 && strchr("/", hosts_path[length]))
            return false;
        if (has_resource_limit(path))
            return true;
    }
    return false;
}

/* The order matters: a process under AppArmor or a system call filter returns before it makes a
 * call that would be denied. */
bool up_sandbox_is_suspected(void)
{
    if (remembered.is_set)
        return remembered.is_suspected;
    return !has_hosts_label() || !has_hosts_privileges() || !sees_hosts_first_process() ||
           compare_networks() != SAME || compare_files(OURS "ns/mnt", HOSTS "ns/mnt") != SAME ||
           compare_files(OURS "ns/user", HOSTS "ns/user") == DIFFERENT ||
           is_read_only(UP_RUN_DIR) || has_own_quota() || has_packet_filter() ||
           has_own_filter(BPF_CGROUP_DEVICE);
}

bool up_sandbox_is_a_users(void)
{
    proc_file groups;
    UP_AUTO(up_fd) group = open_control_group(find_control_group(OURS "cgroup", &groups));
    struct stat status;
    return group >= 0 && fstat(group, &status) == 0 && status.st_uid != 0;
}

bool up_sandbox_hides_network(void)
{
    if (remembered.is_set)
        return remembered.hides_network;
    UP_AUTO(up_fd) probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    return probe < 0 || !sees_hosts_first_process() || compare_networks() != SAME ||
           has_packet_filter();
}

/* A system call filter may kill for the calls that this check makes, so a child makes them. */
static bool child_finds_network_hidden(void)
{
    pid_t child = fork();
    if (child == 0)
        _exit(up_sandbox_hides_network());
    int status = 0;
    return child < 0 || waitpid(child, &status, 0) != child || status != 0;
}

/* Where root may not raise a hard limit, the worker keeps the one that the caller of su has set.
 * Under it the fetcher can fail as if Cognito were down, for example for want of a resolver thread.
 */
static bool has_lower_limit(void)
{
    static const struct {
        int resource;
        const char *label;
        rlim_t enough;
    } limits[] = {
        { RLIMIT_AS, "Max address space", RLIM_INFINITY },
        { RLIMIT_CPU, "Max cpu time", RLIM_INFINITY },
        { RLIMIT_DATA, "Max data size", RLIM_INFINITY },
        { RLIMIT_NOFILE, "Max open files", 1024 },
        { RLIMIT_NPROC, "Max processes", RLIM_INFINITY },
        { RLIMIT_STACK, "Max stack size", (rlim_t)8 * 1024 * 1024 },
    };
    proc_file hosts;
    read_file(HOSTS "limits", &hosts);
    for (size_t i = 0; i < UP_COUNT(limits); i++) {
        const char *line = strstr(hosts.text, limits[i].label);
        char *end = NULL;
        rlim_t hosts_limit = line ? strtoull(line + strlen(limits[i].label), &end, 10) : 0;
        if (!line || end == line + strlen(limits[i].label)) /* It says "unlimited". */
            hosts_limit = RLIM_INFINITY;
        struct rlimit own = { 0 };
        (void)getrlimit(limits[i].resource, &own);
        if (own.rlim_cur < limits[i].enough && own.rlim_cur < hosts_limit)
            return true;
    }
    return false;
}

void up_sandbox_remember(void)
{
    bool is_limited = has_lower_limit();
    remembered.is_suspected = is_limited || up_sandbox_is_suspected();
    remembered.hides_network =
        is_limited ||
        (prctl(PR_GET_SECCOMP) == 0 ? up_sandbox_hides_network() : child_finds_network_hidden());
    remembered.is_set = true;
}
