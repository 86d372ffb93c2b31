"""Resetting a password by a code, through the real sshd and login, on both pools."""

import re
import time

from harness.host import wait_until
from harness.pam import Transaction
from support.codes import (GOOD, MAIL_ONLY, NEW, OTHER, PASSWORD, RETYPE, TEMP, TOTP, CognitoSite,
                           gets_in)
from support.codes import site_fixture  # noqa: F401
from support.logins import failed_tries

CODE = "Reset code: "


def status(site):
    return site.host.userpool("admin-get-user", "ana")["UserStatus"]


def test_an_admins_reset_ends_the_password_but_not_the_keys(site):
    host = site.host
    site.configure()
    site.add_user("ana", GOOD, attributes=MAIL_ONLY)
    assert gets_in(host.ssh("ana", "id", [GOOD]))
    host.authorize_key("ana")
    host.userpool("admin-reset-user-password", "ana")
    code, = site.codes("EMAIL")
    assert status(site) == "RESET_REQUIRED"
    assert gets_in(host.ssh("ana", "id", method="publickey"))
    assert not gets_in(host.ssh("ana", "id", [GOOD], method="password"))

    reset = host.ssh("ana", "id", [GOOD, "1" * 7, "weak", "weak", code, OTHER, OTHER])
    assert reset.prompts == [PASSWORD, CODE, NEW, RETYPE, CODE, NEW, RETYPE]
    assert gets_in(reset) and "not long enough" in reset.output
    assert status(site) == "CONFIRMED" and site.codes("EMAIL") == [code]
    with Transaction(host, "ana") as pam:
        assert [pam("authenticate", word).result for word in (GOOD, OTHER)] == ["AUTH_ERR",
                                                                                "SUCCESS"]

    # The code can be given at the password prompt, and to passwd after a key login.
    host.userpool("admin-reset-user-password", "ana")
    console = host.login("ana", [site.latest("EMAIL"), TEMP + "a", TEMP + "a"])
    assert gets_in(console) and console.prompts == [PASSWORD, NEW, RETYPE]
    host.userpool("admin-reset-user-password", "ana")
    assert host.passwd("ana", [site.latest("EMAIL"), TEMP + "b", TEMP + "b"]).status == 0
    assert status(site) == "CONFIRMED"


def test_a_login_sends_a_fresh_code_when_none_is_valid_but_not_without_limit(site):
    site.configure()
    site.add_user("ana", GOOD, attributes=MAIL_ONLY)
    site.host.userpool("admin-reset-user-password", "ana")
    site.advance(3601)
    with Transaction(site.host, "ana", "sshd") as pam:
        for _ in range(2):
            assert pam("authenticate", "").result == "AUTH_ERR"
        old, fresh = site.codes("EMAIL")
        assert "No new code was sent" in pam("authenticate", "", "").text
        assert pam("authenticate", old, OTHER, OTHER).result == "AUTH_ERR"
        for _ in range(6):
            site.advance(61)
            pam("authenticate", "", "")
        assert len(site.codes("EMAIL")) == 1 + 5
        site.advance(3600)
        latest = site.latest("EMAIL")
        assert pam("authenticate", "", lambda _: latest(), OTHER, OTHER).result == "SUCCESS"


def test_the_code_cannot_become_the_password(site):
    site.configure()
    site.add_user("ana", GOOD, attributes=MAIL_ONLY)
    site.host.userpool("admin-reset-user-password", "ana")
    code, = site.codes("EMAIL")
    spaced = f"{code[:3]} {code[3:]}"
    with Transaction(site.host, "ana") as pam:
        reset = pam("authenticate", code, code, code, spaced, spaced, OTHER, OTHER)
    assert reset.result == "SUCCESS" and reset.text.count("must differ from the code") == 2


def test_a_reset_needs_a_verified_contact_and_a_chosen_password(site):
    site.configure()
    site.add_user("ana", GOOD, attributes={"email": "ana@example.com"})
    site.add_user("ben", TEMP, permanent=False)
    for name, reason in (("ana", "no registered/verified email"), ("ben", "current state")):
        refused = site.host.run("userpool", "admin-reset-user-password", name, check=False)
        assert refused.returncode == 254 and reason in refused.stderr
    assert status(site) == "CONFIRMED" and site.codes("EMAIL") == []


