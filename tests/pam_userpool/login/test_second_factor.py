"""Authenticators and sent codes, through the real sshd, sudo and login, on both pools."""

import concurrent.futures

from harness.authenticator import Authenticator, picture_in, scan
from harness.pam import Transaction
from harness.system import SSH_KEY
from support.codes import GOOD, NEW, OTHER, PASSWORD, RETYPE, TEMP, TOTP, EmbeddedSite, gets_in
from support.codes import site_fixture  # noqa: F401
from support.logins import failed_tries


def ssh_enrolling(site, app, *answers, **options):
    return site.answering_with(app, *site.host.ssh_command("ana", "id", **options),
                               answers=answers, env={"LANG": "C.UTF-8"})


def test_a_required_factor_is_set_up_at_the_first_login(site):
    host, app = site.host, Authenticator(site)
    site.configure(mfa="required")
    site.add_user("ana", TEMP, permanent=False, attributes={})

    first = ssh_enrolling(site, app, TEMP, GOOD, GOOD, app)
    assert gets_in(first) and first.prompts == [PASSWORD, NEW, RETYPE, TOTP]
    lines = first.output.splitlines()
    address = lines[lines.index(picture_in(first.output)[0]) + len(picture_in(first.output))]
    assert scan(first.output) == address
    assert address.startswith(f"otpauth://totp/throwaway:ana?secret={app.secret}")
    assert max(map(len, picture_in(first.output))) <= 80

    code = app.next_code()
    again = host.login("ana", [GOOD, app.wrong_code(), f"{code[:3]} {code[3:]}"])
    assert gets_in(again) and again.prompts == [PASSWORD, TOTP, TOTP]
    replay = host.ssh("ana", "id", [GOOD, code, code, code])
    assert not gets_in(replay) and "already been used" in replay.output
    assert app.secret not in host.syslog() and code not in host.syslog()

    # A lost device: the next login enrols anew.
    host.userpool("admin-set-user-mfa-preference", "ana", "--software-token-mfa-settings",
                  "Enabled=false")
    assert "UserMFASettingList" not in host.userpool("admin-get-user", "ana")
    replacement = Authenticator(site)
    assert gets_in(ssh_enrolling(site, replacement, GOOD, replacement))
    assert replacement.secret != app.secret
    granted = host.userpool("audit", "ana", "--outcome", "granted")["Records"]
    assert [each["Action"] for each in granted].count("enroll-mfa") == 2


def test_the_password_alone_opens_nothing_while_an_enrolment_is_due(site):
    host, app = site.host, Authenticator(site)
    site.configure(mfa="required")
    site.add_user("ana", GOOD, attributes={})
    assert not gets_in(host.su("ana", answers=[GOOD, GOOD]))
    assert not gets_in(host.ssh("ana", "id", [GOOD], method="password"))

    # Plain SSH passwords get there through sshd's passwd route.
    route = ssh_enrolling(site, app, GOOD, GOOD, app, OTHER, OTHER, method="password", tty=True)
    assert route.prompts[1:] == ["Current password: ", TOTP, NEW, RETYPE]
    assert not gets_in(route)
    assert gets_in(host.ssh("ana", "id", [OTHER + app.next_code()], method="password"))


def test_a_user_enrols_without_root_and_only_after_every_factor(site):
    host = site.host
    site.configure()
    site.add_user("ana", GOOD)
    host.start_socket()
    wrong = host.converse("userpool", "enroll-mfa", user="ana", answers=[OTHER])
    assert wrong.status == 254 and "otpauth" not in wrong.output
    unconfirmed = host.converse("userpool", "enroll-mfa", user="ana", answers=[GOOD, *["0"] * 3])
    assert unconfirmed.status == 254
    assert host.ssh("ana", "id", [GOOD]).prompts == [PASSWORD]

    app = site.enrol("ana", GOOD)
    assert host.userpool("admin-get-user", "ana")["UserMFASettingList"] == ["SOFTWARE_TOKEN_MFA"]
    intruder = host.converse("userpool", "enroll-mfa", user="ana",
                             answers=[GOOD, *[app.wrong_code()] * 3])
    assert intruder.status == 254 and "otpauth" not in intruder.output

    new_app = Authenticator(site)
    assert site.answering_with(new_app, "userpool", "enroll-mfa", user="ana",
                               answers=[GOOD, app.next_code(), new_app]).status == 0
    assert gets_in(host.ssh("ana", "id", [GOOD, app.next_code(), new_app.code()]))

    host.userpool("admin-set-user-mfa-preference", "ana", "--software-token-mfa-settings",
                  "Enabled=false")
    lost = host.ssh("ana", "id", [GOOD])
    assert gets_in(lost) and lost.prompts == [PASSWORD]


