"""New homes: like useradd's, where root cannot make them, and by the create_home trigger."""

import json

from harness.pam import pam_step
from support.doctoring import examine, problems
from support.logins import CHOSEN

TRIGGER = "/usr/local/sbin/make-home"
SETTING = f"[triggers]\ncreate_home = {TRIGGER}\n"
MAKE = 'cp -aT "$USERPOOL_SKELETON" "$USERPOOL_HOME"\n' \
       'chown -R "$USERPOOL_UID:$USERPOOL_GID" "$USERPOOL_HOME"\n'

SKELETON = r"""
cd /etc/skel
mkdir -p empty shared/deep drop closed
echo one >shared/deep/file; ln shared/deep/file twin; ln twin closed/third
for mode in 4755 2755 6711 2644 1644 0 444; do echo $mode >mode-$mode; chmod $mode mode-$mode; done
chmod 2775 shared; chmod 1777 drop; chmod 500 closed; chown nobody:staff empty
ln -s twin relative; ln -s /etc/skel/shared/deep inward; ln -s /etc/skel top; ln -s /etc/shadow out
ln -s nowhere dangling; ln -P relative relative-twin
mkfifo -m 620 fifo; ln fifo fifo-twin; mknod null c 1 3
truncate -s 3M sparse; echo end >>sparse; head -c 300000 /dev/urandom >large
echo odd >$'line\nbreak \xff'
"""
# An ACL, as the kernel keeps it, that lets uid 7 read; then the tree below a folder, as JSON.
TREES = r"""
import hashlib, json, os, stat, struct, sys
if sys.argv[1] == "adorn":
    entries = (1, 7, -1), (2, 5, 7), (4, 5, -1), (16, 5, -1), (32, 0, -1)
    acl = struct.pack("I", 2) + b"".join(struct.pack("HHi", *entry) for entry in entries)
    os.setxattr(sys.argv[2], f"system.posix_acl_{sys.argv[3]}", acl)
    os.setxattr(sys.argv[2], "user.note", b"1")
    sys.exit()
home, uid, gid = sys.argv[1], int(sys.argv[2]), int(sys.argv[3])
paths = sorted(os.path.join(top, name) for top, *kinds in os.walk(home) for names in kinds
               for name in names)
tree, inodes = {}, {}
for path in [home, *paths]:
    status, name = os.lstat(path), path[len(home):]
    tree[name] = {
        "mode": stat.filemode(status.st_mode), "own": [status.st_uid == uid, status.st_gid == gid],
        "time": name and status.st_mtime_ns, "device": status.st_rdev,
        "first name": inodes.setdefault(status.st_ino, name),
        "target": os.path.islink(path) and os.readlink(path).replace(home, "~"),
        "content": stat.S_ISREG(status.st_mode)
        and [status.st_atime_ns, hashlib.sha256(open(path, "rb").read()).hexdigest()],
        "attributes": {key: os.getxattr(path, key, follow_symlinks=False).hex()
                       for key in os.listxattr(path, follow_symlinks=False)}}
json.dump(tree, sys.stdout)
"""


def session(host, name="ana"):
    return pam_step(host, name, "session").result


def about_home(host):
    found = examine(host, "ana", "--service", "su")
    return {name: items for name, items in found.items() if "user-home" in name}


def homes(host):
    return host.run("ls", "-A", "/home").stdout.split()


def test_a_new_home_equals_that_of_useradd(host):
    def tree(name):
        _, _, uid, gid, _, home, _ = host.run("getent", "passwd", name).stdout.split(":")
        return json.loads(host.run("python3", "-Sc", TREES, home, uid, gid).stdout)

    def compare(pooled, local):
        # Reading leaves an access time alone while it is later than the file's other times.
        host.sh("find /etc/skel -exec touch -h -a -d 2100-01-01 {} + "
                "-exec touch -h -m -d '2001-02-03 04:05:06.789' {} +")
        host.add_local_user(local)
        host.add_pool_user(pooled, CHOSEN)
        assert session(host, pooled) == "SUCCESS"
        made = tree(pooled)
        assert made == tree(local)
        return made

    host.sh(SKELETON + "echo 'HOME_MODE 0750' >>/etc/login.defs")
    host.run("python3", "-Sc", TREES, "adorn", "/etc/skel/large", "access")
    host.run("python3", "-Sc", TREES, "adorn", "/etc/skel/shared", "default")
    made = compare("ana", "lee")
    assert [made[name]["mode"] for name in ("", "/shared", "/drop", "/mode-6711", "/fifo")] == [
        "drwxr-x---", "drwxrwsr-x", "drwxrwxrwt", "-rws--s--x", "prw--w----"]
    assert made["/twin"]["first name"] == "/closed/third"
    assert made["/inward"]["target"] == "~/shared/deep"

    host.sh("chgrp staff /home; chmod 2755 /home; echo 'HOME_MODE \"02710\"' >>/etc/login.defs")
    host.run("python3", "-Sc", TREES, "adorn", "/home", "default")
    made = compare("ben", "max")
    assert made[""]["mode"] == "drwx--s---" and made["/shared/deep/file"]["attributes"]
    assert homes(host) == ["ana", "ben", "lee", "max"]


