"""The fetcher of a login, a mail and a sync: what it may do, and what happens when it fails."""

import os
import re
import socket
import struct
import time

from cognito_mock.fixture import CA_FILE, KEYS_FILE
from harness import checkout
from harness.host import wait_until
from harness.messages import REMOTE, certificate, invite, smtp_fixture  # noqa: F401
from harness.pam import Transaction, opens
from harness.system import SETTINGS, WORKER
from support.codes import MAIL_ONLY, EmbeddedSite
from support.doctoring import STATE, Harm, edited, make_sound, walk_through
from support.fleet import GOOD, OTHER, WRONG, member_fixture  # noqa: F401
from support.processes import (FETCHER, Privileges, each_process, privileges_of, running,
                               the_running, wait_for_end)

USER = "userpool-fetcher"
PR_SET_SECCOMP, PR_CAPBSET_DROP, PR_SET_NO_NEW_PRIVS = 22, 24, 38


def ids_of(host):
    return [int(number) for number in host.run("getent", "passwd", USER).stdout.split(":")[2:4]]


def confined(uid, gid):
    return Privileges({uid}, {gid}, set(), set(), set(), set(), no_new_privs=True, has_filter=True)


def only_the_fetcher_has_libcurl(host, ids=None):
    """Returns the fetcher's process id."""
    mapped = [pid for pid, maps in each_process(host, "maps").items() if "libcurl" in maps]
    assert mapped == running(host, FETCHER) and len(mapped) == 1
    assert privileges_of(host, mapped[0]) == confined(*ids or ids_of(host))
    return mapped[0]


def memory_of(host, pid):
    ranges = re.findall(r"(?m)^(\w+)-(\w+) rw", host.read(f"/proc/{pid}/maps"))
    with host.path(f"/proc/{pid}/mem").open("rb", buffering=0) as memory:
        return b"".join(os.pread(memory.fileno(), int(end, 16) - int(start, 16), int(start, 16))
                        for start, end in ranges)


def test_the_fetcher_of_a_login_and_of_a_sync(member, host, cognito):
    member.configure(endpoint_url=cognito.listen_with_tls(), ca_bundle=CA_FILE)
    host.path(CA_FILE).chmod(0o600)
    member.add("ana")
    member.add("ben", permanent=False)

    secret = cognito.key["secret"].encode()
    with member.sync_held_at("ListGroups"):
        fetcher = only_the_fetcher_has_libcurl(host)
        assert secret in memory_of(host, the_running(host, "userpool"))
        memory = memory_of(host, fetcher)
        assert cognito.key["id"].encode() in memory and secret not in memory
    assert running(host, FETCHER) == []

    def at_the_second_prompt():
        fetcher = only_the_fetcher_has_libcurl(host)
        assert cognito.client_secret.encode() in memory_of(host, the_running(host, WORKER))
        assert cognito.client_secret.encode() not in memory_of(host, fetcher)
        assert host.read(f"/proc/{fetcher}/environ").count("=") == 2  # PATH and LANG
        # The kernel gives root the files of a process that is not dumpable.
        assert host.path(f"/proc/{fetcher}/mem").stat().st_uid == 0
        held = [os.readlink(link) for link in host.path(f"/proc/{fetcher}/fd").iterdir()]
        assert {name.partition(":")[0] for name in held} <= {"socket", "/dev/null", "anon_inode"}
        return OTHER

    cognito.forget_requests()
    assert host.ssh("ben", "true", [GOOD, at_the_second_prompt, OTHER]).status == 0
    assert len({request["connection"] for request in cognito.requests()}) == 1
    wait_for_end(host, FETCHER)
    assert "not fully confined" not in host.syslog()

    for path, readable in [(f"{STATE}/snapshot", True), (f"{STATE}/userpool.db", False),
                           (SETTINGS, False), (KEYS_FILE, False)]:
        assert (host.run("head", "-c0", path, user=USER, check=False).returncode == 0) == readable


