"""A kill or an I/O error at every write, sync and rename. What was acknowledged survives, the rest
is whole or absent, and NSS agrees with the pool after the next command or login."""

import pytest

from e2e.logins import CHOSEN, OTHER, TEMPORARY
from harness.system import WORKER
from interruptions import FAULTS, interrupt_everywhere
from probes import TOOL, opens, pam_step

pytestmark = pytest.mark.parametrize("fault", FAULTS)


def acknowledges(host, *words):
    done = host.run("userpool", *words, check=False)
    assert done.returncode != 255 or done.stderr, "a failure must name its cause"
    return done.returncode == 0


def users(host):
    return host.userpool("list-users", "--query", "Users[].[Username, UserStatus]")


def test_creating_a_user(host, fault):
    host.add_pool_user("ben", OTHER)

    def observe():
        found = users(host)
        return found, len(found) == 2 and pam_step(host, "ana", "authenticate", TEMPORARY).prompts

    absent, whole = interrupt_everywhere(
        host, TOOL, fault, observe=observe,
        change=lambda: acknowledges(host, "admin-create-user", "--username", "ana",
                                    "--temporary-password", TEMPORARY,
                                    "--message-action", "SUPPRESS"))
    assert absent == ([["ben", "CONFIRMED"]], False)
    assert whole == ([["ana", "FORCE_CHANGE_PASSWORD"], ["ben", "CONFIRMED"]],
                     ["Password: ", "New password: "])


def test_choosing_a_password_at_the_first_login(host, fault):
    host.add_pool_user("ana", TEMPORARY, permanent=False)

    def observe():
        account = pam_step(host, "ana", "account").result
        password = CHOSEN if account == "SUCCESS" else TEMPORARY
        login = pam_step(host, "ana", "authenticate", password)
        return users(host), account, login.result, login.prompts[-1]

    absent, whole = interrupt_everywhere(
        host, WORKER, fault, lambda: opens(host, "ana", TEMPORARY, CHOSEN, CHOSEN), observe)
    assert absent == ([["ana", "FORCE_CHANGE_PASSWORD"]], "NEW_AUTHTOK_REQD", "AUTH_ERR",
                      "New password: ")
    assert whole == ([["ana", "CONFIRMED"]], "SUCCESS", "SUCCESS", "Password: ")
