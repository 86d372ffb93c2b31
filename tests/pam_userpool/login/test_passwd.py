"""passwd and chpasswd: for pool users, and for local users exactly as without the package."""

import pytest

from harness import layers
from support.logins import (CHANGE, CHOSEN, OTHER, PROOF, WRONG, at_once, failed_tries, got_in,
                            status_of)


@pytest.fixture
def host(host):
    host.add_pool_user("ana", CHOSEN)
    return host


def opens(host, name, password):
    return got_in(host.su(name, PROOF, [password]), name)


CHANGES = {
    "passwd": lambda host, name: host.passwd(name, [CHOSEN, OTHER, OTHER]),
    "passwd USER": lambda host, name: host.converse("passwd", name, answers=[OTHER, OTHER]),
    "chpasswd": lambda host, name: host.converse("sh", "-c", f"echo {name}:{OTHER} | chpasswd"),
}
PROMPTS = {"passwd": ["Current password: ", *CHANGE], "passwd USER": CHANGE, "chpasswd": []}


@pytest.mark.parametrize("how", CHANGES)
def test_a_pool_users_password_changes(host, how):
    shadow = host.read("/etc/shadow")
    change = CHANGES[how](host, "ana")
    assert (change.status, change.prompts) == (0, PROMPTS[how]), change.output
    assert opens(host, "ana", OTHER) and not opens(host, "ana", CHOSEN)
    assert status_of(host, "ana") == "CONFIRMED"
    assert host.read("/etc/shadow") == shadow


def test_local_users_see_no_difference(host, new_host):
    def session(host):
        seen = []
        for number, change in enumerate(CHANGES.values()):
            host.add_local_user(f"lee{number}", CHOSEN)
            seen.append(change(host, f"lee{number}"))
            assert seen[-1].status == 0 and opens(host, f"lee{number}", OTHER)
        return seen + at_once(lambda: host.passwd("lee0", [WRONG]),
                              lambda: host.passwd("lee1", [OTHER, CHOSEN, WRONG]),
                              lambda: host.su("lee2", PROOF, [WRONG]))

    without_package, logged = new_host(layers.base()), len(host.syslog())
    with_package, before = at_once(lambda: session(host), lambda: session(without_package))
    assert with_package == before
    assert "userpool[" not in host.syslog()[logged:]


def test_a_wrong_current_password_changes_nothing_and_is_counted(host):
    refused = host.passwd("ana", [WRONG, OTHER, OTHER])
    assert refused.prompts == ["Current password: "] and refused.status != 0
    assert failed_tries(host) == 1
    assert opens(host, "ana", CHOSEN)


def test_the_policy_binds_root_too(host):
    refused = host.run("chpasswd", input="ana:short\n", check=False)
    assert refused.returncode != 0 and "not long enough" in refused.stdout + refused.stderr
    assert opens(host, "ana", CHOSEN)


def test_a_disabled_user_cannot_change_their_password(host):
    host.userpool("admin-disable-user", "--username", "ana")
    refused = host.passwd("ana", [CHOSEN, OTHER, OTHER])
    assert refused.prompts == ["Current password: "] and "User is disabled" in refused.output
    host.userpool("admin-enable-user", "--username", "ana")
    assert opens(host, "ana", CHOSEN)
