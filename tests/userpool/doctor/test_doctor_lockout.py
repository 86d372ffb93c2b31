"""What doctor says of locked codes, and of stacks that pass by pam_faillock."""

from harness.pam import opens
from support.doctoring import STATE, Harm, examine, make_sound, walk_through
from support.logins import OTHER

OURS = "auth [success=done {} default=die] pam_userpool.so\n"
CHECK = "auth requisite pam_faillock.so preauth\n"
COUNT = "auth [default=die] pam_faillock.so authfail\n"


def test_locked_codes(host):
    make_sound(host)
    host.configure("[messages]\nsmtp_url = smtp://127.0.0.1\n[access]\nforgot_password = true\n")
    assert not opens(host, "ana", "?", "123456", OTHER, OTHER) and examine(host, "ana") == {}
    walk_through(host, [Harm(f"ln -sfn '100 0 0 0' {STATE}/lockout/*", "!user-codes-locked",
                             "100 wrong codes", asking="ana")])


def test_stacks_with_pam_faillock(host):
    make_sound(host)
    for stack, wanted in [
        (CHECK + OURS.format("auth_err=bad") + COUNT, []),
        (OURS.format(""), []),
        (CHECK + OURS.format("") + COUNT, ["pam-faillock-skipped"]),
        (OURS.format("auth_err=bad") + CHECK + COUNT, ["pam-faillock-skipped"]),
    ]:
        host.write("/etc/pam.d/tried", f"{stack}@include common-account\n")
        assert list(examine(host, "ana --service tried")) == wanted, stack
