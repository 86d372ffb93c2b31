"""Subordinate ids for rootless containers, as shadow's own programs see them."""

import json

import pytest

from harness import layers
from harness.host import wait_until
from support.logins import CHOSEN

FILES = "/etc/subuid", "/etc/subgid"
FIRST, BLOCK = 2 ** 31, 65536

# Maps a new user namespace with newuidmap and newgidmap, and prints the maps that the kernel has.
MAP = """
mkfifo $HOME/ready; trap 'rm $HOME/ready; kill $!' EXIT
unshare --user sh -c 'echo >$HOME/ready; exec sleep 100' >/dev/null 2>&1 &
read <$HOME/ready
newuidmap $! 0 {0} {1} || :; newgidmap $! 0 {0} {1} || :
cat /proc/$!/uid_map /proc/$!/gid_map
"""


@pytest.fixture
def host(new_host):
    return new_host(layers.installed("uidmap"))


def log_in(host, name):
    assert host.run("su", name, "-c", "id -un").stdout == f"{name}\n"


def join(host, *names):
    for name in names:
        host.add_pool_user(name, CHOSEN)
        log_in(host, name)


def ranges(host, name, *option):
    lines = host.run("getsubids", *option, name, check=False).stdout.splitlines()
    return [tuple(map(int, line.split()[2:])) for line in lines]


def may_map(host, name, first, count):
    maps = host.sh(MAP.format(first, count), user=name).stdout.split()
    assert maps in ([], ["0", str(first), str(count)] * 2), "one program took it, and one did not"
    return bool(maps)


def contents(host):
    return [host.path(path).read_bytes() for path in FILES]


def why_none(host, name):
    reply = json.loads(host.run("userpool", "doctor", name, "--service", "su", check=False).stdout)
    return "".join(finding["Problem"] for finding in reply["Findings"]
                   if finding["Name"] == "user-subordinate-ids")


def assert_apart(host):
    for path in FILES:
        spans = sorted((int(first), int(first) + int(count)) for _, first, count in
                       (line.split(":") for line in host.read(path).splitlines()))
        assert all(one[1] <= other[0] for one, other in zip(spans, spans[1:]))


def test_each_user_can_map_their_own_range_and_no_other(host):
    host.add_local_user("lee")
    host.sh("for f in /etc/sub[ug]id; do printf '# a note\\r\\n\\nodd:1' >>$f; done;"
            "chmod 664 /etc/subuid; chgrp staff /etc/subgid")
    before = contents(host)
    join(host, "ana", "ben")
    assert all(now.startswith(old + b"\n") for now, old in zip(contents(host), before))
    assert host.run("stat", "-c", "%a %G", *FILES).stdout == "664 root\n644 staff\n"

    host.add_local_user("max")
    users = "lee", "max", "ana", "ben"
    owned = {name: ranges(host, name) for name in users}
    assert owned["lee"] == [(100000, BLOCK)] and owned["max"] == [(100000 + BLOCK, BLOCK)]
    for name in users:
        assert ranges(host, name, "-g") == owned[name]
        assert [other for other in users if may_map(host, name, *owned[other][0])] == [name]
    host.run("userdel", "lee")
    assert may_map(host, "ana", *owned["ana"][0]) and why_none(host, "ana") == ""
    assert not list(host.path("/etc").glob("sub?id.*"))


def test_a_shared_primary_group_changes_nothing(host):
    host.userpool("create-group", "--group-name", "dev", "--description", "gid=7000")
    host.userpool("admin-create-user", "--username", "ana", "--message-action", "SUPPRESS",
                  "--user-attributes", "Name=dev:custom:gid,Value=7000")
    host.userpool("admin-set-user-password", "ana", "--password", CHOSEN, "--permanent")
    log_in(host, "ana")
    assert may_map(host, "ana", *ranges(host, "ana")[0])


def test_a_range_is_never_handed_on(host):
    host.configure(f"[accounts]\nsubordinate_ids = {FIRST}-{FIRST + 2 * BLOCK - 1}\n")
    join(host, "ana")
    (old,), uid = ranges(host, "ana"), host.run("id", "-u", "ana").stdout.strip()
    host.userpool("admin-delete-user", "ana")
    join(host, "ana")
    new, = ranges(host, "ana")
    assert may_map(host, "ana", *new) and not may_map(host, "ana", *old)

    # Not even when the files are replaced, as by configuration management.
    host.sh("truncate -s 0 /etc/sub[ug]id")
    join(host, "ben")
    assert ranges(host, "ben") == [] and "no block of 65536 ids left" in why_none(host, "ben")
    assert "ben gets no subordinate ids" in host.syslog()
    log_in(host, "ana")
    assert ranges(host, "ana") == [new]

    host.userpool("move-pin", "--uid", uid, "--username", "ben")
    log_in(host, "ben")
    assert may_map(host, "ben", *old)


