"""What the figures are held to."""

from typing import NamedTuple

MIB = 1 << 20


class Verdict(NamedTuple):
    work: str
    measured: str
    result: str
    target: str
    met: bool


class Race(NamedTuple):
    """Our time may be at most `limit` times the peer's."""

    row: str
    work: str
    peer: str
    limit: float

    def times(self, figures):
        found = figures[self.row][self.work]
        return found["userpool"], found[self.peer]

    def verdict(self, figures):
        ours, theirs = self.times(figures)
        if self.limit < 0.5:
            result, target = f"{theirs / ours:.1f} times as fast", f"at least {1 / self.limit:.0f}"
        else:
            result, target = f"{ours / theirs:.2f} times the time", f"at most {self.limit:g}"
        return Verdict(self.work, f"{duration(ours)}; {self.peer} {duration(theirs)}", result,
                       target, ours <= self.limit * theirs)


RACES = [
    Race("sssd", "getpwnam, hot names", "SSSD", 1 / 15),
    Race("sssd", "getgrouplist", "SSSD", 1 / 5),
    *(Race("nscd", work, "nscd", 1.5) for work in (
        "getpwnam, any user", "getpwnam, hot names", "getpwnam, miss", "getpwuid, any user",
        "getpwuid, hot ids", "getpwuid, miss", "getgrgid, 1,000 members")),
    Race("listing", "listing all users", "files", 1),
    Race("login", "a whole password login", "pam_unix", 0.7),
    Race("account", "the account check", "an empty process", 3),
    Race("create", "creating one user", "useradd", 1),
]


def duration(seconds):
    for unit, scale in ("ns", 1e9), ("µs", 1e6), ("ms", 1e3):
        if abs(seconds) * scale < 999.5:
            return f"{seconds * scale:.3g} {unit}"
    return f"{seconds:.3g} s"


def never(work, what, happened):
    return Verdict(work, what, "yes" if happened else "no", "no", not happened)


def growth(row, by_size):
    """Of the largest size against a tenth of it."""
    size = max(by_size)
    large = by_size[size][row][row]
    if size // 10 in by_size:
        small = by_size[size // 10][row][row]
        for clock, name in ("seconds", row), ("processor", f"{row}, processor time"):
            ratio = large[clock] / small[clock]
            yield Verdict(name, f"{duration(large[clock])}; a tenth of the users "
                          f"{duration(small[clock])}", f"{ratio:.1f} times the time", "at most 12",
                          ratio <= 12)
    yield Verdict(row, "peak memory", f"{large['bytes'] / MIB:.0f} MiB", "under 256",
                  large["bytes"] < 256 * MIB)


def verdicts(by_size):
    """At the largest size, for the rows that were run."""
    figures = by_size[max(by_size)]
    yield from (race.verdict(figures) for race in RACES if race.row in figures)
    if "syscalls" in figures:
        found = figures["syscalls"]["a warm lookup"]
        allowed = 2 * found["seconds"]  # The check looks at the snapshot and at /etc/passwd.
        yield Verdict("a warm lookup", f"{found['lookups']:,} in {found['seconds']} s",
                      f"{found['system calls']} system calls", f"at most {allowed}",
                      found["system calls"] <= allowed)
    if "login" in figures:
        yield never("an embedded login", "loads libcurl", figures["login"]["libcurl"]["loaded"])
    if "create" in figures:
        yield never("a password change", "rewrites the snapshot",
                    figures["create"]["a password change"]["rewrote"])
    for row in "import", "sync":
        if row in figures:
            yield from growth(row, by_size)
    if "memory" in figures:
        idle = figures["memory"]["when idle"]
        yield Verdict("when idle", "processes", str(idle["processes"]), "0", idle["processes"] == 0)
        yield Verdict("the snapshot", "size", f"{idle['bytes a user']:.0f} bytes a user",
                      "under 250", idle["bytes a user"] < 250)
