"""Other PAM modules, and their users, beside pam_userpool."""

import subprocess
import time

import pytest

from harness import layers
from harness.pam import Transaction, opens, pam_step
from harness.pool import DATABASE
from harness.system import SETTINGS, WORKER
from support.codes import site_fixture  # noqa: F401
from support.logins import CHOSEN, OTHER, PROOF, WRONG, by_key, failed_tries, got_in

QUIET = {"DEBIAN_FRONTEND": "noninteractive"}
USERDB = "pam_userdb.so db=/etc/virtual"
REMOVE_MODULE = "rm /usr/lib/*/security/pam_userpool.so"


def add_profile(host, name, priority, **stacks):
    """As another package would."""
    text = f"Name: {name}\nDefault: yes\nPriority: {priority}\n"
    for kind, line in stacks.items():
        text += f"{kind}-Type: Primary\n{kind}:\n\t[success=end default=ignore] {line}\n"
    host.write(f"/usr/share/pam-configs/{name}", text)
    host.run("pam-auth-update", "--package", env=QUIET)


def add_userdb(host, **passwords):
    host.run("/usr/bin/python3", "-ISc", "import dbm.ndbm\n"
             f"with dbm.ndbm.open('/etc/virtual', 'c', 0o644) as db:\n"
             f"    for name, password in {passwords}.items(): db[name] = password")
    add_profile(host, "userdb", 128, Auth=f"{USERDB} try_first_pass", Account=USERDB)


def whole_login(host, name, password, **options):
    with Transaction(host, name, **options) as pam:
        seen = pam("authenticate", password, password, may_leave=True)
        return seen.lines, [seen.result, pam("account").result, pam("session").result]


def test_a_user_whom_only_a_later_module_knows_sees_no_change(bare_host):
    host = bare_host
    add_userdb(host, vera=OTHER)

    def observe():
        without_root = ["setpriv", "--ruid=0", "--euid=65534"]
        return [whole_login(host, "vera", password, **options) for password in (OTHER, WRONG, OTHER)
                for options in ({}, {"wrapper": without_root})]

    before = observe()
    assert before[0] == (["Password: "], ["SUCCESS"] * 3) and before[2][1][0] == "AUTH_ERR"
    host.run("dpkg", "--install", layers.checkout.package(), env=QUIET)
    assert observe() == before, "before there is a pool"

    host.configure("[access]\nforgot_password = true\nlockout_failures = 1\nlockout_seconds = 0\n")
    host.add_pool_user("ana", CHOSEN)
    host.start_socket()
    assert observe() == before
    assert failed_tries(host) == 0
    assert host.userpool("audit", "--outcome", "refused")["Records"] == []

    for harm in f"echo nonsense >{SETTINGS}", f"rm {WORKER}", REMOVE_MODULE:
        host.sh(harm)
        assert observe()[::2] == before[::2], harm


def test_a_later_module_opens_no_pool_account(host):
    host.add_pool_user("ana", CHOSEN)
    add_userdb(host, ana=OTHER, vera=OTHER)
    assert opens(host, "vera", OTHER) and opens(host, "ana", CHOSEN)
    harms = ["true", "rm /var/lib/userpool/snapshot", "sed -i s/userpool// /etc/nsswitch.conf",
             f"echo nonsense >{SETTINGS}", f"rm {WORKER}"]
    for harm in harms:
        host.sh(harm)
        assert not opens(host, "ana", OTHER), harm
    assert pam_step(host, "ana", "account").result != "SUCCESS"


def test_a_later_module_cannot_hand_over_to_a_pool_account(host):
    """pam_ftp logs each of its names in as the first."""
    host.add_pool_user("ana", CHOSEN)
    host.add_local_user("lee")
    for first, expected in ("lee", True), ("ana", False):
        add_profile(host, f"ftp-{first}", 128, Auth=f"pam_ftp.so users={first},guest-{first}")
        with Transaction(host, f"guest-{first}") as pam:
            seen = pam("authenticate", "x", "x", "x", may_leave=True)
            assert (seen.result == "SUCCESS") == expected


def test_a_stack_that_requires_the_module_admits_no_unknown_name(host):
    host.add_pool_user("ana", CHOSEN)
    host.write("/etc/pam.d/test", "".join(
        f"{kind} required pam_userpool.so\n{kind} required pam_exec.so /bin/true\n"
        for kind in ("auth", "account")))
    assert opens(host, "ana", CHOSEN)
    for harm in "true", "userpool admin-delete-user ana", f"rm {WORKER}":
        host.sh(harm)
        for name in "nameless", *["ana"] * (harm != "true"):
            assert not opens(host, name, CHOSEN), harm
            assert pam_step(host, name, "account").result != "SUCCESS", harm