def test_a_forgotten_password_is_reset_only_where_allowed_and_not_past_the_second_factor(site):
    host = site.host
    site.configure()
    site.add_user("ana", GOOD, attributes=MAIL_ONLY)
    app = site.enrol("ana", GOOD)
    with Transaction(host, "ana") as pam:
        assert pam("authenticate", "?").lines == [PASSWORD]
        site.configure(access="forgot_password = true")
        assert "Answer ?" in pam("authenticate", OTHER).text

    def code():
        wait_until(lambda: site.codes("EMAIL"), "the code")
        return site.codes("EMAIL")[-1]

    reset = host.ssh("ana", "id", ["?", code, OTHER, OTHER, *[app.wrong_code()] * 3])
    assert reset.prompts == [PASSWORD, CODE, NEW, RETYPE, TOTP, TOTP, TOTP] and not gets_in(reset)
    assert gets_in(host.ssh("ana", "id", [OTHER, app.next_code]))

    # Nor where the password alone would have been enough.
    site.configure(access="password_only_services = su")
    host.userpool("admin-reset-user-password", "ana")
    waived = host.su("ana", answers=[site.latest("EMAIL"), TEMP + "a", TEMP + "a"])
    assert waived.prompts == [PASSWORD, NEW, RETYPE, TOTP] and not gets_in(waived)
    again = host.su("ana", answers=[TEMP + "a"])
    assert again.prompts == [PASSWORD, TOTP] and not gets_in(again)
    assert gets_in(host.su("ana", answers=[TEMP + "a", app.next_code]))
    assert gets_in(host.su("ana", answers=[TEMP + "a"]))


def test_asking_again_leaves_a_valid_code_good(site):
    site.configure(access="forgot_password = true")
    site.add_user("ana", GOOD, attributes=MAIL_ONLY)

    def after_a_while(_seen):
        time.sleep(2)  # A code is sent behind the prompt.
        return site.codes("EMAIL")[0]

    with Transaction(site.host, "ana") as pam:
        assert pam("authenticate", "?").result == "AUTH_ERR"
        wait_until(lambda: site.codes("EMAIL"), "the code")
        site.advance(300)
        assert pam("authenticate", "?", after_a_while, OTHER, OTHER).result == "SUCCESS"
        assert len(site.codes("EMAIL")) == 1
        pam("authenticate", "?")
        wait_until(lambda: len(site.codes("EMAIL")) == 2, "a code after the used one")
        site.advance(61)
        pam("authenticate", "?", "")
        wait_until(lambda: len(site.codes("EMAIL")) == 3, "a code that is asked for")
    assert "change-password" in site.host.run(
        "userpool", "audit", "ana", "--outcome", "granted").stdout


def test_asking_for_a_code_does_not_tell_whether_a_name_exists(site):
    host = site.host
    site.configure(access="forgot_password = true")
    for name in ("ana", "ben"):
        site.add_user(name, GOOD, attributes={"email": f"{name}@example.com",
                                              "email_verified": "true"})
    site.add_user("cho", GOOD, attributes={})
    host.userpool("admin-disable-user", "ben")

    def screen(name):
        answers = ["?", "", "1" * 7, OTHER, OTHER, "x y", OTHER, GOOD, " "]
        return re.sub(rf"\b{name}@", "", host.ssh(name, "id", answers).output)

    screens = {screen(name) for name in ("ana", "ben", "cho", "nameless")}
    assert len(screens) == 1 and "code is wrong" in screens.pop()
    assert len(site.codes("EMAIL")) == 1
    assert gets_in(host.ssh("ana", "id", [GOOD]))


def test_an_outage_is_not_taken_for_a_wrong_code(host):
    site = CognitoSite(host)
    site.configure(access="forgot_password = true")
    site.add_user("ana", GOOD, attributes=MAIL_ONLY)
    with Transaction(host, "ana") as pam:
        pam("authenticate", "?")
        wait_until(lambda: site.codes("EMAIL"), "the code")
        answers = "?", site.codes("EMAIL")[0], OTHER, OTHER
        counted = failed_tries(host)
        site.mock.fault("server_error")
        assert "cannot be reached" in pam("authenticate", *answers).text
        assert "Cognito cannot be reached" in host.syslog() and failed_tries(host) == counted

        site.mock.heal()
        site.mock.forget_requests()
        assert pam("authenticate", *answers).result == "AUTHINFO_UNAVAIL"
        assert site.mock.requests() == []
        site.advance(31)
        assert pam("authenticate", *answers).result == "SUCCESS"
    site.close()