def test_the_code_may_follow_the_password(site):
    host, password = site.host, "Ends-in-123456"
    site.configure()
    site.add_user("ana", password)
    site.add_user("ben", GOOD, attributes={})
    host.allow_sudo("ana")
    app = site.enrol("ana", password)

    def sudo(answer):
        return host.run("sudo", "-S", "-p", "?", "true", user="ana", input=f"{answer}\n",
                        check=False).returncode == 0

    assert sudo(password + app.next_code())
    assert gets_in(host.ssh("ana", "id", [password, app.next_code]))
    assert gets_in(host.ssh("ana", "id", [password + app.next_code()], method="password"))
    with Transaction(host, "ana", "locker") as locker:
        uid = host.run("id", "-u", "ana").stdout.strip()
        locker(f"uids {uid} {uid}")
        site.advance(30)
        for answer in (password, password + app.wrong_code()):
            assert locker("authenticate", answer, answer).result == "AUTH_ERR"
        assert locker("authenticate", OTHER + app.code()).result == "AUTH_ERR"
        assert locker("authenticate", password + app.code()).result == "SUCCESS"
    with Transaction(host, "ben") as pam:
        assert pam("authenticate", GOOD + "123456").result == "AUTH_ERR"
        assert pam("authenticate", GOOD).result == "SUCCESS"


def test_a_code_works_once_across_parallel_logins_and_only_near_its_time(site):
    site.configure()
    site.add_user("ana", GOOD)
    app = site.enrol("ana", GOOD)

    def result(code):
        with Transaction(site.host, "ana") as pam:
            return pam("authenticate", GOOD, code).result

    code = app.next_code()
    with concurrent.futures.ThreadPoolExecutor(3) as logins:
        assert sorted(logins.map(result, [code] * 3)) == ["AUTH_ERR", "AUTH_ERR", "SUCCESS"]
    site.advance(16 * 60)
    assert [result(app.code(ahead)) for ahead in (-90, 120, 0)] == ["AUTH_ERR"] * 2 + ["SUCCESS"]


def test_wrong_codes_lock_and_the_right_password_does_not_unlock(site):
    site.configure()
    site.add_user("ana", GOOD)
    app = site.enrol("ana", GOOD)
    with Transaction(site.host, "ana") as pam:
        for failures in range(11):
            site.advance(2 ** max(failures - 5, 0))
            assert "Invalid code" in pam("authenticate", GOOD, app.wrong_code()).text
        assert "Password attempts exceeded. Try again" in pam("authenticate", GOOD).text
        site.advance(90)
        assert pam("authenticate", GOOD, app.code()).result == "SUCCESS"


def test_a_named_service_asks_for_the_password_alone(site):
    host = site.host
    site.configure(access="password_only_services = sudo")
    site.add_user("ana", GOOD)
    host.allow_sudo("ana")
    app = site.enrol("ana", GOOD)
    assert gets_in(host.ssh("ana", "id", [GOOD, app.next_code]))
    sudo = host.sudo("ana", answers=[OTHER, GOOD])
    assert gets_in(sudo) and all("password for ana" in prompt for prompt in sudo.prompts)

    # It clears the count of wrong passwords, but not that of wrong codes.
    with Transaction(host, "ana") as pam:
        assert pam("authenticate", GOOD, *[app.wrong_code()] * 2).result == "AUTH_ERR"
    assert gets_in(host.sudo("ana", answers=[OTHER, GOOD])) and failed_tries(host) == 2
    assert host.su("ana", answers=[GOOD]).prompts == [PASSWORD, TOTP]
    assert host.passwd("ana", [GOOD]).prompts == ["Current password: ", TOTP]


def test_a_temporary_password_does_not_pass_for_the_second_factor(site):
    host = site.host
    site.configure(access="password_only_services = su")
    site.add_user("ana", GOOD)
    app = site.enrol("ana", GOOD)
    host.userpool("admin-set-user-password", "ana", "--password", TEMP)
    for answers, prompts in ([TEMP, OTHER, OTHER], [NEW, RETYPE, TOTP]), ([OTHER], [TOTP]):
        assert host.su("ana", answers=answers).prompts == [PASSWORD, *prompts]
    assert gets_in(host.su("ana", answers=[OTHER, app.next_code]))
    assert gets_in(host.su("ana", answers=[OTHER]))


def test_a_waiting_enrolment_cannot_replace_one_made_meanwhile(site):
    site.configure(mfa="required")
    site.add_user("ana", GOOD, attributes={})
    owner, latecomer = Authenticator(site), Authenticator(site)

    def after_the_owner(seen):
        with Transaction(site.host, "ana") as pam:
            assert pam("authenticate", GOOD, lambda own: owner.enrol(own.text)).result == "SUCCESS"
        return latecomer.enrol(seen.text)

    with Transaction(site.host, "ana") as pam:
        assert pam("authenticate", GOOD, after_the_owner).result == "AUTH_ERR"
        assert pam("authenticate", GOOD, owner.next_code()).result == "SUCCESS"


