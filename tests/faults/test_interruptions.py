"""Injects a kill or an I/O error at every write, sync and rename. A change that reported success
survives, any other is complete or absent, and NSS agrees with the pool after the next command or
login."""

import pytest

from harness.system import SSH_KEY, WORKER
from interruptions import TRACE, WRITING_CALLS, Interrupter, names_in, thinned, traced
from probes import TOOL, drop_nss_systemd, listed, opens, pam_step, restore_state, save_state
from support.logins import CHOSEN, OTHER, TEMPORARY

STAFF = """username,email,email_verified,groups,uid,enabled
ana,ana@example.com,true,dev,2001,
cy,cy@example.com,true,,2002,no
"""


@pytest.fixture
def interrupter(host, record_property):
    return Interrupter(host, record_property)


def acknowledges(host, *words):
    done = host.run("userpool", *words, check=False)
    assert done.returncode != 255 or done.stderr, "a failure must name its cause"
    return done.returncode == 0


def users(host):
    return host.userpool("list-users", "--query", "Users[].[Username, UserStatus]")


def test_creating_a_user(host, interrupter):
    host.add_pool_user("ben", OTHER)

    def observe():
        found = users(host)
        return found, len(found) == 2 and pam_step(host, "ana", "authenticate", TEMPORARY).prompts

    absent, whole = interrupter.whole_or_absent(
        TOOL, observe=observe,
        change=lambda: acknowledges(host, "admin-create-user", "--username", "ana",
                                    "--temporary-password", TEMPORARY,
                                    "--message-action", "SUPPRESS"))
    assert absent == ([["ben", "CONFIRMED"]], False)
    assert whole == ([["ana", "FORCE_CHANGE_PASSWORD"], ["ben", "CONFIRMED"]],
                     ["Password: ", "New password: "])


def test_choosing_a_password_at_the_first_login(host, interrupter):
    host.add_pool_user("ana", TEMPORARY, permanent=False)

    def observe():
        account = pam_step(host, "ana", "account").result
        password = CHOSEN if account == "SUCCESS" else TEMPORARY
        login = pam_step(host, "ana", "authenticate", password)
        return users(host), account, login.result, login.prompts[-1]

    absent, whole = interrupter.whole_or_absent(
        WORKER, lambda: opens(host, "ana", TEMPORARY, CHOSEN, CHOSEN), observe)
    assert absent == ([["ana", "FORCE_CHANGE_PASSWORD"]], "NEW_AUTHTOK_REQD", "AUTH_ERR",
                      "New password: ")
    assert whole == ([["ana", "CONFIRMED"]], "SUCCESS", "SUCCESS", "Password: ")


def test_setting_a_password(host, interrupter):
    host.add_pool_user("ana", OTHER)
    assert interrupter.whole_or_absent(
        TOOL, lambda: acknowledges(host, "admin-set-user-password", "ana", "--password", CHOSEN,
                                   "--permanent"),
        lambda: (opens(host, "ana", OTHER), opens(host, "ana", CHOSEN))
    ) == ((True, False), (False, True))


def test_an_import(host, interrupter):
    host.add_pool_user("ben", OTHER)
    host.write("/tmp/staff.csv", STAFF)
    absent, whole = interrupter.whole_or_absent(
        TOOL, lambda: acknowledges(host, "import", "/tmp/staff.csv"),
        lambda: (users(host), host.run("id", "-Gn", "ana", check=False).stdout))
    assert absent == ([["ben", "CONFIRMED"]], "")
    assert whole == ([["ana", "RESET_REQUIRED"], ["ben", "CONFIRMED"], ["cy", "RESET_REQUIRED"]],
                     "ana dev\n")


def test_a_large_import(host, interrupter):
    """From 2,000 rows on, an import works on a copy of the database. It writes too often to try a
    fault at every write."""
    host.add_pool_user("ben", OTHER)
    drop_nss_systemd(host)
    host.write("/tmp/many.jsonl", '{"Username": "ana"}\n' + "".join(
        f'{{"GroupName": "g{number}"}}\n' for number in range(2000)))
    with traced(host, TOOL, "openat"):
        host.userpool("import", "/tmp/many.jsonl", "--dry-run")
    assert "/scratch." in host.read(TRACE)
    assert interrupter.whole_or_absent(
        TOOL, lambda: acknowledges(host, "import", "/tmp/many.jsonl"),
        lambda: (len(users(host)), len(listed(host, "group"))), thinned) == ((1, 1), (2, 2002))


def test_a_restore(host, interrupter):
    host.add_pool_user("ana", OTHER)
    host.userpool("backup", "/root/kept.db")
    host.add_pool_user("ben", OTHER)
    assert interrupter.whole_or_absent(
        TOOL, lambda: acknowledges(host, "restore", "/root/kept.db"),
        lambda: [name for name, _ in users(host)]) == (["ana", "ben"], ["ana"])


def test_a_sync(host, cognito_pool, interrupter):
    """One user is added, one is deleted along with his key, and one changes groups."""
    mock, key = cognito_pool.mock, {"dev:custom:ssh_keys": host.read(f"{SSH_KEY}.pub").strip()}
    cognito_pool.point(lookups_per_hour=0)
    mock.add_user("ben", OTHER, attributes=key)
    mock.add_user("cy", OTHER, groups=["ops"])
    host.userpool("sync")
    mock.add_user("ana", OTHER, groups=["dev"], attributes=key)
    mock.admin("AdminDeleteUser", Username="ben")
    mock.admin("AdminRemoveUserFromGroup", Username="cy", GroupName="ops")

    def observe():
        return host.sh("for name in ana ben cy; do echo $(id -Gn $name) "
                       "$(userpool authorized-keys $name | cut -c1-3); done").stdout.splitlines()

    assert interrupter.whole_or_absent(TOOL, lambda: acknowledges(host, "sync"), observe) == (
        ["", "ben ssh", "cy ops"], ["ana dev ssh", "", "cy"])


def test_an_import_into_cognito(host, cognito_pool, interrupter):
    """Cognito has no transactions, so an interrupted import is completed by running it again. Each
    request is another point for a fault."""
    mock = cognito_pool.mock
    mock.admin("CreateGroup", GroupName="dev")
    host.userpool("sync")
    host.write("/tmp/staff.csv", STAFF)
    empty = save_state(host)

    def start():
        for user in mock.admin("ListUsers")["Users"]:
            mock.admin("AdminDeleteUser", Username=user["Username"])
        restore_state(host, empty)

    def change():
        return host.sh("userpool import /tmp/staff.csv 2>/tmp/said", check=False).returncode == 0

    def in_the_pool():
        return sorted((user["Username"], user["UserStatus"], user["Enabled"])
                      for user in mock.admin("ListUsers")["Users"])

    points = interrupter.trace(TOOL, change, f"{WRITING_CALLS}|sendto")
    whole = in_the_pool(), names_in(host)
    assert whole[0] == [("ana", "RESET_REQUIRED", True), ("cy", "CONFIRMED", False)]
    assert host.run("id", "-Gn", "ana").stdout == "ana dev\n"

    unfinished = 0
    for trial, acknowledged in interrupter.each(TOOL, change, points, start):
        unfinished += in_the_pool() != whole[0]
        assert acknowledged or change(), trial
        if "has not caught up" in host.read("/tmp/said"):
            host.userpool("sync")
        assert (in_the_pool(), names_in(host)) == whole, trial
    assert unfinished
