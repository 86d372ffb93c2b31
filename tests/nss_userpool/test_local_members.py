"""The member lists of the groups that [local_groups] grants, and entries whose clash with a host
account has ended."""

import subprocess

import pytest

from harness.host import wait_until
from support.doctoring import examine
from support.importing import do_import, entry


def members(host, name="sudo", gid=27):
    """A group's members, which must be the same by name and by gid."""
    by_name, by_gid = host.run("getent", "group", name, gid).stdout.splitlines()
    assert by_name == by_gid and by_name.startswith(f"{name}:x:{gid}:")
    return by_name.split(":")[3]


def groups(host, name):
    return host.run("id", "-Gn", name).stdout.split()


def watch(host, expression):
    """Starts a long-running process, and returns a function that evaluates `expression` in it."""
    program = ("import grp, os, pwd, sys\nfor _ in sys.stdin:\n"
               f" try: print({expression}, flush=True)\n except KeyError: print(flush=True)")
    watcher = host.start("/usr/bin/python3", "-ISc", program, stdin=subprocess.PIPE,
                         stdout=subprocess.PIPE, text=True)

    def sees():
        print(file=watcher.stdin, flush=True)
        return watcher.stdout.readline().strip()

    return sees


@pytest.fixture
def staffed(host):
    host.configure("[local_groups]\nops = sudo, root\nlab = sudo, sudo\n")
    host.add_local_user("lee")
    host.run("usermod", "-aG", "sudo", "lee")
    do_import(host, "username,groups,uid\nana,ops;lab,3001\nben,lab,3002\ncy,,3003\n")
    return host


def test_members_come_and_go_with_the_grant_and_the_local_group(staffed):
    host = staffed
    assert members(host) == "ana,ben,lee" and members(host, "root", 0) == "ana"
    assert host.sh("getent group | grep ^sudo:").stdout == "sudo:x:27:lee\n"
    host.run("gpasswd", "-a", "ben", "sudo")
    assert members(host) == "ana,lee,ben"
    host.run("gpasswd", "-d", "ben", "sudo")

    sees = watch(host, "*grp.getgrnam('sudo')[2:]")
    for change, seen in (("s/^sudo:/staff2:/", ""), ("s/^sudo:x:27/sudo:x:270/", "270 ['lee']"),
                         ("/^sudo:/d", ""), ("s/^sudo:.*/keys:x:27:\\nsudo:x:271:/", "271 []")):
        wait_until(lambda: sees() == "27 ['ana', 'ben', 'lee']", "the members")
        host.run("sed", "-i.kept", change, "/etc/group")
        assert sees() == seen and "ben" not in host.sh("getent group 27 || :").stdout
        assert "27" not in host.run("id", "-G", "ben").stdout.split()
        host.run("mv", "/etc/group.kept", "/etc/group")

    host.sh("echo lab:x:990: >>/etc/group")
    assert members(host) == "ana,lee" and groups(host, "ben") == ["ben"]
    host.userpool("admin-remove-user-from-group", "ana", "ops")
    assert members(host) == "lee" and members(host, "root", 0) == ""
    host.sh("sed -i /^lab:/d /etc/group")
    assert members(host) == "ana,ben,lee" and groups(host, "ben") == ["ben", "sudo", "lab"]

    # A source in between would take the place of /etc/group in the merge.
    assert "nss-unmerged" not in examine(host)
    for change in "s/merge] files/merge] systemd files/", "s/.SUCCESS=merge. //":
        host.run("sed", "-i", change, "/etc/nsswitch.conf")
        assert members(host) == "lee"
    host.sh(examine(host)["nss-unmerged"][0]["Remedy"].rpartition(": ")[2])
    assert members(host) == "ana,ben,lee"
    host.configure("")
    host.userpool("list-groups")
    assert members(host) == "lee"


def test_the_hosts_tools_never_store_a_pool_member(staffed):
    host = staffed
    host.add_local_user("kim")
    host.sh("echo 'EXTRA_GROUPS=sudo' >>/etc/adduser.conf")
    for command, stored in (
            ("adduser kim sudo", "lee,kim"), ("deluser lee sudo", "kim"),
            ("usermod -aG sudo lee", "kim,lee"), ("delgroup kim sudo", "lee"),
            ("gpasswd -a kim sudo", "lee,kim"), ("gpasswd -d kim sudo", "lee"),
            ("adduser --add-extra-groups --disabled-password --comment Max max", "lee,max"),
            ("userdel max; groupmod -a -U kim sudo", "lee,kim"), ("grpck; grpconv", "lee,kim")):
        host.sh(command)
        assert host.sh("grep ^sudo: /etc/group").stdout == f"sudo:x:27:{stored}\n", command
        assert "ben" not in host.read("/etc/gshadow") and members(host) == f"ana,ben,{stored}"
    host.run("groupdel", "sudo")
    assert host.run("getent", "group", "sudo", "27", check=False).stdout == ""


def test_what_was_left_out_returns_as_soon_as_the_host_lets_go(staffed):
    host = staffed
    host.sh("cp /etc/passwd /etc/group /tmp")
    sees = watch(host, "pwd.getpwnam('ana').pw_uid")
    whole = host.sh("id ana; getent passwd 3001; getent group ana lab sudo; getent passwd").stdout
    for file, line in (("passwd", "aNa:x:900:900::/:"), ("passwd", "other:x:3001:900::/:"),
                       ("passwd", "other:x:900:3001::/:"), ("group", "other:x:3001:")):
        host.sh(f"echo {line} >>/etc/{file}; echo cY:x:901: >>/etc/group; userpool list-groups")
        assert sees() == "" and members(host) == "ben,lee"
        # When cy's clash ends, ana, who still clashes, must stay omitted.
        host.sh("sed -i /^cY:/d /etc/group")
        assert entry(host, "cy") and not entry(host, "ana") and not entry(host, "3001")
        assert members(host) == "ben,lee" and entry(host, "lab", "group").endswith(":ben")
        assert host.sh("getent initgroups ana; getent passwd | grep -c ^ana: || :"
                       ).stdout.split() == ["ana", "0"]
        assert sees() == ""
        host.sh(f"cp /tmp/{file} /etc")
        assert sees() == "3001"
        assert host.sh("id ana; getent passwd 3001; getent group ana lab sudo; getent passwd"
                       ).stdout == whole
