"""Taking over the accounts of an old host, and of this one."""

import datetime

import pytest

from harness import layers
from harness.system import SSH_KEY
from support.importing import (PASSWORD, accepts, crypt, do_import, entry, may_log_in, noted, state,
                               try_import)
from support.logins import by_key, got_in

SETTINGS = {"yes": "$y$j9T$saltsaltsalt$", "sha": "$6$salt$", "bf": "$2b$04$" + "a" * 21 + "e"}
HASH = crypt(PASSWORD, "$6$other$")
OWN_FILES = ("/etc/passwd", "/etc/group", "/etc/shadow")


def take_over(host, passwd, group, shadow):
    return host.userpool("import", "--passwd", passwd, "--group", group, "--shadow", shadow)


def old_host(host, shadows):
    """shadows has the fields after the name, or None for no row."""
    host.write("/tmp/passwd", "daemon:x:1:1::/:/bin/false\n" + "".join(
        f"{name}:x:{uid}:2500:{name.title()},,,:/srv/{name}:/bin/dash\n"
        for uid, name in enumerate(shadows, 2001)))
    host.write("/tmp/group", f"sudo:x:27:{[*shadows][0]}\nteam:x:2500:\ndev:x:2600:sha,daemon\n")
    host.write("/tmp/shadow", "".join(f"{name}:{rest}\n" for name, rest in shadows.items() if rest))
    return take_over(host, "/tmp/passwd", "/tmp/group", "/tmp/shadow")


def test_old_hashes_work_and_become_argon2id(sanitized_host):
    host = sanitized_host
    hashes = {name: crypt(PASSWORD, setting) for name, setting in SETTINGS.items()}
    shadows = {name: f"{text}:19000:0:99999:7:::" for name, text in hashes.items()}
    report = old_host(host, shadows)
    assert noted(report, "System accounts") == noted(report, "members of dev") == ["daemon"]
    assert noted(report, '"THAT_GROUP = sudo" under [local_groups]') == ["yes"]
    assert entry(host, "sha") == "sha:*:2002:2500:Sha:/srv/sha:/bin/dash"
    assert entry(host, "dev", "group") == "dev:*:2600:sha"
    for name, text in hashes.items():
        assert not accepts(host, name, "Not-it-at-4") and text.encode() in state(host)
        assert accepts(host, name, PASSWORD) and text.encode() not in state(host)
    assert "uid=2001(yes)" in host.ssh("yes", "id", [PASSWORD]).output
    assert state(host).count(b"$argon2id$") == 3
    assert old_host(host, shadows)["UnchangedUsers"] == 3


def test_locks_expiry_and_a_forced_change_are_kept(host):
    today = (datetime.datetime.now(datetime.timezone.utc).date() - datetime.date(1970, 1, 1)).days
    host.move_clock()
    report = old_host(host, {
        "empty": ":19000::::::", "locked": f"!{HASH}:19000::::::", "keys": "!:19000::::::",
        "des": f"{crypt(PASSWORD, 'ab')}:19000::::::", "rowless": None,
        "gone": f"{HASH}:19000:::::{today}:", "soon": f"{HASH}:19000:::::{today + 2}:",
        "forced": f"{HASH}:0::::::", "solaris": "*LK*:19000::::::", "star": "!*:19000::::::"})
    assert noted(report, "no verified email") == ["empty", "keys", "des", "rowless", "star"]
    assert noted(report, "were locked") == ["locked", "solaris"]
    assert [name for name in report["CreatedUsers"] if may_log_in(host, name)] == [
        "empty", "keys", "des", "rowless", "soon", "star"]
    host.userpool("admin-enable-user", "locked")
    assert not any(accepts(host, *guess) for guess in (("empty", ""), ("keys", "!"), ("star", "*")))
    assert [name for name in ("locked", "des", "gone", "soon") if accepts(host, name, PASSWORD)
            ] == ["soon"]

    host.move_clock(days=400)
    assert not may_log_in(host, "soon")
    host.userpool("admin-delete-user-attributes", "soon", "--user-attribute-names",
                  "dev:custom:expires")
    assert may_log_in(host, "soon")
    login = host.login("forced", [PASSWORD, "Quite-another-3", "Quite-another-3"])
    assert "uid=2008(forced)" in login.output and "New password: " in login.prompts


