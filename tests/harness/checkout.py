"""The checkout, and bringing its build products up to date."""

import contextlib
import fcntl
import functools
import os
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
SANITIZED = BUILD / "sanitize"


class HarnessError(Exception):
    """The harness could not do its part; the product is not at fault."""


def give_to_owner(*paths):
    """Hosts need root, but whoever owns the checkout must be able to `make clean`."""
    owner = ROOT.stat()
    for path in paths:
        os.chown(path, owner.st_uid, owner.st_gid)


def build_folder(name):
    folder = BUILD / name
    folder.mkdir(parents=True, exist_ok=True)
    give_to_owner(BUILD, folder)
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
def make(*targets):
    """Runs make as the checkout's owner, once in each process."""
    owner = ROOT.stat()
    with locked("make"):
        return check_output(["make", "-s", "--no-print-directory", "-j2", *targets], cwd=ROOT,
                            user=owner.st_uid, group=owner.st_gid)


def built(name, sanitized=False):
    """The up-to-date path of a build product, such as "userpool" or "unit/test_text"."""
    path = (SANITIZED if sanitized else BUILD) / name
    make(str(path.relative_to(ROOT)), *(["SANITIZE=1"] if sanitized else []))
    return path


def package():
    """The up-to-date Debian package."""
    make("deb")
    return max(BUILD.glob("userpool_*.deb"), key=lambda path: path.stat().st_mtime)
