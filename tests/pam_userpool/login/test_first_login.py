"""A temporary password, and the change that it forces."""

import pytest

from harness import layers
from support.logins import (CHANGE, CHOSEN, PROOF, TEMPORARY, WAYS, WRONG, at_once, by_key,
                            by_password, got_in, only_authenticate, status_of)

EXPIRED = "Temporary password has expired"


@pytest.fixture
def host(host):
    host.add_pool_user("ana", TEMPORARY, permanent=False)
    return host


@pytest.mark.parametrize("way", WAYS)
def test_three_prompts_lead_into_the_command(host, way):
    first = WAYS[way](host, "ana", [TEMPORARY, CHOSEN, CHOSEN])
    assert first.prompts == ["[sudo] password for ana: " if way == "sudo" else "Password: ",
                             *CHANGE]
    assert got_in(first, "ana")
    assert "Your password is temporary" in first.output
    assert status_of(host, "ana") == "CONFIRMED"

    for password, admitted in (CHOSEN, True), (TEMPORARY, False):
        later = WAYS[way](host, "ana", [password])
        assert got_in(later, "ana") == admitted
        assert not set(CHANGE) & set(later.prompts)
    for secret in TEMPORARY, CHOSEN:
        assert secret not in first.output + host.syslog()


def test_every_way_is_clean_under_the_sanitizers(new_host):
    host = new_host(layers.sanitized())
    for way, log_in in WAYS.items():
        name = f"by-{way}"
        host.add_pool_user(name, TEMPORARY, permanent=False)
        assert got_in(log_in(host, name, [TEMPORARY, "short", "short", CHOSEN, CHOSEN]), name)


def test_pam_unix_needs_four_prompts(host):
    host.add_local_user("lee", TEMPORARY)
    host.run("chage", "--lastday", "0", "lee")
    first = host.ssh("lee", PROOF, [TEMPORARY, TEMPORARY, CHOSEN, CHOSEN])
    assert first.prompts == ["Password: ", "Current password: ", *CHANGE]
    assert got_in(first, "lee")


def test_ssh_goes_on_into_a_shell_in_a_new_private_home(host):
    host.write("/etc/skel/.welcome", "from the skeleton\n")
    first = host.ssh("ana", answers=[TEMPORARY, CHOSEN, CHOSEN],
                     shell='stat -c "%n %U:%G %a" "$PWD" .welcome; cat .welcome')
    assert "/home/ana ana:ana 700\n.welcome ana:ana 644\nfrom the skeleton\n" in first.output


def test_the_home_is_there_for_the_other_session_modules(host):
    host.write("/usr/share/pam-configs/needs-home",
               "Name: Needs the home\nDefault: yes\nPriority: 256\nSession-Type: Additional\n"
               "Session:\n\trequired pam_exec.so /usr/bin/test -d /home/ana\n")
    host.run("pam-auth-update", "--package", env={"DEBIAN_FRONTEND": "noninteractive"})
    assert host.su("root", "true", user=None).status != 0
    assert got_in(host.ssh("ana", PROOF, [TEMPORARY, CHOSEN, CHOSEN]), "ana")


@pytest.mark.parametrize("way", WAYS)
def test_a_refused_password_is_explained_and_asked_for_again(host, way):
    answers = [TEMPORARY, TEMPORARY, TEMPORARY, "no-capitals-1", "no-capitals-1", CHOSEN, CHOSEN]
    first = WAYS[way](host, "ana", answers)
    assert first.prompts[1:] == CHANGE * 3
    assert "must differ from the temporary one" in first.output
    assert "uppercase" in first.output
    assert got_in(first, "ana")


@pytest.mark.parametrize("way", WAYS)
def test_three_refused_passwords_end_the_login(host, way):
    first = WAYS[way](host, "ana", [TEMPORARY, *[CHOSEN, WRONG] * 3])
    assert first.prompts[1:7] == CHANGE * 3 and first.prompts.count(CHANGE[0]) == 3
    assert not got_in(first, "ana")
    assert status_of(host, "ana") == "FORCE_CHANGE_PASSWORD"


def test_plain_ssh_passwords_change_through_passwd(host):
    host.start_sshd(keyboard_interactive=False)
    command = f"touch /tmp/ran; {PROOF}"

    without_terminal = host.ssh("ana", command, [TEMPORARY], method="password")
    assert "Password change required but no TTY" in without_terminal.output
    given_up = host.ssh("ana", command, [TEMPORARY, WRONG], method="password", tty=True)
    assert given_up.status not in (0, None)
    assert status_of(host, "ana") == "FORCE_CHANGE_PASSWORD"

    first = host.ssh("ana", command, [TEMPORARY, TEMPORARY, CHOSEN, CHOSEN], method="password",
                     tty=True)
    assert first.prompts == ["ana@localhost's password: ", "Current password: ", *CHANGE]
    assert status_of(host, "ana") == "CONFIRMED"
    assert not host.path("/tmp/ran").exists()

    assert got_in(host.ssh("ana", command, [CHOSEN], method="password"), "ana")
    assert host.path("/tmp/ran").exists()
    assert not got_in(by_password(host, "ana", TEMPORARY), "ana")


def test_a_key_leads_to_the_change_too(host):
    host.authorize_key("ana")
    assert not got_in(by_key(host, "ana"), "ana")
    change = host.ssh("ana", PROOF, [TEMPORARY, CHOSEN, CHOSEN], method="publickey", tty=True)
    assert change.prompts == ["Current password: ", *CHANGE] and "in as" not in change.output
    assert got_in(by_key(host, "ana"), "ana")


# Lockers often borrow the stack of login, for which the change is deferred when root asks.
@pytest.mark.parametrize("user, service", [(None, "locker"), ("ana", "locker"), ("ana", "login")])
def test_a_temporary_password_never_passes_a_caller_that_only_authenticates(host, user, service):
    host.start_socket()
    same_to_all = only_authenticate(host, "ana", [TEMPORARY] * 7, service, user)
    assert same_to_all.prompts == ["Password: ", *CHANGE * 3]
    assert same_to_all.status == 1
    assert status_of(host, "ana") == "FORCE_CHANGE_PASSWORD"

    assert only_authenticate(host, "ana", [TEMPORARY, CHOSEN, CHOSEN], service, user).status == 0
    assert status_of(host, "ana") == "CONFIRMED"


def test_an_expired_temporary_password_is_refused_with_the_reason(host):
    host.move_clock(days=7, seconds=-3600)
    assert host.su("ana", PROOF, [TEMPORARY]).prompts == ["Password: ", CHANGE[0]]

    host.move_clock(seconds=3600)
    host.start_sshd()
    for refused in at_once(*(lambda log_in=log_in: log_in(host, "ana", [TEMPORARY])
                             for log_in in WAYS.values()),
                           lambda: by_password(host, "ana", TEMPORARY)):
        assert not got_in(refused, "ana")
        assert EXPIRED in refused.output
        assert CHANGE[0] not in refused.prompts

    host.move_clock(seconds=60)  # Past the lock-out that five failures bring.
    assert EXPIRED not in host.su("ana", PROOF, [WRONG]).output
    host.move_clock(seconds=60)
    host.userpool("admin-set-user-password", "--username", "ana", "--password", TEMPORARY)
    assert got_in(host.ssh("ana", PROOF, [TEMPORARY, CHOSEN, CHOSEN]), "ana")
