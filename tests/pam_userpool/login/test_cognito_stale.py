"""What a host that cannot sync still grants, and services that ask for the password alone."""

import pytest

from harness.system import SSH_KEY
from support.fleet import GOOD, OTHER, TEMPORARY, WRONG, member_fixture  # noqa: F401
from support.logins import PROOF, by_key, failed_tries, got_in, only_authenticate

SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
UNCONFIRMED = "has not confirmed this account"
KEYS = "dev:custom:ssh_keys"


def wait(member, days):
    member.host.move_clock(days=days)
    member.mock.advance(days * 86400)


def add_admin_with_key(member, name):
    member.configure("[local_groups]\nadmins = sudo")
    member.add(name, ["eng", "admins"], {KEYS: member.host.read(f"{SSH_KEY}.pub").strip()})


def keys_of(host, name):
    return host.run("userpool", "authorized-keys", name).stdout


def test_password_logins_do_not_renew_what_they_cannot_see(member, host, cognito):
    add_admin_with_key(member, "ana")
    member.add("bo")
    member.add("cy")
    member.add("di")
    member.sync()
    host.allow_sudo("di", password=False)
    cognito.expire_keys()
    member.edit("ana", {KEYS: ""})
    member.edit("bo", {"dev:custom:expires": "2020-01-01"})
    member.edit("cy", {"dev:custom:role": "RESOURCE"})
    names = "ana", "bo", "cy", "di"

    wait(member, 6)
    assert all(member.accepts(name, GOOD) for name in names)
    assert got_in(by_key(host, "ana"), "ana") and got_in(host.sudo("di", PROOF), "di")
    assert "sudo" in member.groups("ana")

    wait(member, 2)
    assert not member.accepts_offline("bo", GOOD)
    for name in names:
        seen = member.step("authenticate", name, GOOD)
        assert seen.result == "AUTHINFO_UNAVAIL" and UNCONFIRMED in seen.text
        assert UNCONFIRMED in member.step("account", name, service="cron").text
    assert UNCONFIRMED not in member.step("authenticate", "ana", WRONG).text
    assert failed_tries(host) == 1
    assert not got_in(by_key(host, "ana"), "ana") and not got_in(host.sudo("di", PROOF), "di")
    assert member.groups("ana") == set() and keys_of(host, "ana") == ""

    cognito.key = cognito.add_key()
    member.configure("[local_groups]\nadmins = sudo")
    member.sync()
    assert [name for name in names if member.accepts(name, GOOD)] == ["ana", "di"]
    assert member.groups("ana") == {"eng", "admins", "sudo"} and keys_of(host, "ana") == ""


def test_a_failing_sync_takes_lapsed_keys_and_groups_away_for_good(member, host, cognito):
    add_admin_with_key(member, "ana")
    member.sync()
    cognito.fault("error", type="AccessDeniedException")
    for days, holds in (6, True), (2, False), (-7, False):
        wait(member, days)
        assert host.run("userpool", "sync", check=False).returncode == 254
        assert ("sudo" in member.groups("ana")) == bool(keys_of(host, "ana")) == holds
        assert member.admits("ana") == holds and member.passwd("ana")
    cognito.heal()
    member.sync()
    assert "sudo" in member.groups("ana") and got_in(by_key(host, "ana"), "ana")


def test_a_clock_that_was_ahead_gives_no_extra_days(member, host):
    member.add("ana")
    wait(member, 5)
    member.sync()
    host.move_clock(seconds=-7200)
    assert member.admits("ana")
    wait(member, -5)
    assert not member.admits("ana")
    member.sync()
    assert member.admits("ana")


def test_with_aws_keys_a_login_fetches_its_own_lapsed_record(member, host):
    add_admin_with_key(member, "ana")
    member.add("bo")
    member.add("cy")
    member.sync()
    member.edit("bo", {"dev:custom:expires": "2020-01-01"})
    wait(member, 8)
    assert "ListUsers" not in member.cost(lambda: member.accepts("ana", WRONG))
    assert not got_in(by_key(host, "ana"), "ana")

    login = host.ssh("ana", f"id -Gn; {PROOF}", [GOOD])
    assert got_in(login, "ana") and "sudo" in login.output and got_in(by_key(host, "ana"), "ana")
    assert "has expired" in member.step("authenticate", "bo", GOOD).text
    assert not member.admits("cy")


def test_a_sign_in_confirms_that_a_user_is_enabled_and_no_more(member, host, cognito):
    member.add("ana")
    member.add("bo")
    member.sync()
    cognito.fault("error", "AdminGetUser", type="AccessDeniedException")
    assert "could not follow" in host.run("userpool", "admin-enable-user", "bo").stderr
    cognito.expire_keys()
    cognito.admin("AdminDisableUser", Username="ana")
    assert not member.accepts("ana", GOOD) and not member.admits("ana")
    cognito.admin("AdminEnableUser", Username="ana")
    assert member.accepts("ana", GOOD) and member.admits("ana")
    assert not member.accepts("bo", GOOD) and not member.admits("bo")


def test_a_sync_does_not_confirm_a_record_that_it_passed_over(member, cognito):
    member.add("ana", ["eng", "ops"])
    member.add("bo")
    member.sync()
    wait(member, 6)
    member.leave("ana", "ops")
    member.edit("ana", {"dev:custom:expires": "2020-01-01"})
    with member.sync_held_at("ListGroups"):
        assert member.accepts("ana", GOOD)
    wait(member, 2)
    assert member.admits("bo") and not member.admits("ana")


