"""Export, the move to another pool, backup and restore."""

import concurrent.futures
import contextlib
import csv
import io
import json

import pytest

from harness.pool import DATABASE, CognitoPool
from harness.system import SSH_KEY
from support.aws_files import HOST_KEYS, as_environment, equip, key_under
from support.codes import EmbeddedSite, gets_in
from support.fleet import GOOD, member_fixture  # noqa: F401
from support.importing import (PASSWORD, STAFF, accepts, do_import, entry, exported, state,
                               try_import)

AWKWARD = {"name": '=HYPERLINK("x")', "nickname": "'=1", "address": " 1, Main St\r\nLisboa\\",
           "phone_number": "+15555550123", "custom:note": "@home; -ish "}


def fill(host):
    do_import(host, STAFF)
    host.userpool("admin-update-user-attributes", "ben", "--user-attributes",
                  "Name=custom:deliverables,Value=many")
    host.userpool("add-ssh-key", "ben", "-", input=host.read("/root/.ssh/id_ed25519.pub"))
    host.userpool("admin-set-user-password", "ben", "--password", PASSWORD, "--permanent")


def identities(host):
    return [(entry(host, name), sorted(host.run("id", "-G", name).stdout.split()))
            for name in ("ana", "ben", "cy")]


def audited(host, action):
    return [(record["Outcome"], record.get("Detail"))
            for record in host.userpool("audit", "--action", action)["Records"]]


def users_of(host):
    return [(user["Username"], user["Enabled"], sorted(user["Groups"]),
             {pair["Name"]: pair["Value"] for pair in user["Attributes"] if pair["Name"] != "sub"})
            for user in exported(host) if "Username" in user]


@pytest.mark.parametrize("form", ["jsonl", "csv"])
def test_an_export_imports_back_unchanged(sanitized_host, new_host, form):
    host = sanitized_host
    fill(host)
    do_import(host, json.dumps({"Username": "dee", "Attributes": AWKWARD}))
    text = host.run("userpool", "export", "--format", form, input=b"").stdout
    assert b"argon2" not in text and b"$argon2id$" in state(host)
    if form == "csv":
        rows = list(csv.reader(io.StringIO(text.decode(), newline="")))
        assert len(rows) == 5
        assert not [cell for row in rows for cell in row if cell.startswith(tuple("=+-@ \t\r"))]
    assert do_import(host, text)["UnchangedUsers"] == 4
    assert audited(host, "export") == [("done", None)]

    second = new_host()
    do_import(second, text)
    assert users_of(second) == users_of(host) and identities(second) == identities(host)
    assert users_of(second)[3][3].items() >= AWKWARD.items()


@pytest.mark.parametrize("at_once", [False, True])
def test_an_embedded_pool_moves_to_cognito(host, at_once):
    fill(host)
    host.run("pamtester", "su", "ben", "open_session")
    before, users = identities(host), users_of(host)
    host.sh("userpool backup /root/backup; userpool export >/root/users.jsonl")
    with contextlib.closing(CognitoPool(host)):
        host.userpool("import", "/root/users.jsonl", *["--move-pins"] * at_once)
        if not at_once:
            assert entry(host, "ben") is None
            moved = host.userpool("move-pin", "--file", "/root/users.jsonl")
            assert moved == {"Moved": ["dev", "ops", "ana", "ben", "cy"]}
        assert host.userpool("sync")["LeftOut"] == [] and identities(host) == before
        assert "/home/ben" in host.ssh("ben", "pwd", method="publickey").output
        assert host.userpool("move-pin", "--file", "/root/users.jsonl") == {"Moved": []}
        assert len(host.userpool("audit", "--action", "move-pin")["Records"]) == 5
        assert not accepts(host, "ben", PASSWORD)
        in_cognito = exported(host)
        assert do_import(host, "\n".join(map(json.dumps, in_cognito)))["UnchangedUsers"] == 3
        assert sorted(users_of(host)) == users

    host.configure("")
    host.userpool("restore", "/root/backup", "--take-back-pins")
    assert identities(host) == before and accepts(host, "ben", PASSWORD)