def test_a_later_modules_user_waits_for_no_database_and_passes_a_gate(host):
    host.add_pool_user("ana", CHOSEN)
    add_userdb(host, vera=OTHER)
    host.write("/etc/pam.d/test", "auth [success=bad default=ignore] pam_succeed_if.so quiet "
               "user = root\n@include other\n")
    holder = host.start("/usr/bin/python3", "-ISc", "import sqlite3; db = sqlite3.connect("
                        f"'{DATABASE}'); db.execute('BEGIN EXCLUSIVE'); print(flush=True); input()",
                        stdin=subprocess.PIPE, stdout=subprocess.PIPE)
    holder.stdout.readline()
    started = time.monotonic()
    assert whole_login(host, "vera", OTHER)[1] == ["SUCCESS"] * 3
    assert time.monotonic() - started < 9


def test_a_fingerprint_admits_a_pool_user_whom_the_account_check_admits(host):
    """pam_exec stands in for pam_fprintd, at its priority, since there is no reader here."""
    host.add_pool_user("ana", CHOSEN)
    host.add_local_user("lee")
    add_profile(host, "finger", 260, Auth="pam_exec.so quiet /usr/bin/test -e /run/finger")
    assert opens(host, "ana", CHOSEN) and not opens(host, "ana", WRONG)

    host.write("/run/finger", "")
    for name in "lee", "ana":
        seen = pam_step(host, name, "authenticate")
        assert (seen.result, seen.prompts) == ("SUCCESS", [])
    host.userpool("admin-disable-user", "ana")
    seen = pam_step(host, "ana", "authenticate")
    assert (seen.result, seen.lines) == ("AUTH_ERR", ["User is disabled."])
    host.userpool("admin-delete-user", "ana")
    assert not opens(host, "ana") and opens(host, "lee") and opens(host, "nameless")


def test_one_handles_earlier_password_spares_a_finger_no_check(host):
    host.add_pool_user("ana", CHOSEN)
    add_profile(host, "finger", 260, Auth="pam_exec.so quiet /usr/bin/test -e /run/finger")
    with Transaction(host, "ana") as locker:
        assert locker("authenticate", CHOSEN).result == "SUCCESS"
        assert "account granted" not in host.syslog(), "a password login was checked twice"
        host.write("/run/finger", "")
        host.userpool("admin-disable-user", "ana")
        assert locker("authenticate").result == "AUTH_ERR"


def test_check_account_alone_admits_no_one(host):
    host.add_pool_user("ana", CHOSEN)
    host.write("/etc/pam.d/test", "auth sufficient pam_userpool.so check_account\n")
    assert not opens(host, "ana", CHOSEN) and pam_step(host, "ana", "account").result == "SUCCESS"


@pytest.mark.parametrize("harm", [REMOVE_MODULE, ": >$(echo /usr/lib/*/security/pam_userpool.so)"],
                         ids=["gone", "damaged"])
def test_without_the_module_other_sources_get_in_and_the_pool_does_not(new_host, harm):
    host = new_host(layers.installed("extrausers"))
    host.add_pool_user("ana", CHOSEN)
    host.add_local_user("lee", OTHER)
    hashed = host.run("openssl", "passwd", "-6", OTHER).stdout.strip()
    host.write("/var/lib/extrausers/passwd", "kim:x:4001:4001::/:/bin/sh\n")
    host.write("/var/lib/extrausers/shadow", f"kim:{hashed}:19000:0:99999:7:::\n", mode=0o640)
    host.sh(r"sed -i -E 's/^(passwd|shadow):.*/& extrausers/' /etc/nsswitch.conf")
    host.authorize_key("ana")
    assert got_in(by_key(host, "ana"), "ana")

    host.sh(harm)
    for name in "lee", "kim":
        assert got_in(host.ssh(name, PROOF, [OTHER]), name)
    assert not got_in(by_key(host, "ana"), "ana")
    # No limit makes the pool's user look like another source's.
    limits = ["-n 1024", *(f"-n {n}" for n in range(4, 9)), "-v 12000", "-v 20000", "-d 600"]
    for limit in limits:
        assert host.sh(f"ulimit {limit}; su ana -c 'echo in'", check=False).stdout == "", limit


def test_later_modules_get_the_password_without_the_code(site):
    host = site.host
    site.configure()
    site.add_user("ana", CHOSEN)
    site.add_user("ben", f"{OTHER}123456")
    app = site.enrol("ana", CHOSEN)
    host.write("/etc/pam.d/test", "@include common-auth\n"
               "auth optional pam_exec.so expose_authtok /usr/bin/dd of=/run/token\n")

    def token_after(name, *answers):
        assert opens(host, name, *answers)
        return host.read("/run/token").rstrip("\0")

    assert token_after("ana", CHOSEN + app.next_code()) == CHOSEN
    assert token_after("ana", CHOSEN, app.next_code()) == CHOSEN
    assert token_after("ben", f"{OTHER}123456") == f"{OTHER}123456"
