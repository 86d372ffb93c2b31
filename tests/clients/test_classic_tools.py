"""Runs the commands of docs/reference/classic-tools.md for the pool user ana, and for the local
user lee."""

import re

import pytest

from harness import checkout
from support.logins import CHOSEN, OTHER, PROOF, WRONG, failed_tries, got_in

PAGE = (checkout.ROOT / "docs/reference/classic-tools.md").read_text()
ROWS = [[cell.strip().replace("\\|", "|") for cell in re.split(r"(?<!\\)\|", line)[1:-1]]
        for line in PAGE.splitlines() if line.startswith("| `")]
SAYS = {command: effect for commands, effect, _ in ROWS
        for command in re.findall("`(.*?)`", commands)}
FAILING = [command for command, effect in SAYS.items() if effect == "Fails."]
SELF_SERVICE = ["chsh", "-s", "/bin/bash"], ["chfn", "-r", "12"]
FILES = "cat /etc/passwd /etc/shadow /etc/group /etc/gshadow"


class Admin:
    """Runs the page's commands, and notes which."""

    def __init__(self, host):
        self.host, self.ran = host, set()

    def run(self, command, name="ana", saying="", **options):
        """`saying` is what the page must say of the command."""
        assert saying in SAYS[command], command
        self.ran.add(command)
        return self.host.sh(re.sub(r"\bana\b", name, command), check=False, **options)

    def converse(self, command, name, **options):
        assert SAYS[command].startswith("Works")
        self.ran.add(command)
        return self.host.converse(*re.sub(r"\bana\b", name, command).split(), **options)

    def instead(self, beginning, **options):
        command, = set(re.findall(f"`(userpool [^`]*{beginning}[^`]*)`", PAGE))
        self.ran.add(command)
        return self.host.converse(*command.split(), **options)

    def opens(self, name, password):
        return self.host.run("pamtester", "other", name, "authenticate", "acct_mgmt",
                             input=f"{password}\n", check=False).returncode == 0

    def groups(self, name):
        return self.host.run("id", "-Gn", name).stdout.split()


def what_fails(admin, host):
    def everything():
        return host.sh(f"userpool admin-get-user ana; id ana; {FILES}").stdout

    before = everything()
    for command in FAILING:
        assert admin.run(command).returncode != 0, command
    assert "already exists" in admin.run("useradd ana", saying="taken").stderr
    for tool in SELF_SERVICE:
        own = host.converse(*tool, user="ana", answers=[CHOSEN])
        assert (own.prompts, own.status) == (["Password: "], 1)
    assert everything() == before and admin.opens("ana", CHOSEN)

    # The controls are a local user and a local group that can be spared.
    host.add_local_user("kim", CHOSEN)
    host.run("groupadd", "spare")
    for tool in SELF_SERVICE:
        assert host.converse(*tool, user="kim", answers=[CHOSEN]).status == 0
    for command in FAILING:
        host.sh(re.sub(r"\bana\b", "kim", command).replace("ops", "spare"))


def passwords(admin, host):
    for name, status, shadow in ("ana", "L", 2), ("lee", "P", 0):
        assert admin.run("passwd -S ana", name, "`L`").stdout.split()[1] == status
        assert admin.run("getent shadow ana", name, "nothing").returncode == shadow
        admin.run("echo ana:New-secret-7 | chpasswd", name, "Works")
        assert admin.opens(name, "New-secret-7")
        admin.converse("passwd ana", name, answers=[CHOSEN, CHOSEN])
        assert admin.opens(name, CHOSEN)

    assert not admin.opens("ana", WRONG)
    assert admin.run("faillock --user ana --reset", saying="not userpool's").returncode == 0
    assert failed_tries(host) == 1
    admin.instead("admin-unlock-user")
    assert failed_tries(host) == 0

    admin.instead("admin-set-user-password", answers=[OTHER, OTHER])
    assert "FORCE_CHANGE_PASSWORD" in admin.instead("admin-get-user").output
    assert got_in(host.su("ana", PROOF, [OTHER, CHOSEN, CHOSEN]), "ana")


def details(admin, host):
    for attribute in "dev:custom:shell", "Name=name", "dev:custom:expires":
        assert admin.instead(attribute).status == 0
    assert host.run("getent", "passwd", "ana").stdout.endswith(":Ana:/home/ana:/bin/dash\n")
    assert "2040-01-31" in str(host.userpool("admin-get-user", "ana"))