def test_where_root_cannot_make_the_home_the_session_goes_on(host):
    host.add_pool_user("ana", CHOSEN)
    host.sh("head -c 200000 /dev/zero >/etc/skel/large")
    # A harm, what is said of it, and whether doctor can tell before any login.
    for harm, reason, foreseen in [
        ("mount -t tmpfs -o ro,mode=755 none /home", "Read-only file system", True),
        ("mount -t tmpfs -o ro,mode=755,uid=65534 none /home", "not root's alone", True),
        ("mount -t tmpfs -o nr_inodes=1,mode=755 none /home", "no inodes left", True),
        ("mount -t tmpfs -o mode=755 none /home; chattr +i /home", "not permitted", True),
        ("mount -t tmpfs -o nr_inodes=4,mode=755 none /home", "No space left", False),
        ("mount -t tmpfs -o size=64k,mode=755 none /home", "large: No space left", False),
    ]:
        host.sh(f"rm -rf /run/userpool/homes; {harm}")
        assert (reason in problems(about_home(host))) == foreseen, harm
        logged = len(host.syslog())
        assert host.run("su", "ana", "-c", "id -un").stdout == "ana\n"
        assert reason in host.syslog()[logged:] and homes(host) == []
        found = about_home(host)
        assert list(found) == ["!user-home-missing"] and reason in problems(found)
        host.run("umount", "/home")

    host.run("setpriv", "--bounding-set=-chown", "pamtester", "su", "ana", "open_session")
    assert "over to its user" in problems(about_home(host)) and homes(host) == []

    host.sh("mv /etc/skel /etc/skel.kept; touch /etc/skel")
    assert session(host) == "SUCCESS" and homes(host) == []
    assert "cannot open the skeleton /etc/skel" in problems(about_home(host))
    host.sh("rm /etc/skel; mv /etc/skel.kept /etc/skel; ln -s /not-mounted/ana /home/ana")
    assert session(host) == "SUCCESS" and "cannot reach /home/ana" in problems(about_home(host))
    host.sh("chown -h nobody /home/ana")
    assert session(host) == "SESSION_ERR"

    host.sh("rm /home/ana")
    assert session(host) == "SUCCESS" and about_home(host) == {}
    assert host.path("/home/ana/large").stat().st_size == 200000


def set_trigger(host, script):
    host.write(TRIGGER, f"#!/bin/sh -e\necho run >>/tmp/runs\n{script}", mode=0o755)
    host.write("/tmp/runs", "")


def test_the_trigger_makes_the_home_once_on_either_pool(pool):
    host = pool.host
    host.add_pool_user("ana", CHOSEN)
    host.sh(f"printf '{SETTING}' >>/etc/userpool/userpool.conf")
    set_trigger(host, 'cat >/tmp/event; env >/tmp/variables; mkdir "$USERPOOL_HOME"; sleep 0.3\n'
                      f'{MAKE}runuser -u "$USERPOOL_NAME" -- touch "$USERPOOL_HOME/last"\n')
    # Half of the logins start when the home exists, and is not yet finished.
    host.sh("""login() { su ana -c 'test -O ~/last' || touch /tmp/early; }
               for i in 1 2 3; do login & done
               until [ -e /home/ana -o -e /tmp/early ]; do sleep 0.01; done
               for i in 1 2 3; do login & done
               wait; [ ! -e /tmp/early ]""")
    assert session(host) == "SUCCESS" and host.read("/tmp/runs") == "run\n"
    assert about_home(host) == {}

    uid = int(host.run("id", "-u", "ana").stdout)
    facts = {"name": "ana", "uid": uid, "gid": uid, "home": "/home/ana", "skeleton": "/etc/skel"}
    event = json.loads(host.read("/tmp/event"))
    assert (event["triggerSource"], event["userName"]) == ("CreateHome_Login", "ana")
    assert list(event["request"].pop("userAttributes")) == ["sub"] and event["request"] == facts
    assert {f"USERPOOL_{key.upper()}={value}" for key, value in facts.items()} \
        <= set(host.read("/tmp/variables").splitlines())

    host.sh(f"chmod g+w {TRIGGER}")
    assert "create_home" in problems({"": examine(host)["!program-untrusted"]})


