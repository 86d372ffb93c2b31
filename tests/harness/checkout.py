"""Paths in the source checkout, and functions that build its products on demand."""

import atexit
import contextlib
import fcntl
import functools
import os
import re
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
PLAIN, SANITIZED = BUILD / "package", BUILD / "sanitize"
# Where a host mounts the checkout. Its real path is usually under /home, which a host has empty.
ON_HOST = Path("/checkout")


class HarnessError(Exception):
    """A failure of the test harness itself, as opposed to a failure of the product."""


def on_host(value):
    """Translates a Path in the checkout to its path on a host. Other values are unchanged."""
    if isinstance(value, Path) and value.is_relative_to(ROOT):
        return ON_HOST / value.relative_to(ROOT)
    return value


@functools.cache
def owner():
    """The uid and gid that own the build folder. The tests run as root, but build as this user."""
    found = (BUILD if BUILD.exists() else ROOT).stat()
    return found.st_uid, found.st_gid


def give_to_owner(*paths):
    for path in paths:
        os.chown(path, *owner())


@atexit.register
def give_back_bytecode():
    """Chowns the __pycache__ folders that root made, so that the owner can delete the checkout."""
    with contextlib.suppress(OSError):
        give_to_owner(*ROOT.glob("tests/**/__pycache__"))


def build_folder(name):
    folder, ids = BUILD / name, owner()
    folder.mkdir(parents=True, exist_ok=True)
    for path in BUILD, folder:
        os.chown(path, *ids)
    return folder


@contextlib.contextmanager
def locked(name):
    """Keeps parallel test processes from doing the same work at once."""
    with open(build_folder("host") / f"{name}.lock", "w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def check_output(argv, **options):
    done = subprocess.run(argv, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True,
                          stdin=subprocess.DEVNULL, **options)
    if done.returncode != 0:
        raise HarnessError(f"{' '.join(map(str, argv))} failed:\n{done.stdout}")
    return done.stdout


@functools.cache
def build_in(folder, *argv):
    """Runs a program that will write in `folder`, as the build's owner. The result is cached."""
    uid, gid = owner()
    environment = {name: value for name, value in os.environ.items() if name != "MAKEFLAGS"}
    with locked(f"make-{folder.name}"):
        return check_output(argv, cwd=ROOT, env=environment, user=uid, group=gid)


def make(folder, *targets):
    return build_in(folder, "make", "-s", "-j2", *targets)


def built(name, sanitized=False):
    """The up-to-date path of a build product, such as "userpool" or "tools/render"."""
    folder = (SANITIZED if sanitized else PLAIN).relative_to(ROOT)
    make(folder, f"{folder}/{name}", f"BUILD={folder}", "PREFIX=/usr", *["SANITIZE=1"] * sanitized)
    return ROOT / folder / name


def package():
    """The up-to-date Debian package."""
    return ROOT / re.search(r"The package is (.*)", make(PLAIN, "deb"))[1]


def released_package():
    """The Debian package of the last release."""
    return Path(build_in(BUILD / "released", ROOT / "scripts/released-package").splitlines()[-1])
