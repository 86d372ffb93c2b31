"""Every version must open the state folder of each schema so far, and find all as it was left."""

import json
import time

import pytest

from harness.authenticator import Authenticator
from harness.pam import Transaction, opens
from harness.pool import EmbeddedPool, refused
from kept import HERE, SETTINGS, archive_of, schema_of
from support.codes import Site
from support.logins import CHOSEN, OTHER, PROOF, TEMPORARY, got_in

ARCHIVES = sorted(HERE.glob("schema-*.tar.gz"))
NEW = "Never-used-4"
RETIRED = 65542
PASSWD = """\
imported:*:2001:2001::/srv/imported:/bin/bash
ana:*:65536:65536:Ana Núñez:/home/ana:/bin/sh
temporary:*:65537:65537::/home/temporary:/bin/bash
reset:*:65538:65538::/home/reset:/bin/bash
disabled:*:65539:65539::/home/disabled:/bin/bash
totp:*:65540:65540::/home/totp:/bin/bash
"""


def unpack(host, archive):
    host.run("rm", "-rf", "/var/lib/userpool")
    host.run("tar", "-xz", "-C/var/lib", input=archive.read_bytes())
    return json.loads(host.read("/var/lib/facts.json"))


def test_the_schema_changes_only_with_its_version(host):
    host.userpool("list-users")
    version, fresh = schema_of(host)
    assert set(ARCHIVES) == {archive_of(number) for number in range(1, version + 1)}, \
        "a new version of the schema needs a run of tests/common/store/make-fixture"
    for archive in ARCHIVES:
        unpack(host, archive)
        host.userpool("list-users")
        assert schema_of(host) == (version, fresh), \
            f"add a script to up_migrations, or hosts with {archive.name} never get this change"


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.name)
def test_all_is_as_it_was_left(host, archive):
    facts, site, pool = unpack(host, archive), Site(host), EmbeddedPool(host)
    site.advance(facts["made"] + 600 - int(time.time()))
    host.configure(SETTINGS)

    def verdict(name, *answers):
        with Transaction(host, name) as pam:
            return pam("authenticate", *answers).result

    assert {user["Username"]: (user["UserStatus"], user["Enabled"])
            for user in pool("list-users")["Users"]} == {
        "ana": ("CONFIRMED", True), "temporary": ("FORCE_CHANGE_PASSWORD", True),
        "reset": ("RESET_REQUIRED", True), "disabled": ("CONFIRMED", False),
        "totp": ("CONFIRMED", True), "imported": ("CONFIRMED", True)}
    assert pool.attributes("ana").items() >= {"email": "ana@example.com", "email_verified": "true",
                                              "custom:team": "storage"}.items()
    assert pool("get-group", "dev")["Group"]["Description"] == "Developers"
    trail = [(record["Action"], record["Outcome"]) for record in pool("audit", "ana")["Records"]]
    assert trail[0] == ("admin-create-user", "done")
    assert trail[-2:] == [("authenticate", "refused"), ("authenticate", "granted")]

    assert host.run("getent", "-s", "userpool", "passwd").stdout == PASSWD
    assert host.run("getent", "group", "dev", "ops").stdout == ("dev:*:65541:ana,totp\n"
                                                                "ops:*:3000:ana\n")
    assert host.run("userpool", "authorized-keys", "ana").stdout == f"{facts['key']}\n"

    app = Authenticator(site)
    app.secret = facts["totp secret"]
    assert got_in(host.ssh("ana", PROOF, [CHOSEN]), "ana")
    assert verdict("ana", OTHER) == verdict("deleted", CHOSEN) == "AUTH_ERR"
    assert verdict("disabled", CHOSEN) != "SUCCESS"
    assert verdict("totp", CHOSEN, app.wrong_code()) != "SUCCESS"
    assert verdict("totp", CHOSEN, app.code()) == "SUCCESS"
    assert verdict("temporary", TEMPORARY, NEW, NEW) == "SUCCESS"
    assert verdict("reset", facts["reset code"], NEW, NEW) == "SUCCESS"
    assert verdict("imported", CHOSEN) == "SUCCESS"
    pool("admin-enable-user", "disabled")
    assert verdict("disabled", CHOSEN) == "SUCCESS"

    with refused("PasswordHistoryPolicyViolation"):
        pool.set_password("ana", OTHER, permanent=True)
    pool.set_password("ana", NEW, permanent=True)

    with refused("InvalidParameter", str(RETIRED)):
        pool.create("heir", {"dev:custom:uid": RETIRED})
    pool.create("deleted")
    uid = RETIRED + 1
    assert host.run("getent", "passwd", "deleted").stdout == (
        f"deleted:*:{uid}:{uid}::/home/deleted.{uid}:/bin/bash\n")


@pytest.mark.parametrize("archive", ARCHIVES, ids=lambda archive: archive.name)
def test_the_name_of_a_user_deleted_back_then_is_not_handed_on_with_its_rights(host, archive):
    unpack(host, archive)
    pool = EmbeddedPool(host)
    host.sh("echo deleted:500000:10 >>/etc/subuid; echo new:600000:10 >>/etc/subuid;"
            "usermod -aG sudo ana")
    with refused("InvalidParameter", "/etc/subuid"):
        pool.create("deleted")
    pool.create("new")
    assert opens(host, "ana", CHOSEN)