def test_a_trigger_that_fails_is_like_a_home_that_cannot_be_made(host):
    host.add_pool_user("ana", CHOSEN)
    host.configure(SETTING)
    for script, reason in [
        ('mkdir "$USERPOOL_HOME"; echo no quota left >&2; exit 3', "no quota left"),
        ("true", "did not make the home"),
        ("sleep 600", "did not finish within 5 seconds"),
    ]:
        set_trigger(host, script)
        assert session(host) == "SUCCESS" and homes(host) == []
        found = about_home(host)
        assert list(found) == ["!user-home-missing"]
        assert reason in problems(found) and reason in host.syslog()

    set_trigger(host, MAKE)
    host.sh(f"chmod o+w {TRIGGER}")
    assert session(host) == "SUCCESS" and "others than root" in problems(about_home(host))
    host.sh(f"chmod o-w {TRIGGER}; chown nobody /home")
    assert session(host) == "SESSION_ERR"
    host.sh("mount -o remount,ro /home")
    assert session(host) == "SUCCESS" and host.read("/tmp/runs") == ""
    host.sh("mount -o remount,rw /home; chown root /home")

    set_trigger(host, 'install -d -o nobody "$USERPOOL_HOME"')
    assert session(host) == "SESSION_ERR" and list(about_home(host)) == ["!user-home"]
    host.sh("rmdir /home/ana")

    set_trigger(host, f"{MAKE}echo no quota left >&2; exit 3")
    assert session(host) == session(host) == "SUCCESS" and host.read("/tmp/runs") == "run\n"
    found = about_home(host)
    assert list(found) == ["user-home-unfinished"] and "no quota left" in problems(found)
    host.sh(found["user-home-unfinished"][0]["Remedy"].rpartition(": ")[2])
    assert about_home(host) == {}


def test_no_other_user_leads_root_or_a_login_elsewhere_by_a_link(host):
    def opens_in(name, home):
        host.add_pool_user(name, CHOSEN)
        host.userpool("admin-update-user-attributes", name, "--user-attributes",
                      f"Name=dev:custom:home,Value={home}")
        host.sh(f"[ ! -e /tmp/{name} ] || runuser -u lee -- sh -e /tmp/{name}")
        return pam_step(host, name, "session").result == "SUCCESS"

    host.add_local_user("lee")
    host.sh("mkdir -p /srv/roots/homes /srv/lees/homes; mkdir -m 1777 /srv/open"
            "\nchown lee /srv/lees"
            "\nln -s ../srv/roots/homes /srv/near; ln -s /srv/near/ /srv/far"
            "\nln -s /srv/lees/homes /srv/theirs; ln -s loop /srv/loop")
    assert opens_in("ana", "/srv/far/staff/ana")
    assert host.run("stat", "-c%U", "/srv/roots/homes/staff/ana").stdout == "ana\n"
    assert opens_in("eve", "/srv/loop/eve"), "a home that cannot be made"

    host.write("/tmp/ben", "mv /srv/lees/homes /srv/lees/old; ln -s /etc /srv/lees/homes")
    host.write("/tmp/cy", "ln -s /etc /srv/open/staff")
    host.write("/tmp/di", "ln -s /tmp /srv/open/di")
    for name, home in ("ben", "theirs/ben"), ("cy", "open/staff/cy"), ("di", "open/di"):
        assert not opens_in(name, f"/srv/{home}") and not host.path(f"/etc/{name}").exists()
        assert "!user-home" in examine(host, name)
