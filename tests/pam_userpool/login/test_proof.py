"""Authentication succeeds only once the secret of the account's own sub is proved."""

import pytest

from harness.pam import Transaction
from support.codes import GOOD, MAIL_ONLY, NEW, OTHER, PASSWORD, RETYPE, TEMP, CognitoSite
from support.logins import WRONG, by_password, got_in, status_of

EXPIRED = "Temporary password has expired"


@pytest.fixture(name="site")
def cognito_site(host):
    site = CognitoSite(host)
    site.configure()
    yield site
    site.close()


def as_sshd(host, name, *answers):
    """Authentication alone, by the service that may put a change off."""
    with Transaction(host, name, "sshd") as pam:
        pam("tty ssh")
        return pam("authenticate", *answers, may_leave=True)


def create_again(site, name, password, **options):
    """Behind the host's back, which goes on knowing the name by its first sub."""
    site.mock.admin("AdminDeleteUser", Username=name)
    site.mock.add_user(name, password, **options)


def test_cognitos_word_that_a_password_has_expired_proves_nothing(site):
    host = site.host
    for name in "ana", "ben":
        site.add_user(name, TEMP, permanent=False, attributes={})
    create_again(site, "ana", OTHER, permanent=False)
    assert as_sshd(host, "ben", TEMP).result == "SUCCESS"

    site.mock.advance(8 * 86400)
    for name, password in ("ana", OTHER), ("ben", TEMP):
        refused = as_sshd(host, name, password)
        assert refused.result == "AUTH_ERR" and EXPIRED in refused.text
    assert EXPIRED in host.ssh("ben", "id", [TEMP]).output


def test_the_embedded_pool_carries_that_reason_on_only_for_the_right_password(host):
    host.add_pool_user("ana", TEMP, permanent=False)
    host.move_clock(days=8)
    assert as_sshd(host, "ana", WRONG).result == "AUTH_ERR"
    refused = by_password(host, "ana", TEMP)
    assert not got_in(refused, "ana") and EXPIRED in refused.output


@pytest.mark.parametrize("challenge", ["NEW_PASSWORD_REQUIRED", "MFA_SETUP"])
def test_a_challenge_to_the_next_holder_of_a_name_is_no_success(site, challenge):
    permanent = challenge == "MFA_SETUP"
    site.configure(mfa="required" if permanent else "optional")
    for name in "ana", "ben":
        site.add_user(name, GOOD, permanent=permanent, attributes={})
    create_again(site, "ana", OTHER, permanent=permanent)

    refused = as_sshd(site.host, "ana", OTHER)
    assert (refused.result, refused.prompts) == ("AUTH_ERR", [PASSWORD])
    assert "another user" in refused.text
    paused = as_sshd(site.host, "ben", GOOD)
    assert (paused.result, paused.prompts) == ("SUCCESS", [PASSWORD])


def test_a_host_that_cannot_list_users_waits_for_the_tokens(site):
    for name in "ana", "ben":
        site.add_user(name, TEMP, permanent=False, attributes={})
    create_again(site, "ana", TEMP, permanent=False)
    site.mock.fault("server_error", "ListUsers")

    assert as_sshd(site.host, "ben", TEMP).result == "AUTH_ERR"
    for name, result in ("ana", "AUTH_ERR"), ("ben", "SUCCESS"):
        seen = as_sshd(site.host, name, TEMP, GOOD, GOOD)
        assert (seen.result, seen.prompts) == (result, [PASSWORD, NEW, RETYPE])
    assert status_of(site.host, "ben") == "CONFIRMED"


def test_a_reset_by_the_next_holder_of_a_name_is_no_success(site):
    for name in "ana", "ben":
        site.add_user(name, GOOD, attributes={**MAIL_ONLY, "email": f"{name}@example.com"})
    create_again(site, "ana", GOOD, attributes=MAIL_ONLY)
    for name, result in ("ana", "AUTH_ERR"), ("ben", "SUCCESS"):
        site.mock.admin("AdminResetUserPassword", Username=name)
        seen = as_sshd(site.host, name, GOOD, site.codes("EMAIL")[-1], OTHER, OTHER)
        assert (seen.result, seen.prompts[-2:]) == (result, [NEW, RETYPE])
