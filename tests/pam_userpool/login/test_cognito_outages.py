"""Logins while Cognito cannot be asked, and how long the host goes by what it last heard."""

import re
import time

from harness.pool import DATABASE
from support.fleet import GOOD, OTHER, TEMPORARY, WRONG, member_fixture  # noqa: F401
from support.logins import PROOF, by_key, failed_tries, got_in

SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
UNREACHABLE = "The user pool cannot be reached"


def signed_in_once(member, *names):
    for name in names:
        member.add(name)
    member.sync()
    assert all(member.accepts(name, GOOD) for name in names)
    member.mock.advance(5)


def test_a_verifier_serves_for_offline_days_under_the_lock_out(member, host, cognito):
    member.add("bo")
    member.add("cy", password=TEMPORARY, permanent=False)
    signed_in_once(member, "ana")
    assert not member.accepts("cy", TEMPORARY, None)
    stored = host.path(DATABASE).read_bytes()
    assert stored.count(b"$argon2id$") == 1 and GOOD.encode() not in stored

    cognito.refuse_connections()
    assert got_in(host.ssh("ana", PROOF, [GOOD]), "ana")
    assert "the password of ana was checked offline" in host.syslog()
    for name, password in ("bo", GOOD), ("cy", TEMPORARY):
        seen = member.step("authenticate", name, password)
        assert seen.result != "SUCCESS" and UNREACHABLE in seen.text
    assert failed_tries(host) == 0

    changing = host.passwd("ana", [GOOD])
    assert changing.status not in (0, None) and UNREACHABLE in changing.output

    for tries in range(1, 12):
        host.move_clock(seconds=2 ** (tries - 6) if tries > 5 else 0)
        assert not member.accepts("ana", WRONG) and failed_tries(host) == tries
    assert "attempts exceeded" in member.step("authenticate", "ana", GOOD).text
    host.move_clock(days=6)
    assert member.accepts("ana", GOOD)
    host.move_clock(days=1)
    assert not member.accepts("ana", GOOD)


def test_each_kind_of_outage_ends_in_time_and_is_waited_for_once(member, host, cognito):
    signed_in_once(member, "ana")
    untrusted = cognito.listen_with_tls()
    for number, kind in enumerate(["silence", "trickle", "server_error", "throttle", "hang_up",
                                   "refused", "tls"], 1):
        url = untrusted if kind == "tls" else cognito.url
        member.configure(timeout_seconds=2, endpoint_url=url)
        if kind == "refused":
            cognito.refuse_connections()
        elif kind != "tls":
            cognito.fault(kind)
        began = time.monotonic()
        assert member.accepts("ana", GOOD), kind
        assert time.monotonic() - began < 15
        assert host.syslog().count("Cognito cannot be reached") == number

        cognito.heal()
        member.configure()
        assert member.cost(lambda: member.accepts("ana", GOOD)) == {}
        assert host.syslog().count("checked offline") == 2 * number
        member.recover()
    assert "InitiateAuth" in member.cost(lambda: member.accepts("ana", GOOD))


def test_a_refusal_is_never_overruled(member, cognito):
    signed_in_once(member, "guessed", "changed", "disabled", "deleted", "reset", "blocked")
    cognito.admin("AdminSetUserPassword", Username="changed", Password=OTHER, Permanent=True)
    cognito.admin("AdminDisableUser", Username="disabled")
    cognito.admin("AdminDeleteUser", Username="deleted")
    cognito.edit_user(cognito.pool_id, "reset", status="RESET_REQUIRED")
    assert member.admits("disabled")
    for name in "changed", "disabled", "deleted", "reset":
        assert not member.accepts(name, GOOD)
        assert not member.accepts_offline(name, GOOD), name
    assert not member.admits("disabled")

    cognito.fault("error", type="ForbiddenException")
    assert not member.accepts("blocked", GOOD)
    cognito.heal()
    assert not member.accepts("guessed", WRONG) and member.accepts_offline("guessed", GOOD)


