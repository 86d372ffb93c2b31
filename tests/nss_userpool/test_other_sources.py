"""A name or id that the pool shares with another NSS source carries no right in either direction.

The other source is the real libnss-extrausers, which the NSS module reads for itself. Behind
"compat" it stands for a directory such as LDAP, which can only be asked about one name at a time.
"""

import json
import subprocess

import pytest

from harness import checkout, layers
from harness.host import wait_until
from harness.pam import opens
from harness.system import SSH_KEY
from support.importing import crypt
from support.logins import CHOSEN, OTHER, PROOF, by_key, got_in

EXTRA = "/var/lib/extrausers"
ANA, BEN, ADMINS, THEIRS = 65536, 65537, 65538, 5000
SUDOERS = "Defaults !lecture\n%admins ALL=(ALL) NOPASSWD: ALL\n%sudo ALL=(ALL) NOPASSWD: ALL\n"
ORDERS = ["files extrausers userpool", "files userpool extrausers", "compat userpool",
          "userpool compat"]


class Neighbours:
    """A host with a second NSS source. The pool has ana and ben in admins, which grants root both
    by its name and through [local_groups]."""

    def __init__(self, host, order):
        self.host = host
        host.write("/etc/nsswitch.conf", "hosts: files\nshadow: files extrausers\n"
                   f"passwd: {order}\ngroup: {order}\n"
                   "passwd_compat: extrausers\ngroup_compat: extrausers\n")
        host.run("/usr/libexec/userpool/userpool-setup", "merge-groups")
        if "compat" in order:
            host.sh("echo +:::::: >>/etc/passwd; echo +::: >>/etc/group")
        self.define()
        host.write("/etc/sudoers.d/admins", SUDOERS, mode=0o440)
        host.configure("[local_groups]\nadmins = sudo\n")
        for name in "ana", "ben":
            host.add_pool_user(name, CHOSEN)
        host.userpool("create-group", "admins")
        for name in "ana", "ben":
            host.userpool("admin-add-user-to-group", name, "admins")

    def define(self, passwd="", group="", shadow=""):
        for name, text in ("passwd", passwd), ("group", group), ("shadow", shadow):
            self.host.write(f"{EXTRA}/{name}", text and f"{text}\n")

    def add_user(self, name, uid=THEIRS, gid=THEIRS):
        self.define(f"{name}:x:{uid}:{gid}::/:/bin/sh",
                    shadow=f"{name}:{crypt(OTHER, '$6$salt$')}:19000::::::")

    def getent(self, *argv):
        return self.host.run("getent", *argv, check=False).stdout

    def gids(self, name):
        return set(map(int, self.getent("initgroups", name).split()[1:]))

    def members(self):
        """The members of the pool's admins, which must be the same by name, by gid and in the
        listing."""
        lines = (self.getent("group", "admins", ADMINS) + self.getent("group")).splitlines()
        ours = [line.split(":")[3] for line in lines if line.startswith(f"admins:*:{ADMINS}:")]
        assert not ours or ours == ours[:1] * 3, ours
        return ours[0] if ours else None

    def sudoers(self):
        return self.getent("group", "sudo").strip().split(":")[3]

    def is_root(self, uid, gid=None):
        """Whether sudo gives root to a process that has these ids and the groups of a login."""
        done = self.host.run("setpriv", "--reuid", uid, "--regid", gid or uid, "--init-groups",
                             "sudo", "-n", "id", "-u", check=False)
        return done.stdout == "0\n"


@pytest.fixture(params=ORDERS)
def both(request, new_host):
    return Neighbours(new_host(layers.installed("extrausers")), request.param)


@pytest.fixture
def usual(new_host):
    return Neighbours(new_host(layers.installed("extrausers")), ORDERS[0])


def test_a_namesake_gets_none_of_a_pool_users_groups(both):
    assert both.gids("ana") == {27, ADMINS} and both.members() == "ana,ben" and both.is_root(ANA)
    assert both.sudoers() == "ana,ben"
    both.host.userpool("admin-disable-user", "ana")

    for gid in THEIRS, ANA:
        both.add_user("ana", gid=gid)
        for _ in "before any command", "after one":
            assert both.gids("ana") == set() and both.members() == both.sudoers() == "ben"
            assert both.getent("group", "ana", ANA) == ""
            assert not both.is_root(THEIRS, gid) and both.is_root(BEN)
            both.host.userpool("list-groups")
        both.define()
        assert both.gids("ana") == {27, ADMINS} and both.members() == both.sudoers() == "ana,ben"
        both.host.userpool("list-groups")

    both.host.userpool("admin-enable-user", "ana")
    assert both.members() == "ana,ben" and both.is_root(ANA)


