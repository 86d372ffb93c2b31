"""The ceiling on wrong codes, the lock-out's settings and origins, and faults that do not count."""

import contextlib
import os
import shutil

import pytest

from harness.host import wait_until
from harness.pam import Transaction
from harness.system import SSH_KEY
from support.codes import GOOD, MAIL_ONLY, OTHER, CognitoSite, EmbeddedSite, gets_in
from support.codes import site_fixture  # noqa: F401
from support.doctoring import STATE, examine, problems
from support.logins import LOCKOUT, WRONG, at_once, failed_tries

FACTOR_LOCKED = "the second factor is locked"
NO_CODE = "1" * 7
# So that many codes can be guessed without a wait.
PATIENT = "lockout_failures = 100\n"


@pytest.fixture(name="embedded")
def embedded_fixture(host):
    site = EmbeddedSite(host)
    yield site
    site.close()


def reboot(host):
    shutil.rmtree(host.path(LOCKOUT))


def attempt(host, *answers, name="ana", setting=()):
    """One authentication, after steps of pam_drive such as "rhost afar"."""
    with Transaction(host, name) as pam:
        for step in setting:
            pam(step)
        return pam("authenticate", *answers, may_leave=True)


def as_ana(host, setuid):
    """As her sudo does, or else as her screen locker, through the socket."""
    uid = host.run("id", "-u", "ana").stdout.strip()
    return [f"uids {uid} {0 if setuid else uid}"]


def lasting_counts(host):
    links = host.path(f"{STATE}/lockout").glob("*")
    return [int(os.readlink(link).split()[0]) for link in links if not link.suffix]


def skip_to(host, count):
    """Stands in for most of a long run of wrong codes, which one test goes through in full."""
    link, = host.path(f"{STATE}/lockout").glob("*")
    times = os.readlink(link).split(" ", 1)[1]
    link.unlink()
    link.symlink_to(f"{count} {times}")


@contextlib.contextmanager
def read_only(host, path):
    host.sh(f"mount --bind {path} {path}; mount -o remount,bind,ro {path}")
    yield
    host.run("umount", "-l", path)


def test_a_hundred_wrong_codes_lock_the_factor_until_an_admin_unlocks_it(site):
    host = site.host
    site.configure(access="password_only_services = sudo")
    site.add_user("ana", GOOD)
    host.allow_sudo("ana")
    app = site.enrol("ana", GOOD)
    host.userpool("backup", "/root/earlier")
    assert attempt(host, GOOD, NO_CODE, app.next_code()).result == "SUCCESS"

    routes = [[], ["rhost afar"], as_ana(host, False), as_ana(host, True)]
    for number in range(33):
        seen = attempt(host, GOOD, *[NO_CODE] * 3, setting=routes[number % 4])
        assert seen.text.count("Invalid code") == 3
        site.advance(901)
        if number % 10 == 0:
            reboot(host)
    assert "!user-codes-locked" not in examine(host, "ana")
    assert FACTOR_LOCKED in attempt(host, GOOD + app.wrong_code()).text

    host.userpool("restore", "/root/earlier")
    reboot(host)
    site.advance(86400)
    refused = host.ssh("ana", "id", [GOOD, app.code])
    assert not gets_in(refused) and FACTOR_LOCKED in refused.output
    assert FACTOR_LOCKED in attempt(host, GOOD + app.code(), setting=as_ana(host, True)).text
    assert FACTOR_LOCKED in host.run("userpool", "audit", "ana", "--output", "json").stdout
    finding, = examine(host, "ana")["!user-codes-locked"]

    host.sh(finding["Remedy"].rpartition(": ")[2])
    assert gets_in(host.ssh("ana", "id", [GOOD, app.next_code]))
    assert gets_in(host.sudo("ana", answers=[GOOD])) and lasting_counts(host) == []


