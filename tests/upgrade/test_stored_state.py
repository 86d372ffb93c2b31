"""What was stored with the last release opens whole, and what runs with its modules goes on."""

import json
import subprocess

import pytest

from cognito_mock.fixture import MockCognito
from harness import checkout
from harness.host import wait_until
from harness.pam import Transaction, opens, pam_step
from harness.pool import DATABASE, EmbeddedPool, refused
from harness.system import SETTINGS, SSH_KEY
from support.codes import Site
from support.fleet import Member
from support.importing import crypt, exported
from support.logins import (CHANGE, CHOSEN, OTHER, PROOF, TEMPORARY, WRONG, by_key, got_in,
                            only_authenticate)
from upgrading import BUT_THE_FETCHER, assert_kept, dpkg, old_fixture, upgrade  # noqa: F401

STATE = "/var/lib/userpool"
NEW = "Never-used-till-5"
RULES = "[embedded]\npassword_history_size = 3\n[local_groups]\nops = sudo\n"
NAMES = (f"getent passwd | {BUT_THE_FETCHER}; getent group | {BUT_THE_FETCHER}; "
         "getent initgroups ana totp; userpool authorized-keys ana")
WATCHER = """
import os, pwd, sys
for name in map(str.strip, sys.stdin):
    user = next((user for user in pwd.getpwall() if user.pw_name == name), None)
    print(user and sorted(os.getgrouplist(name, pwd.getpwnam(name).pw_gid)), flush=True)
"""


def fill(host):
    """Users of each kind. Returns the authenticator of `totp`."""
    site, pool = Site(host), EmbeddedPool(host)
    site.add_user("ana", OTHER, attributes={
        "name": "Ana Núñez", "email": "ana@example.com", "email_verified": "true",
        "custom:team": "storage", "dev:custom:uid": "2001", "dev:custom:shell": "/bin/sh"})
    pool("add-ssh-key", "ana", f"{SSH_KEY}.pub")
    for name in "temporary", "paused":
        site.add_user(name, TEMPORARY, permanent=False, attributes={})
    for name in "disabled", "totp":
        site.add_user(name, CHOSEN, attributes={})
    pool("admin-disable-user", "disabled")
    pool("create-group", "dev", description="Developers")
    pool("create-group", "ops", description="gid=3000")
    for name, group in ("ana", "dev"), ("ana", "ops"), ("totp", "dev"):
        pool("admin-add-user-to-group", name, group)
    host.write("/tmp/passwd", "imported:x:2002:2002::/srv/imported:/bin/bash\n")
    host.write("/tmp/shadow", f"imported:{crypt(CHOSEN, '$6$salt$')}:19000::::::\n")
    pool("import", passwd="/tmp/passwd", shadow="/tmp/shadow")
    site.add_user("deleted", CHOSEN, attributes={"dev:custom:uid": "2003"})
    pool("admin-delete-user", "deleted")
    host.configure(RULES)
    pool.set_password("ana", CHOSEN, permanent=True)
    return site.enrol("totp", CHOSEN)


def facts(host):
    users = host.userpool("list-users")["Users"]
    return {"users": [host.userpool("admin-get-user", user["Username"]) for user in users],
            "groups": host.userpool("list-groups"), "keys": host.userpool("list-ssh-keys", "ana"),
            "names": host.sh(NAMES).stdout}


def schema_version(host):
    return int.from_bytes(host.path(DATABASE).read_bytes()[60:64], "big")


def runs_replaced(host, pid, file):
    return f"{file} (deleted)" in host.read(f"/proc/{pid}/maps")


def check_logins(host, app):
    assert opens(host, "ana", CHOSEN) and got_in(by_key(host, "ana"), "ana")
    assert not opens(host, "ana", OTHER)
    assert not opens(host, "disabled", CHOSEN) and not opens(host, "deleted", CHOSEN)
    assert not opens(host, "totp", CHOSEN, app.wrong_code())
    assert opens(host, "totp", CHOSEN, app.next_code())
    assert opens(host, "imported", CHOSEN)
    first = pam_step(host, "temporary", "authenticate", TEMPORARY, NEW, NEW)
    assert (first.result, first.prompts) == ("SUCCESS", ["Password: ", *CHANGE])


