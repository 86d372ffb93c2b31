"""The throwaway host itself: other tests mean nothing unless it is real, and apart."""

import socket
import subprocess
import sys
import time
from pathlib import Path

from harness import checkout, layers
from harness.host import wait_until
from harness.system import Host

PASSWORD = "Local-pass-1"


def test_changes_stay_on_the_host(bare_host, new_host):
    bare_host.add_local_user("only-here")
    bare_host.write("/var/run/only-here", "through an absolute link")
    assert "only-here" in bare_host.read("/etc/passwd")
    assert bare_host.run("cat", "/run/only-here").stdout == "through an absolute link"
    assert "only-here" not in Path("/etc/passwd").read_text()
    assert not Path("/run/only-here").exists()
    assert "only-here" not in new_host(layers.base()).read("/etc/passwd")
    assert "Read-only" in bare_host.run("touch", checkout.ROOT / "Makefile", check=False).stderr


def test_the_checkout_is_mounted_once_so_that_it_may_be_in_a_home(bare_host):
    mounted = bare_host.run("findmnt", "--list", "--noheadings", "--output=TARGET").stdout
    assert {"/checkout", str(checkout.ROOT)} & set(mounted.splitlines()) == {"/checkout"}
    assert not any(bare_host.path("/home").iterdir())
    seen = bare_host.run("realpath", "-e", checkout.ROOT / "Makefile", ".", cwd=checkout.BUILD)
    assert seen.stdout == "/checkout/Makefile\n/checkout/build\n"


def test_the_owner_can_delete_a_checkout_in_which_root_ran_the_harness(bare_host):
    bare_host.add_local_user("lee")
    bare_host.sh("mkdir -p ~/copy/tests/harness", user="lee")
    bare_host.sh("cp /checkout/tests/harness/*.py harness; python3 -c 'import harness.checkout'; "
                 "ls harness/__pycache__/*.pyc", cwd="/home/lee/copy/tests")
    bare_host.run("rm", "-rf", "/home/lee/copy", user="lee")


def test_the_network_is_loopback_alone_and_can_be_shared(bare_host, new_host):
    with bare_host.network():
        server = socket.create_server(("127.0.0.1", 2525))
    with server:
        connect = ": </dev/tcp/127.0.0.1/2525"
        assert new_host(layers.base(), network=bare_host).sh(connect, check=False).returncode == 0
        assert "refused" in new_host(layers.base()).sh(connect, check=False).stderr
    assert bare_host.read("/proc/1/net/route").splitlines()[1:] == []


def test_real_programs_ask_and_log(bare_host):
    bare_host.add_local_user("lee", PASSWORD)
    bare_host.allow_sudo("lee")
    bare_host.authorize_key("lee")
    for dialogue, prompts, identity in [
        (bare_host.ssh("lee", "id", [PASSWORD]), ["Password: "], "lee"),
        (bare_host.ssh("lee", "id", method="publickey"), [], "lee"),
        (bare_host.login("lee", [PASSWORD]), ["Password: "], "lee"),
        (bare_host.su("lee", "id", [PASSWORD]), ["Password: "], "lee"),
        (bare_host.sudo("lee", "id", [PASSWORD]), ["[sudo] password for lee: "], "root"),
    ]:
        assert (dialogue.status, dialogue.prompts) == (0, prompts), dialogue.output
        assert f"({identity}) gid=" in dialogue.output
    assert bare_host.passwd("lee", [PASSWORD]).prompts == ["Current password: ", "New password: "]
    assert "Accepted publickey for lee" in bare_host.syslog()


def test_the_clock_moves_and_ssh_still_works(bare_host):
    bare_host.add_local_user("lee", PASSWORD)
    bare_host.move_clock(days=9)
    bare_host.move_clock(days=-1)
    seen = int(bare_host.ssh("lee", "date +%s", [PASSWORD]).output.split()[-1])
    assert round((seen - time.time()) / 86400) == 8


def test_a_report_of_the_sanitized_worker_is_found():
    with Host(layers.sanitized()) as host:
        host.add_pool_user("ana", PASSWORD)
        assert host.terminal("su", "ana", user="nobody").next_prompt() == "Password: "
        assert host.sanitizer_reports() == ""
        host.sh("kill -SEGV $(pgrep -x userpool-worker)")
        wait_until(lambda: "pam_userpool/worker/main.c" in host.sanitizer_reports(), "the report")


def test_a_killed_harness_leaves_nothing():
    script = ("from harness.host import BareHost; host = BareHost(); host.start('sleep', 600);"
              "print(host.pid, flush=True); input()")
    with subprocess.Popen([sys.executable, "-Bc", script], cwd=checkout.ROOT / "tests",
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE) as harness:
        # Process 1 of a namespace is the last to end.
        root = Path(f"/proc/{int(harness.stdout.readline())}/root/run/harness")
        assert root.exists()
        harness.kill()
    wait_until(lambda: not root.exists(), "the host's end")
    assert "/run/root" not in Path("/proc/self/mounts").read_text()
