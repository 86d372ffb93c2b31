/* refuse_call fail|kill CALL FIRST_ARGUMENT|any COMMAND...: runs the command as a container or a
 * kernel would that refuses one system call, by EPERM or by SIGSYS. Needs root. */
#include <string.h>

#include "common/base/seccomp.h"

static char **words;

static int add_rule(up_seccomp *filter)
{
    uint32_t action = strcmp(words[1], "kill") == 0 ? SCMP_ACT_KILL : SCMP_ACT_ERRNO(EPERM);
    return seccomp_rule_add(filter, action, seccomp_syscall_resolve_name(words[2]),
                            strcmp(words[3], "any") != 0,
                            SCMP_A0(SCMP_CMP_EQ, strtoul(words[3], NULL, 10), 0));
}

int main(int argc, char **argv)
{
    words = argv;
    if (argc > 4 && up_seccomp_load(SCMP_ACT_ALLOW, add_rule))
        execvp(argv[4], argv + 4);
    perror("refuse_call");
    return 1;
}
