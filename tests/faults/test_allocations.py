"""Each allocation of a login fails in turn, in the worker and in the program that calls PAM."""

import struct

import pytest

from harness import checkout
from harness.pam import Transaction
from probes import THOROUGH, forget_tries
from support.fleet import member_fixture  # noqa: F401
from support.logins import CHOSEN, WRONG, failed_tries

SHIM = "/usr/local/lib/failing_memory.so"
WORKER = "userpool-worker"
OUTAGE = "/run/userpool/outage.sign-in"
NEVER = 2 ** 40
# The worker makes thousands of allocations, most at start-up. The last ones lead to the verdict.
STRIDE, LAST = (1, 0) if THOROUGH else (41, 60)


def preload_shim(host):
    host.install(checkout.built("failing_memory.so"), SHIM)
    host.write("/etc/ld.so.preload", f"{SHIM}\n")


@pytest.fixture(name="embedded")
def embedded_fixture(host):
    host.add_pool_user("ana", CHOSEN)
    host.add_pool_user("ben", CHOSEN)
    host.configure("[access]\ndeny_groups = guests\n")
    host.userpool("create-group", "--group-name", "guests")
    host.userpool("admin-add-user-to-group", "--username", "ben", "--group-name", "guests")
    preload_shim(host)


def usual_sample(total):
    return [number for number in range(1, total + 1)
            if number % STRIDE == 1 % STRIDE or number > total - LAST]


def small_sample(total):
    """A login on Cognito is slower, and makes several times as many allocations."""
    if THOROUGH:
        return range(1, total + 1)
    return sorted({*range(1, total, total // 12), *range(total - 400, total, 29)})


def results(host, program, name, *step, sample=usual_sample, prepare=lambda: None):
    """Yields the step's result with no allocation failing, and then with each one failing."""
    host.write(f"/run/failing-memory/{program}", bytes(16))
    control = host.path(f"/run/failing-memory/{program}")

    def failing(number):
        forget_tries(host)
        prepare()
        with control.open("r+b") as file:
            file.write(struct.pack("qq", number, 0))
        return pam(*step, may_leave=True).result

    with Transaction(host, name) as pam:
        # glibc itself crashes when it runs out of memory while it first loads NSS.
        failing(0)
        yield failing(NEVER)
        _, total = struct.unpack("qq", control.read_bytes())
        assert total > 20
        for number in sample(total):
            yield failing(number)
        failing(NEVER)


def expect_failures_to_refuse(host, *arguments, **options):
    """The control: the injected failures do keep out a user who otherwise gets in."""
    control = results(host, *arguments, **options)
    assert next(control) == "SUCCESS" and any(result != "SUCCESS" for result in control)


@pytest.mark.parametrize("program", [WORKER, "pam_drive"])
def test_no_wrong_password_passes(host, embedded, program, record_property):
    for tried, result in enumerate(results(host, program, "ana", "authenticate", WRONG)):
        assert result != "SUCCESS"
        if program == WORKER and result == "AUTH_ERR":
            assert failed_tries(host) == 1, "a guess was judged, but not counted"
    record_property("allocations", tried)
    expect_failures_to_refuse(host, program, "ana", "authenticate", CHOSEN)


def test_a_right_password_is_never_counted(host, embedded):
    found = {(result, failed_tries(host))
             for result in results(host, WORKER, "ana", "authenticate", CHOSEN)}
    assert found == {("SUCCESS", 0), ("AUTHINFO_UNAVAIL", 0)}


def test_a_hash_that_does_not_fit_in_memory_is_no_wrong_password(host):
    host.add_pool_user("ana", CHOSEN)
    for limit, result in ("8000000", "AUTHINFO_UNAVAIL"), ("80000000", "SUCCESS"):
        wrapper = ["setpriv", "--bounding-set=-sys_resource", "prlimit", f"--data={limit}"]
        with Transaction(host, "ana", wrapper=wrapper) as pam:
            assert (pam("authenticate", CHOSEN).result, failed_tries(host)) == (result, 0)


@pytest.mark.parametrize("program", [WORKER, "pam_drive"])
def test_no_denied_group_is_overlooked(host, embedded, program, record_property):
    found = list(results(host, program, "ben", "account"))
    assert "SUCCESS" not in found
    record_property("allocations", len(found) - 1)
    expect_failures_to_refuse(host, program, "ana", "account")


def test_no_token_of_another_user_passes(member, host, cognito, record_property):
    member.add("ana")
    other = member.add("ben")
    member.sync()
    preload_shim(host)
    # Some failures look like an outage, after which the next logins would not ask Cognito.
    options = {"sample": small_sample,
               "prepare": lambda: host.path(OUTAGE).unlink(missing_ok=True)}

    cognito.fault("claims", changes={"sub": other})
    found = list(results(host, WORKER, "ana", "authenticate", CHOSEN, **options))
    assert "SUCCESS" not in found
    assert cognito.counts()["RespondToAuthChallenge"] > 10, "too few logins got as far as a token"
    record_property("allocations", len(found) - 1)
    cognito.heal()
    expect_failures_to_refuse(host, WORKER, "ana", "authenticate", CHOSEN, **options)


def test_no_wrong_password_passes_offline(member, host, cognito, record_property):
    member.add("ana")
    member.sync()
    assert member.accepts("ana", CHOSEN)
    preload_shim(host)
    cognito.refuse_connections()

    found = results(host, WORKER, "ana", "authenticate", WRONG, sample=small_sample)
    assert next(found) == "AUTH_ERR"
    for tried, result in enumerate(found, 1):
        assert result != "SUCCESS"
        assert result != "AUTH_ERR" or failed_tries(host) == 1, "a guess was not counted"
    record_property("allocations", tried)
    expect_failures_to_refuse(host, WORKER, "ana", "authenticate", CHOSEN, sample=small_sample)
