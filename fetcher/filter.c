#include "fetcher/filter.h"

#include <fcntl.h>
#include <linux/netlink.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

#include "common/base/seccomp.h"

/* The list covers libcurl, TLS, and the NSS modules that resolve host names: dns, resolve,
 * myhostname, mymachines, mdns and the client of nscd. */
/* clang-format off */
static const int allowed[] = {
    /* Memory */
    SCMP_SYS(brk), SCMP_SYS(madvise), SCMP_SYS(mmap), SCMP_SYS(mmap2), SCMP_SYS(mprotect),
    SCMP_SYS(mremap), SCMP_SYS(munmap),
    /* Open descriptors */
    SCMP_SYS(close), SCMP_SYS(lseek), SCMP_SYS(_llseek), SCMP_SYS(pread64), SCMP_SYS(read),
    SCMP_SYS(readv), SCMP_SYS(write), SCMP_SYS(writev),
    /* Looking at files */
    SCMP_SYS(access), SCMP_SYS(faccessat), SCMP_SYS(faccessat2), SCMP_SYS(fstat), SCMP_SYS(fstat64),
    SCMP_SYS(fstatat64), SCMP_SYS(fstatfs), SCMP_SYS(fstatfs64), SCMP_SYS(getdents64),
    SCMP_SYS(lstat), SCMP_SYS(lstat64), SCMP_SYS(newfstatat), SCMP_SYS(readlink),
    SCMP_SYS(readlinkat), SCMP_SYS(stat), SCMP_SYS(stat64), SCMP_SYS(statfs), SCMP_SYS(statfs64),
    SCMP_SYS(statx),
    /* Sockets. Asking netlink for the host's addresses needs bind. */
    SCMP_SYS(bind), SCMP_SYS(connect), SCMP_SYS(getpeername), SCMP_SYS(getsockname),
    SCMP_SYS(getsockopt), SCMP_SYS(recv), SCMP_SYS(recvfrom), SCMP_SYS(recvmsg), SCMP_SYS(send),
    SCMP_SYS(sendmmsg), SCMP_SYS(sendmsg), SCMP_SYS(sendto), SCMP_SYS(setsockopt),
    SCMP_SYS(shutdown),
    /* Waiting */
    SCMP_SYS(clock_nanosleep), SCMP_SYS(clock_nanosleep_time64), SCMP_SYS(epoll_create1),
    SCMP_SYS(epoll_ctl), SCMP_SYS(epoll_pwait), SCMP_SYS(epoll_wait), SCMP_SYS(eventfd2),
    SCMP_SYS(nanosleep), SCMP_SYS(_newselect), SCMP_SYS(pipe), SCMP_SYS(pipe2), SCMP_SYS(poll),
    SCMP_SYS(ppoll), SCMP_SYS(ppoll_time64), SCMP_SYS(pselect6), SCMP_SYS(pselect6_time64),
    SCMP_SYS(restart_syscall), SCMP_SYS(select), SCMP_SYS(timerfd_create),
    SCMP_SYS(timerfd_settime), SCMP_SYS(timerfd_settime64),
    /* Threads and signals */
    SCMP_SYS(exit), SCMP_SYS(exit_group), SCMP_SYS(futex), SCMP_SYS(futex_time64), SCMP_SYS(rseq),
    SCMP_SYS(rt_sigaction), SCMP_SYS(rt_sigprocmask), SCMP_SYS(rt_sigreturn),
    SCMP_SYS(sched_getaffinity), SCMP_SYS(sched_yield), SCMP_SYS(set_robust_list),
    SCMP_SYS(sigaltstack), SCMP_SYS(sigreturn),
    /* Facts about the process and the host */
    SCMP_SYS(clock_getres), SCMP_SYS(clock_gettime), SCMP_SYS(clock_gettime64), SCMP_SYS(getegid),
    SCMP_SYS(getegid32), SCMP_SYS(geteuid), SCMP_SYS(geteuid32), SCMP_SYS(getgid),
    SCMP_SYS(getgid32), SCMP_SYS(getpid), SCMP_SYS(getrandom), SCMP_SYS(getrlimit),
    SCMP_SYS(gettid), SCMP_SYS(gettimeofday), SCMP_SYS(getuid), SCMP_SYS(getuid32),
    SCMP_SYS(sysinfo), SCMP_SYS(time), SCMP_SYS(ugetrlimit), SCMP_SYS(uname),
};
/* clang-format on */

