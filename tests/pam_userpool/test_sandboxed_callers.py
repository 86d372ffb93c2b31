"""Root's programs in a sandbox, imitated with namespaces. tests/boot has systemd's own."""

import pytest

from harness.pam import Transaction
from harness.system import ROOT_SOCKET, SOCKET
from support.fleet import GOOD, OTHER, WRONG, member_fixture  # noqa: F401
from support.logins import failed_tries

NO_NETWORK = ["unshare", "--net"]
READ_ONLY = ["unshare", "--mount", "sh", "-ec",
             'for path in / /run /home; do mount -o remount,bind,ro $path; done; exec "$@"', "-"]
NO_PRIVILEGES = ["setpriv", "--no-new-privs", "--bounding-set=-all"]
SANDBOXES = {
    "no network": NO_NETWORK,
    "read-only": READ_ONLY,
    "no privileges": NO_PRIVILEGES,
    "hidden state": ["unshare", "--mount", "sh", "-ec",
                     'mount -t tmpfs none /etc/userpool; exec "$@"', "-"],
    "no /proc": ["unshare", "--mount", "sh", "-ec", 'mount -t tmpfs none /proc; exec "$@"', "-"],
    "own processes": ["unshare", "--pid", "--fork", "--mount-proc", "sh", "-c", '"$@"; exit', "-"],
    "all": [*NO_NETWORK, *READ_ONLY, "unshare", "--pid", "--fork", "--mount-proc", *NO_PRIVILEGES],
}


def serve(host, name, password, sandbox):
    """As a server that opens no session."""
    with Transaction(host, name, wrapper=sandbox) as pam:
        seen = pam("authenticate", password, may_leave=True)
        return seen.result == "SUCCESS" == pam("account").result


def outages(host):
    return list(host.path("/run/userpool").glob("outage.*"))


def test_the_verdict_is_the_same_in_every_sandbox(pool):
    host = pool.host
    host.start_socket()
    host.start_root_socket()
    for number, (kind, sandbox) in enumerate(SANDBOXES.items()):
        name = f"user{number}"
        host.add_pool_user(name, GOOD)
        assert not serve(host, name, WRONG, sandbox) and failed_tries(host) == 1, kind
        assert not host.path(f"/home/{name}").exists()
        assert serve(host, name, GOOD, sandbox) and failed_tries(host) == 0, kind
        assert host.run("stat", "-c%U", f"/home/{name}").stdout == f"{name}\n", kind
    assert outages(host) == []


def test_the_public_socket_serves_where_roots_is_missing(host):
    host.add_pool_user("ana", GOOD)
    host.run("pamtester", "su", "ana", "open_session")
    assert not serve(host, "ana", GOOD, SANDBOXES["all"])
    host.start_sandboxed_socket()
    assert serve(host, "ana", GOOD, SANDBOXES["all"])


def test_a_caller_without_a_sandbox_does_not_wait_for_a_socket(host):
    host.add_pool_user("ana", GOOD)
    host.allow_sudo("ana")
    for path in "worker", "root":
        host.start_socket("/bin/false", path=f"/run/userpool/{path}.sock")
    assert not serve(host, "ana", GOOD, NO_NETWORK)
    assert serve(host, "ana", GOOD, [])
    assert host.sudo("ana", "true", [GOOD]).status == 0
    assert host.ssh("ana", "true", [GOOD]).status == 0


@pytest.mark.parametrize("sockets", [False, True], ids=["without sockets", "with sockets"])
def test_no_sandbox_puts_the_host_offline_or_revives_a_password(member, host, cognito, sockets):
    member.add("ana")
    member.sync()
    assert member.accepts("ana", GOOD)
    cognito.admin("AdminSetUserPassword", Username="ana", Password=OTHER, Permanent=True)
    if sockets:
        host.start_root_socket()

    for further in [], SANDBOXES["own processes"], SANDBOXES["no /proc"]:
        assert not serve(host, "ana", GOOD, NO_NETWORK + further) and outages(host) == []
    assert serve(host, "ana", OTHER, NO_NETWORK) == sockets
    assert not member.accepts("ana", GOOD) and member.accepts("ana", OTHER)

    cognito.refuse_connections()
    assert member.accepts("ana", OTHER) and outages(host)
    assert serve(host, "ana", OTHER, NO_NETWORK), "the host's own outage holds for all"


def test_no_socket_lets_root_set_a_password_that_its_sandbox_would_not(host):
    host.add_pool_user("ana", GOOD)
    host.start_socket()
    host.start_root_socket()
    with Transaction(host, "ana", wrapper=READ_ONLY) as pam:
        assert pam("chauthtok", OTHER, OTHER, may_leave=True).result != "SUCCESS"

    # As a program would that does without the module: the first pass of a change, by uid 0.
    request = b"R\x03" + b"".join(field + b"\0" for field in b"2 ana passwd   0 ".split(b" "))
    for socket in SOCKET, ROOT_SOCKET:
        reply = host.run("/usr/bin/python3", "-ISc", f"""
import socket
with socket.socket(socket.AF_UNIX) as worker:
    worker.connect({socket!r})
    worker.sendall({len(request).to_bytes(4, "big") + request!r})
    print(worker.recv(99))""").stdout
        assert "Current password" in reply
    assert serve(host, "ana", GOOD, [])

    with Transaction(host, "ana", wrapper=NO_NETWORK) as pam:
        assert pam("chauthtok", OTHER, OTHER).result == "SUCCESS"
