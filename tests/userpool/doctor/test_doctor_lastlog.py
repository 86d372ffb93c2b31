"""High uids and /var/log/lastlog: what setup prevents, and the remedies, run as printed."""

import re

from harness import checkout
from support.aws_files import HOST_KEYS, as_environment, equip, key_under
from support.doctoring import examine, make_sound
from support.logins import CHOSEN, PROOF, got_in

LASTLOG, DEFS = "/var/log/lastlog", "/etc/login.defs"
SCRIPT = "/usr/libexec/userpool/userpool-setup-lastlog"
LIMIT = "LASTLOG_UID_MAX 1879048191\n"
HUGE, SMALL = 500e9, 30e6


def length(host, path=LASTLOG):
    return host.path(path).stat().st_size


def remedies(host):
    return {name: [finding["Remedy"].rpartition(": ")[2] for finding in found]
            for name, found in examine(host).items() if "lastlog" in name}


def by_ssh(host, name):
    login = host.ssh(name, answers=[CHOSEN], shell=PROOF)
    assert got_in(login, name)
    return login.output


def at_console(host, name):
    assert got_in(host.login(name, [CHOSEN], shell=PROOF), name)


def archived(host, *options):
    """The size of a tar of /var/log, counted up to 100 MB."""
    return int(host.sh(f"tar -c {' '.join(options)} /var/log | head -c 100M | wc -c").stdout)


def test_setup_limits_login_and_gives_the_remedy_for_sshd(host, cognito):
    equip(host, cognito)
    cognito.add_user("ana", CHOSEN, groups=["devs"])
    host.add_local_user("lee", CHOSEN)
    stock = host.read(DEFS)
    assert "LASTLOG_UID_MAX" not in stock
    said = host.run("userpool", "setup", "--user-pool-id", cognito.pool_id, "--host-credentials",
                    HOST_KEYS, "--allow-groups", "devs", "--no-sshd-drop-in", "--client-id",
                    cognito.client_id, "--no-add-attributes",
                    env=as_environment(key_under(cognito, "setup"))).stderr
    assert host.read(DEFS).startswith(stock) and host.read(DEFS).endswith(LIMIT)
    at_console(host, "ana")
    at_console(host, "lee")
    assert length(host) < SMALL and "pts/" in host.run("lastlog", "-u", "lee").stdout
    assert "ana" not in host.run("last").stdout and "login" in str(host.userpool("audit", "ana"))

    remedy, = re.findall("Remedy: (.*)", said)
    assert remedy == examine(host)["lastlog-by-sshd"][0]["Remedy"]
    assert list(remedies(host)) == ["lastlog-by-sshd"]
    host.sh(re.search("'(mv .*?)'", remedy)[1])
    assert "Last login" in by_ssh(host, "lee")
    assert "Last login" not in by_ssh(host, "ana") and "Last login" in by_ssh(host, "ana")
    assert length(host) > HUGE and archived(host) < SMALL and remedies(host) == {}

    # An upgrade gives the limit to a host that lacks it, and removal takes it out.
    limited = host.read(DEFS)
    host.write(DEFS, stock)
    host.run("dpkg", "--install", checkout.package(), env={"DEBIAN_FRONTEND": "noninteractive"})
    assert host.read(DEFS) == limited
    host.run("dpkg", "--remove", "userpool")
    assert host.read(DEFS) == stock


def test_after_it_has_happened(host):
    make_sound(host)
    host.add_pool_user("ben", CHOSEN)
    host.add_local_user("lee", CHOSEN)
    host.userpool("admin-update-user-attributes", "ana", "--user-attributes",
                  "Name=dev:custom:uid,Value=1900000000")
    host.start_sshd("PrintLastLog no", port=2222)
    assert sorted(remedies(host)) == ["lastlog-by-sshd", "lastlog-unlimited"]
    for name in "lee", "ben", "ana":
        at_console(host, name)
    host.run("faillog", "-m", "3", "-u", "ana")
    host.run("faillog", "-m", "4", "-u", "lee")
    assert length(host) > HUGE and archived(host) > SMALL > archived(host, "--sparse")

    def records():
        return host.sh("lastlog -u lee; lastlog -u ben; faillog -u lee").stdout

    before, found = records(), remedies(host)
    assert before.count("pts/") == len(found["lastlog-huge"]) == 2
    host.sh("\n".join(found["lastlog-huge"]))
    host.write(DEFS, f"{host.read(DEFS)}{found['lastlog-unlimited'][0]}\n")
    at_console(host, "ana")
    assert records() == before and archived(host) < SMALL
    assert list(remedies(host)) == ["lastlog-by-sshd"]

    # sshd heeds neither the limit nor PrintLastLog. A local user's high record is not cut off.
    by_ssh(host, "ana")
    host.sh("useradd -u 1800000000 high; lastlog --set -u high")
    host.sh(remedies(host)["lastlog-huge"][0])
    assert "lastlog " in host.run("lastlog", "-u", "high").stdout
    assert "Never" in host.run("lastlog", "-u", "ana").stdout
    assert "lastlog-huge" not in remedies(host)
    host.sh("lastlog --clear -u high")

    by_ssh(host, "ana")
    host.sh(remedies(host)["lastlog-by-sshd"][0])
    by_ssh(host, "ana")
    assert archived(host) < SMALL and remedies(host) == {}
    listed = host.run("last", "lee").stdout.count("lee")
    at_console(host, "lee")
    assert host.run("last", "lee").stdout.count("lee") == listed + 1
    host.sh(f"mv {LASTLOG}.old {LASTLOG}")
    assert records() == before


def test_the_limit_is_set_only_where_it_changes_nothing_for_others(host):
    stock = host.read(DEFS)
    host.run(SCRIPT, "enable")
    assert host.read(DEFS) == stock

    host.configure("[pool]\nbackend = cognito\n")
    for file, line in [
        (DEFS, "LASTLOG_UID_MAX 4000000000"),
        ("/etc/passwd", "high:x:1900000000:100::/:/bin/sh"),
        ("/etc/nsswitch.conf", "passwd: files [NOTFOUND=continue] sss userpool"),
        ("/etc/pam.d/login", "account required pam_lastlog.so inactive=30"),
        ("/etc/userpool/userpool.conf", "[accounts]\nid_ranges = 65536-99999"),
    ]:
        host.sh(f"cp -p {file} /tmp/kept; echo '{line}' >>{file}")
        before = host.read(DEFS)
        for action in "enable", "disable":
            host.run(SCRIPT, action)
            assert host.read(DEFS) == before, line
        host.sh(f"cp -p /tmp/kept {file}")

    host.sh(f"{SCRIPT} enable; {SCRIPT} enable")
    assert host.read(DEFS).count(LIMIT) == 1
    host.sh(f"sed -i s/1879048191/60000/ {DEFS}; {SCRIPT} disable")
    assert host.read(DEFS) == f"{stock}LASTLOG_UID_MAX 60000\n"
