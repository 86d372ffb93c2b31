"""userpool and its peers, each on a throwaway host of its own, started when first needed."""

import contextlib
import json
import subprocess
from functools import cached_property

from harness import checkout, layers
from harness.host import wait_until
from harness.system import Host

from .population import SUFFIX, Population

PASSWORD = "Correct-horse-9"
SERVICE = "bench"
SNAPSHOT = "/var/lib/userpool/snapshot"
USERPOOL = "/usr/bin/userpool"
LONG = 3600  # Seconds: longer than any run.

NSCD_CACHE = """
enable-cache {name} yes
shared {name} yes
persistent {name} yes
check-files {name} no
positive-time-to-live {name} {long}
negative-time-to-live {name} {long}
suggested-size {name} {slots}
max-db-size {name} {size}
"""

SLAPD = f"""
include /etc/ldap/schema/core.schema
include /etc/ldap/schema/cosine.schema
include /etc/ldap/schema/nis.schema
moduleload back_mdb
loglevel 0
database mdb
maxsize 2147483648
suffix {SUFFIX}
directory /var/lib/bench-ldap
index objectClass,uid,cn,uidNumber,gidNumber,memberUid eq
"""

SSSD = f"""
[sssd]
services = nss
domains = bench
[nss]
memcache_timeout = {LONG}
[domain/bench]
id_provider = ldap
auth_provider = none
ldap_uri = ldap://127.0.0.1
ldap_search_base = {SUFFIX}
ldap_id_use_start_tls = false
ignore_group_members = true
"""


def latency(host, times, *work):
    """What latency.c reports of each time."""
    lines = host.run(checkout.built("bench/latency"), times, *work, timeout=LONG).stdout
    return [json.loads(line) for line in lines.splitlines()]


def next_prime(number):
    while any(number % factor == 0 for factor in range(2, int(number ** 0.5) + 1)):
        number += 1
    return number


def use_only(host, module):
    """A PAM service with nothing else in it."""
    host.write(f"/etc/pam.d/{SERVICE}", "".join(
        f"{kind} required {module}\n" for kind in ("auth", "account", "password", "session")))
    # libpam loads the modules of this one too.
    host.write("/etc/pam.d/other", "")


class Contenders(contextlib.ExitStack):
    def __init__(self, size):
        super().__init__()
        self.people = Population(size)

    def new_host(self, layer):
        return self.enter_context(Host(layer))

    @cached_property
    def imported(self):
        """A host with the population in an embedded pool, and what the import cost."""
        host = self.new_host(layers.installed())
        host.write("/root/passwd", self.people.passwd())
        host.write("/root/group", self.people.group())
        cost, = latency(host, 1, "run", USERPOOL, "import", "--passwd", "/root/passwd",
                        "--group", "/root/group")
        return host, cost

    @cached_property
    def userpool(self):
        host, _ = self.imported
        host.userpool("admin-set-user-password", "--username", self.people.someone,
                      "--password", PASSWORD, "--permanent")
        use_only(host, "pam_userpool.so")
        return host

    @cached_property
    def files(self):
        host = self.new_host(layers.base())
        for name in "passwd", "group", "shadow", "gshadow":
            with host.path(f"/etc/{name}").open("a") as file:
                file.write(getattr(self.people, name)())
        host.run("chpasswd", "--crypt-method", "YESCRYPT",
                 input=f"{self.people.someone}:{PASSWORD}\n")
        assert f"\n{self.people.someone}:$y$" in host.read("/etc/shadow")
        use_only(host, "pam_unix.so")
        return host

    @cached_property
    def nscd(self):
        """Filled from a snapshot, which is quickest; a hit does not depend on the source."""
        host = self.new_host(layers.installed("peers"))
        host.install(self.userpool.path(SNAPSHOT), SNAPSHOT, mode=0o644)
        host.write("/etc/nsswitch.conf", "passwd: userpool\ngroup: userpool\n")
        # Each user has two entries, by name and by uid, and the table stays half empty.
        slots = next_prime(4 * self.people.size)
        size = 1100 * slots + (64 << 20)  # nscd insists on over 1 KiB for each slot.
        host.write("/etc/nscd.conf", "".join(
            NSCD_CACHE.format(name=name, long=LONG, slots=slots, size=size)
            for name in ("passwd", "group")))
        host.path("/run/nscd").mkdir()
        host.start("nscd", "--foreground")
        wait_until(lambda: host.run("nscd", "--statistics", check=False).returncode == 0, "nscd")
        return host

    @cached_property
    def sssd(self):
        host = self.new_host(layers.base("peers"))
        host.write("/etc/ldap/bench.conf", SLAPD)
        host.path("/var/lib/bench-ldap").mkdir()
        host.run("slapadd", "-q", "-f", "/etc/ldap/bench.conf", input=self.people.ldif(),
                 timeout=LONG)
        host.start("slapd", "-d", "0", "-f", "/etc/ldap/bench.conf", "-h", "ldap://127.0.0.1")
        host.wait_for_port(389)
        host.write("/etc/sssd/sssd.conf", SSSD, mode=0o600)
        host.start("sssd", "--interactive", "--logger=files", stderr=subprocess.DEVNULL)
        wait_until(lambda: host.run("getent", "-s", "sss", "passwd", self.people.someone,
                                    check=False).returncode == 0, "SSSD")
        return host