def test_the_manuals_move_with_the_shipped_policies(host, cognito):
    fill(host)
    before = identities(host)
    cognito.pool_id = cognito.run("CreateUserPool", {"PoolName": "bare"})["UserPool"]["Id"]
    host.userpool("admin-delete-user-attributes", "ben", "--user-attribute-names",
                  "custom:deliverables")
    host.sh("userpool export >/root/users.jsonl")
    equip(host, cognito)
    host.run("userpool", "setup", "--replace-pool", "--add-attributes", "--no-create-groups",
             "--user-pool-id", cognito.pool_id, "--host-credentials", HOST_KEYS, "--allow-groups",
             "dev", "--create-client", "--no-sshd-drop-in",
             env=as_environment(key_under(cognito, "setup")))
    admin = as_environment(key_under(cognito, "admin"))
    host.run("userpool", "import", "/root/users.jsonl", "--move-pins", env=admin)
    code, = (sent["code"] for sent in cognito.messages())
    assert "uid=2001(ana)" in host.ssh("ana", "id", [code, PASSWORD, PASSWORD]).output

    # The pins of someone whom this host does not admit wait for them.
    assert entry(host, "cy") is None
    host.run("userpool", "admin-add-user-to-group", "cy", "dev", env=admin)
    assert identities(host)[:2] == before[:2] and entry(host, "cy") == before[2][0]


def test_one_pin_moves_only_when_root_says_so(pool):
    host = pool.host
    pool.create("ana", {"dev:custom:uid": "2001"})
    pool.create("ben")
    host.run("pamtester", "su", "ana", "open_session")
    refusal = host.run("userpool", "move-pin", "ben", "--uid", "2001", check=False)
    assert "still a user of this pool" in refusal.stderr

    pool("admin-delete-user", username="ana")
    pool.create("ana")
    assert "2001" not in entry(host, "ana").split(":")
    assert host.userpool("move-pin", "ana", "--uid", "2001") == {"Moved": ["ana"]}
    pool.update("ana", {"name": "Ana"})
    assert entry(host, "ana") == "ana:*:2001:2001:Ana:/home/ana:/bin/bash"
    record, = host.userpool("audit", "--action", "move-pin", "--outcome", "done")["Records"]
    assert (record["Username"], record["Uid"]) == ("ana", 2001)


def test_an_export_does_not_revive_a_pin_by_itself(host):
    do_import(host, STAFF)
    text = host.run("userpool", "export").stdout
    host.userpool("admin-delete-user", "ana")
    assert "add --move-pins" in try_import(host, text).stderr and entry(host, "ana") is None
    assert do_import(host, text, "--move-pins")["CreatedUsers"] == ["ana"]
    assert entry(host, "2001").startswith("ana:")
    record, = host.userpool("audit", "--action", "move-pin")["Records"]
    assert (record["Username"], record["Uid"]) == ("ana", 2001)


def refusal_of(host, *argv):
    done = host.run("userpool", *argv, check=False)
    assert done.returncode != 0
    return done.stderr


@pytest.mark.parametrize("mishap", ["true", f"rm {DATABASE}", f"echo junk >{DATABASE}"],
                         ids=["whole", "lost", "damaged"])
def test_a_restore_brings_all_back_and_retires_what_came_since(host, mishap):
    fill(host)
    do_import(host, "user,uid\ngone,3000\n")
    host.userpool("admin-delete-user", "gone")
    before = exported(host)
    host.userpool("backup", "/root/backup")
    assert host.path("/root/backup").stat().st_mode & 0o777 == 0o600

    do_import(host, "user\nlate\n")
    late = entry(host, "late").split(":")[2]
    host.userpool("admin-delete-user", "ben")
    host.sh(mishap)
    if mishap != "true":
        refusal_of(host, "backup", "/root/backup")
    host.userpool("restore", "/root/backup")
    assert entry(host, "late") is None and entry(host, "ben")
    assert exported(host) == before and accepts(host, "ben", PASSWORD)
    assert try_import(host, f"user,uid\nx,3000\ny,{late}\n").stderr.count("never given out") == 2
    do_import(host, "user\nlate\n")
    _, _, uid, _, _, home, _ = entry(host, "late").split(":")
    assert int(uid) > int(late) and home == f"/home/late.{uid}"
    assert audited(host, "backup")[0] == ("done", "/root/backup")
    assert audited(host, "restore") == [("done", "/root/backup")]


def restore_without(host, users, groups=""):
    """They arrive after the backup, and then the database is lost."""
    do_import(host, "user\nana\n")
    host.userpool("backup", "/root/backup")
    do_import(host, users)
    host.sh(f"{groups}\nrm {DATABASE}; userpool restore /root/backup")


def test_the_pins_of_a_lost_database_move_one_person_at_a_time(host):
    restore_without(host, "user,uid,gid\nbob,3001,\ncy,3002,\ndee,3003,3002000\n",
                    "userpool create-group team --description gid=3003")
    do_import(host, "user\nbob\ncy\ndee\n")
    host.userpool("move-pin", "cy", "--uid", "3002")
    assert entry(host, "cy") == "cy:*:3002:3002::/home/cy:/bin/bash"
    host.userpool("move-pin", "bob", "--uid", "3001")
    assert entry(host, "bob") == "bob:*:3001:3001::/home/bob:/bin/bash"
    # The group of the same number does not come with the uid.
    assert "The gid 3003 is or was" in refusal_of(host, "move-pin", "dee", "--uid", "3003")