#define WRITING (O_ACCMODE | O_CREAT | O_TRUNC)
#define ALL_BITS UINT32_MAX

#ifdef __s390__
enum { CLONE_FLAGS_ARGUMENT = 1 };
#else
enum { CLONE_FLAGS_ARGUMENT = 0 };
#endif

/* A call that is allowed only if the masked bits of one argument have the value. */
typedef struct {
    int call;
    unsigned argument;
    uint64_t mask, value;
} condition;

static const condition allowed_if[] = {
    { SCMP_SYS(open), 1, WRITING, O_RDONLY },
    { SCMP_SYS(openat), 2, WRITING, O_RDONLY },
    { SCMP_SYS(clone), CLONE_FLAGS_ARGUMENT, CLONE_THREAD | CLONE_NEWNET | CLONE_NEWNS,
      CLONE_THREAD },
    { SCMP_SYS(socket), 0, ALL_BITS, AF_INET },
    { SCMP_SYS(socket), 0, ALL_BITS, AF_INET6 },
    { SCMP_SYS(socket), 0, ALL_BITS, AF_UNIX },
    { SCMP_SYS(socketpair), 0, ALL_BITS, AF_UNIX },
    { SCMP_SYS(ioctl), 1, ALL_BITS, FIONBIO },
    { SCMP_SYS(ioctl), 1, ALL_BITS, FIONREAD },
    { SCMP_SYS(ioctl), 1, ALL_BITS, SIOCGIFINDEX },
    { SCMP_SYS(ioctl), 1, ALL_BITS, SIOCGIFNAME },
    { SCMP_SYS(prlimit64), 2, UINT64_MAX, 0 },
};

/* F_SETOWN is left out, as it would send signals to other fetchers. */
static const int fcntl_commands[] = { F_DUPFD_CLOEXEC, F_GETFD, F_SETFD, F_GETFL, F_SETFL };

static int allow_if(up_seccomp *filter, condition rule)
{
    return seccomp_rule_add(filter, SCMP_ACT_ALLOW, rule.call, 1,
                            SCMP_CMP(rule.argument, SCMP_CMP_MASKED_EQ, rule.mask, rule.value));
}

static int add_rules(up_seccomp *filter)
{
    int result = seccomp_rule_add(filter, SCMP_ACT_ALLOW, SCMP_SYS(socket), 2,
                                  SCMP_A0(SCMP_CMP_EQ, AF_NETLINK, 0),
                                  SCMP_A2(SCMP_CMP_EQ, NETLINK_ROUTE, 0));
    for (size_t i = 0; result == 0 && i < UP_COUNT(allowed); i++)
        result = seccomp_rule_add(filter, SCMP_ACT_ALLOW, allowed[i], 0);
    for (size_t i = 0; result == 0 && i < UP_COUNT(allowed_if); i++)
        result = allow_if(filter, allowed_if[i]);
    for (size_t i = 0; result == 0 && i < UP_COUNT(fcntl_commands); i++) {
        uint64_t command = (uint64_t)fcntl_commands[i];
        result = allow_if(filter, (condition){ SCMP_SYS(fcntl), 1, ALL_BITS, command });
        if (result == 0)
            result = allow_if(filter, (condition){ SCMP_SYS(fcntl64), 1, ALL_BITS, command });
    }
    /* For abort(). */
    return result
               ? result
               : allow_if(filter, (condition){ SCMP_SYS(tgkill), 0, ALL_BITS, (uint64_t)getpid() });
}

/* Any other call fails as if the kernel lacked it. A library that tries a newer call, such as
 * clone3, then falls back to an older one, where a kill would stop every login on the host. */
bool up_filter_load(void)
{
    return up_seccomp_load(SCMP_ACT_ERRNO(ENOSYS), add_rules);
}
