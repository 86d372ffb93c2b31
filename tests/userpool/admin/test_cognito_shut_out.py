"""Commands that take a right away, when Cognito does not carry them out."""

import re
import signal

from harness.host import wait_until
from harness.system import SSH_KEY
from support.aws_files import as_environment, key_under
from support.fleet import GOOD, OTHER, member_fixture  # noqa: F401
from support.logins import PROOF, at_once, by_key, got_in

UNCHANGED = "The pool was not changed"


def fails(host, *words, **options):
    done = host.run("userpool", *words, check=False, **options)
    assert done.returncode >= 252 and done.stdout == "", done
    return done.stderr


def has_keys(host, name):
    return host.run("userpool", "authorized-keys", name).stdout != ""


def add_with_key(member, *names):
    for name in names:
        member.add(name, attributes={"dev:custom:ssh_keys": member.host.read(f"{SSH_KEY}.pub")})
    member.sync()


def test_a_disable_during_an_outage_closes_every_way_in(member, host, cognito):
    add_with_key(member, "ana", "bo")
    for name in "ana", "bo":
        host.allow_sudo(name, password=False)
        assert member.accepts(name, GOOD)
    cognito.refuse_connections()

    said = fails(host, "admin-disable-user", "ana")
    assert UNCHANGED in said and "ana is shut out of this host" in said
    records = host.userpool("audit", "ana", "--service", "userpool")["Records"]
    assert {(each["Action"], each["Outcome"]) for each in records} == {
        ("admin-disable-user", "failed"), ("shut-out", "done")}

    host.start_sshd()
    for name, wanted in ("ana", False), ("bo", True):
        logins = at_once(lambda: host.ssh(name, PROOF, [GOOD]), lambda: by_key(host, name),
                         lambda: host.sudo(name, PROOF))
        assert [got_in(login, name) for login in logins] == [wanted] * 3
        assert member.admits(name, service="cron") == has_keys(host, name) == wanted


def test_any_failure_shuts_the_user_out(member, host, cognito):
    member.add("ana")
    member.sync()
    lapsed = cognito.add_key(lifetime=-1)
    for fault, words, env in [
        ({"kind": "server_error"}, [], None),
        ({"kind": "throttle"}, ["--cli-read-timeout", "1"], None),
        ({"kind": "hang_up"}, [], None),
        ({"kind": "malformed"}, [], None),
        (None, [], as_environment(lapsed) | {"AWS_SESSION_TOKEN": lapsed["token"]}),
        (None, [], as_environment(key_under(cognito, "host"))),
        (None, ["--profile", "absent"], None),
    ]:
        if fault:
            cognito.fault(**fault)
        assert UNCHANGED in fails(host, "admin-disable-user", "ana", *words, env=env)
        assert not member.admits("ana"), (fault, words, env)
        cognito.heal()
        host.userpool("admin-enable-user", "ana")
        assert member.admits("ana")


def test_an_admin_who_gives_up_waiting_has_shut_the_user_out(member, host, cognito):
    add_with_key(member, "ana")
    assert member.admits("ana") and has_keys(host, "ana")
    cognito.fault("silence")
    waiting = host.terminal("userpool", "admin-disable-user", "ana")
    wait_until(lambda: "AdminDisableUser" in cognito.counts(), "the request")
    waiting.send("\x03")
    assert waiting.process.wait() in (-signal.SIGINT, 128 + signal.SIGINT)
    assert not has_keys(host, "ana") and not member.admits("ana")


def test_a_shut_out_that_cannot_be_stored_is_not_claimed(member, host, cognito):
    member.add("ana")
    member.sync()
    cognito.refuse_connections()
    host.sh("mount --bind -o ro /var/lib/userpool /var/lib/userpool")
    assert "ana could not be shut out" in fails(host, "admin-disable-user", "ana")
    assert member.admits("ana")


