"""Taking over the accounts of an old host, and of this one."""

import datetime

import pytest

from importing import PASSWORD, accepts, crypt, do_import, entry, may_log_in, noted, state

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

    host.sh("userdel ana; groupdel dev")
    assert accepts(host, "ana", PASSWORD)
    assert host.run("id", "ana").stdout == identity
    assert "/home/ana" in host.login("ana", [PASSWORD], shell="pwd").output


def test_local_accounts_are_staged_for_cognito_too(cognito_pool):
    host = cognito_pool.host
    host.add_local_user("ana", PASSWORD)
    identity = host.run("id", "ana").stdout
    assert take_over(host, *OWN_FILES)["StagedUsers"] == ["ana"]
    assert entry(host, "ana") is None and accepts(host, "ana", PASSWORD)
    host.sh("userdel ana; userpool sync")
    assert host.run("id", "ana").stdout == identity and entry(host, "ana")


def test_a_namesake_with_another_uid_is_not_staged(host):
    host.add_local_user("ana")
    host.write("/tmp/passwd", "ana:x:2001:2001::/srv/ana:/bin/sh\n")
    done = host.run("userpool", "import", "--passwd", "/tmp/passwd", check=False)
    assert 'line 1, column 1 (name): The name "ana" is reserved' in done.stderr


@pytest.mark.parametrize("gid", [2001, 100])
def test_a_group_with_the_gid_of_a_private_one_is_named_with_a_remedy(host, gid):
    def attempt(primary, members):
        host.write("/tmp/passwd", f"bob:x:2001:{primary}::/srv/bob:/bin/sh\n")
        host.write("/tmp/group", f"developers:x:2001:{members}\n")
        return host.run("userpool", "import", "--passwd", "/tmp/passwd", "--group", "/tmp/group",
                        check=False).stderr

    refusal = attempt(gid, "")
    assert "column 4 (gid): The gid 2001 belongs to the group developers" in refusal
    assert "another primary gid" in refusal and entry(host, "bob") is None
    attempt(2900, "bob")
    assert host.run("id", "bob").stdout == "uid=2001(bob) gid=2900 groups=2900,2001(developers)\n"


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
