"""A restore brings back no right in silence, and on Cognito none at all."""

import re

import pytest

from harness.pool import DATABASE, EmbeddedPool
from support.codes import Site
from support.doctoring import examine
from support.fleet import member_fixture  # noqa: F401
from support.logins import CHOSEN, OTHER, by_key, got_in
from support.rights import add_key, is_root, refusal, says, sudoers

BACKUP = "/root/backup"


def widened(notices):
    return dict(re.findall(r"^Wider access than before the restore: (\S+) (.*)\.$", notices, re.M))


def test_an_embedded_restore_lists_everyone_whose_access_it_widens(host):
    pool, site = EmbeddedPool(host), Site(host)
    host.configure("[access]\ndeny_groups = Suspended\n")
    changes = {
        "deleted": (lambda name: pool("admin-delete-user", name),
                    "can log in, is in the group ops"),
        "disabled": (lambda name: pool("admin-disable-user", name), "can log in"),
        "retired": (lambda name: pool.update(name, {"dev:custom:role": "RESOURCE"}), "can log in"),
        "demoted": (lambda name: pool("admin-remove-user-from-group", name, "ops"),
                    "is in the group ops"),
        "denied": (lambda name: pool("admin-add-user-to-group", name, "suspended"),
                   "is not in the denied group suspended"),
        "expiring": (lambda name: pool.update(name, {"dev:custom:expires": "2001-01-01"}),
                     "does not expire on 2001-01-01"),
        "keyless": (lambda name: pool("remove-ssh-key", name, comment="laptop"),
                    "has an SSH key that was removed"),
        "leaked": (lambda name: pool.set_password(name, OTHER, permanent=True),
                   "has an earlier password"),
        "moved": (lambda name: pool.update(name, {"email": "new@example.com"}),
                  "gets codes at an earlier email"),
        "enrolled": (lambda name: site.enrol(name, CHOSEN), "lacks the present second factor"),
        "promoted": (lambda name: pool("admin-add-user-to-group", name, "dev"), None),
        "described": (lambda name: pool.update(name, {"name": "A Name"}), None),
        "returned": (lambda name: pool("admin-enable-user", name), None),
    }
    for group in "ops", "dev", "suspended":
        pool("create-group", group)
    for name in changes:
        pool("create-user", name, display_name=name, password=CHOSEN, group="ops")
    add_key(host, "keyless")
    pool.update("moved", {"email": "old@example.com"})
    pool("admin-disable-user", "returned")
    pool("backup", BACKUP)
    assert says(host, "restore", BACKUP) == ""

    for name, (change, _) in changes.items():
        change(name)
    assert widened(says(host, "restore", BACKUP)) == {
        name: what for name, (_, what) in changes.items() if what}


def test_without_a_database_the_audit_trail_names_the_leavers(host):
    for name in "ana", "ben", "cy":
        host.add_pool_user(name, CHOSEN)
    host.userpool("backup", BACKUP)
    host.userpool("admin-disable-user", "ana")
    host.userpool("admin-delete-user", "ben")
    host.write(DATABASE, "no database " * 1000)
    said = says(host, "restore", BACKUP)
    assert re.findall(r"may lack (.*)\.", said) == ["admin-disable-user ana",
                                                    "admin-delete-user ben"]


@pytest.mark.parametrize("loses_database", [False, True])
def test_a_restore_gives_no_one_the_rights_of_a_later_holder(host, loses_database):
    sudoers(host, "")
    host.add_pool_user("ana", CHOSEN)
    host.add_pool_user("ben", CHOSEN)
    host.run("usermod", "-aG", "sudo", "ben")
    host.userpool("backup", BACKUP)
    host.userpool("admin-delete-user", "ana")
    for name in "ana", "cy":
        host.add_pool_user(name, CHOSEN)
        host.run("usermod", "-aG", "sudo", name)
    if loses_database:
        host.path(DATABASE).unlink()

    assert "ana cannot log in" in says(host, "restore", BACKUP)
    assert not is_root(host, "ana") and is_root(host, "ben")
    assert "another holder" in refusal(host, "create-user", "cy", "--display-name", "Cy")
    found = examine(host)
    assert "The name cy" in found["name-left-behind"][0]["Problem"]
    host.sh(found["!name-inherited"][0]["Remedy"].rpartition(": ")[2])
    host.run("usermod", "-aG", "sudo", "ana")
    assert is_root(host, "ana")


