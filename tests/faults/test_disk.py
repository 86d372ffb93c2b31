"""On a full or read-only disk, nothing falsely reports success, names resolve and guesses are
counted. Once the disk is writable again, everything works without a repair."""

import contextlib

import pytest

from probes import STATE, listed, opens, pam_step
from support.fleet import member_fixture  # noqa: F401
from support.logins import CHOSEN, OTHER, PROOF, TEMPORARY, WRONG, by_key, failed_tries, got_in

pytestmark = pytest.mark.parametrize("harm", ["full", "read-only"])


@contextlib.contextmanager
def failing_disk(host, folder, harm):
    host.sh(f"mkdir -p {folder}; cp -a {folder} /tmp/kept; mount -t tmpfs -o size=1m none {folder};"
            f"cp -aT /tmp/kept {folder}")
    if harm == "full":
        filling = host.sh(f"cat /dev/zero >{folder}/filler", check=False)
        assert "No space left" in filling.stderr
    else:
        host.run("mount", "-o", "remount,ro", folder)
    yield
    host.sh(f"mount -o remount,rw {folder}; rm -f {folder}/filler")


def test_under_the_state_folder(host, harm):
    host.add_pool_user("ana", CHOSEN)
    host.add_pool_user("ben", TEMPORARY, permanent=False)
    host.userpool("create-group", "--group-name", "dev")

    def everything():
        return listed(host, "passwd"), listed(host, "group"), host.userpool("list-users")

    before = everything()
    changes = [("admin-create-user", "--username", "cy", "--message-action", "SUPPRESS"),
               ("admin-add-user-to-group", "--username", "ana", "--group-name", "dev"),
               ("admin-set-user-password", "--username", "ana", "--password", OTHER, "--permanent"),
               ("admin-delete-user", "--username", "ben")]

    with failing_disk(host, STATE, harm):
        for words in changes:
            done = host.run("userpool", *words, check=False)
            assert done.returncode != 0 and not done.stdout
            assert {"full": "disk is full", "read-only": "readonly"}[harm] in done.stderr
        assert not opens(host, "ben", TEMPORARY, CHOSEN, CHOSEN)
        assert pam_step(host, "ana", "chauthtok", OTHER, OTHER).result != "SUCCESS"

        # A higher hash cost and a new local user each give a login something to write.
        host.configure("[embedded]\nhash_passes = 3\n")
        host.add_local_user("lee")
        assert got_in(host.ssh("ana", PROOF, [CHOSEN]), "ana")
        assert everything() == before

        host.move_clock()
        for _ in range(5):
            assert not opens(host, "ana", WRONG)
        host.move_clock(seconds=-600)  # So that the lock of one second cannot run out meanwhile.
        assert "attempts exceeded" in pam_step(host, "ana", "authenticate", CHOSEN).text
        host.move_clock(days=1)

    assert opens(host, "ben", TEMPORARY, CHOSEN, CHOSEN)
    for words in changes:
        host.userpool(*words)
    assert opens(host, "ana", OTHER)
    assert [line.split(":")[0] for line in listed(host, "passwd")] == ["ana", "cy"]
    assert "(dev)" in host.run("id", "ana").stdout


def test_under_a_sync(member, host, cognito, harm):
    member.add("ana", ["eng", "ops"])
    member.add("ben")
    member.sync()

    def everything():
        return (listed(host, "passwd"), listed(host, "group"),
                host.path(f"{STATE}/userpool.db").read_bytes())

    before = everything()
    member.leave("ana", "ops")
    cognito.admin("AdminDeleteUser", Username="ben")
    member.add("cy")
    with failing_disk(host, STATE, harm):
        done = host.run("userpool", "sync", check=False)
        assert done.returncode != 0 and not done.stdout
        assert {"full": "disk is full", "read-only": "Read-only"}[harm] in done.stderr
        assert everything() == before
        assert member.admits("ana") and not member.admits("cy")

    assert member.sync() == {}
    assert sorted(line.split(":")[0] for line in listed(host, "passwd")) == ["ana", "cy"]
    assert member.groups("ana") == {"eng"} and member.accepts("cy", CHOSEN)


def test_under_the_count_of_tries(host, harm):
    host.add_pool_user("ana", CHOSEN)
    host.authorize_key("ana")
    assert opens(host, "ana", CHOSEN)
    with failing_disk(host, "/run/userpool", harm):
        wrong = pam_step(host, "ana", "authenticate", WRONG)
        if harm == "full":
            assert wrong.result == "AUTH_ERR" and failed_tries(host) == 1
        else:
            # A password that cannot be counted is not checked, so the attempt reveals nothing.
            right = pam_step(host, "ana", "authenticate", CHOSEN)
            assert (right.result, right.lines) == (wrong.result, wrong.lines)
            assert right.result == "AUTHINFO_UNAVAIL"
        assert got_in(by_key(host, "ana"), "ana")
    assert opens(host, "ana", CHOSEN)


def test_under_the_homes(host, harm):
    host.add_pool_user("ana", CHOSEN)
    host.write("/etc/skel/notes", "for everyone")
    with failing_disk(host, "/home", harm):
        assert pam_step(host, "ana", "session").result == "SUCCESS"
        reason = {"full": "no space left", "read-only": "Read-only file system"}[harm]
        assert reason in host.syslog()
        assert reason in host.run("userpool", "doctor", "ana", check=False).stdout
        assert not [*host.path("/home").glob(".userpool*"), *host.path("/home").glob("ana")]
    assert pam_step(host, "ana", "session").result == "SUCCESS"
    assert host.read("/home/ana/notes") == "for everyone"
