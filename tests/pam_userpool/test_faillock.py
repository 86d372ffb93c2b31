"""pam_faillock counts and locks pool users like local ones."""

import re

import pytest

from harness import checkout
from harness.pam import opens, pam_step
from support.codes import CognitoSite, EmbeddedSite
from support.doctoring import examine
from support.logins import CHOSEN, PROOF, WRONG, at_once, got_in

COUNTING = "Auth-Type: Primary\nAuth:\n\t[default=die] pam_faillock.so authfail\n"
RESETTING = "Account-Type: Primary\nAccount:\n\trequired pam_faillock.so\n"
CHECKING = "Auth-Type: Primary\nAuth:\n\t{} pam_faillock.so preauth\n"
PROFILES = {
    "cis": [(0, COUNTING), (1024, CHECKING.format("requisite") + RESETTING)],
    "authsucc-behind": [(0, COUNTING + "\tsufficient pam_faillock.so authsucc\n"),
                        (1024, CHECKING.format("required") + RESETTING)],
    "authsucc-additional": [
        (0, COUNTING), (0, "Auth-Type: Additional\nAuth:\n\trequired pam_faillock.so authsucc\n")],
}
AUTHSELECT = """\
auth required pam_env.so
auth required pam_faildelay.so delay=1
auth required pam_faillock.so preauth silent
auth [default=1 ignore=ignore success=ok] pam_localuser.so
auth sufficient pam_unix.so nullok
auth required pam_faillock.so authfail
auth required pam_deny.so
account required pam_faillock.so
account required pam_unix.so
"""
RELEASED_CONTROL = "s/ auth_err=bad//"


def set_up(host, kind):
    host.add_pool_user("ana", CHOSEN)
    host.add_local_user("lee", CHOSEN)
    host.write("/etc/security/faillock.conf", "deny = 3\n")
    host.sh("mkdir -p /run/faillock")
    if kind == "authselect":
        host.write("/tmp/stack", AUTHSELECT)
        host.sh("sed -i -f /checkout/packaging/rpm/authselect-pam.sed /tmp/stack; for type in "
                "auth account; do grep ^$type /tmp/stack >/etc/pam.d/common-$type; done")
        return
    for number, (priority, lines) in enumerate(PROFILES[kind]):
        host.write(f"/usr/share/pam-configs/faillock{number}",
                   f"Name: faillock {number}\nDefault: yes\nPriority: {priority}\n{lines}")
    host.run("pam-auth-update", "--package", env={"DEBIAN_FRONTEND": "noninteractive"})


def counted(host, name):
    return len(re.findall(r"(?m) V$", host.run("faillock", "--user", name).stdout))


def logs_in(host, name):
    return got_in(host.su(name, PROOF, [CHOSEN]), name)


@pytest.mark.parametrize("kind", [*PROFILES, "authselect"])
def test_three_wrong_passwords_lock_and_a_success_resets(host, kind):
    set_up(host, kind)
    assert "pam-faillock-skipped" not in examine(host)
    for name in "ana", "lee":
        assert pam_step(host, name, "authenticate", WRONG).prompts == ["Password: "]
        assert counted(host, name) == 1
        assert logs_in(host, name) and counted(host, name) == 0
        assert not any(opens(host, name, WRONG) for _ in range(3))
        assert counted(host, name) == 3 and not opens(host, name, CHOSEN)
        host.run("faillock", "--user", name, "--reset")
        assert opens(host, name, CHOSEN)


def test_sshd_su_and_sudo_all_count(host):
    set_up(host, "cis")
    host.start_sshd()

    def locks(name):
        host.allow_sudo(name)
        at_once(lambda: host.ssh(name, PROOF, [WRONG]), lambda: host.su(name, PROOF, [WRONG]),
                lambda: host.run("sudo", "-S", "true", user=name, input=f"{WRONG}\n", check=False))
        assert counted(host, name) == 3
        assert not got_in(host.ssh(name, PROOF, [CHOSEN]), name)
        host.run("faillock", "--user", name, "--reset")
        assert got_in(host.ssh(name, PROOF, [CHOSEN]), name)

    at_once(lambda: locks("ana"), lambda: locks("lee"))


def test_a_refusal_stands_and_brings_no_further_prompt_and_a_fault_is_not_counted(host):
    site = EmbeddedSite(host)
    site.configure(passwordless=True)
    set_up(host, "cis")
    site.add_user("ben", None)
    seen = pam_step(host, "ben", "authenticate", "1" * 7)
    assert set(seen.prompts) == {"E-mail code: "} and counted(host, "ben") == 1
    assert pam_step(host, "ben", "authenticate").prompts == ["E-mail code: "]
    assert pam_step(host, "nameless", "authenticate").prompts == ["Password: "]
    site.close()

    host.sh("sed -i s/pam_unix.so/pam_permit.so/ /etc/pam.d/common-auth")
    assert opens(host, "lee", WRONG) and opens(host, "ana", CHOSEN)
    assert not opens(host, "ana", WRONG)
    host.run("faillock", "--user", "ana", "--reset")
    host.configure("nonsense\n")
    assert not opens(host, "ana", CHOSEN) and counted(host, "ana") == 0


def test_a_right_password_is_not_counted_on_a_host_that_cannot_sync(host):
    site = CognitoSite(host)
    site.configure()
    set_up(host, "cis")
    site.mock.expire_keys()
    site.advance(8 * 86400)
    assert not opens(host, "ana", CHOSEN) and counted(host, "ana") == 0
    assert not opens(host, "ana", WRONG) and counted(host, "ana") == 1
    site.close()


def test_an_upgrade_brings_the_line_that_doctor_misses_and_keeps_its_options(host):
    host.sh(f"sed -i '{RELEASED_CONTROL}' /usr/share/pam-configs/userpool; "
            "pam-auth-update --package; sed -i '/pam_userpool/s/$/nodelay/' /etc/pam.d/common-auth",
            env={"DEBIAN_FRONTEND": "noninteractive"})
    assert not any("pam-" in name for name in examine(host))
    set_up(host, "cis")
    assert [name for name in examine(host) if "pam-" in name] == ["pam-faillock-skipped"]
    assert not opens(host, "ana", WRONG) and counted(host, "ana") == 0

    host.run("dpkg", "--install", checkout.package(), env={"DEBIAN_FRONTEND": "noninteractive"})
    assert not any("pam-" in name for name in examine(host))
    assert not opens(host, "ana", WRONG) and counted(host, "ana") == 1
    assert "pam_userpool.so nodelay\n" in host.read("/etc/pam.d/common-auth")