def test_it_lasts_until_the_pool_agrees(member, host, cognito):
    add_with_key(member, "ana", "bo", "cy")
    cognito.refuse_connections()
    fails(host, "admin-disable-user", "ana")
    assert "bo is shut out of this host" in fails(host, "admin-delete-user", "bo")
    member.recover()

    def reminded():
        return set(re.findall(r"admin-disable-user (\w+)", host.run("userpool", "sync").stderr))

    member.edit("ana", {"name": "Ana"})
    assert reminded() == {"ana", "bo"}
    assert not member.accepts("ana", GOOD) and not has_keys(host, "ana")
    assert member.accepts("cy", GOOD)

    member.leave("ana", "eng")
    member.sync()
    cognito.admin("AdminAddUserToGroup", Username="ana", GroupName="eng")
    assert reminded() == {"ana", "bo"} and not member.admits("ana")

    cognito.admin("AdminDisableUser", Username="ana")
    cognito.admin("AdminDeleteUser", Username="bo")
    member.add("bo")
    assert reminded() == set() and not member.admits("ana") and member.admits("bo")
    cognito.admin("AdminEnableUser", Username="ana")
    member.sync()
    assert member.accepts("ana", GOOD) and has_keys(host, "ana")


def test_a_listing_that_lags_does_not_end_it(member, host, cognito):
    member.configure(allow="*")
    member.add("ana")
    cognito.admin("AdminDisableUser", Username="ana")
    member.sync()
    cognito.freeze_listing(cognito.pool_id)
    cognito.admin("AdminEnableUser", Username="ana")
    cognito.fault("server_error", "AdminDisableUser")
    fails(host, "admin-disable-user", "ana")
    member.sync()
    host.userpool("admin-add-user-to-group", "ana", "eng")
    assert not member.admits("ana")


def test_an_enable_during_the_outage_undoes_it_and_no_more(member, host, cognito):
    add_with_key(member, "ana", "bo")
    assert member.accepts("ana", GOOD)
    host.userpool("admin-disable-user", "bo")
    cognito.refuse_connections()
    fails(host, "admin-disable-user", "ana")
    said = fails(host, "admin-enable-user", "ana")
    assert UNCHANGED in said and "no longer shut out" in said
    assert member.accepts("ana", GOOD) and has_keys(host, "ana")
    assert "no longer shut out" not in fails(host, "admin-enable-user", "bo")
    assert not member.admits("bo")


def test_an_address_names_the_user_during_an_outage_too(member, host, cognito):
    cognito.create_pool(UsernameAttributes=["email"])
    member.configure()
    for name in "ana", "bo":
        member.add(f"{name}@example.com", attributes={"dev:custom:login": name})
    member.sync()
    cognito.refuse_connections()
    assert "no one is shut out" in fails(host, "admin-disable-user", "cy@example.com")
    assert "ana is shut out" in fails(host, "admin-disable-user", "ana@example.com")
    assert not member.admits("ana") and member.admits("bo")
    member.recover()
    host.userpool("admin-enable-user", "ana@example.com")
    assert member.admits("ana")


def test_a_password_that_was_to_go_stops_working_offline(member, host, cognito):
    for name in "ana", "bo", "cy":
        member.add(name)
    member.sync()
    assert all(member.accepts(name, GOOD) for name in ("ana", "bo", "cy"))
    assert UNCHANGED not in fails(host, "admin-set-user-password", "cy", "--password", "too-weak")
    cognito.refuse_connections()
    for name, command in [("ana", ["admin-reset-user-password"]),
                          ("bo", ["admin-set-user-password", "--password", OTHER])]:
        said = fails(host, *command, "--username", name)
        assert UNCHANGED in said and "the pool still takes it" in said
        assert not member.accepts(name, GOOD)
    assert member.accepts("cy", GOOD)


def test_other_withdrawals_say_that_the_right_stays(member, host, cognito):
    member.configure("deny_groups = barred")
    add_with_key(member, "ana")
    cognito.refuse_connections()
    for command in [
        "admin-remove-user-from-group ana eng",
        "admin-add-user-to-group ana barred",
        f"remove-ssh-key ana --key-file {SSH_KEY}.pub",
        "admin-update-user-attributes ana --user-attributes "
        "Name=dev:custom:expires,Value=2020-01-01",
        "admin-delete-user-attributes ana --user-attribute-names dev:custom:ssh_keys",
        "admin-set-user-mfa-preference ana --software-token-mfa-settings Enabled=false",
    ]:
        said = fails(host, *command.split())
        assert UNCHANGED in said and "still works on this host" in said, command
        assert "userpool admin-disable-user ana" in said
    assert "members keep" in fails(host, "delete-group", "eng")
    assert UNCHANGED not in fails(host, "admin-add-user-to-group", "ana", "ops")
    assert member.admits("ana") and has_keys(host, "ana")
