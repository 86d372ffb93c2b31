"""Layers: archives of prepared files that a throwaway host starts from, cached in build/host."""

import functools
import hashlib
import os
import sys
from pathlib import Path

from . import checkout
from .checkout import HarnessError
from .host import BareHost

PREPARE = Path(__file__).with_name("prepare.sh")
PRODUCTS = ["userpool", "userpool-worker", "userpool-fetcher", "pam_userpool.so",
            "libnss_userpool.so.2"]
SANITIZER_OPTIONS = "/usr/local/lib/sanitizer_options.so"
# A layer holds copies of these files, so it is rebuilt when the machine's own change.
MACHINE_STATE = [Path("/var/lib/dpkg/status"), Path("/etc/passwd"), Path("/etc/group")]


def cached(name, inputs, fill):
    """Returns a cached layer. fill(archive) rebuilds it when one of the input files has changed."""
    stamps = [(str(path), path.stat().st_mtime_ns, path.stat().st_size) for path in inputs]
    folder = checkout.build_folder("host")
    archive = folder / f"{name}-{hashlib.sha256(repr(stamps).encode()).hexdigest()[:16]}.tar"
    with checkout.locked(name):
        if not archive.exists():
            partial = folder / f"{name}.partial"
            partial.touch(mode=0o600)  # It will hold the machine's /etc/shadow.
            fill(partial)
            # The previous layer is kept, because another test run may still be using it.
            for stale in sorted(folder.glob(f"{name}-*.tar"), key=os.path.getmtime)[:-1]:
                stale.unlink()
            partial.rename(archive)
    return archive


def download(packages):
    """Downloads the packages and dependencies that the machine lacks, without installing them."""
    folder = checkout.build_folder("host/debs")
    fetch = ["apt-get", "install", "--download-only", "-y", "--no-install-recommends",
             "--no-upgrade", f"-oDir::Cache::archives={folder}", "-oDebug::NoLocking=1", *packages]
    try:
        checkout.check_output(fetch)
    except HarnessError:
        checkout.check_output(["apt-get", "update"])
        checkout.check_output(fetch)
    checkout.give_to_owner(*folder.iterdir())
    return folder


@functools.cache
def base(*groups):
    """The machine with sshd, sudo, cron and any further groups of packaging/packages.txt."""
    lister = checkout.ROOT / "scripts/packages"

    def fill(archive):
        packages = checkout.check_output([lister, "list", "host", *groups]).split()
        print("Installing inside the throwaway host only:", *packages, file=sys.stderr)
        with checkout.locked("download"):
            debs = download(packages)
            with BareHost(shares=[debs]) as host:
                host.run(PREPARE, debs, *packages, timeout=900)
                host.save(archive)

    return cached("+".join(["base", *groups]),
                  [PREPARE, checkout.ROOT / "packaging/packages.txt", *MACHINE_STATE], fill)


def with_package(name, package, *groups):
    below = base(*groups)

    def fill(archive):
        with BareHost(below) as host:
            host.run("dpkg", "--install", package, env={"DEBIAN_FRONTEND": "noninteractive"})
            host.save(archive)

    return cached("+".join([name, *groups]), [below, package], fill)


@functools.cache
def installed(*groups):
    """base(), with the package built from this checkout."""
    return with_package("installed", checkout.package(), *groups)


@functools.cache
def released():
    """base(), with the package of the last release."""
    return with_package("released", checkout.released_package())


@functools.cache
def sanitized(*groups):
    """installed(), with the products built under ASan and UBSan.

    Any program may load the modules, and the sanitizer must be loaded when a program starts, so
    the host preloads it into all of them.
    """
    below = installed(*groups)
    products = [checkout.built(name, sanitized=True) for name in PRODUCTS]
    options = checkout.built("sanitizer_options.so")

    def fill(archive):
        with BareHost(below) as host:
            paths = host.run("dpkg", "--listfiles", "userpool").stdout.splitlines()
            libraries = host.run("ldd", products[0]).stdout.split()
            runtime = next(word for word in libraries if "/libasan" in word)
            for product in products:
                path, = (path for path in paths if Path(path).name == product.name
                         and host.path(path).is_file()
                         and not path.startswith(("/etc/", "/usr/share/")))
                host.install(product, path)
            host.install(options, SANITIZER_OPTIONS)
            # ASan wraps crypt(), and can only do so if libcrypt is loaded when it starts.
            crypt = Path(runtime).with_name("libcrypt.so.1")
            host.write("/etc/ld.so.preload", f"{SANITIZER_OPTIONS}\n{runtime}\n{crypt}\n")
            host.save(archive)

    return cached("+".join(["sanitized", *groups]), [below, options, *products], fill)