def test_only_a_right_second_factor_ends_the_run_of_wrong_codes(site):
    host = site.host
    site.configure(access="password_only_services = sudo")
    site.add_user("ana", GOOD)
    host.allow_sudo("ana")
    host.userpool("admin-set-user-mfa-preference", "ana", "--sms-mfa-settings", "Enabled=true")
    assert attempt(host, GOOD, lambda _: site.codes("SMS")[-1]).result == "SUCCESS"
    attempt(host, GOOD, NO_CODE)
    assert gets_in(host.sudo("ana", answers=[GOOD])) and lasting_counts(host) == [1]

    # Neither does a wrong password add to it, nor a right reset code end it.
    attempt(host, WRONG + "123456")
    host.userpool("admin-reset-user-password", "ana")
    reset_code = (site.codes("EMAIL") or site.codes("SMS"))[-1]
    assert "SMS code" in attempt(host, reset_code, OTHER, OTHER).text
    assert lasting_counts(host) == [1]

    def too_late(_seen):
        site.advance(901)
        return NO_CODE

    attempt(host, OTHER, too_late)
    assert lasting_counts(host) in ([1], [2]), "Cognito asks anew, and judges no code"
    skip_to(host, 99)
    assert FACTOR_LOCKED in attempt(host, OTHER, NO_CODE).text
    assert FACTOR_LOCKED in attempt(host, OTHER, lambda _: site.codes("SMS")[-1]).text
    host.userpool("admin-unlock-user", "ana")
    assert attempt(host, OTHER, lambda _: site.codes("SMS")[-1]).result == "SUCCESS"


def test_parallel_and_killed_guesses_at_a_code_all_count(embedded, host):
    embedded.configure(access=PATIENT)
    embedded.add_user("ana", GOOD)
    embedded.enrol("ana", GOOD)
    attempt(host, GOOD, NO_CODE)
    skip_to(host, 95)

    # The worker is killed while it waits for the database, in the middle of the try.
    with Transaction(host, "ana") as pam:
        pam.send("authenticate")
        pam.receive()
        pam.send(f"={GOOD}")
        assert "code" in pam.receive()
        holder = host.start("python3", "-c", "import sqlite3, sys, time; "
                            "db = sqlite3.connect(sys.argv[1]); db.execute('BEGIN EXCLUSIVE'); "
                            "open('/tmp/held', 'w'); time.sleep(600)", f"{STATE}/userpool.db")
        wait_until(host.path("/tmp/held").exists, "the lock on the database")
        pam.send(f"={NO_CODE}")
        wait_until(lambda: lasting_counts(host) == [96], "the count")
        host.sh("kill -KILL $(pidof userpool-worker)")
        host.kill(holder)
    assert lasting_counts(host) == [96]

    seen = at_once(*[lambda: attempt(host, GOOD, NO_CODE)] * 8)
    assert sum("Invalid code" in each.text for each in seen) == 4
    assert lasting_counts(host) == [100]


def test_a_strangers_wrong_codes_lock_neither_the_factor_nor_sudo(embedded, host):
    embedded.configure(passwordless=True, access="forgot_password = true")
    embedded.add_user("ana", None, attributes=MAIL_ONLY)
    embedded.add_user("ben", GOOD, attributes=MAIL_ONLY | {"email": "ben@example.com"})
    host.allow_sudo("ana")
    app = embedded.enrol("ben", GOOD)
    afar = ["rhost afar"]

    attempt(host, "?", NO_CODE, OTHER, OTHER, name="ben", setting=afar)
    skip_to(host, 100)
    assert "sign-in codes are locked" in attempt(host, "?", NO_CODE, OTHER, OTHER, name="ben",
                                                 setting=afar).text
    assert "sign-in codes are locked" in problems(examine(host, "ben"))
    assert attempt(host, GOOD, app.next_code(), name="ben", setting=afar).result == "SUCCESS"
    host.userpool("admin-unlock-user", "ben")

    def latest(_seen=None):
        return [code for mail, code in zip(embedded.mail.mails, embedded.codes("EMAIL"))
                if "reset" not in mail.text.lower()][-1]

    attempt(host, NO_CODE, setting=afar)
    skip_to(host, 100)
    for _ in range(4):
        assert "sign-in codes are locked" in attempt(host, latest, setting=afar).text
    assert "Attempt limit exceeded" in attempt(host, setting=afar).text
    assert gets_in(host.sudo("ana", answers=[latest]))
    host.userpool("admin-unlock-user", "ana")
    assert attempt(host, latest, setting=afar).result == "SUCCESS"


def test_codes_are_counted_while_the_state_folder_is_read_only(embedded, host):
    embedded.configure(access=PATIENT)
    embedded.add_user("ana", GOOD)
    app = embedded.enrol("ana", GOOD)
    attempt(host, GOOD, NO_CODE)
    skip_to(host, 98)
    with read_only(host, STATE):
        for _ in range(3):
            assert attempt(host, GOOD, app.next_code()).result == "AUTHINFO_UNAVAIL"
        assert FACTOR_LOCKED not in attempt(host, GOOD, NO_CODE).text
        assert FACTOR_LOCKED in attempt(host, GOOD, NO_CODE).text
        unlock = host.run("userpool", "admin-unlock-user", "ana", check=False)
        assert unlock.returncode != 0 and "only until the next reboot" in unlock.stderr
        assert FACTOR_LOCKED not in attempt(host, GOOD, NO_CODE).text
    attempt(host, GOOD, NO_CODE)
    assert lasting_counts(host) == [2] and failed_tries(host) == 2
    assert attempt(host, GOOD, app.next_code()).result == "SUCCESS"