def test_an_embedded_login_has_a_fetcher_only_to_send_mail(host, smtp):
    site = EmbeddedSite(host)
    site.configure(access="forgot_password = true")
    site.add_user("ana", GOOD, attributes=MAIL_ONLY)
    host.add_pool_user("ben", GOOD)
    host.userpool("admin-set-user-mfa-preference", "ana", "--email-mfa-settings", "Enabled=true")

    def programs_started(name, *answers):
        with Transaction(host, name, wrapper=["strace", "-feexecve", "-o/tmp/trace"]) as pam:
            assert pam("authenticate", *answers).result == "SUCCESS" == pam("account").result
        return set(re.findall(r'execve\("(/usr/libexec[^"]*)', host.read("/tmp/trace")))

    assert programs_started("ben", GOOD) == {WORKER}
    assert programs_started("ana", GOOD, lambda _: site.codes("EMAIL")[-1]) == {WORKER, FETCHER}
    site.close()

    with host.network(), socket.create_server(("127.0.0.1", 2525)) as silent_server:
        silent_server.settimeout(60)
        host.configure("[embedded]\nmfa = optional\n[messages]\nsmtp_url = smtp://127.0.0.1:2525\n")
        site.advance(3600)
        login = host.terminal("pamtester", "login", "ana", "authenticate")
        login.expect("Password: ")
        login.sendline(GOOD)
        with silent_server.accept()[0]:
            only_the_fetcher_has_libcurl(host)

    ca_file = certificate(host, REMOTE)
    host.path(ca_file).chmod(0o600)
    server = smtp(starttls=ca_file, login=("mailer", "hush"))
    host.configure(f"[messages]\nsmtp_url = smtp://{REMOTE}:{server.port}\nsmtp_username = mailer\n"
                   f"smtp_password = hush\nsmtp_ca_file = {ca_file}\n")
    invite(host, "cat", "--desired-delivery-mediums", "EMAIL", email="cat@example.com")
    assert [mail.encrypted for mail in server.mails] == [True]


def test_faults_on_this_host_allow_no_offline_login(member, host, cognito):
    """Cognito is up and has a newer password, so only an offline check could take the old one."""
    host.sh("echo 127.0.0.1 cognito.test >>/etc/hosts; "
            "sed -i 's/^hosts:.*/hosts: files/' /etc/nsswitch.conf")
    url = cognito.listen_with_tls("DNS:cognito.test").replace("127.0.0.1", "cognito.test")
    member.configure(endpoint_url=url, ca_bundle=CA_FILE)
    member.add("ana")
    member.sync()
    assert member.accepts("ana", GOOD)
    cognito.admin("AdminSetUserPassword", Username="ana", Password=OTHER, Permanent=True)

    def is_refused(*wrapper):
        with Transaction(host, "ana", wrapper=wrapper) as pam:
            result = pam("authenticate", GOOD, may_leave=True).result
        return result != "SUCCESS" and "outage" not in host.sh("ls /run/userpool").stdout

    host.run("mv", FETCHER, "/tmp/real")
    for script in "exit", "kill -SEGV $$", "exec yes >&0":
        host.write(FETCHER, f"#!/bin/sh\n{script}\n", mode=0o755)
        assert is_refused(), script
    host.run("mv", "/tmp/real", FETCHER)

    # libcurl resolves a name in a thread, and without CAP_SYS_RESOURCE the limit stays.
    for limit in "--nproc=1", "--data=5000000", "--as=40000000":
        assert is_refused("setpriv", "--bounding-set=-sys_resource", "prlimit", limit), limit
    assert member.accepts("ana", OTHER)


def test_a_fetcher_that_fails_is_an_outage(member, host, cognito):
    member.configure(timeout_seconds=1)
    member.add("ana")
    member.sync()

    def packet(*numbers, body_size=0):
        fields = struct.pack("4q6Q", *(*numbers, 0, 0, 0, 0)[:4], 0, 0, 0, 0, 0, body_size)
        return "printf '{}' >&0".format("".join(f"\\{byte:03o}" for byte in fields))

    ready = f"{packet()}; head -c 81 >/dev/null"
    host.run("mv", FETCHER, "/tmp/real")
    for script in ["exec sleep 600", f"{ready}; kill -9 $$", f"{ready}; exec sleep 600",
                   f"{ready}; {packet(1, 1, 200, body_size=2 ** 40)}; exec sleep 600",
                   f"{ready}; {packet(1, 1, 200, body_size=99)}"]:
        host.write(FETCHER, f"#!/bin/sh\n{script}\n", mode=0o755)
        started = time.monotonic()
        refused = member.step("authenticate", "ana", GOOD)
        assert refused.result == "AUTHINFO_UNAVAIL" and "cannot be reached" in refused.text, script
        assert time.monotonic() - started < 15
        wait_for_end(host, WORKER)
        assert running(host, "sleep") == running(host, "yes") == []
        member.recover()
    host.run("mv", "/tmp/real", FETCHER)
    member.configure()
    assert member.accepts("ana", GOOD)


