/* Warns about dropbear, an SSH server that accepts a key without asking PAM. */
#include <glob.h>
#include <string.h>

#include "common/base/file.h"
#include "userpool/doctor/checks.h"

enum { LONGEST_COMMAND_LINE = 64 * 1024 };

static const up_finding_kind skips_pam = {
    "dropbear-skips-pam", UP_WARNING,
    "Give pool users OpenSSH's sshd. Stop dropbear, or start it with -G and a group that has only "
    "local users."
};

/* Whether the process is a dropbear without -G, the option that restricts it to one group. */
static bool is_open_dropbear(const char *command_line_file)
{
    UP_AUTO(up_buffer) words = { 0 };
    return up_file_read_path(command_line_file, LONGEST_COMMAND_LINE, &words) == UP_OK &&
           words.length > 0 && up_text_is(basename(words.bytes), "dropbear") &&
           !memmem(words.bytes, words.length, "\0-G", sizeof "\0-G" - 1);
}

/* Many hosts have the program only for their initramfs, so only a running one is reported. */
void up_check_dropbear(up_doctor *doctor)
{
    glob_t processes = { 0 };
    (void)glob("/proc/[0-9]*/cmdline", GLOB_NOSORT, NULL, &processes);
    bool runs = false;
    for (size_t i = 0; !runs && i < processes.gl_pathc; i++)
        runs = is_open_dropbear(processes.gl_pathv[i]);
    globfree(&processes);
    if (runs)
        up_doctor_find(doctor, &skips_pam, NULL,
                       "dropbear is running, and does not ask PAM about a key. It admits a pool "
                       "user by ~/.ssh/authorized_keys even if they are disabled, expired or in no "
                       "allowed group, and the audit trail does not show it.");
}