def test_a_change_in_the_pool_ends_the_verifier(member, host, cognito):
    ended = ["changed", "disabled", "deleted", "renamed", "here"]
    signed_in_once(member, "untouched", *ended)
    cognito.admin("AdminSetUserPassword", Username="changed", Password=OTHER, Permanent=True)
    cognito.admin("AdminDisableUser", Username="disabled")
    cognito.admin("AdminDeleteUser", Username="deleted")
    member.edit("renamed", {"nickname": "Ren"})
    host.userpool("admin-set-user-password", "here", "--password", OTHER, "--permanent")
    assert not member.accepts_offline("here", GOOD)
    assert member.accepts_offline("changed", GOOD), "a gap listed in docs/reference/cognito.md"

    member.sync()
    cognito.admin("AdminEnableUser", Username="disabled")
    member.sync()
    cognito.refuse_connections()
    assert [name for name in ["untouched", *ended] if member.accepts(name, GOOD)] == ["untouched"]


def test_the_users_own_change_keeps_the_verifier_whatever_the_clocks_say(member, host, cognito):
    for name, skew in ("ana", 3600), ("bo", -7200):
        cognito.advance(skew)
        member.add(name, password=TEMPORARY, permanent=False)
        member.sync()
        assert member.accepts(name, TEMPORARY, GOOD, GOOD)
        member.sync()
        assert member.accepts_offline(name, GOOD)

        assert host.passwd(name, [GOOD, OTHER, OTHER]).status == 0
        member.sync()
        assert member.accepts_offline(name, OTHER) and not member.accepts_offline(name, GOOD)

        cognito.advance(60)
        cognito.admin("AdminSetUserPassword", Username=name, Password=GOOD, Permanent=True)
        member.sync()
        assert not member.accepts_offline(name, OTHER)


def test_the_account_check_needs_someone_to_have_vouched(member, host, cognito):
    for name in "ana", "bo", "cy":
        member.add(name)
    member.sync()
    host.authorize_key("ana")
    cognito.fault("silence")
    host.move_clock(days=6)
    cognito.forget_requests()
    assert got_in(by_key(host, "ana"), "ana")
    host.move_clock(days=1)
    assert not got_in(by_key(host, "ana"), "ana")
    assert "has not confirmed this account" in member.step("account", "bo").text
    assert cognito.counts() == {}

    cognito.heal()
    assert member.accepts("ana", GOOD)
    assert got_in(by_key(host, "ana"), "ana") and not member.admits("bo")
    cognito.unlist("cy")
    member.sync()
    assert member.admits("bo") and not member.admits("cy")


def test_a_login_takes_away_groups_but_gives_none(member, cognito):
    for name in "ana", "bo", "cy":
        member.add(name, ["eng", "admins"])
    member.add("di", ["barred", "ops"])
    member.configure("deny_groups = barred\n[local_groups]\nadmins = sudo")
    member.sync()
    cognito.expire_keys()
    member.leave("ana", "admins")
    cognito.admin("AdminAddUserToGroup", Username="ana", GroupName="ops")
    member.leave("bo", "eng")
    cognito.admin("AdminAddUserToGroup", Username="cy", GroupName="barred")

    assert "sudo" in member.groups("ana")
    assert member.accepts("ana", GOOD) and member.groups("ana") == {"eng"}
    for name in "bo", "cy":
        assert member.admits(name)
        assert not member.accepts(name, GOOD) and not member.admits(name)

    cognito.fault("claims", changes={"cognito:groups": ["rewritten"]})
    member.configure(check_token_groups=False)
    assert member.accepts("ana", GOOD) and member.groups("ana") == {"eng"}


