"""Only a first install makes the settings file, and only a purge removes it."""

import pytest

from harness import checkout
from harness.system import SETTINGS
from support.logins import CHOSEN
from upgrading import dpkg, old_fixture, upgrade  # noqa: F401

TEMPLATE = "/usr/share/userpool/userpool.conf"
NEW_DEFAULT = "\nrefuse_common_passwords = true\n"
FOLDER = "cd /etc/userpool 2>/dev/null || exit 0; find . -type f -printf '%p %i %m %T@ %s\\n'"


@pytest.mark.parametrize("change", [":", f"echo '# Mine.' >>{SETTINGS}", f"rm {SETTINGS}"],
                         ids=["as shipped", "edited", "lost"])
def test_an_upgrade_and_a_reinstall_leave_the_settings_alone(old, change):
    old.sh(change)
    before = old.sh(FOLDER).stdout
    assert "userpool" not in upgrade(old).stderr and old.sh(FOLDER).stdout == before
    dpkg(old, "--remove", "userpool")
    dpkg(old, "--install", checkout.package())
    assert old.sh(FOLDER).stdout == before and not old.path("/var/lib/userpool").exists()


def test_a_purge_after_an_upgrade_makes_the_next_install_a_first_one(old):
    upgrade(old)
    dpkg(old, "--purge", "userpool")
    assert not old.path("/etc/userpool").exists()
    dpkg(old, "--install", checkout.package())
    assert old.read(SETTINGS) == old.read(TEMPLATE) and NEW_DEFAULT in old.read(SETTINGS)


def test_settings_that_are_there_first_are_kept(bare_host):
    bare_host.configure("[access]\nallow_groups = staff\n")
    dpkg(bare_host, "--install", checkout.package())
    assert bare_host.read(SETTINGS) == "[access]\nallow_groups = staff\n"


def test_a_pool_that_outlived_a_purge_is_not_opened_to_everyone(host):
    host.add_pool_user("ana", CHOSEN)
    dpkg(host, "--purge", "userpool")
    said = dpkg(host, "--install", checkout.package()).stderr
    assert not host.path(SETTINGS).exists()
    host.sh(said.partition("start afresh: ")[2].splitlines()[0])
    assert NEW_DEFAULT in host.read(SETTINGS) and host.path(SETTINGS).stat().st_mode & 0o77 == 0
