"""Failed tries are counted, whatever the caller does. The unit test has the schedule."""

import concurrent.futures
import os

from harness.host import wait_until

GOOD, WRONG = "Chosen-by-me-2", "Not-the-one-3"


def tallies(host):
    folder = host.path("/run/userpool/lockout")
    return [link for link in folder.glob("*") if link.is_symlink() and not link.suffix]


def failures(host):
    return sum(int(os.readlink(link).split()[0]) for link in tallies(host))


def fail(host, times, name="ana"):
    """Fails so many times, sitting out each lock but the last."""
    for done in range(times):
        host.move_clock(seconds=2 ** (done - 5) if done >= 5 else 0)
        assert host.authenticate(name, WRONG).lines == ["Password: "]


def test_a_lock_holds_against_the_right_password_and_an_account_check(host):
    host.add_pool_user("ana", GOOD)
    host.add_pool_user("ben", GOOD)
    fail(host, 12)
    with host.pam("ana") as pam:
        assert pam("account").result == "SUCCESS"
        seen = pam("authenticate", GOOD)
        assert seen.result == "AUTH_ERR" and "Password attempts exceeded" in seen.text
        assert failures(host) == 12
        assert host.authenticate("ben", GOOD).result == "SUCCESS"
        host.move_clock(seconds=128)
        assert pam("authenticate", GOOD).result == "SUCCESS"
    assert failures(host) == 0


def test_a_quiet_quarter_of_an_hour_clears_the_count(host):
    host.add_pool_user("ana", GOOD)
    fail(host, 3)
    for seconds, count in ((14 * 60, 4), (15 * 60, 1)):
        host.move_clock(seconds=seconds)
        fail(host, 1)
        assert failures(host) == count


def test_an_unknown_name_locks_like_a_known_one(host):
    host.add_pool_user("ana", GOOD)
    fail(host, 11, "nameless")
    assert "Password attempts exceeded" in host.authenticate("nameless", WRONG).text


def test_sshds_filler_costs_the_user_nothing(host):
    host.add_pool_user("ana", GOOD)
    host.move_clock()
    for done in range(11):
        host.move_clock(seconds=2 ** max(done - 5, 0))
        assert host.authenticate("ana", "\b\x7fINCORRECT").result == "AUTH_ERR"
    assert host.authenticate("ana", GOOD).result == "SUCCESS"


def test_a_temporary_password_alone_does_not_clear_the_count(host):
    host.add_pool_user("ana", GOOD, permanent=False)
    fail(host, 3)
    assert host.authenticate("ana", GOOD).result == "AUTH_ERR"
    assert failures(host) == 3
    assert host.authenticate("ana", GOOD, WRONG, WRONG).result == "SUCCESS"
    assert failures(host) == 0


def test_parallel_tries_are_each_counted_or_refused(host):
    host.add_pool_user("ana", GOOD)
    with concurrent.futures.ThreadPoolExecutor(12) as pool:
        right = list(pool.map(lambda _: host.authenticate("ana", GOOD), range(12)))
        assert {seen.result for seen in right} == {"SUCCESS"}
        wrong = list(pool.map(lambda _: host.authenticate("ana", WRONG), range(12)))
    examined = [seen for seen in wrong if "exceeded" not in seen.text]
    assert 5 <= len(examined) == failures(host) < 12


def test_a_try_is_counted_before_the_password_is_looked_at(host):
    host.configure("[embedded]\nhash_memory_mib = 128\nhash_passes = 8\n")
    host.add_pool_user("ana", GOOD, permanent=False)
    pam = host.pam("ana")
    pam.send("authenticate")
    assert pam.receive() == "hidden Password: "
    worker = host.run("pidof", "userpool-worker").stdout.split()
    pam.send(f"={WRONG}")
    wait_until(lambda: tallies(host), "the count")
    host.kill(pam.process)
    host.run("kill", "-KILL", *worker, check=False)
    assert failures(host) == 1