def test_codes_by_sms_and_mail(site):
    host = site.host
    site.configure()
    site.add_user("ana", GOOD)
    host.allow_sudo("ana")

    def prefer(*options):
        host.userpool("admin-set-user-mfa-preference", "ana", *options)

    prefer("--sms-mfa-settings", "Enabled=true")
    assert not gets_in(host.ssh("ana", "id", [OTHER])) and site.codes("SMS") == []
    by_sms = host.ssh("ana", "id", [GOOD, "1" * 7, site.latest("SMS")])
    assert gets_in(by_sms) and by_sms.prompts == [PASSWORD, "SMS code: ", "SMS code: "]
    assert "sent to +*******0123" in by_sms.output
    with Transaction(host, "ana") as pam:
        assert pam("authenticate", GOOD, site.codes("SMS")[-1]).result == "AUTH_ERR"

    prefer("--email-mfa-settings", "Enabled=true")
    terminal = host.terminal(*host.ssh_command("ana", "id"))
    terminal.next_prompt()
    terminal.sendline(GOOD)
    for choice in ("7", "2"):
        terminal.expect_exact("(1) SMS, (2) e-mail. Your choice: ")
        terminal.sendline(choice)
    chosen = terminal.converse([site.latest("EMAIL")])
    assert gets_in(chosen) and chosen.prompts[-1] == "E-mail code: "

    prefer("--email-mfa-settings", "PreferredMfa=true")
    assert host.userpool("admin-get-user", "ana")["PreferredMfaSetting"] == "EMAIL_OTP"
    assert gets_in(host.sudo("ana", answers=[GOOD, site.latest("EMAIL")]))


def test_a_right_password_does_not_send_codes_without_end(host):
    site = EmbeddedSite(host)
    site.configure()
    site.add_user("ana", GOOD)
    host.userpool("admin-set-user-mfa-preference", "ana", "--email-mfa-settings", "Enabled=true")
    with Transaction(host, "ana") as pam:
        host.configure("[messages]\nsmtp_url = smtp://127.0.0.1:9\n")
        assert {pam("authenticate", GOOD).result for _ in range(5)} == {"AUTHINFO_UNAVAIL"}
        site.configure()
        site.advance(2)
        for _ in range(6):
            assert pam("authenticate", GOOD, lambda _: site.codes("EMAIL")[-1]).result == "SUCCESS"
        abandoned = [pam("authenticate", GOOD).text for _ in range(6)]
    site.close()
    assert ["Attempt limit exceeded" in text for text in abandoned] == [False] * 5 + [True]
    assert len(site.codes("EMAIL")) == 6 + 5


def test_a_user_without_a_password_signs_in_by_code(site):
    host = site.host
    site.configure(passwordless=True)
    site.add_user("ana", None)
    site.add_user("ben", None, attributes={"phone_number": "+15555550199"})
    # Cognito does not say who has no password, so there the user presses Enter first.
    enter = [""] * hasattr(site, "mock")

    by_mail = host.ssh("ana", "id", [*enter, site.latest("EMAIL")])
    assert gets_in(by_mail) and by_mail.prompts[len(enter):] == ["E-mail code: "]
    assert gets_in(host.login("ben", [*enter, site.latest("SMS")]))
    assert not gets_in(host.ssh("ben", "id", method="publickey"))
    host.userpool("add-ssh-key", "ben", f"{SSH_KEY}.pub")
    assert gets_in(host.ssh("ben", "id", method="publickey"))

    with Transaction(host, "ana") as pam:
        assert pam("authenticate", *enter, site.codes("EMAIL")[-1]).result == "AUTH_ERR"
        for _ in range(4):
            assert pam("authenticate", *enter).result == "AUTH_ERR"
        assert "Attempt limit exceeded" in pam("authenticate", *enter).text
        assert len(site.codes("EMAIL")) == 6
        site.advance(3600)
        latest = site.latest("EMAIL")
        assert pam("authenticate", *enter, lambda _: latest()).result == "SUCCESS"

    change = host.passwd("ana", [*enter, latest, GOOD, GOOD])
    assert change.status != 0 and "needs the current password" in change.output


def test_a_code_in_place_of_the_password_still_needs_the_second_factor(host):
    site = EmbeddedSite(host)
    site.configure(passwordless=True, access="password_only_services = sshd")
    site.add_user("ana", None)
    host.userpool("admin-set-user-mfa-preference", "ana", "--sms-mfa-settings", "Enabled=true")
    login = host.ssh("ana", "id", [site.latest("EMAIL"), site.latest("SMS")])
    site.close()
    assert gets_in(login) and login.prompts == ["E-mail code: ", "SMS code: "]