def test_a_sign_in_while_the_state_folder_is_read_only_starts_no_lock(host):
    site = CognitoSite(host)
    site.configure(access="lockout_failures = 1\nlockout_seconds = 1800\n"
                          "lockout_window_seconds = 3600")
    site.add_user("ana", GOOD)
    app = site.enrol("ana", GOOD)
    assert "Try again in" in attempt(host, GOOD, NO_CODE, NO_CODE).text
    site.advance(1801)
    with read_only(host, STATE):
        for _ in range(2):
            assert attempt(host, GOOD, app.next_code()).result == "SUCCESS"
    site.close()


def test_no_fault_of_the_host_counts_against_the_user(embedded, host):
    embedded.configure(passwordless=True, access="forgot_password = true")
    embedded.add_user("ana", GOOD)
    embedded.add_user("ben", None, attributes={"phone_number": "+15555550199"})
    host.userpool("admin-set-user-mfa-preference", "ana", "--sms-mfa-settings", "Enabled=true")
    database = f"{STATE}/userpool.db"

    sender = host.read(embedded.sms.path)
    host.write(embedded.sms.path, "#!/bin/sh\nexit 1\n", mode=0o755)
    for _ in range(6):
        assert attempt(host, GOOD).result == attempt(host, name="ben").result == "AUTHINFO_UNAVAIL"
    host.write(embedded.sms.path, sender, mode=0o755)
    assert attempt(host, lambda _: embedded.codes("SMS")[-1], name="ben").result == "SUCCESS"

    attempt(host, "?")
    code, = wait_until(lambda: embedded.codes("EMAIL"), "the code")
    with read_only(host, database):
        assert attempt(host, GOOD).result == "AUTHINFO_UNAVAIL"
        for _ in range(6):
            assert attempt(host, "?", code, OTHER, OTHER).result == "AUTHINFO_UNAVAIL"
    assert (failed_tries(host), lasting_counts(host)) == (2, []), "the ration of the reset code"
    assert attempt(host, "?", code, OTHER, OTHER,
                   lambda _: embedded.codes("SMS")[-1]).result == "SUCCESS"


def test_a_wrong_code_counts_although_the_database_cannot_note_it(embedded, host):
    embedded.configure()
    embedded.add_user("ana", GOOD, attributes=MAIL_ONLY)
    host.userpool("admin-reset-user-password", "ana")
    host.sh(f"cp -a {STATE} /tmp/kept; mount -t tmpfs -o size=1m none {STATE}; "
            f"cp -aT /tmp/kept {STATE}; ! cat /dev/zero >{STATE}/filler")
    code, = embedded.codes("EMAIL")
    assert attempt(host, code, OTHER, OTHER).result == "AUTHINFO_UNAVAIL"
    assert lasting_counts(host) == []
    assert attempt(host, NO_CODE, OTHER, OTHER).result == "AUTH_ERR"
    assert lasting_counts(host) == [1]
    host.path(f"{STATE}/filler").unlink()
    assert attempt(host, code, OTHER, OTHER).result == "SUCCESS"


def test_no_fault_of_cognito_counts_against_the_user(host):
    site = CognitoSite(host)
    site.configure()
    site.add_user("ana", GOOD)
    app = site.enrol("ana", GOOD)
    for kind, details in [("throttle", {}), ("server_error", {}), ("hang_up", {}),
                          ("error", {"type": "UnexpectedLambdaException"}),
                          ("error", {"type": "TooManyFailedAttemptsException"})]:
        def into_the_fault(_seen):
            site.mock.fault(kind, **details)
            return app.next_code()

        assert attempt(host, GOOD, into_the_fault).result != "SUCCESS"
        site.advance(31)
        assert attempt(host, GOOD).result != "SUCCESS"
        site.mock.heal()
        site.advance(31)
        assert (failed_tries(host), lasting_counts(host)) == (0, []), kind
    attempt(host, GOOD, NO_CODE)
    assert (failed_tries(host), lasting_counts(host)) == (1, [1])
    site.close()


