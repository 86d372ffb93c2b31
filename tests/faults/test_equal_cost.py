"""Neither the prompts nor the processor time of a refusal reveal whether the name has an
account."""

from harness.host import wait_until
from harness.system import WORKER
from probes import forget_tries, pam_step, wrapped
from support.importing import crypt
from support.logins import CHOSEN, TEMPORARY, WRONG

ROUNDS = 6


def test_every_wrong_password_costs_the_same_processor_time(host):
    host.add_pool_user("confirmed", CHOSEN)
    host.add_pool_user("temporary", TEMPORARY, permanent=False)
    host.add_pool_user("disabled", CHOSEN)
    host.userpool("admin-disable-user", "--username", "disabled")
    host.write("/tmp/passwd", "imported:x:2001:2001::/home/imported:/bin/sh\n")
    host.write("/tmp/shadow", f"imported:{crypt(CHOSEN, '$1$cheap$')}:19000::::::\n")
    host.userpool("import", "--passwd", "/tmp/passwd", "--shadow", "/tmp/shadow")

    def cost(*step):
        host.write("/run/time", "")
        seen = pam_step(host, *step)
        wait_until(lambda: host.read("/run/time").endswith("\n"), "the worker's end")
        forget_tries(host)
        return seen, sum(map(float, host.read("/run/time").split()))

    costs = {name: [] for name in ("confirmed", "temporary", "disabled", "imported", "unknown")}
    with wrapped(host, WORKER, "TIMEFORMAT='%3U %3S'; { time $real; } 2>/run/time"):
        for _ in range(ROUNDS):
            for name, times in costs.items():
                seen, seconds = cost(name, "authenticate", WRONG)
                assert (seen.result, seen.lines) == ("AUTH_ERR", ["Password: "]) and seen.delay
                times.append(seconds)
        without_hash = min(cost("confirmed", "account")[1] for _ in range(ROUNDS))

    # Other work on the machine can only add time, so the minimum is the best estimate.
    least = {name: min(times) for name, times in costs.items()}
    assert max(least.values()) < 1.5 * min(least.values()), least
    assert 2 * without_hash < min(least.values()), "a missing hash would not have shown"
