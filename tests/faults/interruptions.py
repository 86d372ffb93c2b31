"""Runs a change repeatedly, each time injecting a fault at the next system call that writes."""

import collections
import contextlib
import dataclasses
import functools
import itertools
import math
import re
import sqlite3

from probes import (STATE, THOROUGH, forget_tries, listed, pam_step, restore_state, save_state,
                    wrapped)

WRITING_CALLS = ("write|pwrite64|ftruncate|f(data)?sync|fchmod|"
                 "(rename|unlink|symlink|mkdir|mknod)(at2?)?")
FAULTS = {"kill": "signal=KILL", "io-error": "error=EIO"}
TRACE = "/run/trace"
COMMIT = r"f(data)?sync\(.*\.db>"
SAMPLE = 7


def traced(host, program, calls, *options):
    return wrapped(host, program,
                   f"exec strace -y -o {TRACE} -e 'trace={calls}' {' '.join(options)} $real \"$@\"")


def points_in(trace):
    """The points at which to inject a fault: each call on the product's files, its output or
    Cognito, numbered among the calls of its kind."""
    so_far = collections.Counter()
    for line in trace.splitlines():
        if call := re.match(r"(\w+)\(", line):
            so_far[call[1]] += 1
            if re.search(r'/userpool\b|^write\(1<|^sendto.*"POST ', line):
                yield call[1], so_far[call[1]], line


def trials(points):
    """The (fault, point) pairs to try. A thorough run tries all. A sample has an I/O error at the
    commit, a kill in the middle of each series of requests, and a few more that are spread out."""
    if THOROUGH:
        return list(itertools.product(FAULTS, points))
    few = list(thinned(points))
    commit = next(point for point in few if re.match(COMMIT, point[2]))
    writes = [point for point in few if point[0] != "sendto"]
    return [("io-error", commit), *(("kill", point) for point in few if point not in writes),
            *zip(itertools.cycle(FAULTS), writes[::-math.ceil(len(writes) / SAMPLE)])]


def thinned(points):
    """Keeps only requests and changes to the state folder. Of a series of similar calls, it keeps
    the middle one."""
    points = [point for point in points
              if re.search(f"{STATE}|^sendto", point[2]) and " = -1 " not in point[2]]
    for _, run in itertools.groupby(points, lambda point: point[2].split(",")[0]):
        run = list(run)
        yield run[len(run) // 2]


def needed_syncs(points):
    """The syncs whose failure must fail the command: those of the database and its journal, unless
    the very next call removes the journal."""
    return [point for point, after in itertools.pairwise(points)
            if re.match(rf"f(data)?sync\(\d+<{STATE}/userpool", point[2])
            and not (after[0].startswith("unlink") and "-journal" in point[2])]


def rows_in(database):
    with contextlib.closing(sqlite3.connect(":memory:")) as db:
        db.deserialize(database)
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
        assert not db.execute("PRAGMA foreign_key_check").fetchall()
        tables = db.execute("SELECT name FROM sqlite_master WHERE type = 'table'").fetchall()
        return {name: db.execute(f"SELECT count(*) FROM {name}").fetchone() for name, in tables}


def names_in(host):
    return listed(host, "passwd"), listed(host, "group")


def keys_in(host):
    """The stored SSH keys, from which `userpool authorized-keys` answers."""
    return sorted(line for file in host.path(f"{STATE}/keys").glob("[0-9]*")
                  for line in file.read_text().splitlines() if " ssh-" in line)


def settle(host, observe, known):
    """Returns all that can be observed once the next command has repaired the state, and checks
    that a login repairs NSS in the same way. `known` caches the observations by the database's
    bytes."""
    left = save_state(host)
    pam_step(host, "no-such-name", "authenticate")
    after_login = names_in(host)

    restore_state(host, left)
    host.userpool("list-groups")
    assert names_in(host) == after_login
    keys = keys_in(host)
    forget_tries(host)
    database = host.path(f"{STATE}/userpool.db").read_bytes()
    if database not in known:
        known[database] = {"rows": rows_in(database), "observed": observe()}
    return {"names": after_login, "keys": keys, **known[database]}


@dataclasses.dataclass
class Interrupter:
    """Injects faults into a program. In its methods, change() runs `program` and returns whether
    that reported success."""

    host: object
    record: object  # pytest's record_property

    def trace(self, program, change, calls=WRITING_CALLS):
        with traced(self.host, program, f"/^({calls})$"):
            assert change()
        points = list(points_in(self.host.read(TRACE)))
        assert any(re.match(COMMIT, line) for *_, line in points)
        return points

    def each(self, program, change, points, start):
        """Calls start() and then makes the change, once for each trial. Yields the trial, and
        whether the change reported success."""
        chosen = trials(points)
        self.record("kills and I/O errors", len(chosen))
        for fault, (call, number, line) in chosen:
            start()
            with traced(self.host, program, call,
                        f"-e inject={call}:{FAULTS[fault]}:when={number}"):
                acknowledged = change()
            assert re.search(r"\(INJECTED\)|killed by SIGKILL", self.host.read(TRACE)), line
            yield (fault, (call, number, line)), acknowledged

    def whole_or_absent(self, program, change, observe, choose=list):
        """Checks that an interrupted change is either complete or absent. observe() returns the
        state that the change affects, and this returns that state without the change and with it.
        choose() selects among the points."""
        host = self.host
        start, known = functools.partial(restore_state, host, save_state(host)), {}
        absent = settle(host, observe, known)
        start()
        points = list(choose(self.trace(program, change)))
        whole = settle(host, observe, known)

        survived = []
        for trial, acknowledged in self.each(program, change, points, start):
            assert names_in(host) in (absent["names"], whole["names"]), trial
            found = settle(host, observe, known)
            assert found == whole if acknowledged else found in (absent, whole), trial
            if trial[1] in needed_syncs(points):
                assert not acknowledged, f"success without a sync: {trial}"
            survived.append(found == whole)
        assert True in survived and False in survived
        return absent["observed"], whole["observed"]