def test_the_fetcher_dies_with_its_worker_and_is_replaced_if_it_dies_first(member, host, cognito):
    member.add("ana", permanent=False)
    member.sync()

    def kill_the_worker(_):
        # A stopped fetcher cannot notice that its socket has closed.
        host.run("kill", "-STOP", only_the_fetcher_has_libcurl(host))
        host.run("kill", "-KILL", the_running(host, WORKER))
        wait_for_end(host, FETCHER)

    def kill_the_fetcher(_):
        fetcher = the_running(host, FETCHER)
        host.run("kill", "-KILL", fetcher)
        wait_until(lambda: "zombie" in host.read(f"/proc/{fetcher}/status"), "its end")
        return OTHER

    assert not member.accepts("ana", GOOD, kill_the_worker)
    # The worker of userpool@.service lacks CAP_KILL, which the parent-death signal needs.
    host.start_sandboxed_socket()
    with Transaction(host, "ana") as pam:
        pam(f"uids {member.uid('ana')} {member.uid('ana')}")
        assert pam("authenticate", GOOD, kill_the_worker).result != "SUCCESS"
    assert member.accepts("ana", GOOD, kill_the_fetcher, OTHER)
    wait_for_end(host, FETCHER)


def test_logins_go_on_without_a_layer_and_doctor_names_it(member, host):
    member.add("ana")
    member.sync()
    uid, _ = ids_of(host)
    refuse = checkout.built("tools/refuse_call")

    def missing_under(*wrapper):
        host.run("rm", "-rf", "/home/ana")  # A user namespace would show it as nobody's.
        with Transaction(host, "ana", wrapper=wrapper) as pam:
            assert pam("authenticate", GOOD).result == "SUCCESS" == pam("account").result, wrapper
        said = host.run(*wrapper, "userpool", "doctor", check=False).stdout
        layers = re.findall(r"layer of confinement: ([^(]*) \(", said)
        assert ("confinement-missing" in said) == bool(layers)
        return layers

    assert missing_under(refuse, "kill", "seccomp", "any") == []
    assert "not fully confined" not in host.syslog()
    for wrapper, layers in [
        ([refuse, "fail", "prctl", PR_SET_SECCOMP], ["a seccomp filter"]),
        # Without root, the kernel takes no filter from a process that lacks no_new_privs.
        ([refuse, "fail", "prctl", PR_SET_NO_NEW_PRIVS], ["no_new_privs", "a seccomp filter"]),
        ([refuse, "fail", "prctl", PR_CAPBSET_DROP], ["an empty bounding set"]),
        ([refuse, "fail", "capset", "any"], ["no capabilities"]),
        ([refuse, "kill", "setresuid", uid], ["an unprivileged uid"]),
        (["setpriv", "--groups=7", refuse, "fail", "setgroups", "any"],
         ["no supplementary groups"]),
        (["unshare", "--map-root-user"], ["an unprivileged gid", "an unprivileged uid"]),
    ]:
        assert missing_under(*wrapper) == layers
        assert re.search(f"fetcher is not fully confined: {layers[0]}", host.syslog())
    assert "worker is not fully confined: a seccomp filter (Operation not" in host.syslog()
    assert not member.accepts("ana", WRONG)


def test_doctor_and_the_system_user(host):
    make_sound(host)
    assert 0 < ids_of(host)[0] < 1000
    walk_through(host, [
        edited(FETCHER, "rm $f", "!fetcher-unusable", "cannot find"),
        edited(FETCHER, "chmod a-x $f", "!fetcher-unusable", "cannot run"),
        edited(FETCHER, "chmod o+w $f", "!fetcher-unusable", "others than root"),
        Harm(f"userdel {USER}; userpool list-groups", "fetcher-user-missing", "uid 65535",
             "/usr/libexec/userpool/userpool-setup-user; userpool list-groups"),
    ])


def test_another_sources_user_of_that_name_is_not_the_fetchers(member, host):
    host.run("userdel", USER)
    member.add(USER)
    member.add("ana", permanent=False)
    member.sync()
    assert member.uid(USER) > 65535
    assert "could not be created" in host.run("/usr/libexec/userpool/userpool-setup-user",
                                              check=False).stderr

    def at_the_second_prompt(_):
        only_the_fetcher_has_libcurl(host, ids=(65535, 65535))
        return OTHER

    assert opens(host, "ana", GOOD, at_the_second_prompt, OTHER)
    assert f"has no unprivileged user {USER}" in host.syslog()
