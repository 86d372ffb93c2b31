"""su, sudo and passwd run PAM in a process that the user has set up. That must sway no verdict."""

import re
import signal
from pathlib import Path

import pytest

from support.logins import CHOSEN, OTHER, PROOF, WRONG, at_once, failed_tries, got_in

# As tight as su, sudo and passwd themselves can bear; the first three would stop the worker.
LIMITS = {"file size": "-f 0", "memory": "-v 22000", "data": "-d 8000", "descriptors": "-n 12",
          "processes": "-u 1", "stack": "-s 512"}
ENVIRONMENT = ("export TMPDIR=/none SQLITE_TMPDIR=/none TZ=XYZ+23 LC_ALL=C LISTEN_FDS=9 "
               "MALLOC_PERTURB_=7 OPENSSL_CONF=/none https_proxy=http://127.0.0.1:9; umask 777")
SIGNALS = "env --ignore-signal=CHLD,PIPE,HUP,TERM,USR1 --block-signal=ALRM,XFSZ,USR2"
CAP_SYS_RESOURCE = 24

PROGRAMS = {
    "su": (["su", "ana", "-c", "true"], []),
    "sudo": (["sudo", "--validate"], []),
    "passwd": (["passwd"], [OTHER, OTHER]),
}


@pytest.fixture
def host(host):
    host.add_pool_user("ana", CHOSEN)
    host.allow_sudo("ana")
    return host


def start(host, program, set_up, wrapper=""):
    return host.terminal("bash", "-c", f'{set_up}; exec {wrapper} "$@"', "-", *PROGRAMS[program][0],
                         user="ana")


def attempt(host, program, password, *set_up):
    return start(host, program, *set_up).converse([password, *PROGRAMS[program][1]])


def root_can_raise_hard_limits():
    granted = re.search(r"CapBnd:\s*(\w+)", Path("/proc/self/status").read_text())[1]
    return bool(int(granted, 16) >> CAP_SYS_RESOURCE & 1)


@pytest.mark.parametrize("program", PROGRAMS)
def test_soft_limits_environment_and_signals_change_nothing(host, program):
    limits = " ".join(limit for name, limit in LIMITS.items() if name != "processes")
    set_up = (f"ulimit -S {limits}; {ENVIRONMENT}", SIGNALS)
    assert attempt(host, program, WRONG, *set_up).status != 0
    assert failed_tries(host) == 1
    right = attempt(host, program, CHOSEN, *set_up)
    assert right.status == 0, right.output
    assert failed_tries(host) == 0
    assert got_in(host.su("ana", PROOF, [OTHER if program == "passwd" else CHOSEN]), "ana")


@pytest.mark.parametrize("limit", LIMITS)
def test_hard_limits_buy_no_entry_and_no_free_guess(new_host, limit):
    def verdicts(program):
        host = new_host()
        host.add_pool_user("ana", CHOSEN)
        host.allow_sudo("ana")
        set_up = f"ulimit {LIMITS[limit]}"

        assert attempt(host, program, WRONG, set_up).status != 0
        counted = failed_tries(host)
        right = attempt(host, program, CHOSEN, set_up)
        granted = re.search("(authenticate|change-password) granted", host.syslog())
        assert counted == 1 or not granted, "a guess was checked without being counted"
        # With one process allowed, the program itself cannot fork.
        if root_can_raise_hard_limits() and limit != "processes":
            assert granted, right.output
        changed = program == "passwd" and right.status == 0
        assert got_in(host.su("ana", PROOF, [OTHER if changed else CHOSEN]), "ana")

    at_once(*(lambda program=program: verdicts(program) for program in PROGRAMS))


def test_no_shortage_of_descriptors_lets_a_disabled_user_in(host):
    """Some counts stop libpam from loading the module, and others stop the module half-way."""
    def su_as_root(count):
        return host.sh(f"ulimit -n {count}; su ana -c 'echo in'", check=False).stdout

    assert su_as_root(16) == "in\n"
    host.userpool("admin-disable-user", "--username", "ana")
    outputs = at_once(*(lambda count=count: su_as_root(count) for count in range(3, 17)))
    assert not any("in" in output.split() for output in outputs)


@pytest.mark.parametrize("program", PROGRAMS)
def test_the_worker_keeps_nothing_of_the_caller_and_is_out_of_reach(host, program):
    terminal = start(host, program, f"exec 9</etc/passwd; cd /tmp; {ENVIRONMENT}; "
                     "ulimit -S -t 99 -u 99 -s 999", SIGNALS)
    assert terminal.next_prompt()
    worker = host.run("pgrep", "--newest", "-x", "userpool-worker").stdout.strip()
    status = dict(line.split(":\t", 1) for line in host.read(f"/proc/{worker}/status").splitlines()
                  if ":\t" in line)
    assert status["Uid"].split() == status["Gid"].split() == ["0"] * 4
    assert int(status["SigBlk"], 16) == 0 and status["Umask"] == "0022"
    ignored = int(status["SigIgn"], 16) & ~(3 << 31)  # glibc keeps 32 and 33 to itself.
    assert ignored == 1 << signal.SIGPIPE - 1 | 1 << signal.SIGXFSZ - 1
    assert host.read(f"/proc/{worker}/environ") == ""
    assert not re.search(r" (99|1022976) ", host.read(f"/proc/{worker}/limits"))
    held = host.sh(f"readlink /proc/{worker}/cwd /proc/{worker}/fd/*").stdout.split()
    assert held[:4] == ["/"] + ["/dev/null"] * 3 and "/etc/passwd" not in held

    for name in "KILL", "STOP", "CONT":
        refused = host.sh(f"kill -{name} {worker}", user="ana", check=False)
        assert "not permitted" in refused.stderr
    terminal.sendline(CHOSEN)
    assert terminal.converse(PROGRAMS[program][1]).status == 0
