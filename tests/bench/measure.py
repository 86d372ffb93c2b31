"""The measurements. Each takes the contenders and gives {work: {contender: figure}}."""

import itertools
import json
import statistics

from cognito_mock.fixture import MockCognito
from harness import checkout, layers

from .contenders import LONG, PASSWORD, SERVICE, SNAPSHOT, USERPOOL, latency

ROUNDS = 7
HOT = 1000
MILLISECONDS = 40
TRACED_SECONDS = 3
HASH_MIB, HASH_PASSES = 19, 2


def in_turns(contenders, rounds=ROUNDS):
    """Each one's median. They take turns, so that a busy moment does not fall on one alone."""
    turns = [{name: run() for name, run in contenders.items()} for _ in range(rounds)]
    return {name: statistics.median(turn[name] for turn in turns) for name in contenders}


def look_up(stage, host, source, work, keys, milliseconds=MILLISECONDS, wrapper=()):
    return json.loads(host.run(*wrapper, checkout.built("bench/lookups"), source, stage.people.size,
                               work, keys, milliseconds, timeout=LONG).stdout)


def lookup_timer(stage, host, source, work, keys):
    return lambda: look_up(stage, host, source, work, keys)["seconds"]


def cache_timer(stage, host, source, work, keys):
    """Refuses a figure for which the peer's client had to ask its daemon."""
    def run():
        # A client that saw the cache grow may still hold the smaller one.
        for _ in range(3):
            found = look_up(stage, host, source, work, keys)
            if found["waits"] <= found["calls"] / 10_000:
                return found["seconds"]
        raise AssertionError(f"{work} through {source} is not fully cached: {found}")

    return run


def latency_timer(host, times, *work):
    return lambda: statistics.median(one["seconds"] for one in latency(host, times, *work))


def nscd(stage):
    everyone = stage.people.size
    works = {
        "getpwnam, any user": ("getpwnam", everyone),
        "getpwnam, hot names": ("getpwnam", HOT),
        "getpwnam, miss": ("getpwnam-miss", HOT),
        "getpwuid, any user": ("getpwuid", everyone),
        "getpwuid, hot ids": ("getpwuid", HOT),
        "getpwuid, miss": ("getpwuid-miss", HOT),
        "getgrgid, 1,000 members": ("getgrgid", stage.people.group_count),
    }
    return {name: in_turns({"userpool": lookup_timer(stage, stage.userpool, "userpool", *work),
                            "nscd": cache_timer(stage, stage.nscd, "nsswitch", *work)})
            for name, work in works.items()}


def sssd(stage):
    works = {"getpwnam, hot names": "getpwnam", "getgrouplist": "getgrouplist"}
    return {name: in_turns({"userpool": lookup_timer(stage, stage.userpool, "userpool", work, HOT),
                            "SSSD": cache_timer(stage, stage.sssd, "sss", work, HOT)})
            for name, work in works.items()}


def glibc(stage):
    """The same lookup when glibc follows nsswitch.conf, as it does in real programs."""
    host = stage.userpool
    installed = host.read("/etc/nsswitch.conf")

    def through(configuration):
        def run():
            host.write("/etc/nsswitch.conf", configuration)
            return look_up(stage, host, "nsswitch", "getpwnam", HOT)["seconds"]

        return run

    host.install(checkout.built("bench/libnss_empty.so.2"), "/usr/lib/libnss_empty.so.2")
    found = in_turns({
        "a module that does nothing, a miss":
            lookup_timer(stage, host, "empty", "getpwnam-miss", HOT),
        "the module alone, a miss": lookup_timer(stage, host, "userpool", "getpwnam-miss", HOT),
        "the module alone": lookup_timer(stage, host, "userpool", "getpwnam", HOT),
        "passwd: userpool": through("passwd: userpool\n"),
        "passwd: files userpool": through("passwd: files userpool\n"),
        "nsswitch.conf as installed": through(installed),
        "files alone": lookup_timer(stage, stage.files, "files", "getpwnam", 20),
    }, rounds=3)
    return {"getpwnam, hot names": found}


def syscalls(stage):
    def trace(work):
        found = look_up(stage, stage.userpool, "userpool", work, 10, 1000 * TRACED_SECONDS,
                        wrapper=["strace", "-o", "/tmp/trace"])
        _, timed, _ = stage.userpool.read("/tmp/trace").split("getrusage(")
        return found["calls"], timed.count("\n") - 1

    lookups, calls = trace("getpwnam")
    return {"a warm lookup": {"lookups": lookups, "system calls": calls,
                              "seconds": TRACED_SECONDS}}


def listing(stage):
    return {"listing all users": in_turns({
        "userpool": lookup_timer(stage, stage.userpool, "userpool", "getpwent", 1),
        "files": lookup_timer(stage, stage.files, "files", "getpwent", 1)})}