def test_local_accounts_are_staged_and_take_over(host):
    host.run("groupadd", "--gid", "2600", "dev")
    host.add_local_user("ana", PASSWORD)
    host.run("usermod", "-aG", "dev", "ana")
    identity = host.run("id", "ana").stdout
    files = [host.read(path) for path in OWN_FILES]

    report = take_over(host, *OWN_FILES)
    assert report["StagedUsers"] == noted(report, '"userdel NAME"') == ["ana"]
    assert noted(report, '"groupdel NAME"') == ["dev"]
    assert [host.read(path) for path in OWN_FILES] == files
    assert entry(host, "ana") is None and entry(host, "dev", "group") is None
    host.run("chpasswd", input="ana:Only-local-5\n")
    assert accepts(host, "ana", "Only-local-5") and not accepts(host, "ana", PASSWORD)

    host.userpool("add-ssh-key", "ana", "-", input=host.read(f"{SSH_KEY}.pub"))
    assert host.run("userpool", "authorized-keys", "ana").stdout == ""

    host.sh("userdel ana; groupdel dev")
    assert host.run("id", "ana").stdout == identity and got_in(by_key(host, "ana"), "ana")
    assert accepts(host, "ana", PASSWORD)
    assert "/home/ana" in host.login("ana", [PASSWORD], shell="pwd").output


def test_local_accounts_are_staged_for_cognito_too(cognito_pool):
    host = cognito_pool.host
    host.add_local_user("ana", PASSWORD)
    host.sh("groupadd --gid 2600 dev; usermod -aG dev ana")
    identity = host.run("id", "ana").stdout
    assert take_over(host, *OWN_FILES)["StagedUsers"] == ["ana"]
    assert entry(host, "ana") is None and accepts(host, "ana", PASSWORD)
    host.sh("userpool sync; deluser ana; groupdel dev")
    assert host.run("id", "ana").stdout == identity and entry(host, "ana")


def test_a_namesake_with_another_uid_is_not_staged(host):
    host.add_local_user("ana")
    host.write("/tmp/passwd", "ana:x:2001:2001::/srv/ana:/bin/sh\n")
    done = host.run("userpool", "import", "--passwd", "/tmp/passwd", check=False)
    assert 'line 1, column 1 (name): The name "ana" is reserved' in done.stderr


# Each user's uid is a gid that others have too.
CROSSED_PASSWD = "".join(f"{name}:x:{uid}:{gid}::/srv/{name}:/bin/sh\n" for name, uid, gid in (
    ("early", 2000, 2004), ("ana", 2001, 2001), ("ben", 2002, 100), ("cy", 2003, 2003),
    ("dee", 2004, 2004), ("eve", 2005, 2001)))
CROSSED_GROUP = "team:x:2001:\ndev:x:2002:eve\ncy:x:2003:eve\ndee:x:2004:\n"


def import_crossed_ids(host):
    host.write("/tmp/passwd", CROSSED_PASSWD)
    host.write("/tmp/group", CROSSED_GROUP)
    return host.userpool("import", "--passwd", "/tmp/passwd", "--group", "/tmp/group")


def assert_crossed_ids(host):
    bens = entry(host, "ben-group", "group").split(":")[2]
    assert host.run("id", "early", "ana", "ben", "cy", "dee", "eve").stdout.splitlines() == [
        "uid=2000(early) gid=2004(dee-group) groups=2004(dee-group)",
        "uid=2001(ana) gid=2001(team) groups=2001(team)",
        f"uid=2002(ben) gid={bens}(ben-group) groups={bens}(ben-group)",
        "uid=2003(cy) gid=2003(cy-group) groups=2003(cy-group)",
        "uid=2004(dee) gid=2004(dee-group) groups=2004(dee-group)",
        "uid=2005(eve) gid=2001(team) groups=2001(team),2002(dev),2003(cy-group)"]
    assert int(bens) > 65535 and entry(host, "ana", "group") is None


