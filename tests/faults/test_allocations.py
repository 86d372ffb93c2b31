"""Each allocation of a login fails in turn, in the worker and in the program that calls PAM."""

import struct

import pytest

from e2e.logins import CHOSEN, WRONG, failed_tries
from harness import checkout
from harness.pam import Transaction
from probes import THOROUGH, forget_tries

SHIM = "/usr/local/lib/failing_memory.so"
NEVER = 2 ** 40
# The worker makes thousands, most of them to start up. The last ones are those of the verdict.
STRIDE, LAST = (1, 0) if THOROUGH else (41, 60)


@pytest.fixture
def host(host):
    host.add_pool_user("ana", CHOSEN)
    host.add_pool_user("ben", CHOSEN)
    host.configure("[access]\ndeny_groups = guests\n")
    host.userpool("create-group", "--group-name", "guests")
    host.userpool("admin-add-user-to-group", "--username", "ben", "--group-name", "guests")
    host.install(checkout.built("failing_memory.so"), SHIM)
    host.write("/etc/ld.so.preload", f"{SHIM}\n")
    return host


def results(host, program, name, *step):
    """The step's result with no allocation failing, and then with each."""
    host.write(f"/run/failing-memory/{program}", bytes(16))
    control = host.path(f"/run/failing-memory/{program}")

    def failing(number):
        forget_tries(host)
        with control.open("r+b") as file:
            file.write(struct.pack("qq", number, 0))
        return pam(*step, may_leave=True).result

    with Transaction(host, name) as pam:
        # glibc itself crashes when it runs out of memory while it first loads NSS.
        failing(0)
        yield failing(NEVER)
        _, total = struct.unpack("qq", control.read_bytes())
        assert total > 20
        for number in range(1, total + 1):
            if number % STRIDE == 1 % STRIDE or number > total - LAST:
                yield failing(number)
        failing(NEVER)


def expect_a_bite(host, *arguments):
    """The control: a user who gets in is kept out by one of the same failures."""
    control = results(host, *arguments)
    assert next(control) == "SUCCESS" and any(result != "SUCCESS" for result in control)


@pytest.mark.parametrize("program", ["userpool-worker", "pam_drive"])
def test_no_wrong_password_passes(host, program, record_property):
    for tried, result in enumerate(results(host, program, "ana", "authenticate", WRONG)):
        assert result != "SUCCESS"
        if program == "userpool-worker" and result == "AUTH_ERR":
            assert failed_tries(host) == 1, "a guess was judged, but not counted"
    record_property("allocations", tried)
    expect_a_bite(host, program, "ana", "authenticate", CHOSEN)


@pytest.mark.parametrize("program", ["userpool-worker", "pam_drive"])
def test_no_denied_group_is_overlooked(host, program, record_property):
    found = list(results(host, program, "ben", "account"))
    assert "SUCCESS" not in found
    record_property("allocations", len(found) - 1)
    expect_a_bite(host, program, "ana", "account")
