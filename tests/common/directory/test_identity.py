"""A name is not a person, and what an admin types cannot forge an account."""

import json

from support.logins import CHOSEN, OTHER, PROOF, by_key, got_in

CREATE = ["userpool", "admin-create-user", "--message-action", "SUPPRESS"]
REFUSED_NAMES = {
    "root": "local",
    "ROOT": "local",
    "sudo": "local",
    "Sudo": "local",
    "ana": "already exists",
    "Ana": "already exists",
    "../x": "not safe",
    "a:b": "not safe",
    "1000": "all digits",
    "-rf": "must start with",
}


def record(host, name):
    return host.run("getent", "passwd", name).stdout.rstrip("\n").split(":")


def test_a_name_created_again_is_a_new_person(host):
    host.add_pool_user("ana", CHOSEN)
    host.authorize_key("ana")
    assert got_in(by_key(host, "ana"), "ana")
    _, _, old_uid, old_gid, _, old_home, _ = record(host, "ana")

    host.userpool("admin-delete-user", "--username", "ana")
    host.add_pool_user("ana", OTHER)
    _, _, uid, gid, _, home, _ = record(host, "ana")
    assert uid != old_uid and gid != old_gid and home != old_home
    assert not got_in(by_key(host, "ana"), "ana")

    login = host.ssh("ana", f"pwd; ls {old_home}; {PROOF}", [OTHER])
    assert got_in(login, "ana")
    assert f"{home}\n" in login.output and "Permission denied" in login.output
    assert host.path(f"{old_home}/.ssh/authorized_keys").stat().st_uid == int(old_uid)
    assert not got_in(by_key(host, "ana"), "ana")


def test_clashing_and_unsafe_names_are_refused_with_the_cause(host):
    host.add_pool_user("ana", CHOSEN)
    before = host.sh("getent passwd; getent group; userpool list-users").stdout
    for name, cause in REFUSED_NAMES.items():
        refused = host.run(*CREATE, f"--username={name}", check=False)
        assert refused.returncode != 0 and cause in refused.stderr, (name, refused.stderr)
    assert host.sh("getent passwd; getent group; userpool list-users").stdout == before
    host.run(*CREATE, "--username=a1000")


def test_an_attribute_cannot_break_a_passwd_line(host):
    lines = len(host.run("getent", "passwd").stdout.splitlines())
    host.run(*CREATE, "--username", "ana", "--user-attributes", "Name=name,Value=Ana Lima")
    plain = record(host, "ana")
    assert plain[4] == "Ana Lima"

    def update(name, value):
        attributes = json.dumps([{"Name": name, "Value": value}])
        return host.run("userpool", "admin-update-user-attributes", "--username", "ana",
                        "--user-attributes", attributes, check=False)

    assert update("name", "Ana:/root:/bin/sh").returncode == 0
    assert record(host, "ana")[4] == "Ana /root /bin/sh"
    update("name", "Ana\nevil::0:0::/:/bin/sh")
    for name in "dev:custom:home", "dev:custom:shell":
        for value in "/bin:x", "/bin\nevil":
            assert update(name, value).returncode != 0

    listing = host.run("getent", "passwd").stdout.splitlines()
    assert len(listing) == lines + 1 and all(line.count(":") == 6 for line in listing)
    after = record(host, "ana")
    assert after[:4] + after[5:] == plain[:4] + plain[5:]
