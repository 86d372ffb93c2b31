"""One policy holds on every route by which a user chooses a password."""

import pytest

from harness import layers
from harness.host import wait_until
from harness.pam import Transaction, opens, pam_step
from support.codes import GOOD, MAIL_ONLY, NEW, OTHER, TEMP, CognitoSite, EmbeddedSite
from support.logins import WAYS, failed_tries, got_in
from support.stacks import REFUSE_COMMON, WEAK, accepts
from support.stacks import with_pwquality  # noqa: F401

CONF = "/etc/security/pwquality.conf"


@pytest.fixture(name="site", params=[EmbeddedSite, CognitoSite], ids=["embedded", "cognito"])
def site_with_pwquality(request, new_host):
    site = request.param(new_host(layers.installed("pwquality")))
    site.configure(access="forgot_password = true")
    yield site
    site.close()


def refused_then_accepted(site, reason, asks_once=()):
    """By each route. pam_pwquality refuses without asking for the password a second time."""
    host = site.host

    def choices(route):
        return [*[WEAK] * (1 if route in asks_once else 2), OTHER, OTHER]

    def check(dialogue, name):
        assert reason in dialogue.output and dialogue.prompts.count(NEW) == 2, dialogue
        assert opens(host, name, OTHER), dialogue

    for way, log_in in WAYS.items():
        site.add_user(f"by-{way}", TEMP, permanent=False, attributes={})
        first = log_in(host, f"by-{way}", [TEMP, *choices(way)])
        assert got_in(first, f"by-{way}")
        check(first, f"by-{way}")

    site.add_user("plain", TEMP, permanent=False, attributes={})
    check(host.ssh("plain", "id", [TEMP, TEMP, *choices("passwd")], method="password", tty=True),
          "plain")
    site.add_user("ana", GOOD, attributes=MAIL_ONLY)
    check(host.passwd("ana", [GOOD, *choices("passwd")]), "ana")

    site.add_user("ben", GOOD, attributes={**MAIL_ONLY, "email": "ben@example.com"})
    host.userpool("admin-reset-user-password", "ben")
    check(host.ssh("ben", "id", [site.latest("EMAIL"), *choices("reset")]), "ben")

    def asked_for():
        return wait_until(lambda: site.codes("EMAIL")[1:], "the code")[0]

    site.add_user("cho", GOOD, attributes={**MAIL_ONLY, "email": "cho@example.com"})
    check(host.ssh("cho", "id", ["?", asked_for, *choices("reset")]), "cho")
    assert failed_tries(host) == 0


def test_pwquality_holds_on_every_route(site):
    refused_then_accepted(site, "dictionary", asks_once=("ssh", "login", "passwd"))


def test_its_reason_does_not_tell_a_stranger_that_a_name_exists(site):
    site.add_user("ana", GOOD, attributes=MAIL_ONLY)
    known, unknown = (pam_step(site.host, name, "authenticate", "?", "1" * 7, WEAK, WEAK)
                      for name in ("ana", "nameless"))
    assert known.lines == unknown.lines and "dictionary" not in known.text


def test_pwquality_is_set_up_as_for_local_users(pwquality_host):
    host = pwquality_host
    assert accepts(host, "a1", GOOD)
    assert not accepts(host, "a2", TEMP + "a")
    assert not accepts(host, "chosen", GOOD)

    host.write(f"{CONF}.d/length.conf", "minlen = 15\n")
    assert not accepts(host, "b1", GOOD) and accepts(host, "b2", OTHER)
    host.write(CONF, "badwords = quite\n")
    assert not accepts(host, "b3", OTHER)
    host.sh("sed -i 's/pam_pwquality.so.*/& minlen=8 [badwords=cedar birch]/' "
            "/etc/pam.d/common-password")
    assert accepts(host, "c1", GOOD) and not accepts(host, "c2", "Under-a-birch-5")

    for number, waiver in enumerate(["enforcing = 0", "local_users_only"]):
        host.write(CONF, f"{waiver}\n")
        assert accepts(host, f"d{number}", WEAK)


def test_a_line_in_one_service_holds_for_that_service(pwquality_host):
    host = pwquality_host
    host.write(CONF, "minlen = 30\n")
    host.run("pam-auth-update", "--package", "--remove", "pwquality",
             env={"DEBIAN_FRONTEND": "noninteractive"})
    assert accepts(host, "ana", WEAK)
    host.write("/etc/pam.d/test", "password requisite pam_pwquality.so\n@include common-password\n")
    assert not accepts(host, "ben", GOOD)


def test_common_passwords_are_refused_on_every_route(host):
    site = EmbeddedSite(host)
    site.configure(mfa="optional\nrefuse_common_passwords = true", access="forgot_password = true")
    refused_then_accepted(site, "too common")
    site.close()


def test_only_what_users_choose_is_refused_and_only_with_the_setting(sanitized_host):
    host = sanitized_host
    host.configure("")
    assert accepts(host, "ana", WEAK)

    host.configure(REFUSE_COMMON)
    assert opens(host, "ana", WEAK) and not accepts(host, "ben", WEAK)
    host.add_pool_user("cho", "Welcome1!")
    host.run("chpasswd", input="ben:Qwerty123!\n")
    assert opens(host, "cho", "Welcome1!") and opens(host, "ben", "Qwerty123!")

    host.userpool("admin-create-user", "dmitrz", "--temporary-password", TEMP, "--message-action",
                  "SUPPRESS", "--user-attributes", "Name=name,Value=Dmitrz Okonkwo")
    with Transaction(host, "dmitrz") as pam:
        seen = pam("authenticate", TEMP, *["Dmitrz-1984"] * 2, *["0konkwo#77A"] * 2, GOOD, GOOD)
    assert seen.result == "SUCCESS" and seen.text.count("your name") == 2
