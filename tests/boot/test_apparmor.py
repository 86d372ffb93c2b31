"""Programs under enforced AppArmor profiles, which were loaded before the upgrade from 0.1.0."""

import pytest

from harness import checkout
from support.logins import CHOSEN, OTHER, WRONG

from .guest import PACKAGE, Guest
from .sandboxes import POLKIT, admits

LOADED = "/sys/kernel/security/apparmor/profiles"
RELEASED = "/var/tmp/released.deb"
PROFILE = """\
include <tunables/global>
profile {} {{
  include <abstractions/base>
  include <abstractions/authentication>
  include <abstractions/nameservice>
  capability audit_write,
  /etc/pam.d/ r,
  /usr/bin/{{pamtester,id}} mr,
}}
"""
CALLERS = {"root": [], "shadow": ["User=www-data", "SupplementaryGroups=shadow"]}


def add_profile(guest, name, *options):
    guest.write(f"/etc/apparmor.d/{name}", PROFILE.format(name))
    guest.run("apparmor_parser", "--replace", "--write-cache", *options, f"/etc/apparmor.d/{name}")


def prepare(guest):
    """Leaves profiles that were changed in the kernel only, and one whose file is broken."""
    add_profile(guest, "stock")
    add_profile(guest, "complaining", "--complain")
    add_profile(guest, "unloaded", "--skip-kernel-load")
    add_profile(guest, "broken")
    guest.sh("sed -i s/audit_write/nonsense/ /etc/apparmor.d/broken")
    guest.profiles = loaded_profiles(guest)


@pytest.fixture(scope="module")
def guest():
    with Guest() as guest:
        guest.write(RELEASED, checkout.released_package().read_bytes())
        guest.apt("install", RELEASED)
        guest.add_local_user("lee", OTHER)
        guest.add_pool_user("ana", CHOSEN)
        guest.sh("cd /etc/apparmor.d; rm disable/usr.sbin.cupsd; apparmor_parser usr.sbin.cupsd; "
                 "systemctl start cups")
        prepare(guest)
        guest.apt("install", PACKAGE)
        yield guest


def loaded_profiles(guest):
    return sorted(guest.read(LOADED).splitlines())


def denials(guest):
    return [line for line in guest.run("dmesg").stdout.splitlines() if '"DENIED"' in line]


@pytest.fixture
def quiet_log(guest):
    """The kernel would otherwise drop some of the denials."""
    guest.sh("echo 0 >/proc/sys/kernel/printk_ratelimit; dmesg --clear")


def confined(guest, caller, name, password, profile="stock"):
    return admits(guest, [f"AppArmorProfile={profile}", *CALLERS[caller]], name, password)


def test_the_upgrade_starts_roots_socket(guest):
    assert guest.show("userpool-root.socket", "ActiveState") == "active"
    assert admits(guest, POLKIT, "ana", CHOSEN)
    assert guest.failed_units() == ""


def test_the_upgrade_loads_no_profile_and_unloads_none_and_keeps_their_modes(guest):
    assert {"stock (enforce)", "broken (enforce)", "complaining (complain)"} <= set(guest.profiles)
    assert loaded_profiles(guest) == guest.profiles


@pytest.mark.parametrize("caller", CALLERS)
def test_the_stock_abstractions_are_enough(guest, quiet_log, caller):
    assert confined(guest, caller, "lee", OTHER)
    assert confined(guest, caller, "ana", CHOSEN)
    assert not confined(guest, caller, "ana", WRONG)
    assert denials(guest) == []


def add_profile_without(guest, drop_in):
    path = f"/etc/apparmor.d/abstractions/{drop_in}.d/userpool"
    guest.run("mv", path, "/var/tmp/aside")
    add_profile(guest, f"no-{drop_in}")
    guest.run("mv", "/var/tmp/aside", path)
    return f"no-{drop_in}"


def test_without_the_drop_in_for_nss_pool_users_are_refused(guest, quiet_log):
    profile = add_profile_without(guest, "nameservice")
    for caller in CALLERS:
        assert confined(guest, caller, "lee", OTHER, profile)
        assert not confined(guest, caller, "ana", CHOSEN, profile)
    assert any('name="/var/lib/userpool/snapshot"' in line for line in denials(guest))


def test_without_the_drop_in_for_pam_the_module_meets_denials(guest, quiet_log):
    """Not every kernel asks AppArmor about a connection to a socket file. Debian 12's does not."""
    guards_sockets = guest.sh("find /sys/kernel/security/apparmor/features -name af_unix").stdout
    profile = add_profile_without(guest, "authentication")
    for caller in CALLERS:
        assert confined(guest, caller, "ana", CHOSEN, profile) == (not guards_sockets)
    assert any('/attr/current"' in line for line in denials(guest))


def test_a_profile_still_keeps_its_program_from_the_pool(guest):
    def reads(path):
        return guest.run("aa-exec", "-p", "stock", "head", "-c0", path, check=False).returncode == 0

    assert reads("/var/lib/userpool/snapshot") and not reads("/var/lib/userpool/userpool.db")


def test_a_confined_root_cannot_set_a_password(guest):
    def sets(name, *confinement):
        return guest.run(*confinement, "pamtester", "passwd", name, "chauthtok",
                         input=f"{OTHER}\n{OTHER}\n", check=False).returncode == 0

    guest.add_pool_user("ben", CHOSEN)
    for name in "lee", "ben":
        assert not sets(name, "aa-exec", "-p", "stock") and sets(name), name


def test_cupsd_checks_a_pool_user_under_its_own_profile(guest, quiet_log):
    def status(name, password):
        return guest.run("bash", "-ec", """
            exec 3<>/dev/tcp/127.0.0.1/631
            printf '%s\\r\\n' 'GET /admin/conf/cupsd.conf HTTP/1.0' 'Host: localhost' \\
                "Authorization: Basic $(base64)" '' >&3
            head -n 1 <&3""", input=f"{name}:{password}").stdout.split()[1]

    label = guest.read(f"/proc/{guest.show('cups', 'MainPID')}/attr/current")
    assert label == "/usr/sbin/cupsd (enforce)\n"
    guest.run("gpasswd", "--members", "ana,lee", "lpadmin")
    for name, password in ("lee", OTHER), ("ana", CHOSEN):
        assert [status(name, password), status(name, WRONG)] == ["200", "401"], name
    # pam_unix locks utmp to log anyone's wrong password.
    assert [line for line in denials(guest) if 'name="/run/utmp"' not in line] == []


def test_a_purge_takes_the_drop_ins_and_leaves_the_profiles(guest):
    before = loaded_profiles(guest)
    guest.apt("purge", "userpool")
    assert guest.sh("find /etc/apparmor.d -name '*userpool*'").stdout == ""
    assert loaded_profiles(guest) == before
    guest.run("apparmor_parser", "--replace", "/etc/apparmor.d/stock")
    assert confined(guest, "root", "lee", OTHER)
