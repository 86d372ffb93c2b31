"""Users who are disabled or deleted, callers without root, and guessers."""

import pytest

from harness.host import wait_until
from support.logins import (CHOSEN, OTHER, PROOF, WRONG, at_once, by_key, by_password, failed_tries,
                            got_in, only_authenticate)

SNAPSHOT = "/var/lib/userpool/snapshot"
ENDINGS = ["admin-disable-user", "admin-delete-user"]


@pytest.fixture
def host(host):
    host.add_pool_user("ana", CHOSEN)
    return host


def test_a_disabled_user_can_be_enabled_again(host):
    host.authorize_key("ana")
    host.userpool("admin-disable-user", "--username", "ana")
    assert "User is disabled" in by_key(host, "ana").output
    host.userpool("admin-enable-user", "--username", "ana")
    assert got_in(by_key(host, "ana"), "ana")


@pytest.mark.parametrize("nss", ["current", "stale"])
@pytest.mark.parametrize("ending", ENDINGS)
def test_no_password_key_or_sudo_rule_outlasts_the_user(host, ending, nss):
    host.authorize_key("ana")
    host.allow_sudo("ana", password=False)
    uid = host.run("id", "-u", "ana").stdout.strip()
    old_shell = ["setpriv", "--reuid", uid, "--regid", uid, "--clear-groups"]
    ways = [lambda: by_key(host, "ana"),
            lambda: host.converse(*old_shell, "sudo", "sh", "-c", PROOF),
            lambda: host.su("ana", PROOF, user=None),
            lambda: by_password(host, "ana", CHOSEN),
            lambda: host.ssh("ana", PROOF, [CHOSEN]),
            lambda: host.su("ana", PROOF, [CHOSEN]),
            lambda: host.login("ana", [CHOSEN], shell=PROOF)]
    assert all(got_in(way(), "ana") for way in ways)

    record = host.run("getent", "passwd", "ana").stdout
    snapshot = host.path(SNAPSHOT).read_bytes()
    host.userpool(ending, "--username", "ana")
    if nss == "current":
        assert not any(got_in(refused, "ana") for refused in at_once(*ways))
        return
    for way in ways[:3]:  # As from a cache. Each try repairs the snapshot.
        host.path(SNAPSHOT).unlink()
        host.write(SNAPSHOT, snapshot)
        assert host.run("getent", "passwd", "ana").stdout == record
        assert not got_in(way(), "ana")


@pytest.mark.parametrize("ending, logged", zip(ENDINGS, ["refused: user=ana service=cron",
                                                         "(ana) ORPHAN"]))
def test_cron_drops_the_users_jobs(host, ending, logged):
    host.add_pool_user("ben", CHOSEN)
    marks = {name: host.path(f"/tmp/{name}") for name in ("ana", "ben")}
    for name in marks:
        host.run("crontab", "-", input=f"@reboot touch /tmp/{name}\n", user=name)
    cron = host.start_cron()
    wait_until(lambda: all(mark.exists() for mark in marks.values()), "both jobs")
    host.kill(cron)
    wait_until(lambda: host.run("pgrep", "cron", check=False).returncode, "cron's end")
    for mark in marks.values():
        mark.unlink()

    host.userpool(ending, "--username", "ana")
    host.start_cron()
    wait_until(lambda: logged in host.syslog() and marks["ben"].exists(), "both verdicts")
    wait_until(lambda: host.run("pgrep", "-c", "cron").stdout == "1\n", "the end of all jobs")
    assert not marks["ana"].exists()


def test_an_unprivileged_caller_checks_its_own_password_and_no_other(host):
    host.add_pool_user("ben", OTHER)
    host.start_socket()
    assert only_authenticate(host, "ana", [CHOSEN], user="ana").status == 0
    assert only_authenticate(host, "ben", [OTHER], user="ben").status == 0

    right, wrong, by_local_user = at_once(
        lambda: only_authenticate(host, "ben", [OTHER], user="ana"),
        lambda: only_authenticate(host, "ben", [WRONG], user="ana"),
        lambda: only_authenticate(host, "ben", [OTHER], user="nobody"))
    assert right.status == 1 and right == wrong == by_local_user
    assert failed_tries(host) == 0, "one user could lock another out"

    assert only_authenticate(host, "ana", [WRONG], user="ana").status == 1
    assert failed_tries(host) == 1


def test_a_locker_refuses_a_disabled_user_and_everyone_without_the_socket(host):
    assert only_authenticate(host, "ana", [CHOSEN], user="ana").status == 1
    host.start_socket()
    assert only_authenticate(host, "ana", [CHOSEN], user="ana").status == 0
    host.userpool("admin-disable-user", "--username", "ana")
    assert only_authenticate(host, "ana", [CHOSEN], user="ana").status == 1


def test_an_unprivileged_user_can_read_no_secret(host):
    readable = host.run("find", "/var/lib/userpool", "/etc/userpool", "-type", "f", "-readable",
                        user="ana", check=False)
    assert readable.stdout == f"{SNAPSHOT}\n"
    assert b"argon2" not in host.path(SNAPSHOT).read_bytes()


def test_parallel_tries_all_count_and_a_key_login_forgives_none(host):
    host.authorize_key("ana")
    at_once(*[lambda: host.su("ana", PROOF, [WRONG])] * 5)
    assert failed_tries(host) == 5
    assert got_in(by_key(host, "ana"), "ana")
    assert failed_tries(host) == 5

    host.move_clock(seconds=-60)  # Holds the lock, which lasts one second, however slow we are.
    locked = host.su("ana", PROOF, [CHOSEN])
    assert not got_in(locked, "ana") and "Password attempts exceeded" in locked.output
    host.move_clock(seconds=120)
    assert got_in(host.su("ana", PROOF, [CHOSEN]), "ana")
    assert failed_tries(host) == 0
