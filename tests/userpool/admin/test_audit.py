"""The audit trail, and admin-unlock-user."""

import json

from harness.pool import EmbeddedPool, refused
from harness.system import SSH_KEY
from support.logins import CHOSEN, OTHER, PROOF, TEMPORARY, WRONG, at_once, by_key, got_in

TRAIL = "/var/lib/userpool/audit"
MIB = 1024 * 1024


def records(host, *argv, **options):
    return host.userpool("audit", *argv, **options)["Records"]


def summary(host, members, *argv):
    return [" ".join(str(record.get(member, "-")) for member in members.split())
            for record in records(host, *argv)]


def all_that_is_kept(host):
    ours = "\n".join(line for line in host.syslog().splitlines() if "userpool[" in line)
    return ours + host.sh(f"cat {TRAIL}/*").stdout


def test_every_verdict_and_password_change_is_recorded(pool, host):
    host.add_pool_user("ana", TEMPORARY, permanent=False)
    host.add_pool_user("ben", TEMPORARY, permanent=False)
    pool("add-ssh-key", "ana", f"{SSH_KEY}.pub")
    host.allow_sudo("ben")
    assert got_in(host.ssh("ana", PROOF, [TEMPORARY, CHOSEN, CHOSEN]), "ana")
    assert got_in(host.sudo("ben", PROOF, [TEMPORARY, CHOSEN, CHOSEN]), "ben")
    at_once(lambda: host.ssh("ana", PROOF, [WRONG]), lambda: host.login("Mistyped-5", [WRONG]))
    assert got_in(by_key(host, "ana"), "ana")
    assert host.passwd("ana", [CHOSEN, OTHER, OTHER]).status == 0
    assert got_in(host.login("ana", [OTHER], shell=PROOF), "ana")

    assert summary(host, "Action Outcome Service", "ana")[2:] == [
        "authenticate deferred sshd", "account deferred sshd", "change-password granted sshd",
        "authenticate refused sshd", "account granted sshd", "change-password granted passwd",
        "authenticate granted login", "account granted login"]
    uid = host.run("id", "-u", "ben").stdout.strip()
    assert summary(host, "Action Outcome CallerUid", "ben", "--service=sudo") == [
        f"{action} granted {uid}" for action in ("change-password", "authenticate", "account")]
    wrong, = records(host, "ana", "--outcome=refused")
    assert wrong["RemoteHost"] in ("127.0.0.1", "::1") and "Incorrect" in wrong["Cause"]
    assert (f"authenticate refused: user=ana service=sshd rhost={wrong['RemoteHost']} caller=0: "
            f"{wrong['Cause']}") in host.syslog()
    assert summary(host, "Username", "--service=login", "--outcome=failure") == ["-"]
    kept = all_that_is_kept(host)
    assert not any(word in kept for word in (TEMPORARY, CHOSEN, OTHER, WRONG, "Mistyped"))

    assert host.run("userpool", "audit", user="ana", check=False).returncode == 253
    assert host.run("ls", TRAIL, user="ana", check=False).returncode != 0


def test_admin_actions_name_the_admin_and_hold_no_values(pool, host):
    host.add_local_user("lee")
    host.allow_sudo("lee", password=False)
    host.run("sudo", "userpool", "create-group", "ops", "--description=marker-1", user="lee")
    pool.create("ana", {"name": "marker-2"}, temporary_password=TEMPORARY,
                client_metadata="marker-3=marker-4")
    pool.set_password("ana", CHOSEN, permanent=True)
    pool("admin-add-user-to-group", pool.get("ana")["Username"], "ops")
    key, = pool("add-ssh-key", "ana", f"{SSH_KEY}.pub")["SshKeys"]
    pool("list-users")
    with refused("InvalidPassword"):
        pool.set_password("ana", "marker-5")
    with refused("UserNotFound"):
        pool("admin-disable-user", "marker-6")
    with refused("InvalidParameter"):
        pool("admin-disable-user", "marker 7")
    with refused("ResourceNotFound"):
        pool("admin-add-user-to-group", "ana", "marker-8")
    host.run("chpasswd", input=f"ana:{OTHER}\n")
    pool("admin-delete-user", next(pair["Value"] for pair in pool.get("ana")["UserAttributes"]
                                   if pair["Name"] == "sub"))

    assert summary(host, "Action Username Group Detail", "--outcome=done") == [
        "create-group - ops -", "admin-create-user ana - name",
        "admin-set-user-password ana - permanent", "admin-add-user-to-group ana ops -",
        f"add-ssh-key ana - {key['Fingerprint']}", "admin-set-user-password ana - permanent",
        "admin-delete-user ana - -"]
    assert summary(host, "Action Username Cause", "--outcome=failed") == [
        "admin-set-user-password ana InvalidPasswordException",
        "admin-disable-user - UserNotFoundException",
        "admin-disable-user - InvalidParameterException",
        "admin-add-user-to-group ana ResourceNotFoundException"]
    assert summary(host, "CallerUid ClaimedSudoUser", "--action=create-group") == ["0 lee"]
    kept = all_that_is_kept(host)
    assert not any(word in kept for word in ("marker", TEMPORARY, CHOSEN, OTHER))

    assert host.run("userpool", "delete-group", "ops", user="lee", check=False).returncode == 253
    uid = host.run("id", "-u", "lee").stdout.strip()
    assert f"delete-group failed: user=- service=userpool rhost= caller={uid}" in host.syslog()


def test_an_alias_is_recorded_as_the_login_name(host):
    pool = EmbeddedPool(host)
    pool.configure(alias_attributes="email")
    pool.create("ana", {"email": "marker@example.com", "email_verified": "true"})
    pool("admin-delete-user", "marker@example.com")
    assert summary(host, "Action", "ana") == ["admin-create-user", "admin-delete-user"]
    assert "marker" not in all_that_is_kept(host)


