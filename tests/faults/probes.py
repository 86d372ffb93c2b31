"""Helpers for the fault tests: quick inspections of a host, and a way to wrap its programs."""

import contextlib
import os
import shutil

from harness.pam import opens, pam_step  # noqa: F401

THOROUGH = bool(os.environ.get("THOROUGH"))  # `make faults` sets it.
STATE = "/var/lib/userpool"
TOOL = "/usr/bin/userpool"


def listed(host, database):
    """The lines that the NSS module lists."""
    return host.run("getent", "-s", "userpool", database).stdout.splitlines()


def drop_nss_systemd(host):
    """nss-systemd makes hundreds of system calls for each name that an import checks."""
    host.run("sed", "-i", "s/ systemd//", "/etc/nsswitch.conf")


def forget_tries(host):
    for tally in host.path("/run/userpool/lockout").glob("*"):
        if tally.is_symlink():
            tally.unlink(missing_ok=True)


def save_state(host):
    """Returns the content (None for a folder) and mode of everything in the state folder."""
    folder = host.path(STATE)
    return {path.relative_to(folder): (path.read_bytes() if path.is_file() else None,
                                       path.stat().st_mode) for path in sorted(folder.rglob("*"))}


def restore_state(host, saved):
    folder = host.path(STATE)
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for name, (content, mode) in saved.items():
        (folder / name).mkdir() if content is None else (folder / name).write_bytes(content)
        (folder / name).chmod(mode)


@contextlib.contextmanager
def wrapped(host, program, script):
    """Replaces a program with a bash script, in which `$real` is the original program."""
    place, aside = host.path(program), host.path(f"{program}.real")
    place.rename(aside)
    host.write(program, f"#!/bin/bash\nreal={program}.real\n{script}\n", mode=0o755)
    try:
        yield
    finally:
        aside.rename(place)