def groups(admin, host):
    for name in "ana", "lee":
        assert "Done" in admin.run("adduser ana ops", name, "does nothing").stdout
        assert admin.run("usermod -aG ops ana", name, "does nothing").returncode == 0
        assert admin.groups(name) == [name]
        for add, remove in [("adduser ana lab", "deluser ana lab"),
                            ("usermod -aG lab ana", "gpasswd -d ana lab"),
                            ("gpasswd -a ana lab", "gpasswd -d ana lab")]:
            admin.run(add, name, "Works")
            assert "lab" in admin.groups(name)
            admin.run(remove, name, "Works")
            assert "lab" not in admin.groups(name)

    host.configure("[local_groups]\nops = lab\n")
    admin.instead("admin-add-user-to-group")
    for command in "deluser ana lab", "gpasswd -d ana lab":
        admin.run(command, saying="does not undo")
        assert sorted(admin.groups("ana")) == ["ana", "lab", "ops"]
    for command in "sg ops id", "newgrp ops":
        assert re.search(r"gid=\d+\(ops\)",
                         admin.converse(command, "ana", user="ana", shell="id").output)
        assert admin.converse(command, "lee", user="lee").prompts == ["Password: "]
    admin.instead("admin-remove-user-from-group")
    assert admin.groups("ana") == ["ana"]
    admin.instead("delete-group")
    assert host.run("getent", "group", "ops", check=False).returncode == 2


def sessions(admin, host):
    for name in "ana", "lee":
        assert got_in(host.ssh(name, PROOF, [CHOSEN], tty=True), name)
        for command in "last ana", "lastlog -u ana":
            assert re.search(f"{name} +pts/", admin.run(command, name, "Works").stdout)
        for command in "su ana -c id", "runuser -u ana id":
            assert f"({name})" in admin.run(command, name, "Works").stdout
    assert "sshd" in admin.instead("audit").output

    admin.instead("admin-disable-user")
    assert admin.run("passwd -S ana").stdout == "ana L\n"
    assert "user-disabled" in admin.instead("doctor ana").output
    assert admin.run("su ana -c id", saying="refused").returncode != 0
    assert "(ana)" in admin.run("runuser -u ana id", saying="disabled").stdout
    admin.instead("admin-enable-user")
    assert admin.opens("ana", CHOSEN)


def removal(admin, host):
    def left(name):
        return [host.path(f"/var/spool/cron/crontabs/{name}").exists(),
                host.path(f"/home/{name}/work").exists(), admin.opens(name, CHOSEN)]

    for command, saying, stays, of_local in [
        ("userdel -r ana", "deletes nothing", [True, True, True], [False, False]),
        ("deluser ana", "Deletes the crontab", [False, True, True], [True, False]),
        ("deluser --remove-home ana", "Deletes the home", [False, False, True], [False, False]),
    ]:
        local = f"local{len(command)}"
        host.add_local_user(local, CHOSEN)
        for name in "ana", local:
            host.sh(f"touch ~{name}/work; echo '@daily true' | crontab -u {name} -")
            assert (admin.run(command, name, saying).returncode == 0) == (name == local)
        assert left("ana") == stays and left(local)[1:] == of_local, command

    assert got_in(host.su("ana", PROOF, [CHOSEN]), "ana")
    admin.instead("admin-delete-user")
    assert not admin.opens("ana", CHOSEN) and host.path("/home/ana").is_dir()


@pytest.fixture
def admin(host):
    host.sh("sed -i '/pam_userpool\\|pam_unix/s/$/ nodelay/' /etc/pam.d/common-auth;"
            "groupadd lab; userpool create-group ops")
    host.add_pool_user("ana", CHOSEN)
    host.add_local_user("lee", CHOSEN)
    return Admin(host)


def test_every_command_of_the_page(admin, host):
    for part in what_fails, passwords, details, groups, sessions, removal:
        part(admin, host)
    in_their_place = set(re.findall("`(userpool .*?)`", "\n".join(row[2] for row in ROWS)))
    assert len(FAILING) > 15 and admin.ran == set(SAYS) | in_their_place


def test_the_rules_of_sudo_rs_are_read(admin, host):
    assert host.run("userpool", "doctor", "--query", "CanBecomeRoot").stdout == "[]\n"
    host.write("/etc/sudoers-rs", "ana ALL=(ALL) ALL\n", mode=0o440)
    assert "/etc/sudoers-rs:1" in host.run("userpool", "doctor").stdout
    assert "/etc/sudoers-rs" in host.run("userpool", "admin-delete-user", "ana").stderr
