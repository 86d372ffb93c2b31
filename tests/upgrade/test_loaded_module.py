"""An upgrade merges the member lists, and a process with the released NSS module stays safe."""

import subprocess

from harness import checkout
from harness.host import wait_until
from upgrading import dpkg, old_fixture, upgrade  # noqa: F401

NSSWITCH = "/etc/nsswitch.conf"
WATCHER = """
import grp, os, pwd, sys
for _ in sys.stdin:
    print(*(len(os.getgrouplist(name, 1)) for name in ("ana", "ben")),
          *(user.pw_uid for user in pwd.getpwall() if user.pw_name in ("ana", "ben")),
          *(",".join(group.gr_mem) for group in grp.getgrall() if group.gr_name == "ops"),
          *grp.getgrnam("sudo").gr_mem, flush=True)
"""


def test_members_are_merged_and_the_released_module_reads_the_new_snapshot(old):
    host = old
    host.configure("[local_groups]\nops = sudo\n")
    host.sh("useradd -u 900 -G sudo lee")
    host.userpool("import", "-", input="username,groups,uid\nana,ops,3001\nben,ops,3002\n")
    watcher = host.start("/usr/bin/python3", "-ISc", WATCHER, stdin=subprocess.PIPE,
                         stdout=subprocess.PIPE, text=True)

    def sees():
        print(file=watcher.stdin, flush=True)
        return watcher.stdout.readline().strip()

    assert sees() == "3 3 3001 3002 ana,ben lee"
    released = host.read(NSSWITCH)
    upgrade(host)
    assert host.run("getent", "group", "sudo").stdout == "sudo:x:27:ana,ben,lee\n"
    assert sees() == "3 3 3001 3002 ana,ben lee"

    host.sh("echo ana:x:901:901::/: >>/etc/passwd; userpool list-groups")
    wait_until(lambda: sees() == "1 3 901 3002 ben lee", "the local ana to win")

    host.write(NSSWITCH, released)
    dpkg(host, "--install", checkout.package())
    assert host.read(NSSWITCH) == released