def test_filters_formats_and_odd_text(sanitized_host):
    host = sanitized_host
    assert records(host) == []
    noon = 1772366400000  # 2026-03-01T12:00:00Z
    old = [{"Time": noon + hours * 3600000, "Action": str(hours)} for hours in (13, -13, 0, 11)]
    host.write(f"{TRAIL}/logins.old", "".join(json.dumps(record) + "\n" for record in old))
    for argv, wanted in ((["--since=2026-03-01", "--until=2026-03-01"], "0 11"),
                         (["--until=2026-03-01 12:00"], "-13 0"), (["--last=1"], "13"),
                         (["--since=2026-03-01T12:00:00.001Z"], "11 13"),
                         (["--until=2026-03-01T12:59:59+01:00"], "-13")):
        assert [r["Action"] for r in records(host, *argv, env={"TZ": "UTC0"})] == wanted.split()
    assert [r["Time"] for r in records(host, "--since=2026-03-02", env={"TZ": "EAST-2"})] == [
        "2026-03-02T01:00:00+02:00", "2026-03-02T03:00:00+02:00"]
    for argv in (["--since=2026-02-30"], ["--until=soon"], ["--since=2026-03-01T"], ["--since=d"],
                 ["--since=1h", "--until=2h"]):
        assert host.run("userpool", "audit", *argv, check=False).returncode == 252, argv

    host.path(f"{TRAIL}/logins.old").unlink()
    host.userpool("create-group", "ops", env={"SUDO_USER": "a b\n\x1b" + "é" * 999})
    record, = records(host, "--since=1h")
    assert records(host, "--until=1h") == []
    claim = record["ClaimedSudoUser"]
    assert claim.isprintable() and len(claim.encode()) <= 256
    assert "claimed_sudo_user=a\\x20b" in host.syslog()
    host.configure("nonsense")
    for form in "text", "table", "yaml", "yaml-stream", "human":
        shown = host.run("userpool", "audit", "--output", form).stdout
        assert "create-group" in shown and "ops" in shown and record["Time"][:10] in shown


def test_a_flood_pushes_out_only_its_own_kind(host):
    host.add_pool_user("ana", CHOSEN)
    assert host.passwd("ana", [CHOSEN, OTHER, OTHER]).status == 0
    precious = records(host)
    assert len(precious) == 3
    host.configure("[access]\ndeny_groups.sshd = *\n")

    # Each file starts a few records short of full, so that parallel writers meet at its end.
    filler = json.dumps({"Time": 1, "Action": "filler", "Detail": "x" * 979}) + "\n"
    floods = {"failures": "pamtester sshd ana acct_mgmt",
              "checks": "pamtester cron ana acct_mgmt",
              "admin-failures": "userpool admin-enable-user no-one"}
    for _ in range(2):
        for name, command in floods.items():
            host.write(f"{TRAIL}/{name}", filler * (MIB // len(filler)), mode=0o600)
            host.sh(f"seq 16 | xargs -P 8 -I @ {command} || :")
            assert MIB <= host.path(f"{TRAIL}/{name}.old").stat().st_size < MIB + 4096
        left = [record for record in records(host) if record["Action"] != "filler"]
        assert left[:3] == precious and len(left) == 3 + 3 * 16


def test_a_login_does_not_fail_for_the_trail(host):
    host.add_pool_user("ana", CHOSEN)
    host.allow_sudo("ana", password=False)
    assert host.sh("ulimit -f 0; sudo id -un", user="ana").stdout == "root\n"
    assert "account granted: user=ana service=sudo" in host.syslog()

    # One page, which the next record overruns.
    host.sh(f"mount -t tmpfs -o size=4k,mode=700 full {TRAIL}")
    host.write(f"{TRAIL}/logins", json.dumps({"Time": 1, "Detail": "x" * 4040}) + "\n")
    assert got_in(host.ssh("ana", PROOF, [CHOSEN]), "ana")
    host.userpool("create-group", "ops")
    for line in "authenticate granted: user=ana", "create-group done", "trail lacks the record":
        assert line in host.syslog()

    host.sh(f"mount -o remount,size=1m {TRAIL}")
    assert got_in(host.su("ana", PROOF, [CHOSEN]), "ana")
    assert summary(host, "Action Service") == ["- -", "authenticate su", "account su"]
    assert "damaged records: 1." in host.run("userpool", "audit").stderr


def test_an_admin_lifts_the_lock_out(pool, host):
    for name in "ana", "ben":
        host.add_pool_user(name, CHOSEN)
    pool("admin-unlock-user", "ana")
    at_once(*(lambda name=name: host.su(name, PROOF, [WRONG]) for name in ("ana", "ben")))
    # As many failures as give the longest lock, so that it cannot end by itself meanwhile.
    host.sh("for f in $(find /run/userpool/lockout -type l); do "
            "ln -sfn \"20 $(readlink $f | cut -d' ' -f2-)\" $f; done")
    assert not got_in(host.ssh("ana", PROOF, [CHOSEN]), "ana")

    with refused("UserNotFound"):
        pool("admin-unlock-user", "cy")
    pool("admin-unlock-user", username="ana")
    ana, ben = at_once(*(lambda name=name: host.ssh(name, PROOF, [CHOSEN])
                         for name in ("ana", "ben")))
    assert got_in(ana, "ana") and not got_in(ben, "ben")
    assert summary(host, "Outcome", "ana", "--action=admin-unlock-user") == ["done", "done"]