def test_an_embedded_pool_with_its_backup_export_and_trail(old, host):
    app, pool = fill(old), EmbeddedPool(old)
    assert not opens(old, "ana", WRONG) and opens(old, "ana", CHOSEN)
    old.userpool("backup", "/tmp/backup")
    lists = {form: old.run("userpool", "export", "--format", form).stdout
             for form in ("jsonl", "csv")}
    before, trail = facts(old), old.userpool("audit")["Records"]

    assert "userpool" not in upgrade(old).stderr
    found = json.loads(old.run("userpool", "doctor", check=False).stdout)["Findings"]
    assert not [item for item in found if item["Name"].startswith(("database", "snapshot"))]
    assert_kept(trail, old.userpool("audit")["Records"][:len(trail)])
    assert_kept(before, facts(old))
    check_logins(old, app)
    with refused("PasswordHistoryPolicyViolation"):
        pool.set_password("ana", OTHER, permanent=True)
    with refused("InvalidParameter", "2003"):
        pool.create("heir", {"dev:custom:uid": "2003"})

    pool.set_password("ana", NEW, permanent=True)
    old.userpool("restore", "/tmp/backup")
    assert_kept(before, facts(old))
    check_logins(old, app)

    for text in lists.values():
        host.run("rm", "-rf", STATE)
        host.configure(RULES)
        host.userpool("import", "-", input=text)
        assert len(exported(host)) == len(lists["jsonl"].splitlines())
        lines = "getent passwd ana totp imported; userpool authorized-keys ana; id -Gn ana"
        assert host.sh(lines).stdout == old.sh(lines).stdout


def test_what_was_running_goes_on(old):
    host = old
    app = fill(host)
    host.allow_sudo("ana")
    host.start_sshd()
    session = host.terminal(*host.ssh_command("ana", method="publickey"))
    session.expect_exact("$ ")
    paused = host.terminal(*host.ssh_command("paused", PROOF))
    assert paused.next_prompt() == "Password: "
    paused.sendline(TEMPORARY)
    assert paused.next_prompt() == CHANGE[0]
    for name in "ana", "disabled":
        host.write(f"/var/spool/cron/crontabs/{name}", f"* * * * * id -G >/tmp/{name}\n", 0o600,
                   owner=name)
    host.start_cron()
    wait_until(lambda: "Running @reboot jobs" in host.syslog(), "cron's start")
    watcher = host.start("/usr/bin/python3", "-ISc", WATCHER, stdin=subprocess.PIPE,
                         stdout=subprocess.PIPE, text=True)

    def watched_groups(name):
        print(name, file=watcher.stdin, flush=True)
        return watcher.stdout.readline().strip()

    groups = watched_groups("ana")
    with Transaction(host, "ana", "locker") as locker, Transaction(host, "totp") as service, \
            Transaction(host, "temporary", "login") as console:
        locker("uids 2001 2001")
        assert locker("authenticate", CHOSEN).result == service("account").result == "SUCCESS"
        assert console("authenticate", TEMPORARY).result == "SUCCESS"

        upgrade(host)
        assert runs_replaced(host, host.read("/run/crond.pid").strip(), "libnss_userpool.so.2")
        for pid in host.run("pidof", "pam_drive").stdout.split():
            assert runs_replaced(host, pid, "pam_userpool.so")

        assert locker("authenticate", WRONG).result == "AUTH_ERR"
        assert locker("authenticate", CHOSEN).result == "SUCCESS"
        assert service("authenticate", CHOSEN, app.wrong_code()).result == "AUTH_ERR"
        assert service("authenticate", CHOSEN, app.next_code()).result == "SUCCESS"
        assert service("session").result == service("account").result == "SUCCESS"
        assert console("account").result == "NEW_AUTHTOK_REQD"
        assert console("forced-chauthtok", NEW, NEW).result == "SUCCESS"
        host.userpool("admin-disable-user", "totp")
        assert service("account").result == "PERM_DENIED"

    paused.sendline(NEW)
    assert got_in(paused.converse([NEW]), "paused") and opens(host, "paused", NEW)
    session.sendline(f"sudo sh -c '{PROOF}'; exit")
    assert got_in(session.converse([CHOSEN]), "ana")
    assert got_in(host.ssh("ana", PROOF, [CHOSEN]), "ana")

    assert watched_groups("ana") == groups and watched_groups("ben") == "None"
    EmbeddedPool(host).create("ben", {"dev:custom:uid": "2004"})
    host.userpool("admin-add-user-to-group", "ben", "ops")
    host.userpool("admin-remove-user-from-group", "ana", "dev")
    assert watched_groups("ben") == "[27, 2004, 3000]"
    assert watched_groups("ana") == "[27, 2001, 3000]"

    host.write("/tmp/ana", "", owner="ana")
    host.skip_to_crons_next_minute()
    wait_until(lambda: host.read("/tmp/ana") == "2001 27 3000\n", "the cron job")
    wait_until(lambda: "Permission denied" in host.syslog(), "the refusal of a disabled user's")
    assert not host.path("/tmp/disabled").exists()