def test_a_pool_user_gets_none_of_a_namesakes_rights(both):
    """Her processes keep running after the name is taken, and sudo looks their name up by uid."""
    both.host.write("/etc/sudoers.d/admins", "ana ALL=(ALL) NOPASSWD: ALL\n", mode=0o440)
    sudo = ["setpriv", "--reuid", ANA, "--regid", ANA, "--clear-groups", "sudo", "-n", "true"]
    both.host.run(*sudo)
    both.add_user("ana")
    assert both.getent("passwd", ANA) == ""
    assert both.host.run(*sudo, check=False).returncode != 0


def test_a_group_whose_name_or_gid_is_taken_is_given_to_no_one(both):
    for line in f"admins:x:{THEIRS}:", f"payroll:x:{ADMINS}:":
        assert ADMINS in both.gids("ana") and both.members() == "ana,ben"
        both.define(group=line)
        for _ in "before any command", "after one":
            assert ADMINS not in both.gids("ana") and both.members() is None
            both.host.userpool("list-groups")
        both.define()
        assert both.gids("ana") == {27, ADMINS} and both.members() == "ana,ben"
        both.host.userpool("list-groups")


def test_a_primary_gid_or_another_spelling_gives_no_pool_group(usual):
    usual.add_user("kim", gid=ADMINS)
    assert usual.members() is None and not usual.is_root(THEIRS, ADMINS)
    said = usual.host.run("userpool", "doctor", check=False).stdout
    assert "group admins is left out" in said
    usual.define(group=f"ADMINS:x:{THEIRS}:")
    assert usual.members() is None
    usual.define(group=f"others:x:{THEIRS}:")
    usual.host.userpool("list-groups")
    assert usual.members() == "ana,ben" and usual.is_root(ANA)


def test_passwords_and_keys_open_only_their_own_account(usual):
    host = usual.host
    host.userpool("add-ssh-key", "ana", "-", input=host.read(f"{SSH_KEY}.pub"))
    usual.define(shadow=f"ana:{crypt(OTHER, '$6$salt$')}:19000::::::")
    assert got_in(by_key(host, "ana"), "ana")
    assert opens(host, "ana", CHOSEN) and not opens(host, "ana", OTHER)

    usual.add_user("ana")
    assert not got_in(by_key(host, "ana"), "ana") and not opens(host, "ana", CHOSEN)
    theirs = host.ssh("ana", f"id -G; sudo -n id; {PROOF}", [OTHER])
    assert got_in(theirs, "ana") and f"\n{THEIRS}\n" in theirs.output
    assert "(root)" not in theirs.output


def test_a_name_that_the_other_source_had_first_is_refused(both):
    both.define(f"kim:x:{THEIRS}:{THEIRS}::/:/bin/sh", f"payroll:x:{THEIRS}:")
    for command in ["admin-create-user", "--message-action=SUPPRESS"], ["create-group"]:
        for name in "kim", "Payroll":
            assert "reserved" in both.host.run("userpool", *command, name, check=False).stderr


WATCHER = """
import grp, os, sys
for _ in sys.stdin:
    print(len(os.getgrouplist("ana", 1)), *grp.getgrnam("admins").gr_mem, flush=True)
"""


def test_a_running_process_notices_without_any_command(usual):
    watcher = usual.host.start("/usr/bin/python3", "-ISc", WATCHER, stdin=subprocess.PIPE,
                               stdout=subprocess.PIPE, text=True)

    def sees():
        print(file=watcher.stdin, flush=True)
        return watcher.stdout.readline().strip()

    assert sees() == "3 ana ben"
    usual.add_user("ana")
    wait_until(lambda: sees() == "1 ben", "the clash to be seen")
    usual.define()
    wait_until(lambda: sees() == "3 ana ben", "its end to be seen")