@pytest.mark.parametrize("loses_database", [False, True])
def test_on_cognito_a_restore_that_cannot_catch_up_fails_and_revives_no_one(member,
                                                                            loses_database):
    host = member.host
    leavers = {"disabled": ["admin-disable-user"], "deleted": ["admin-delete-user"],
               "demoted": ["admin-remove-user-from-group", "--group-name", "eng"],
               "keyless": ["remove-ssh-key", "--comment", "laptop"]}
    host.sh("ln -s /usr/share/userpool/10-userpool.conf /etc/ssh/sshd_config.d/")
    for name in "ana", "elsewhere", "held", *leavers:
        member.add(name)
    member.sync()
    for name in "ana", *leavers:
        add_key(host, name)
    host.userpool("backup", BACKUP)
    for name, command in leavers.items():
        host.userpool(*command, "--username", name)
    member.mock.admin("AdminDisableUser", Username="elsewhere")
    assert not member.accepts("elsewhere", CHOSEN)
    member.mock.expire_keys()
    assert "shut out" in refusal(host, "admin-disable-user", "held")
    if loses_database:
        host.path(DATABASE).unlink()

    assert "has not caught up" in refusal(host, "restore", BACKUP)
    for name in "elsewhere", "held", *leavers:
        assert not member.admits(name), name
        assert host.run("userpool", "authorized-keys", name, check=False).stdout == ""
    assert got_in(by_key(host, "ana"), "ana") != loses_database

    member.mock.key = member.mock.add_key()
    member.configure()
    member.sync()
    assert got_in(by_key(host, "ana"), "ana") and member.admits("keyless")
    assert not any(member.admits(name) for name in ("disabled", "deleted", "demoted"))
    assert member.admits("held") == loses_database


def test_a_restore_says_what_it_leaves_behind(sanitized_host):
    host, pool = sanitized_host, EmbeddedPool(sanitized_host)
    for name in "ana", "ben", "same":
        host.add_pool_user(name, CHOSEN)
    pool("create-group", "old")
    pool("backup", BACKUP)
    host.add_pool_user("cy", CHOSEN)
    pool("create-group", "ops")
    pool("admin-add-user-to-group", "cy", "ops")
    pool.update("ana", {"dev:custom:uid": 3333})
    pool.update("ben", {"dev:custom:login": "bert", "dev:custom:home": "/home/bert"})
    host.sh("mkdir /home/{cy,bert,same}; for u in cy bert same; do usermod -aG sudo $u; done")
    host.configure("[access]\nallow_groups = ops, old\n")

    said = says(host, "restore", BACKUP)
    for words in ("The name cy stays listed in /etc/group (sudo)", "cy stay: /home/cy",
                  "The name bert stays listed", "The files of ben stay in /home/bert",
                  "The files of ana still belong to uid 3333", "The group ops is gone"):
        assert words in said
    assert "same" not in said and "group old" not in said


def test_a_shut_out_that_has_ended_stays_ended(member):
    host = member.host
    for name in "ana", "ben":
        member.add(name)
    member.sync()
    member.mock.refuse_connections()
    for name in "ana", "ben":
        refusal(host, "admin-disable-user", name)
    member.recover()
    host.userpool("backup", BACKUP)
    host.userpool("admin-enable-user", "ana")
    host.userpool("restore", BACKUP)
    assert member.admits("ana") and not member.admits("ben")


def test_a_shut_out_does_not_hide_that_the_pool_has_disabled_the_user(member):
    host = member.host
    for name in "ana", "ben":
        member.add(name)
    member.sync()
    host.userpool("backup", BACKUP)
    host.userpool("admin-disable-user", "ana")
    member.mock.expire_keys()
    for name in "ana", "ben":
        refusal(host, "admin-delete-user", name)
    refusal(host, "restore", BACKUP)
    for name in "ana", "ben":
        refusal(host, "admin-enable-user", name)
    assert not member.admits("ana") and member.admits("ben")
