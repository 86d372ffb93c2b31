#include "common/host/sandbox.h"

#include <fcntl.h>
#include <limits.h>
#include <linux/bpf.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>

#include "common/base/cleanup.h"
#include "common/base/paths.h"

#define OURS "/proc/thread-self/"
#define HOSTS "/proc/1/"

typedef struct {
    char text[2 * PATH_MAX];
} proc_file;

/* Empty if it cannot be read. */
static const char *read_file(const char *path, proc_file *into)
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
    return strcmp(read_file(OURS "attr/current", &ours), read_file(HOSTS "attr/current", &hosts)) ==
           0;
}

static bool has_hosts_privileges(void)
{
    static const char *const fields[] = { "\nCapEff:", "\nCapBnd:", "\nNoNewPrivs:", "\nSeccomp:",
                                          "\nSeccomp_filters:" };
    proc_file ours;
    proc_file hosts;
    /* With PrivatePIDs=, process 1 is the sandbox's own. */
    if (!*read_file(OURS "status", &ours) || !*read_file(HOSTS "status", &hosts) ||
        (access("/run/systemd/system", F_OK) == 0 && !strstr(hosts.text, "Name:\tsystemd\n")))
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

/* -1 on a host without the unified hierarchy. */
static int open_control_group(void)
{
    proc_file groups;
    char *line = strstr(read_file(OURS "cgroup", &groups), "0::/");
    UP_AUTO(up_fd) root = open("/sys/fs/cgroup/unified", O_PATH | O_CLOEXEC);
    if (root < 0)
        root = open("/sys/fs/cgroup", O_PATH | O_CLOEXEC);
    if (!line)
        return -1;
    line[strcspn(line, "\n")] = '\0';
    char *path = strchr(line, '/') - 1;
    *path = '.';
    return openat(root, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

/* IPAddressDeny= and its kin are programs on the control group. */
static bool has_packet_filter(void)
{
    UP_AUTO(up_fd) group = open_control_group();
    union bpf_attr question;
    memset(&question, 0, sizeof question);
    question.query.target_fd = (__u32)group;
    question.query.attach_type = BPF_CGROUP_INET_EGRESS;
    question.query.query_flags = BPF_F_QUERY_EFFECTIVE;
    return group >= 0 && syscall(SYS_bpf, BPF_PROG_QUERY, &question, sizeof question) == 0 &&
           question.query.prog_cnt > 0;
}

/* In this order, a process under AppArmor or a system call filter stops before it meets a rule. */
bool up_sandbox_is_suspected(void)
{
    return !has_hosts_label() || !has_hosts_privileges() || compare_networks() != SAME ||
           compare_files(OURS "ns/mnt", HOSTS "ns/mnt") != SAME ||
           compare_files(OURS "ns/user", HOSTS "ns/user") == DIFFERENT ||
           is_read_only(UP_RUN_DIR) || has_packet_filter();
}

bool up_sandbox_is_a_users(void)
{
    UP_AUTO(up_fd) group = open_control_group();
    struct stat status;
    return group >= 0 && fstat(group, &status) == 0 && status.st_uid != 0;
}

bool up_sandbox_hides_network(void)
{
    UP_AUTO(up_fd) probe = socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0);
    return probe < 0 || compare_networks() == DIFFERENT || has_packet_filter();
}
