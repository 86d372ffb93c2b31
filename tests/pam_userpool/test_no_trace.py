"""The PAM module leaves no signal, child, descriptor, errno or mask behind in its caller."""

import itertools
import shutil

import pytest

from harness import checkout
from harness.host import wait_until
from harness.system import WORKER
from support.logins import CHOSEN, TEMPORARY, WRONG

SUCCESS, AUTH_ERR, AUTHINFO_UNAVAIL, NEW_AUTHTOK_REQD = 0, 7, 9, 12
ALONE = "".join(f"{kind} [default=ignore] pam_echo.so before\n{kind} required pam_userpool.so\n"
                f"{kind} [default=ignore] pam_echo.so after\n"
                for kind in ("auth", "account", "session"))
CALLERS = {
    "plain": ([], []),
    "threaded": ([], ["threads"]),
    "subreaper": ([], ["subreaper"]),
    "threaded subreaper": ([], ["threads", "subreaper"]),
    "process 1": (["unshare", "--pid", "--fork"], []),
    "process 1 with its own /proc": (["unshare", "--pid", "--fork", "--mount-proc"], []),
}


@pytest.fixture
def host(host):
    host.configure("[access]\nlockout_failures = 100\ndefer_password_change = alone\n")
    host.add_pool_user("ana", CHOSEN)
    host.write("/etc/pam.d/alone", ALONE)
    return host


def watch(host, caller, name, password, service="alone"):
    wrapper, options = CALLERS[caller]
    seen = host.run(*wrapper, checkout.built("tools/pam_watch"), service, name, password, *options)
    return set(seen.stdout.splitlines())


@pytest.mark.parametrize("sockets", [False, True], ids=["started by the caller", "with sockets"])
def test_no_caller_sees_a_trace_of_any_outcome(host, sockets):
    host.add_pool_user("ben", TEMPORARY, permanent=False)
    if sockets:
        host.start_socket()
        host.start_root_socket()
    tries = [("ana", CHOSEN, SUCCESS), ("ana", WRONG, AUTH_ERR), ("nameless", WRONG, AUTH_ERR),
             ("ben", TEMPORARY, NEW_AUTHTOK_REQD)]  # The last ends with a paused worker.
    callers = [caller for caller in CALLERS if not sockets or "threaded" not in caller]
    for caller, (name, password, result) in itertools.product(callers, tries):
        assert watch(host, caller, name, password) == {f"result {result}"}, (caller, name)


def test_nor_does_an_ancestor_that_reaps_no_one(host):
    program = checkout.on_host(checkout.built("tools/pam_watch"))
    script = f"{program} alone ana {CHOSEN} >/tmp/out; ps -eo comm >/tmp/left"
    container = f"import subprocess; subprocess.run({script!r}, shell=True)"
    host.run("unshare", "--pid", "--fork", "--mount-proc", "/usr/bin/python3", "-ISc", container)
    assert host.read("/tmp/out") == f"result {SUCCESS}\n"
    assert "python3" in host.read("/tmp/left") and "userpool" not in host.read("/tmp/left")


def test_the_watcher_sees_the_traces_of_another_module(host):
    untidy = ("pam_exec.so /bin/sh -c [sleep 600 &]\nauth required pam_listfile.so item=user "
              "sense=deny file=/none onerr=succeed quiet")
    host.write("/etc/pam.d/forks", ALONE.replace("pam_userpool.so", untidy, 1))
    assert {"child", "fork handler", "errno"} <= watch(host, "subreaper", "ana", CHOSEN, "forks")


@pytest.mark.parametrize("script", ["kill -SEGV $$", "(sleep 0.2 &) <&- 3>&-"],
                         ids=["crashes", "leaves an orphan"])
def test_nor_of_a_worker_that_misbehaves(host, script):
    host.path(WORKER).unlink()
    host.write(WORKER, f"#!/bin/sh\nPATH=/usr/bin\n{script}\n", mode=0o755)
    for caller in CALLERS:
        assert watch(host, caller, "ana", CHOSEN) == {f"result {AUTHINFO_UNAVAIL}"}, caller


def test_a_worker_that_hangs_after_its_verdict_is_ended(host):
    shutil.move(host.path(WORKER), host.path(f"{WORKER}.real"))
    host.write(WORKER, f"#!/bin/sh\n{WORKER}.real\nexec /usr/bin/sleep 600\n", mode=0o755)
    assert watch(host, "subreaper", "ana", WRONG) == {f"result {AUTH_ERR}"}
    wait_until(lambda: host.run("pgrep", "sleep", check=False).returncode == 1, "its end", 10)
