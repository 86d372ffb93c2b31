"""The Debian package: installing, upgrading and removing it, and what it holds."""

import re

import pytest

from harness import checkout, layers
from harness.host import wait_until
from harness.system import SETTINGS, WORKER
from support.logins import CHANGE, CHOSEN, PROOF, TEMPORARY, by_key, got_in, only_authenticate

DROP_IN = "ln -s /usr/share/userpool/10-userpool.conf /etc/ssh/sshd_config.d/"
NSSWITCH = "/etc/nsswitch.conf"
SETUP = "/usr/libexec/userpool/userpool-setup"


def dpkg(host, *argv):
    return host.run("dpkg", *argv, env={"DEBIAN_FRONTEND": "noninteractive"})


def set_up(host):
    """The text of every file that the package may touch."""
    return host.sh(f"grep -R '' {NSSWITCH} /etc/pam.d /etc/ssh/sshd_config* | sort").stdout


def sshd_settings(host):
    return host.sh("mkdir -p /run/sshd; sshd -T").stdout


def test_install_upgrade_remove_and_purge(bare_host):
    host = bare_host
    host.add_local_user("lee", CHOSEN)
    original, sshd = set_up(host), sshd_settings(host)
    assert "kbdinteractiveauthentication no" in sshd

    def logs_in(name):
        return got_in(host.su(name, PROOF, [CHOSEN]), name)

    dpkg(host, "--install", checkout.package())
    added = set(sshd_settings(host).splitlines()) - set(sshd.splitlines())
    assert {line.split()[0] for line in added} == {"authorizedkeyscommand",
                                                   "authorizedkeyscommanduser"}
    assert re.findall(r"(?m)^(\w+):.* userpool$", host.read(NSSWITCH)) == ["passwd", "group"]
    assert host.run("systemctl", "is-enabled", "userpool.socket").stdout == "enabled\n"
    assert host.run("stat", "-c", "%U %a", SETTINGS).stdout == "root 600\n"
    host.add_pool_user("ana", CHOSEN)
    record = host.run("getent", "passwd", "ana").stdout
    assert logs_in("lee") and logs_in("ana")

    host.sh(DROP_IN)
    assert "kbdinteractiveauthentication yes" in sshd_settings(host)
    installed = set_up(host)
    dpkg(host, "--install", checkout.package())
    assert set_up(host) == installed
    assert logs_in("lee") and logs_in("ana")

    dpkg(host, "--remove", "userpool")
    assert set_up(host) == original and sshd_settings(host) == sshd
    assert logs_in("lee") and not logs_in("ana")

    dpkg(host, "--install", checkout.package())
    assert host.run("getent", "passwd", "ana").stdout == record
    assert logs_in("lee") and logs_in("ana")

    assert "stays in /var/lib/userpool" in dpkg(host, "--purge", "userpool").stdout
    assert set_up(host) == original and logs_in("lee")
    assert host.run("find", "/etc", "-name", "*userpool*").stdout == ""
    assert host.path("/var/lib/userpool/userpool.db").exists()


def test_the_readmes_steps_word_for_word(bare_host):
    host = bare_host
    section = (checkout.ROOT / "README.md").read_text().split("## Install")[1].split("\n## ")[0]
    install, prompts = re.findall(r"(?s)```sh\n(.*?)```", section)[:2]
    make, *steps = install.splitlines()
    assert make == "make deb" and checkout.package().parent.name == "build"  # The harness ran it.
    host.add_local_user("lee")
    host.allow_sudo("lee", password=False)
    host.path("/usr/sbin/policy-rc.d").unlink()

    def follow(commands):
        return host.run("bash", "-ec", commands, user="lee", cwd="/checkout").stderr

    def temporary(said):
        return re.search(r"password for \w+: (.*)", said)[1]

    follow("sudo service ssh start")
    host.wait_for_port(22)
    ana = temporary(follow("\n".join(steps)))
    host.converse("ssh", "ana@localhost", answers=[ana, ana, CHOSEN, CHOSEN])
    assert "(ana)" in host.converse("ssh", "ana@localhost", "id", answers=[CHOSEN]).output

    earlier = len(host.syslog())
    follow(prompts)
    ben = temporary(follow(steps[-1].replace(" ana ", " ben ")))
    wait_until(lambda: "Server listening" in host.syslog()[earlier:], "sshd's reload")
    login = host.converse("ssh", "ben@localhost", "id", answers=[ben, CHOSEN, CHOSEN])
    assert login.prompts == ["Password: ", *CHANGE] and "(ben)" in login.output


def test_an_upgrade_leaves_it_off_if_the_admin_turned_it_off(host):
    host.run(SETUP, "disable")
    off = set_up(host)
    assert "userpool" not in off
    dpkg(host, "--install", checkout.package())
    assert "userpool" not in host.read(NSSWITCH)
    assert set_up(host) == off


def test_nsswitch_lines_as_people_write_them(host):
    lines = ("# passwd: files userpool\npasswd:\tfiles sss{0} # not userpool \n"
             "  group: {1}files [SUCCESS=merge] systemd sss{0}  \ninitgroups: files{0}\n"
             "shadow: files\nnetgroup: nis\n")
    host.write(NSSWITCH, lines.format("", ""))
    for action, added in ("enable", " userpool"), ("enable", " userpool"), ("disable", ""):
        host.run(SETUP, action)
        merge = added and "userpool_members [SUCCESS=merge] "
        assert host.read(NSSWITCH) == lines.format(added, merge)


