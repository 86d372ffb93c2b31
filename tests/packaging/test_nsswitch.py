"""The package's lines in nsswitch.conf, which must change nothing for anyone outside the pool."""

import re

from harness import checkout, layers
from support.importing import do_import

NSSWITCH = "/etc/nsswitch.conf"
SETUP = "/usr/libexec/userpool/userpool-setup"
SNAPSHOT = "/var/lib/userpool/snapshot"
MERGE = "userpool_members [SUCCESS=merge] "

# As the admin wrote it; {0} and {1} are where the set-up adds to it.
GROUP_LINES = {
    "group:          {0}files systemd{1}\n": " userpool",
    "group:{0}compat{1}": " userpool",
    "group :\t{0}files\textrausers sss ldap{1}  # files userpool\n": " userpool",
    "group: sss {0}files[UNAVAIL=return] ldap [NOTFOUND=continue]{1}\n": " userpool",
    "group: {0}files [SUCCESS=merge] systemd sss{1}\n": " userpool",
    "group: {0}files [success=MERGE] sss [SUCCESS=merge] systemd{1} \n":
        " [TryAgain=return] userpool",
    "group: {0}files [SUCCESS=merge] sss [TRYAGAIN=return]{1}\n": " userpool",
    "group: sss [SUCCESS=merge] altfiles files2 {0}files{1}\n": " userpool",
}


def test_the_group_line_is_set_up_once_and_restored_byte_for_byte(host):
    """The other steps are taken out, as they would be most of the time."""
    host.write("/tmp/setup", re.sub(r'(?m)^ +(pam-auth-update|"\$set_up_\w+").*', "",
                                    host.read(SETUP)), 0o755)
    for line, ending in GROUP_LINES.items():
        text = "# group: files\nnetgroup: files\ngroup_compat: nis\n" + line
        host.write(NSSWITCH, text.format("", ""))
        for action, added in (("merge-groups", ("", "")), ("enable", (MERGE, ending)),
                              ("enable", (MERGE, ending)), ("disable", ("", ""))):
            host.run("/tmp/setup", action)
            assert host.read(NSSWITCH) == text.format(*added), action


# Has one group with many members, sudo, and is down for every other name.
DIRECTORY = """
#include <errno.h>
#include <grp.h>
#include <nss.h>
#include <string.h>
int _nss_down_getpwnam_r(const char *name, void *user, char *buffer, size_t size, int *error)
{
    *error = ECONNREFUSED;
    return NSS_STATUS_UNAVAIL;
}
int _nss_down_getgrnam_r(const char *name, struct group *group, char *buffer, size_t size,
                         int *error)
{
    static char *members[] = { "someone-from-the-directory", "and-someone-else-from-there", NULL };
    if (strcmp(name, "sudo") != 0)
        return _nss_down_getpwnam_r(name, group, buffer, size, error);
    *group = (struct group){ "sudo", "x", 27, members };
    return NSS_STATUS_SUCCESS;
}
"""
ORDERS = ["files", "files systemd", "compat", "files extrausers", "files down",
          "files [SUCCESS=merge] down"]
KEYS = ["root", "0", "lee", "sudo", "27", "adm", "missing", "4242"]


def test_no_call_of_libc_differs_for_anyone_outside_the_pool(new_host):
    host = new_host(layers.installed("extrausers"))
    probe = checkout.built("tools/nss_probe", sanitized=False)
    host.add_local_user("lee")
    host.run("usermod", "-aG", "sudo", "lee")
    host.run("cc", "-shared", "-fPIC", "-xc", "-o/usr/lib/libnss_down.so.2", "-", input=DIRECTORY)
    host.write("/var/lib/extrausers/passwd", "kim:x:5000:5000::/:/bin/sh\n")
    host.write("/var/lib/extrausers/group", "adm:x:4:intruder\nothers:x:5000:lee\n")

    def answers(passwd, group):
        host.write(NSSWITCH, f"passwd: {passwd}\ngroup: {group}\n")
        host.run(SETUP, "merge-groups")
        return host.run(probe, *KEYS).stdout

    def both_ways(ours):
        for order in ORDERS:
            plain = order.replace("[SUCCESS=merge] ", "")
            if order not in without_us:
                without_us[order] = answers(plain, order)
            with_us = answers(f"{plain} userpool", f"{order} userpool")
            if ours is less_the_pool and "extrausers" in order:
                # Its own listings end with ENOENT, but here they are no longer the last.
                ends = re.compile(r"(?m)^get..ent: \d+, errno \d+$")
                assert ends.findall(with_us) == ends.findall(without_us["files"])
                assert ends.sub("", ours(with_us)) == ends.sub("", without_us[order])
            else:
                assert ours(with_us).splitlines() == without_us[order].splitlines(), order

    def less_the_pool(text):
        """Less its entries in the listings, and ana in the groups that she is given."""
        text, entries = re.subn(r"(?m)^get..ent: 0, errno \d+, (ana|ops):.*\n", "", text)
        text, memberships = re.subn(r"(?m)(?<=:)ana(,|$)", "", text)
        assert entries == 12 and memberships == 12
        return text

    without_us = {}
    assert not host.path(SNAPSHOT).exists()
    both_ways(str)
    assert "getpw_r: 111," in without_us["files down"]
    assert "lee,someone-from" in without_us["files [SUCCESS=merge] down"]
    host.configure("[local_groups]\nops = sudo, adm\n")
    host.userpool("list-users")
    assert host.path(SNAPSHOT).exists()
    both_ways(str)
    do_import(host, "username,groups\nana,ops\n")
    both_ways(less_the_pool)

    host.sh(f"cp {SNAPSHOT} /tmp/sound; head -c 200 /tmp/sound >{SNAPSHOT}")
    both_ways(str)
    host.sh(f"cp /tmp/sound {SNAPSHOT}; rm /usr/lib/*/libnss_userpool.so.2")
    both_ways(str)