def test_the_hosts_own_files_and_systemds_records_count_too(usual):
    host = usual.host
    host.sh("sed -i s/extrausers/systemd/ /etc/nsswitch.conf")
    record = json.dumps({"userName": "ana", "uid": THEIRS, "gid": THEIRS})
    for path, text, members in (("/etc/userdb/ana.user", record, "ben"),
                                ("/run/userdb/admins.group", "{}", None),
                                ("/etc/passwd", f"ana:x:{THEIRS}:{THEIRS}::/:/bin/sh\n", "ben"),
                                ("/etc/group", f"payroll:x:{ADMINS}:\n", None)):
        before = host.read(path) if host.path(path).exists() else ""
        assert ADMINS in usual.gids("ana")
        host.write(path, before + text)
        assert ADMINS not in usual.gids("ana") and usual.members() == members
        host.write(path, before) if before else host.path(path).unlink()


PROXY = """
#include <grp.h>
#include <nss.h>
#include <pwd.h>
#define PASS_ON(call, key_type, entry_type) \\
    int _nss_proxy_##call(key_type key, entry_type *entry, char *buffer, size_t size) \\
    { \\
        static __thread int is_inside; \\
        if (is_inside) \\
            return NSS_STATUS_NOTFOUND; \\
        is_inside = 1; \\
        call(key, entry, buffer, size, &entry); \\
        is_inside = 0; \\
        return entry ? NSS_STATUS_SUCCESS : NSS_STATUS_NOTFOUND; \\
    }
PASS_ON(getpwnam_r, const char *, struct passwd)
PASS_ON(getgrnam_r, const char *, struct group)
PASS_ON(getgrgid_r, gid_t, struct group)
"""


@pytest.mark.parametrize("source", ["compat", "proxy"])
def test_a_source_that_passes_questions_back_neither_hangs_nor_takes_groups(new_host, source):
    both = Neighbours(new_host(layers.installed("extrausers")), "userpool compat")
    both.host.run("cc", "-shared", "-fPIC", "-xc", "-o/usr/lib/libnss_proxy.so.2", "-", input=PROXY)
    both.host.sh("sed -i 's/_compat: extrausers/_compat: userpool/; "
                 f"s/userpool .*compat$/files userpool {source}/' /etc/nsswitch.conf")
    assert both.gids("ana") == {27, ADMINS} and both.getent("passwd", ANA).startswith("ana:")
    assert both.getent("group", "admins") == f"admins:*:{ADMINS}:ana,ben\n"
    assert f"admins:*:{ADMINS}:ana,ben\n" in both.getent("group")


def test_a_group_too_large_to_ask_about_lists_no_one_while_a_directory_is_up(new_host):
    both = Neighbours(new_host(layers.installed("extrausers")), "compat userpool")
    host = both.host
    host.write("/tmp/list.csv", "username,groups\n" + "".join(f"u{n},admins\n" for n in range(199)))
    host.userpool("import", "/tmp/list.csv")
    assert both.members() == "" and both.gids("u7") == {27, ADMINS}
    host.userpool("admin-remove-user-from-group", "ben", "admins")
    assert both.members().count(",") == 199
    host.userpool("admin-add-user-to-group", "ben", "admins")

    host.sh("sed -i 's/compat userpool/files uninstalled userpool/' /etc/nsswitch.conf")
    assert both.members().count(",") == 200
    host.sh("sed -i 's/files uninstalled/compat/' /etc/nsswitch.conf; sed -i /^+/d /etc/passwd")
    assert both.members().count(",") == 200


GROUPS_OF = r"""
#include "common/host/sources.h"
static void show(up_nss_map map, const char *name, uint32_t id, void *context)
{
    printf("%s:%u\n", name, id);
}
int main(int count, char **words)
{
    up_sources groups;
    up_sources_load(UP_GROUPS, &groups);
    up_sources_each_group_of(&groups, words[1], show, NULL);
}
"""


def test_the_groups_of_other_sources_that_list_a_name_are_found(usual):
    host = usual.host
    host.write("/tmp/groups.c", GROUPS_OF)
    host.run("cc", "-I/checkout", "-o/tmp/groups", "/tmp/groups.c", checkout.built("libcommon.a"))
    crowd = ",".join(f"member{number}" for number in range(5000))
    usual.define(group=f"crowd:x:5001:{crowd},ana\nothers:x:5002:anabel\npayroll:x:5003:ana")
    assert host.run("/tmp/groups", "ana").stdout == "crowd:5001\npayroll:5003\n"
    assert host.run("/tmp/groups", "ben").stdout == ""

    host.sh("echo +::: >>/etc/group; sed -i 's/^group:.*/group: compat/' /etc/nsswitch.conf")
    assert host.run("/tmp/groups", "anabel").stdout == "others:5002\n"
