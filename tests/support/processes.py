"""What the kernel says about the privileges of a host's processes."""

import contextlib
import dataclasses
import re
from pathlib import Path

from harness.host import wait_until

FETCHER = "/usr/libexec/userpool/userpool-fetcher"
CAPABILITIES = {int(number): name for name, number in re.findall(
    r"(?m)^#define CAP_(\w+)\s+(\d+)$", Path("/usr/include/linux/capability.h").read_text())}


@dataclasses.dataclass
class Privileges:
    uids: set
    gids: set
    groups: set
    effective: set
    permitted: set
    bounding: set
    no_new_privs: bool
    has_filter: bool


def privileges(status):
    """From the text of /proc/PID/status."""
    fields = dict(re.findall(r"(?m)^(\w+):\s*?(.*)$", status))

    def capabilities(field):
        bits = int(fields[field], 16)
        return {CAPABILITIES.get(bit, bit) for bit in range(64) if bits >> bit & 1}

    return Privileges(*(set(map(int, fields[name].split())) for name in ("Uid", "Gid", "Groups")),
                      *map(capabilities, ("CapEff", "CapPrm", "CapBnd")),
                      int(fields["NoNewPrivs"]) == 1, int(fields["Seccomp"]) == 2)


def privileges_of(host, pid):
    return privileges(host.read(f"/proc/{pid}/status"))


def each_process(host, file):
    """The text of that file of /proc/PID, by process id."""
    found = {}
    for folder in host.path("/proc").glob("[0-9]*"):
        with contextlib.suppress(OSError):
            found[int(folder.name)] = (folder / file).read_text(errors="replace")
    return found


def running(host, program):
    """The ids of the program's processes, zombies included. The kernel keeps 15 characters."""
    return [pid for pid, name in each_process(host, "comm").items()
            if name.strip() == Path(program).name[:15]]


def the_running(host, program):
    """Waits until there is exactly one."""
    return wait_until(lambda: len(found := running(host, program)) == 1 and found[0], program)


def wait_for_end(host, program):
    wait_until(lambda: not running(host, program), f"the end of {program}")
