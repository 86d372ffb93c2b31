"""With pam_oath in the stack, a wrong code changes nothing in the account."""

import pytest

from harness.authenticator import Authenticator
from harness.pam import Transaction
from support.codes import GOOD, MAIL_ONLY, NEW, RETYPE, TEMP, CognitoSite, EmbeddedSite, gets_in
from support.doctoring import examine
from support.logins import OTHER, WAYS, got_in, status_of
from support.stacks import KEY, OATH, WRONG_CODE, add_user, start
from support.stacks import either_site  # noqa: F401


@pytest.fixture
def embedded(new_host):
    site = start(new_host, EmbeddedSite)
    yield site
    site.close()


def stack(host, control, first=False):
    host.sh(f"sed -i '{'1i' if first else '$a'} auth {control} {OATH}' /etc/pam.d/common-auth")


@pytest.mark.parametrize("control", ["required", "requisite"])
def test_the_forced_change_waits_for_the_code(site, control):
    host = site.host
    stack(host, control)
    for way, log_in in WAYS.items():
        name = f"by-{way}"
        code = add_user(site, name)
        refused = log_in(host, name, [TEMP, WRONG_CODE])
        assert not got_in(refused, name) and "OATH" in refused.prompts[1]
        assert NEW not in refused.prompts and status_of(host, name) == "FORCE_CHANGE_PASSWORD"
        first = log_in(host, name, [TEMP, code, GOOD, GOOD])
        assert got_in(first, name) and first.prompts[2:] == [NEW, RETYPE]
        assert status_of(host, name) == "CONFIRMED"


def test_a_change_that_is_given_up_leaves_sudo_shut(embedded):
    host = embedded.host
    stack(host, "required")
    code = add_user(embedded, "ana")
    host.write("/etc/sudoers.d/ana", "Defaults timestamp_type=global\nana ALL=(ALL) ALL\n", 0o440)
    assert not gets_in(host.sudo("ana", answers=[TEMP, code, *[TEMP] * 6]))
    host.userpool("admin-set-user-password", "ana", "--password", GOOD, "--permanent")
    assert host.run("sudo", "-n", "id", user="ana", check=False).returncode != 0
    second = host.run("oathtool", "--counter", "1", KEY).stdout.strip()
    assert gets_in(host.sudo("ana", answers=[GOOD, second]))
    assert host.run("sudo", "-n", "id", user="ana").returncode == 0


def test_it_also_waits_for_a_required_module_that_comes_first(embedded):
    host = embedded.host
    stack(host, "required", first=True)
    code = add_user(embedded, "ana")
    assert not gets_in(host.su("ana", answers=[WRONG_CODE, TEMP, GOOD, GOOD]))
    assert status_of(host, "ana") == "FORCE_CHANGE_PASSWORD"
    assert gets_in(host.su("ana", answers=[code, TEMP, GOOD, GOOD]))


def test_an_enrolment_waits_for_the_code(site):
    host, app = site.host, Authenticator(site)
    site.configure(mfa="required")
    stack(host, "required")
    code = add_user(site, "ana", GOOD, permanent=True)
    refused = host.su("ana", answers=[GOOD, WRONG_CODE])
    assert not gets_in(refused) and "otpauth" not in refused.output
    assert gets_in(site.answering_with(app, "su", "ana", "-c", "id", user="nobody",
                                       answers=[GOOD, code, app]))


def test_a_reset_waits_for_the_code(embedded):
    host = embedded.host
    stack(host, "required")
    code = add_user(embedded, "ana", GOOD, permanent=True)
    host.userpool("admin-reset-user-password", "ana")
    mailed, = embedded.codes("EMAIL")
    with Transaction(host, "ana", "sshd") as pam:
        guessed = pam("authenticate", GOOD, "1" * 7)
        assert guessed.result == "AUTH_ERR" and "Invalid verification code" in guessed.text
        assert NEW not in guessed.prompts
    refused = host.ssh("ana", "id", [mailed, WRONG_CODE])
    assert not gets_in(refused) and NEW not in refused.prompts
    assert status_of(host, "ana") == "RESET_REQUIRED"
    assert gets_in(host.ssh("ana", "id", [GOOD, mailed, code, OTHER, OTHER]))
    assert status_of(host, "ana") == "CONFIRMED"


def test_a_temporary_password_passes_no_caller_that_may_skip_the_account_check(embedded):
    host = embedded.host
    stack(host, "required")
    add_user(embedded, "ana")
    host.write("/etc/pam.d/locker", "@include common-auth\n@include common-account\n")
    host.write("/etc/pam.d/sudo", "@include common-auth\naccount required pam_permit.so\n")
    host.sh("sed -i /pam_rootok/d /etc/pam.d/su; "
            "sed -i '1i account sufficient pam_succeed_if.so user = ana' /etc/pam.d/sudo-i")
    # The last is a server of root's that borrows su's stack.
    for service, real_uid in ("locker", 65534), ("sudo", 65534), ("sudo-i", 65534), ("su", 0):
        with Transaction(host, "ana", service) as pam:
            pam(f"uids {real_uid} 0")
            seen = pam("authenticate", TEMP)
            assert seen.result == "AUTH_ERR" and seen.prompts[1] == NEW


@pytest.mark.parametrize("path, line", [
    ("/etc/sudoers.d/skip", "Defaults:ana env_reset, !pam_acct_mgmt"),
    ("/etc/nsswitch.conf", "sudoers: files ldap")], ids=["sudoers", "ldap"])
def test_sudo_that_may_skip_the_account_check_gets_the_change_at_once(embedded, path, line):
    host = embedded.host
    stack(host, "required")
    code = add_user(embedded, "ana")
    host.allow_sudo("ana")

    def warned():
        findings = examine(host).get("pam-change-before-factor", [])
        return any("stack of sudo," in finding["Problem"] for finding in findings)

    assert not warned()
    host.sh(f"echo '{line}' >>{path}")
    first = host.sudo("ana", answers=[TEMP, GOOD, GOOD, code])
    assert first.prompts[1:3] == [NEW, RETYPE] and gets_in(first)
    assert status_of(host, "ana") == "CONFIRMED" and warned()


@pytest.mark.parametrize("is_replaced", [False, True])
def test_a_reset_code_proves_only_the_account_that_it_was_sent_to(embedded, is_replaced):
    host = embedded.host
    stack(host, "required")
    code = add_user(embedded, "ana", GOOD, permanent=True)
    host.userpool("admin-reset-user-password", "ana")

    def at_the_prompt(_seen):
        if is_replaced:
            host.userpool("admin-delete-user", "ana")
            embedded.add_user("ana", OTHER, attributes=MAIL_ONLY)
            host.userpool("admin-reset-user-password", "ana")
        return embedded.codes("EMAIL")[-1]

    with Transaction(host, "ana", "sshd") as pam:
        seen = pam("authenticate", GOOD, at_the_prompt, code, may_leave=True)
    assert (seen.result == "SUCCESS") != is_replaced


def test_a_change_is_refused_while_cognito_cannot_say_whose_it_is(new_host):
    site = start(new_host, CognitoSite)
    stack(site.host, "required")
    code = add_user(site, "ana")
    site.mock.fault("server_error", "ListUsers")
    refused = site.host.su("ana", answers=[TEMP, GOOD, GOOD, WRONG_CODE])
    assert not gets_in(refused) and NEW not in refused.prompts
    site.mock.heal()
    site.advance(31)
    assert gets_in(site.host.su("ana", answers=[TEMP, code, GOOD, GOOD]))
    site.close()
