"""nscd is told of each change, and a failure to tell it is not kept quiet."""

from harness.host import wait_until
from support.logins import CHOSEN

SOCKET = "/run/nscd/socket"
WARNING = "nscd did not empty"


def test_an_nscd_that_does_not_empty_its_cache_is_logged(host):
    host.add_pool_user("ana", CHOSEN)
    host.write("/tmp/reply", bytes(4))
    host.start("systemd-socket-activate", "--accept", "--inetd", "--listen", SOCKET, "/bin/sh",
               "-c", "head -c 1 >/dev/null; cat /tmp/reply")
    wait_until(lambda: f"{SOCKET}\n" in host.read("/proc/1/net/unix"), SOCKET)
    host.userpool("create-group", "ops")
    assert WARNING not in host.syslog()

    host.write("/tmp/reply", "")
    host.userpool("create-group", "lab")
    assert f"{WARNING} its group cache" in host.syslog()
