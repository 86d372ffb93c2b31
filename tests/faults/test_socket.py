"""An unprivileged user who misuses the socket delays no SSH login, not even their own."""

import subprocess
from pathlib import Path

from harness.system import SOCKET
from probes import STATE
from support.logins import CHOSEN, PROOF, TEMPORARY, at_once, got_in, only_authenticate


def test_logins_go_through_while_the_socket_is_held_and_flooded(host):
    for name in "eve", "ana":
        host.add_pool_user(name, CHOSEN)
    host.add_pool_user("ben", TEMPORARY, permanent=False)
    host.start_sshd()
    host.start_socket()
    hog = host.start("/usr/bin/python3", "-ISc",
                     Path(__file__).with_name("socket_hog.py").read_text(), SOCKET, "eve",
                     user="eve", stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True)

    def misbehave(way):
        print(way, file=hog.stdin, flush=True)
        return int(hog.stdout.readline())

    assert misbehave("hold") == 8
    flood, own, other, first, _ = at_once(
        lambda: misbehave("flood"), lambda: host.ssh("eve", PROOF, [CHOSEN]),
        lambda: host.ssh("ana", PROOF, [CHOSEN]),
        lambda: host.ssh("ben", PROOF, [TEMPORARY, CHOSEN, CHOSEN]),
        lambda: host.userpool("create-group", "--group-name", "dev"))
    assert flood == 100 and got_in(own, "eve") and got_in(other, "ana") and got_in(first, "ben")
    assert only_authenticate(host, "ana", [CHOSEN], user="ana").status == 0

    # These workers are still running, so nothing above waited for them.
    assert misbehave("still-waiting") == 8

    # She cannot take a lock herself either: she can open only the snapshot, which is never locked.
    within_reach = host.run("find", STATE, "/run/userpool", "-type", "f", "(", "-readable", "-o",
                            "-writable", ")", user="eve", check=False).stdout
    assert within_reach.split() == [f"{STATE}/snapshot"]


def test_uids_without_an_account_share_their_connection_slots(host):
    """Otherwise a user could fill the socket's connection slots with their subordinate ids."""
    host.add_pool_user("ana", CHOSEN)
    host.start_socket()

    def is_served(uid):
        caller = host.terminal("setpriv", f"--reuid={uid}", "--regid=1", "--clear-groups",
                               "pamtester", "su", "ana", "authenticate")
        caller.next_prompt()
        return "no seat" not in host.syslog()

    assert all(is_served(uid) for uid in range(200000, 200008))
    assert is_served(1) and not is_served(200008)
    assert only_authenticate(host, "ana", [CHOSEN], user="ana").status == 0