def test_a_cognito_host_upgrades_during_an_outage(old):
    with MockCognito(old) as mock:
        old.move_clock()
        member = Member(old, mock)
        for name in "ana", "leaver", "never":
            member.add(name, ["eng", "ops"])
        member.add("new", password=TEMPORARY, permanent=False)
        member.sync()
        old.userpool("add-ssh-key", "ana", f"{SSH_KEY}.pub")
        assert member.accepts("ana", CHOSEN) and member.accepts("leaver", CHOSEN)
        old.userpool("admin-disable-user", "leaver")
        member.sync()
        names, settings = old.sh("getent passwd; getent group").stdout, old.read(SETTINGS)

        assert member.cost(lambda: upgrade(old)) == {}
        mock.refuse_connections()
        assert member.accepts("ana", CHOSEN) and got_in(by_key(old, "ana"), "ana")
        assert not member.accepts("ana", WRONG)
        assert not member.accepts("leaver", CHOSEN) and not member.accepts("never", CHOSEN)

        member.recover()
        assert member.sync() == {} and member.accepts("never", CHOSEN)
        assert member.accepts("new", TEMPORARY, NEW, NEW)
        assert old.sh(f"(getent passwd; getent group) | {BUT_THE_FETCHER}").stdout == names
        assert old.read(SETTINGS) == settings
        assert member.accepts_offline("ana", CHOSEN) and mock.crashes() == []


HARMS = {"read-only": (f"mount -o remount,ro {STATE}", f"mount -o remount,rw {STATE}"),
         "full": (f"! cat /dev/zero >{STATE}/filler", f"rm {STATE}/filler")}


@pytest.mark.parametrize("harm", HARMS)
def test_logins_go_on_where_the_state_cannot_be_migrated(old, harm):
    old.sh(f"mkdir {STATE}; mount -t tmpfs -o size=2m,mode=755 none {STATE}")
    for name in "ana", "disabled":
        old.add_pool_user(name, CHOSEN)
    old.add_pool_user("temporary", TEMPORARY, permanent=False)
    old.userpool("admin-disable-user", "disabled")
    released, (do, undo) = schema_version(old), HARMS[harm]
    old.sh(do)

    assert DATABASE in upgrade(old).stderr
    assert got_in(old.ssh("ana", PROOF, [CHOSEN]), "ana")
    assert not opens(old, "ana", WRONG) and not opens(old, "disabled", CHOSEN)
    assert not opens(old, "temporary", TEMPORARY, NEW, NEW), "the change could not have been kept"
    assert old.run("userpool", "admin-disable-user", "ana", check=False).returncode != 0
    assert schema_version(old) == released

    old.sh(undo)
    assert opens(old, "temporary", TEMPORARY, NEW, NEW) and schema_version(old) > released


def test_a_screen_locker_can_be_the_first_to_use_the_new_worker(old):
    """That is, before dpkg has configured the package, and from inside the socket's sandbox."""
    old.add_pool_user("ana", CHOSEN)
    released = schema_version(old)
    dpkg(old, "--unpack", checkout.package())
    old.start_sandboxed_socket()
    assert only_authenticate(old, "ana", [CHOSEN], user="ana").status == 0
    assert schema_version(old) > released
    dpkg(old, "--configure", "userpool")
    assert opens(old, "ana", CHOSEN)
