"""Logins on a host where pam_pwquality collects each new password first."""

import pytest

from harness import layers
from harness.authenticator import Authenticator
from harness.pam import opens
from support.codes import GOOD, NEW, OTHER, PASSWORD, RETYPE, TEMP, TOTP, EmbeddedSite, gets_in


@pytest.fixture(name="site")
def site_with_pwquality(new_host):
    site = EmbeddedSite(new_host(layers.installed("pwquality")))
    site.host.write("/etc/security/pwquality.conf",
                    "dictcheck = 0\nminlen = 12\nenforce_for_root\n")
    yield site
    site.close()


def test_its_rules_hold_for_pool_users(site):
    site.add_user("ana", TEMP, permanent=False)
    first = site.host.ssh("ana", "id", [TEMP, "Short-pw-1", GOOD, GOOD])
    assert gets_in(first) and first.prompts == [PASSWORD, NEW, NEW, RETYPE]
    assert "shorter than 12" in first.output
    assert site.host.passwd("ana", [GOOD, OTHER, OTHER]).status == 0
    assert opens(site.host, "ana", OTHER)


def test_a_password_typed_before_an_enrolment_is_set(site):
    host, app = site.host, Authenticator(site)
    site.configure(mfa="required")
    site.add_user("ana", GOOD)
    login = site.answering_with(app, *host.ssh_command("ana", "id"),
                                answers=[GOOD, OTHER, OTHER, app])
    assert gets_in(login) and login.prompts == [PASSWORD, NEW, RETYPE, TOTP]
    assert not opens(host, "ana", GOOD, app.next_code())
    assert opens(host, "ana", OTHER, app.next_code())


def test_a_user_without_a_password_is_told_that_none_was_set(site):
    app = Authenticator(site)
    site.configure(mfa="required", passwordless=True)
    site.add_user("ana", None)
    login = site.answering_with(app, *site.host.ssh_command("ana", "id"),
                                answers=[site.latest("EMAIL"), OTHER, OTHER, app])
    assert gets_in(login) and "The new password is not set" in login.output