def login(stage):
    work = "login", SERVICE, stage.people.someone, PASSWORD
    found = in_turns({
        "userpool": latency_timer(stage.userpool, 5, *work),
        "pam_unix": latency_timer(stage.files, 5, *work),
        "the hash alone": latency_timer(stage.userpool, 5, "hash", HASH_MIB, HASH_PASSES)})
    trace = stage.userpool.run("strace", "-f", "-e", "trace=openat",
                               checkout.built("bench/latency"), 1, *work).stderr
    assert "libsqlite3" in trace, "the trace did not follow the worker"
    found["outside the hash"] = found["userpool"] - found["the hash alone"]
    return {"a whole password login": found, "libcurl": {"loaded": "libcurl" in trace}}


def account(stage):
    host = stage.userpool
    check = latency_timer(host, 21, "account", SERVICE, stage.people.someone)
    host.write("/etc/pam.d/permit", "account required pam_permit.so\n")

    def without_other_sources():
        installed = host.read("/etc/nsswitch.conf")
        host.write("/etc/nsswitch.conf", "passwd: files userpool\ngroup: files userpool\n")
        seconds = check()
        host.write("/etc/nsswitch.conf", installed)
        return seconds

    found = in_turns({
        "userpool": check, "an empty process": latency_timer(host, 21, "run", "/bin/true"),
        "libpam": latency_timer(host, 21, "account", "permit", "root"),
        "libraries": latency_timer(host, 21, "run", USERPOOL, "authorized-keys", "root"),
        "alone": without_other_sources})
    libpam, libraries, alone = map(found.pop, ("libpam", "libraries", "alone"))
    found["pam_unix"] = in_turns({"pam_unix": latency_timer(
        stage.files, 5, "account", SERVICE, stage.people.someone)})["pam_unix"]
    return {"the account check": found, "parts": {
        "libpam, with pam_permit in our place": libpam,
        "starting a program that has the worker's libraries": libraries,
        "asking nss-systemd whether the name and ids are the host's": found["userpool"] - alone,
        "the rest: two forks, the settings, the database, the audit record":
            alone - libpam - libraries}}


def create(stage):
    def creator(host, *command):
        names = (f"newcomer{number}" for number in itertools.count())

        def run():
            name = next(names)
            cost, = latency(host, 1, "run", *command, name)
            assert host.run("getent", "passwd", name).stdout.startswith(f"{name}:")
            return cost["seconds"]

        return run

    def snapshot():
        status = stage.userpool.path(SNAPSHOT).stat()
        return status.st_ino, status.st_mtime_ns

    at_first = snapshot()
    found = in_turns({
        "userpool": creator(stage.userpool, USERPOOL, "admin-create-user", "--temporary-password",
                            PASSWORD, "--message-action", "SUPPRESS", "--username"),
        "useradd": creator(stage.files, "/usr/sbin/useradd")})
    before = snapshot()
    assert before != at_first, "a new snapshot went unnoticed"
    stage.userpool.userpool("admin-set-user-password", "--username", "newcomer0", "--password",
                            f"Another-{PASSWORD}", "--permanent")
    return {"creating one user": found, "a password change": {"rewrote": snapshot() != before}}


def import_(stage):
    host, cost = stage.imported
    look_up(stage, host, "userpool", "getpwent", 1)
    return {"import": cost}


def sync(stage):
    host = stage.new_host(layers.installed())
    with MockCognito(host) as cognito:
        cognito.add_crowd(cognito.pool_id, stage.people.size)
        cognito.configure("[access]\nallow_groups = *\n")
        cost, = latency(host, 1, "run", "/bin/sh", "-c", f"exec {USERPOOL} sync >/tmp/report")
    # Among this many users, a few hash to the same uid.
    left_out = json.loads(host.read("/tmp/report"))["LeftOut"]
    assert len(left_out) <= 1 + stage.people.size / 1000, left_out
    listed = host.run("getent", "-s", "userpool", "passwd").stdout.splitlines()
    names = {line.split(":")[0] for line in listed} | {entry["Name"] for entry in left_out}
    assert names == {f"user{number}" for number in range(stage.people.size)}, "users are missing"
    return {"sync": cost}


def memory(stage):
    host = stage.userpool
    latency(host, 1, "login", SERVICE, stage.people.someone, PASSWORD)
    # Process 1 is the host's own, and so is ps. The worker may still be on its way out.
    others = host.sh("sleep 1; exec ps --no-headers -e").stdout.count("\n") - 2
    return {"when idle": {"processes": others,
                          "bytes a user": host.path(SNAPSHOT).stat().st_size / stage.people.size}}


# `create` comes last, as it adds to the population.
ROWS = {row.__name__.rstrip("_"): row for row in (
    import_, memory, nscd, sssd, glibc, syscalls, listing, login, account, sync, create)}