def test_a_uid_may_be_the_gid_of_others(pool):
    report = import_crossed_ids(pool.host)
    assert noted(report, "primary group is NAME-group") == ["ben", "dee"]
    assert noted(report, "now called NAME-group") == ["cy"]
    assert_crossed_ids(pool.host)
    assert may_log_in(pool.host, "ana")
    assert import_crossed_ids(pool.host)["UnchangedUsers"] == 6


def test_a_group_that_merely_has_the_name_is_not_made_primary(host):
    host.userpool("create-group", "ben-group")
    host.write("/tmp/passwd", CROSSED_PASSWD)
    host.write("/tmp/group", CROSSED_GROUP)
    refused = host.run("userpool", "import", "--passwd", "/tmp/passwd", "--group", "/tmp/group",
                       check=False)
    assert "line 3, column 4 (gid)" in refused.stderr and "another group has" in refused.stderr


def test_an_interrupted_import_finds_the_primary_groups_it_made(cognito_pool):
    cognito_pool.mock.fault("server_error", "AdminCreateUser")
    with pytest.raises(Exception, match="again to finish"):
        import_crossed_ids(cognito_pool.host)
    cognito_pool.mock.heal()
    import_crossed_ids(cognito_pool.host)
    assert_crossed_ids(cognito_pool.host)


def test_such_ids_survive_an_export(host, new_host):
    import_crossed_ids(host)
    other = new_host(layers.installed())
    do_import(other, host.run("userpool", "export").stdout)
    assert_crossed_ids(other)


def test_a_uid_alone_puts_no_one_in_the_group_of_that_gid(host):
    host.userpool("create-group", "admins", "--description", "gid=2001")
    refusal = "The gid 2001 is or was another's, so it cannot be the private group of bob"
    assert refusal in try_import(host, "user,uid,gid\nbob,2001,2001\n").stderr
    create = ("userpool", "admin-create-user", "bob", "--message-action", "SUPPRESS",
              "--user-attributes", "Name=dev:custom:uid,Value=2001")
    assert refusal in host.run(*create, check=False).stderr

    host.run(*create, "Name=dev:custom:gid,Value=2001")
    assert host.run("id", "-gn", "bob").stdout == "admins\n"
    assert refusal in host.run("userpool", "admin-delete-user-attributes", "bob",
                               "--user-attribute-names", "dev:custom:gid", check=False).stderr
    host.userpool("delete-group", "admins")
    assert entry(host, "2001", "group") is None


def test_an_imported_users_uid_can_be_changed(host):
    def update(name, attribute, value):
        host.userpool("admin-update-user-attributes", name, "--user-attributes",
                      f"Name=dev:custom:{attribute},Value={value}")
        return entry(host, name).split(":")[2:4]

    host.write("/tmp/passwd", "ana:x:2001:2001::/srv/ana:/bin/sh\n")
    host.userpool("import", "--passwd", "/tmp/passwd")
    listed = "user,uid,gid\nben,2002,2002\ncy,2003,2003\n"
    do_import(host, listed)
    assert update("ana", "uid", 3001) == ["3001", "3001"]
    assert update("ben", "uid", 3002) == ["3002", "3002"]
    # A gid that an admin has set stays.
    update("cy", "gid", 2003)
    assert update("cy", "uid", 3003) == ["3003", "2003"]
    update("ben", "uid", 2002)
    update("ben", "gid", 2900)
    assert noted(do_import(host, listed), "differs in dev:custom:gid") == ["ben"]


def test_cognito_gets_the_ids_but_no_hash(cognito_pool):
    report = old_host(cognito_pool.host, {"sha": f"{HASH}:19000::::::"})
    assert noted(report, "takes no password hashes") == noted(report, "no verified") == ["sha"]
    assert cognito_pool.host.run("id", "sha").stdout == (
        "uid=2001(sha) gid=2500(team) groups=2500(team),2600(dev)\n")
    assert HASH not in str(cognito_pool.mock.requests())