class Enrolled:
    """Users with one kind of second factor, who have each signed in here with it."""

    def __init__(self, member, factor, *names):
        self.member, self.mock, self.factor = member, member.mock, factor
        self.mock.admin("SetUserPoolMfaConfig", MfaConfiguration="OPTIONAL",
                        SoftwareTokenMfaConfiguration={"Enabled": True}, SmsMfaConfiguration={})
        member.configure("password_only_services = sudo, locker")
        for name in names:
            member.add(name, attributes={"phone_number": "+15555550100"})
            self.mock.edit_user(self.mock.pool_id, name, totp_secret=SECRET, factors=[factor])
        member.sync()
        assert all(member.accepts(name, GOOD, self.code) for name in names)

    def code(self, _=None):
        self.mock.advance(30)
        if self.factor == "SMS_MFA":
            return self.mock.messages()[-1]["code"]
        return self.mock.totp(SECRET)

    def set_password(self, name, password, permanent=True):
        self.mock.admin("AdminSetUserPassword", Username=name, Password=password,
                        Permanent=permanent)

    def sudo(self, name, *answers):
        return self.member.accepts(name, *answers, service="sudo")

    def sudo_offline(self, name, *answers):
        self.mock.refuse_connections()
        accepted = self.sudo(name, *answers)
        self.member.recover()
        return accepted


FACTORS = pytest.mark.parametrize("factor", ["SOFTWARE_TOKEN_MFA", "SMS_MFA"])


@FACTORS
def test_sudo_follows_a_password_change_at_once(member, host, cognito, factor):
    users = Enrolled(member, factor, "ana", "bo")
    host.allow_sudo("ana")
    sent = len(cognito.messages())
    assert got_in(host.sudo("ana", PROOF, [GOOD]), "ana") and not users.sudo("ana", WRONG)
    assert users.sudo_offline("ana", GOOD) and not users.sudo_offline("ana", WRONG)

    for name in "ana", "bo":
        users.set_password(name, OTHER)
    assert not users.sudo("ana", GOOD) and not users.sudo_offline("ana", GOOD)
    assert len(cognito.messages()) == sent

    # The change may have been a reset by mail, so the new password needs the code once.
    assert not users.sudo("bo", OTHER, None) and not users.sudo_offline("bo", GOOD)
    assert got_in(host.sudo("ana", PROOF, [OTHER, users.code]), "ana")
    sent = len(cognito.messages())
    assert users.sudo("ana", OTHER) and users.sudo_offline("ana", OTHER)
    assert len(cognito.messages()) == sent


@FACTORS
def test_sudo_follows_every_other_change_at_once(member, cognito, factor):
    ended = "disabled", "deleted", "reset", "temporary", "recreated"
    users = Enrolled(member, factor, "untouched", *ended)
    cognito.admin("AdminDisableUser", Username="disabled")
    cognito.edit_user(cognito.pool_id, "reset", status="RESET_REQUIRED")
    users.set_password("temporary", TEMPORARY, permanent=False)
    for name in "deleted", "recreated":
        cognito.admin("AdminDeleteUser", Username=name)
    member.add("recreated", password=OTHER, attributes={"phone_number": "+15555550100"})
    cognito.edit_user(cognito.pool_id, "recreated", totp_secret=SECRET, factors=[factor])

    assert not users.sudo("recreated", OTHER, users.code)
    for attempt in users.sudo, users.sudo_offline:
        assert [name for name in ("untouched", *ended) if attempt(name, GOOD)] == ["untouched"]


def test_without_aws_keys_cognito_still_decides_for_a_screen_locker(member, host, cognito):
    users = Enrolled(member, "SMS_MFA", "ana")
    host.start_socket()
    cognito.expire_keys()
    assert only_authenticate(host, "ana", [GOOD], user="ana").status == 0
    users.set_password("ana", OTHER)
    assert only_authenticate(host, "ana", [GOOD], user="ana").status == 1


def test_guesses_that_lock_cognito_do_not_lock_sudo(member, cognito):
    users = Enrolled(member, "SOFTWARE_TOKEN_MFA", "ana")
    cognito.fault("error", "RespondToAuthChallenge", type="NotAuthorizedException",
                  message="Password attempts exceeded")
    assert users.sudo("ana", GOOD) and not users.sudo("ana", WRONG)
    users.set_password("ana", OTHER)
    assert not users.sudo("ana", GOOD)


@pytest.mark.parametrize("factor, error", [
    ("SOFTWARE_TOKEN_MFA", "TooManyFailedAttemptsException"),
    ("SMS_MFA", "UnexpectedLambdaException")])
def test_guesses_at_the_verifier_count_while_cognito_gives_no_verdict(member, host, factor, error):
    users = Enrolled(member, factor, "ana")
    member.mock.fault("error", "InitiateAuth", type=error)
    assert users.sudo("ana", GOOD) and failed_tries(host) == 0
    assert not any(users.sudo("ana", WRONG) for _ in range(2)) and failed_tries(host) == 2
    assert users.sudo("ana", GOOD) and failed_tries(host) == 0


def test_a_verifier_waives_no_enrolment(member, cognito):
    users = Enrolled(member, "SOFTWARE_TOKEN_MFA", "ana")
    assert users.sudo("ana", GOOD)
    cognito.fault("challenge", "RespondToAuthChallenge", times=1, name="MFA_SETUP")
    assert not users.sudo("ana", GOOD) and not users.sudo_offline("ana", GOOD)


def test_a_sign_in_by_the_names_next_holder_ends_the_earlier_account(member, cognito):
    member.add("ana")
    member.sync()
    assert member.accepts("ana", GOOD)
    cognito.admin("AdminDeleteUser", Username="ana")
    member.add("ana", password=OTHER)
    assert member.accepts_offline("ana", GOOD) and member.admits("ana")
    assert not member.accepts("ana", OTHER)
    assert not member.accepts_offline("ana", GOOD) and not member.admits("ana")