def test_a_hand_edited_pam_stack_is_kept_and_pool_users_stay_unknown(bare_host):
    """If NSS knew them, nothing would stop a disabled user's key."""
    bare_host.write("/etc/pam.d/common-account", "account required pam_unix.so\n")
    original = set_up(bare_host)
    assert "pool logins are still off" in dpkg(bare_host, "--install", checkout.package()).stderr
    assert set_up(bare_host) == original


def test_a_package_of_another_version_is_not_left_in_build(bare_host):
    """The README installs ./build/userpool_*.deb."""
    package = checkout.package()
    bare_host.sh("mkdir /tmp/upper /tmp/work; mount -t overlay -o lowerdir=/checkout,"
                 "upperdir=/tmp/upper,workdir=/tmp/work none /mnt; cd /mnt; "
                 "touch build/userpool_0.0.1_all.deb; make -s deb MAKE=true")
    assert [path.name for path in bare_host.path("/mnt/build").glob("*.deb")] == [package.name]
    version = package.name.split("_")[1]
    dpkg(bare_host, "--install", package)
    assert f"\n## {version}, " in bare_host.read("/usr/share/doc/userpool/CHANGELOG.md")


def test_lintian_finds_nothing_but_what_is_explained():
    found = checkout.check_output(["lintian", "--allow-root", "--display-info", "--fail-on",
                                   "error,warning", checkout.package()])
    assert not re.search(r"(?m)^[EW]: |-override", found), found


def test_the_units_are_valid_and_the_services_sandboxed(host):
    units = [unit.name.replace("@", "@1") for unit in checkout.ROOT.glob("packaging/systemd/*")]
    verified = host.run("systemd-analyze", "verify", *units)
    assert "userpool" not in verified.stdout + verified.stderr
    # Root's worker stands in for one that sshd starts, and so has no sandbox.
    units.remove("userpool-root@1.service")
    for service in (unit for unit in units if unit.endswith(".service")):
        # Out of 100, where a service without a sandbox scores 96.
        host.run("systemd-analyze", "security", "--offline=true", "--threshold=30", service)


def test_the_worker_needs_no_more_than_its_unit_allows(host):
    """systemd cannot run here, so this imitates the unit's mounts and its lack of privileges."""
    unit = host.read("/lib/systemd/system/userpool@.service")
    assert f"ExecStart={WORKER}\n" in unit
    assert re.findall(r"CapabilityBoundingSet=(.*)", unit) == ["CAP_SETUID CAP_SETGID CAP_SETPCAP"]
    host.add_pool_user("ana", TEMPORARY, permanent=False)
    host.start_sandboxed_socket()
    assert only_authenticate(host, "ana", [TEMPORARY, CHOSEN, CHOSEN], user="ana").status == 0


def test_the_shipped_settings_name_every_key_with_a_valid_value(host):
    shipped = host.read(SETTINGS)
    assert re.findall(r"(?m)^\w.*", shipped) == ["refuse_common_passwords = true"]
    keys = re.findall(r'KEY\("\w+", (\w+),', (checkout.ROOT / "common/config/keys.c").read_text())
    assert sorted(re.findall(r"(?m)^#?([a-z_]+) =", shipped)) == sorted(keys)
    host.configure(re.sub(r"(?m)^#([a-z_]+ =)", r"\1", shipped))
    host.add_pool_user("ana", CHOSEN)
    host.authorize_key("ana")
    assert got_in(by_key(host, "ana"), "ana")


@pytest.mark.parametrize("name", layers.PRODUCTS)
def test_hardening(name):
    product = checkout.built(name)
    elf = checkout.check_output(["readelf", "--wide", "--file-header", "--program-headers",
                                 "--dynamic", "--dyn-syms", product])
    for mark in (r"Type: +DYN", "GNU_RELRO", "BIND_NOW", r"GNU_STACK.* RW ", "__stack_chk_fail"):
        assert re.search(mark, elf), mark
    assert not re.search("TEXTREL|RPATH|RUNPATH", elf)
    if not name.startswith("libnss"):  # It calls nothing that has a fortified form.
        assert re.search(r"__\w+_chk@", elf)


@pytest.mark.parametrize("name, exported, libraries", [
    ("pam_userpool.so",
     {f"pam_sm_{call}" for call in "authenticate setcred acct_mgmt chauthtok open_session "
      "close_session".split()}, {"libc", "libpam"}),
    ("libnss_userpool.so.2",
     {f"_nss_userpool_{call}" for call in "getpwnam_r getpwuid_r setpwent getpwent_r endpwent "
      "getgrnam_r getgrgid_r setgrent getgrent_r endgrent initgroups_dyn "
      "members_getgrnam_r members_getgrgid_r".split()}, {"libc"}),
])
def test_a_module_exports_its_entry_points_and_needs_little(name, exported, libraries):
    module = checkout.built(name)
    symbols = checkout.check_output(["nm", "--dynamic", "--defined-only", "-j", module])
    assert set(symbols.split()) == exported
    dynamic = checkout.check_output(["readelf", "--dynamic", module])
    assert set(re.findall(r"NEEDED.*\[(lib\w+)", dynamic)) == libraries


def test_the_package_has_no_setuid_file_and_names_what_it_loads_late():
    listing = checkout.check_output(["dpkg-deb", "--contents", checkout.package()])
    assert all(re.match(r"[-dl][-rwx]{9} root/root", line) for line in listing.splitlines())
    depends = checkout.check_output(["dpkg-deb", "--field", checkout.package(), "Depends"])
    assert "libcurl4" in depends and "libssl3" in depends