def test_a_lost_database_frees_nothing_of_a_hidden_user(host):
    restore_without(host, "user,uid,gid,dev:custom:hidden\nbob,3001,,true\ncy,3002,3500,true\n")
    for row in ("3001,,", "4000,3001,", "3500,,", "4000,,/home/bob"):
        assert "another" in try_import(host, f"user,uid,gid,home\nx,{row}\n").stderr, row
    assert do_import(host, "user,uid,gid\nx,4000,3500\n")["CreatedUsers"] == ["x"]


@pytest.mark.parametrize("mishap", ["true", f"rm {DATABASE}"], ids=["whole", "lost"])
def test_a_restore_ends_the_keys_and_connections_of_a_names_later_holder(host, mishap):
    host.add_pool_user("ana", PASSWORD)
    host.authorize_key("ana")
    host.userpool("backup", "/root/backup")
    host.userpool("admin-delete-user", "ana")
    host.add_pool_user("ana", PASSWORD)
    host.authorize_key("ana")
    host.add_pool_user("ben", PASSWORD)
    host.userpool("add-ssh-key", "ben", f"{SSH_KEY}.pub")
    assert host.run("userpool", "authorized-keys", "ben").stdout

    host.run("ssh-keygen", "-p", "-N", "a phrase", "-f", SSH_KEY)
    terminal = host.terminal(*host.ssh_command("ana", "id", method="publickey"))
    terminal.expect("passphrase for key.*: ")
    host.sh(f"{mishap}; userpool restore /root/backup")
    terminal.sendline("a phrase")
    late = terminal.converse()
    assert "uid=" not in late.output and "Connect again" in late.output
    assert "uid=65536" in host.ssh("ana", "id", [PASSWORD]).output
    assert host.run("userpool", "authorized-keys", "ben", check=False).stdout == ""


def test_a_restore_keeps_a_second_factor_but_revives_no_spent_code(host):
    with contextlib.closing(EmbeddedSite(host)) as site:
        site.configure()
        site.add_user("ana", PASSWORD)
        app = site.enrol("ana", PASSWORD)
        host.userpool("backup", "/root/backup")
        code = app.next_code()
        assert gets_in(host.ssh("ana", "id", [PASSWORD, code]))
        host.userpool("restore", "/root/backup")
        assert not gets_in(host.ssh("ana", "id", [PASSWORD, code]))
        assert gets_in(host.ssh("ana", "id", [PASSWORD, app.next_code]))


def test_on_cognito_a_restore_revives_no_one_and_no_old_password(member):
    for name in ("ana", "ben"):
        member.add(name)
    member.sync()
    assert member.accepts("ana", GOOD) and member.accepts_offline("ana", GOOD)
    member.host.userpool("backup", "/root/backup")
    member.host.userpool("admin-disable-user", "ben")
    member.host.userpool("restore", "/root/backup")
    assert member.admits("ana") and not member.admits("ben")
    assert not member.accepts_offline("ana", GOOD) and member.accepts("ana", GOOD)


def test_a_bad_backup_is_refused_and_logins_go_on(sanitized_host):
    host = sanitized_host
    fill(host)
    host.userpool("backup", "/root/backup")
    whole, before = host.path("/root/backup").read_bytes(), state(host)
    for bad in (b"", b"text" * 300, whole[:len(whole) // 2], whole[:-4096] + bytes(4096),
                whole[:60] + b"\0\0\1\0" + whole[64:]):
        host.write("/root/bad", bad)
        assert "/root/bad" in refusal_of(host, "restore", "/root/bad")
    assert "the database itself" in refusal_of(host, "backup", DATABASE)
    assert state(host) == before

    with concurrent.futures.ThreadPoolExecutor(1) as thread:
        busy = thread.submit(host.sh, "for i in 1 2 3 4 5; do userpool backup /root/again; "
                                      "userpool restore /root/backup; done")
        while True:
            assert accepts(host, "ben", PASSWORD)
            if busy.done():
                break
        busy.result()

    host.userpool("admin-delete-user", "ana")
    do_import(host, "user\nheir\n")
    host.userpool("move-pin", "heir", "--uid", "2001")
    assert "--take-back-pins" in refusal_of(host, "restore", "/root/backup")
    host.userpool("restore", "/root/backup", "--take-back-pins")
    assert entry(host, "2001").startswith("ana:")