def test_with_no_offline_days_nothing_is_kept(member, host):
    signed_in_once(member, "ana")
    member.configure("offline_days = 0")
    assert not member.accepts_offline("ana", GOOD)
    signed_in_once(member, "bo")
    assert b"$argon2id$" not in host.path(DATABASE).read_bytes()
    assert member.admits("ana")
    host.move_clock(seconds=3600)
    assert not member.admits("ana")


def test_a_second_factor_is_not_waived_by_an_outage(member, cognito):
    def code(_):
        cognito.advance(30)
        return cognito.totp(SECRET)

    cognito.admin("SetUserPoolMfaConfig", MfaConfiguration="OPTIONAL",
                  SoftwareTokenMfaConfiguration={"Enabled": True})
    signed_in_once(member, "ana")
    cognito.edit_user(cognito.pool_id, "ana", totp_secret=SECRET, factors=["SOFTWARE_TOKEN_MFA"])
    assert not member.accepts("ana", GOOD, None)
    member.configure("offline_mfa = true")
    assert not member.accepts_offline("ana", GOOD)

    assert member.accepts("ana", GOOD, code)
    assert member.accepts_offline("ana", GOOD) and not member.accepts_offline("ana", WRONG)
    member.configure()
    assert not member.accepts_offline("ana", GOOD)

    member.configure("offline_days = 0\npassword_only_services = sudo")
    assert member.accepts("ana", GOOD, code)
    member.sync()
    cognito.refuse_connections()
    assert member.accepts("ana", GOOD, service="sudo")
    assert not member.accepts("ana", WRONG, service="sudo")


def test_a_read_only_disk_stops_only_a_login_that_would_keep_a_lost_group(member, host):
    member.add("ana")
    member.add("bo", ["eng", "admins"])
    member.sync()
    member.leave("bo", "admins")
    host.sh("mount --bind /var/lib/userpool /var/lib/userpool; "
            "mount -o remount,bind,ro /var/lib/userpool")
    assert member.accepts("ana", GOOD) and "could not record a sign-in" in host.syslog()
    assert not member.accepts("bo", GOOD)


def test_a_user_who_owes_a_change_needs_vouching_too(member, host):
    member.add("ana", password=TEMPORARY, permanent=False)
    member.sync()
    host.allow_sudo("ana", password=False)
    assert got_in(host.sudo("ana", PROOF), "ana")
    host.move_clock(days=7)
    assert not got_in(host.sudo("ana", PROOF), "ana")


def test_an_enrolment_does_not_bring_back_a_password_that_was_replaced(member, host, cognito):
    cognito.admin("SetUserPoolMfaConfig", MfaConfiguration="OPTIONAL",
                  SoftwareTokenMfaConfiguration={"Enabled": True})
    member.configure("password_only_services = sudo")
    signed_in_once(member, "ana", "bo")
    host.start_socket()

    def enrol(name, meanwhile):
        terminal = host.terminal("userpool", "enroll-mfa", user=name)

        def code():
            cognito.advance(1)
            meanwhile()
            return cognito.totp(re.search(r"secret=(\w+)", terminal.output)[1])

        assert terminal.converse([GOOD, code], None).status == 0

    enrol("ana", lambda: host.userpool("admin-set-user-password", "ana", "--password", OTHER,
                                       "--permanent"))
    enrol("bo", lambda: None)
    assert member.accepts("bo", GOOD, service="sudo")
    assert not member.accepts("ana", GOOD, service="sudo")


def test_an_outage_in_the_middle_of_a_login_is_waited_for_once(member, host, cognito):
    member.add("bo", password=TEMPORARY, permanent=False)
    signed_in_once(member, "ana")

    def retype(_):
        cognito.fault("server_error")
        return GOOD

    assert not member.accepts("bo", TEMPORARY, GOOD, retype)
    assert "Cognito cannot be reached" in host.syslog()
    assert member.cost(lambda: member.accepts("ana", GOOD)) == {}
    assert "the password of ana was checked offline" in host.syslog()