def test_a_lock_lasts_as_long_as_the_settings_say(embedded, host):
    embedded.configure(access="lockout_failures = 3\nlockout_seconds = 1800\n"
                              "lockout_window_seconds = 60")
    embedded.add_user("ana", GOOD)
    for wrong, pause in (2, 61), (2, 0):
        assert all("exceeded" not in attempt(host, WRONG).text for _ in range(wrong))
        embedded.advance(pause)
    assert attempt(host, GOOD).result == "SUCCESS"

    for _ in range(3):
        attempt(host, WRONG)
    embedded.advance(1500)
    reboot(host)
    assert "Try again in" in attempt(host, GOOD).text
    embedded.advance(300)
    assert attempt(host, GOOD).result == "SUCCESS"

    embedded.configure(access="lockout_failures = 1\nlockout_seconds = 0")
    assert attempt(host, GOOD).result == "SUCCESS"
    for name in "ana", "nameless":
        attempt(host, WRONG, name=name)
        assert "until an administrator" in attempt(host, GOOD, name=name).text
    reboot(host)
    embedded.advance(86400 * 400)
    assert "until an administrator" in attempt(host, GOOD).text and lasting_counts(host) == [1]
    finding, = examine(host, "ana")["!user-locked-out"]
    host.sh(finding["Remedy"].rpartition(": ")[2])
    reboot(host)
    assert attempt(host, GOOD).result == "SUCCESS"


def test_strangers_do_not_lock_the_sudo_of_a_user_who_came_in_by_key(site):
    host = site.host
    site.configure(access="lockout_failures = 4\nlockout_seconds = 0")
    site.add_user("ana", GOOD)
    host.allow_sudo("ana")
    host.write("/etc/sudoers.d/remote", "Defaults pam_rhost\n", mode=0o440)
    host.userpool("add-ssh-key", "ana", f"{SSH_KEY}.pub")
    host.start_sshd()
    host.start_socket()

    def sudo_after_a_key(password):
        return gets_in(host.ssh("ana", f"echo {password} | sudo -Sp . id", method="publickey"))

    at_once(lambda: host.ssh("ana", "id", [WRONG]),
            lambda: host.ssh("ana", "id", [WRONG], method="password"),
            lambda: host.su("ana", answers=[WRONG]),
            lambda: attempt(host, WRONG, setting=["rhost afar"]))
    assert "over the network" in problems(examine(host, "ana"))
    assert sudo_after_a_key(GOOD) and attempt(host, GOOD).result == "SUCCESS"
    assert "exceeded" in host.ssh("ana", "id", [GOOD]).output, "a success elsewhere ended the lock"

    # A server that names no remote host, whether root or the user runs it.
    for setting in [[], as_ana(host, False)] * 2:
        assert "exceeded" not in attempt(host, WRONG, setting=setting).text
    assert "exceeded" in attempt(host, GOOD).text and sudo_after_a_key(GOOD)

    host.userpool("admin-unlock-user", "ana")
    for _ in range(4):
        assert "exceeded" not in attempt(host, WRONG, setting=as_ana(host, True)).text
    for setting in [], ["rhost afar"], as_ana(host, True):
        assert "exceeded" in attempt(host, GOOD, setting=setting).text
    host.userpool("admin-unlock-user", "ana")
    assert gets_in(host.ssh("ana", "id", [GOOD]))


@pytest.mark.parametrize("access", ["", PATIENT], ids=["default", "patient"])
def test_strangers_cannot_drive_up_cognitos_own_lock(host, access):
    site = CognitoSite(host)
    site.configure(access=access)
    site.add_user("ana", GOOD)
    host.allow_sudo("ana")
    for number in range(13):
        site.advance(2 ** max(number - 5, 0))
        attempt(host, WRONG, setting=["rhost afar"])
    assert gets_in(host.sudo("ana", answers=[GOOD]))
    site.advance(16 * 60)
    assert attempt(host, GOOD, setting=["rhost afar"]).result == "SUCCESS"
    site.close()


def test_a_wrong_reading_counts_although_cognito_locks_before_the_other(host):
    site = CognitoSite(host)
    site.configure()
    site.add_user("ana", GOOD)
    site.mock.fault("error", operation="RespondToAuthChallenge", after=1,
                    type="TooManyFailedAttemptsException")
    for _ in range(2):
        assert attempt(host, WRONG + "123456").result == "AUTH_ERR"
        assert failed_tries(host) == 1, "the second try is refused unseen"
    site.close()