def test_a_range_that_the_admin_gave_is_kept(host):
    host.add_pool_user("ana", CHOSEN)
    host.sh("echo ana:700000:1000 | tee -a /etc/subuid >>/etc/subgid")
    before = contents(host)
    log_in(host, "ana")
    assert contents(host) == before and may_map(host, "ana", 700000, 1000)


def test_what_others_have_or_will_give_out_is_avoided(host):
    def block(number):
        return FIRST + number * BLOCK

    host.configure(f"[accounts]\nsubordinate_ids = 65536-{block(5) - 1}\n")
    host.sh(f"""echo 'SUB_GID_MIN {block(0)}\nSUB_GID_MAX {block(0) + 9}' >>/etc/login.defs
                echo far:x:{block(1) + 5}:100::/:/bin/sh >>/etc/passwd
                echo wide:x:{block(2) + 5}: >>/etc/group
                echo lee:{hex(block(4) - 1)}:1 | tee -a /etc/subuid >>/etc/subgid""")
    # Between the pool's high range and 2^31 there are two more blocks.
    join(host, "ana", "ben", "cy", "di")
    assert sorted(sum((ranges(host, name) for name in ("ana", "ben", "cy", "di")), [])) == [
        (block(-2), BLOCK), (block(-1), BLOCK), (block(4), BLOCK)]


def test_parallel_logins_and_useradds_lose_nothing(host):
    names = [f"user{number}" for number in range(50)]
    host.userpool("import", "-", input="username\n" + "\n".join(names))
    host.sh(f"""for name in {' '.join(names)} user0 user0 user0; do
                    pamtester su $name open_session &
                done
                for number in 1 2 3 4 5 6 7 8; do useradd local$number & done
                wait""")
    for path in FILES:
        owners = [line.split(":")[0] for line in host.read(path).splitlines()]
        assert len(owners) == len(set(owners)) == 58
    assert_apart(host)


def test_a_failure_refuses_no_login_and_doctor_says_why(host):
    host.add_pool_user("ana", CHOSEN)
    before = contents(host)
    for harm, reason, undo in [
        ("mount --bind -o ro /etc /etc", "Read-only file system", "umount /etc"),
        ("mv /etc/subuid /tmp", "there is no /etc/subuid", "mv /tmp/subuid /etc"),
        ("echo subid: sss >>/etc/nsswitch.conf", "from sss", "sed -i /^subid/d /etc/nsswitch.conf"),
        ("echo SUB_UID_COUNT 0 >>/etc/login.defs", "COUNT is 0", "sed -i '$d' /etc/login.defs"),
        ("printf 1 >/etc/subuid.lock", "holds /etc/subuid.lock", "rm /etc/subuid.lock"),
    ]:
        host.sh(harm)
        log_in(host, "ana")
        assert reason in why_none(host, "ana")
        host.sh(undo)
        assert contents(host) == before and why_none(host, "ana") == ""

    editor = host.start("vipw", env={"EDITOR": "touch /tmp/editing; sleep 600; :"})
    wait_until(host.path("/tmp/editing").exists, "vipw")
    log_in(host, "ana")
    assert "holds /etc/.pwd.lock" in why_none(host, "ana")
    host.kill(editor)

    host.configure("[accounts]\nsubordinate_ids = off\n")
    log_in(host, "ana")
    assert contents(host) == before and why_none(host, "ana") == ""

    host.configure("")
    host.sh("sh -c 'printf $$' >/etc/subuid.lock")  # Its holder has ended.
    log_in(host, "ana")
    assert may_map(host, "ana", *ranges(host, "ana")[0])


def test_a_later_session_takes_no_lock_and_writes_nothing(host):
    def calls():
        host.run("strace", "-f", "-o", "/tmp/calls", "pamtester", "su", "ana", "open_session")
        words = "O_CREAT", "O_WRONLY", "F_OFD_SETLK", "mkdir", "link(", "rename", "sync("
        return [line for line in host.read("/tmp/calls").splitlines()
                if "ENOENT" not in line and "readlink(" not in line
                and any(word in line for word in words)]

    host.add_pool_user("ana", CHOSEN)
    assert any("F_OFD_SETLK" in line for line in calls())
    assert calls() == []


def test_a_user_who_moves_in_from_this_host_keeps_their_range(host):
    for name in "ana", "ben":
        host.add_local_user(name, CHOSEN)
    before, had = contents(host), {name: ranges(host, name) for name in ("ana", "ben")}
    for _ in range(2):
        host.userpool("import", "--passwd", "/etc/passwd", "--group", "/etc/group", "--shadow",
                      "/etc/shadow")
    assert contents(host) == before
    host.sh("userdel ana; userdel ben; userpool sync")
    log_in(host, "ana")
    assert ranges(host, "ana") == had["ana"] and may_map(host, "ana", *had["ana"][0])

    # useradd gives out what userdel has freed, and the local user then outranks the record.
    host.run("useradd", "--uid", "5000", "lee")
    log_in(host, "ben")
    assert ranges(host, "lee") == had["ben"] and ranges(host, "ben")[0][0] >= FIRST
    assert_apart(host)
