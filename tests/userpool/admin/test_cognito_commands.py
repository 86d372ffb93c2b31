"""Admin commands on Cognito: what they add to the conformance suite."""

import contextlib
import re
import subprocess

import pytest

from harness import checkout
from harness.host import wait_until
from harness.pool import refused
from support.fleet import FIRST_ID, GOOD, LAST_ID, hashed, member_fixture  # noqa: F401


def test_create_user_writes_a_uid_where_the_pool_can_hold_one(cognito_pool):
    pool, host = cognito_pool, cognito_pool.host
    pool("create-user", "ana", display_name="A")
    uid = pool.attributes("ana")["dev:custom:uid"]
    assert FIRST_ID <= int(uid) <= LAST_ID and host.run("id", "-u", "ana").stdout == f"{uid}\n"

    pool.point("[accounts]\nid_ranges = 70000-70001")
    pool("create-user", "bo", display_name="A", uid=70001)
    pool("create-user", "cy", display_name="A")
    assert pool.attributes("cy")["dev:custom:uid"] == "70000"
    with refused("LimitExceeded", "used up"):
        pool("create-user", "di", display_name="A")

    pool.mock.create_pool(Schema=[{"Name": "team"}])
    pool.point()
    sub = pool("create-user", "ed", display_name="A")["UserId"]
    assert pool.attributes("ed") == {"name": "A"}
    assert host.run("id", "-u", "ed").stdout == f"{hashed(sub)}\n"


def test_what_the_host_would_refuse_never_reaches_the_pool(cognito_pool):
    pool = cognito_pool
    pool.create("ana", {"dev:custom:uid": "5000"})
    pool.create("bo")
    pool("create-group", group_name="eng", description="gid=6000")
    pool("create-group", group_name="ops")
    pool.mock.forget_requests()
    for kind, action in [
        ("InvalidParameter", lambda: pool.create("root")),
        ("InvalidParameter", lambda: pool.create("../x")),
        ("UsernameExists", lambda: pool.create("Ana")),
        ("InvalidParameter", lambda: pool.create("cy", {"dev:custom:uid": "5000"})),
        ("InvalidParameter", lambda: pool.create("cy", {"dev:custom:home": "/home/ana/cy"})),
        ("InvalidParameter", lambda: pool.update("bo", {"dev:custom:uid": "5000"})),
        ("InvalidParameter", lambda: pool.update("bo", {"dev:custom:login": "root"})),
        ("InvalidParameter", lambda: pool("create-group", group_name="Sudo")),
        ("GroupExists", lambda: pool("create-group", group_name="ana")),
        ("InvalidParameter", lambda: pool("update-group", "ops", description="gid=6000")),
    ]:
        with refused(kind):
            action()
    assert set(pool.mock.counts()) <= {"AdminGetUser"}

    pool.update("bo", {"dev:custom:uid": "5001", "dev:custom:login": "bob"})
    pool("update-group", "ops", description="gid=6001")
    pool("admin-add-user-to-group", "bo", "ops")
    assert pool.host.run("id", "bob").stdout == (
        "uid=5001(bob) gid=5001(bob) groups=5001(bob),6001(ops)\n")


def test_a_change_that_the_host_cannot_follow_shuts_the_account_until_a_sync(member, host, cognito):
    member.add("ana")
    member.sync()
    assert member.accepts("ana", GOOD) and member.admits("ana")
    cognito.fault("error", "AdminGetUser", type="AccessDeniedException")
    done = host.run("userpool", "admin-disable-user", "ana")
    assert "could not follow it" in done.stderr
    assert not member.admits("ana") and not member.accepts_offline("ana", GOOD)
    cognito.admin("AdminEnableUser", Username="ana")
    member.sync()
    assert member.admits("ana")


def test_a_command_that_waits_for_cognito_keeps_no_one_else_waiting(member, host, cognito):
    host.userpool("create-group", "ops")
    cognito.fault("silence", "AdminAddUserToGroup", times=1)
    slow = host.start("userpool", "create-user", "ana", "--group", "ops", "--password", GOOD,
                      "--display-name", "Ana", "--cli-read-timeout", "0")
    wait_until(lambda: "AdminAddUserToGroup" in cognito.counts(), "the request")
    member.create("bo")
    assert member.accepts("bo", GOOD) and slow.poll() is None
    cognito.drop_connections()
    assert slow.wait(60) == 0 and member.groups("ana") == {"ops"}


def test_options_and_the_environment_count_for_the_tool_alone(member, host, cognito):
    member.add("ana")
    member.sync()
    other = cognito.add_key()
    keys = {"AWS_ACCESS_KEY_ID": other["id"], "AWS_SECRET_ACCESS_KEY": other["secret"]}
    cognito.forget_requests()
    host.userpool("list-users", env=keys)
    host.userpool("list-users", "--profile", "default", env=keys)
    assert [request["key"] for request in cognito.requests()] == [other["id"], cognito.key["id"]]

    cognito.forget_requests()
    host.converse("pamtester", "sshd", "nemo", "authenticate", answers=[GOOD], env=keys)
    assert [request["key"] for request in cognito.requests()] == [cognito.key["id"]]

    secure = ["list-users", "--endpoint-url", cognito.listen_with_tls()]
    assert host.run("userpool", *secure, check=False).returncode == 255
    assert "--ca-bundle" in host.run("userpool", *secure, "--no-verify-ssl", check=False).stderr
    assert host.userpool(*secure, "--ca-bundle", "/etc/userpool/mock-ca.pem")["Users"]
    elsewhere = host.run("userpool", "list-users", "--region", "us-east-1", check=False)
    assert elsewhere.returncode == 254


@pytest.mark.parametrize("option", ["--no-verify-ssl", "--no-sign-request"])
def test_the_help_and_the_manual_know_which_options_are_refused(cognito_pool, option):
    host = cognito_pool.host
    done = host.run("userpool", "list-users", option, check=False)
    assert done.returncode == 252 and f"{option} is refused" in done.stderr
    assert cognito_pool.mock.counts() == {} and cognito_pool.usernames() == []

    assert re.search(rf"{option}\s+For Cognito: refused", host.run("userpool", "--help").stdout)
    page = (checkout.ROOT / "docs/reference/commands.md").read_text()
    rows = [row.lower() for row in page.splitlines() if option in row]
    assert len(rows) == 2 and all("refused" in row for row in rows)


def test_a_slow_command_does_not_undo_a_later_one(member, host, cognito):
    member.add("ana")
    host.userpool("create-group", "ops")
    member.sync()
    assert member.admits("ana")
    cognito.forget_requests()
    cognito.fault("silence", "AdminListGroupsForUser", times=1)
    slow = host.start("userpool", "admin-add-user-to-group", "ana", "ops", "--cli-read-timeout=0")
    wait_until(lambda: "AdminListGroupsForUser" in cognito.counts(), "the request")
    later = host.start("userpool", "admin-disable-user", "ana")
    wait_until(lambda: "AdminDisableUser" in cognito.counts(), "the request")
    with contextlib.suppress(subprocess.TimeoutExpired):
        later.wait(1)
    cognito.drop_connections()
    assert slow.wait(60) == later.wait(60) == 0
    assert member.groups("ana") == {"eng", "ops"} and not member.admits("ana")
