"""Every command takes a login name, and never acts on the wrong one of two people in silence."""

import json

from harness.pam import opens
from harness.pool import Pool, by_name, refused
from support.doctoring import examine
from support.fleet import member_fixture  # noqa: F401
from support.logins import CHOSEN
from support.rights import add_key, refusal, says

KIM = "kim@example.com"


def sub_of(user):
    return by_name(user.get("Attributes") or user["UserAttributes"])["sub"]


def test_every_command_takes_the_login_name(pool):
    host = pool.host
    pool.configure("[accounts]\nlogin_domains = example.com\n")
    pool.create(KIM, {"email": KIM, "email_verified": "true"})
    pool("create-group", "dev")
    host.write("/usr/sbin/sendmail", "#!/bin/sh\ncat >/tmp/mail\n", mode=0o755)

    assert pool.get("kim")["Username"] == KIM
    assert pool("admin-create-user", "kim", message_action="RESEND",
                desired_delivery_mediums="EMAIL")["User"]["Username"] == KIM
    pool.set_password("kim", CHOSEN, permanent=True)
    assert opens(host, "kim", CHOSEN)
    pool.update("kim", {"name": "Kim"})
    assert pool.attributes(KIM)["name"] == "Kim"
    pool("admin-delete-user-attributes", "kim", user_attribute_names="name")
    assert "name" not in pool.attributes(KIM)
    pool("admin-add-user-to-group", "kim", "dev")
    assert len(pool("admin-list-groups-for-user", "kim")["Groups"]) == 1
    pool("admin-remove-user-from-group", "kim", "dev")
    assert pool("admin-list-groups-for-user", KIM)["Groups"] == []
    add_key(host, "kim")
    assert len(pool("list-ssh-keys", "kim")["SshKeys"]) == 1
    pool("remove-ssh-key", "kim", comment="laptop")
    assert pool("list-ssh-keys", KIM)["SshKeys"] == []
    pool("admin-set-user-mfa-preference", "kim", software_token_mfa_settings="Enabled=false")
    pool("admin-unlock-user", "kim")
    assert pool("move-pin", "kim", uid=host.run("id", "-u", "kim").stdout.strip()) == {"Moved": []}
    pool("admin-reset-user-password", "kim")
    assert pool.get(KIM)["UserStatus"] == "RESET_REQUIRED"
    assert says(host, "admin-disable-user", "kim") == "" and not pool.get(KIM)["Enabled"]
    pool("admin-enable-user", "kim")
    assert pool.get(KIM)["Enabled"]
    pool("admin-delete-user", "kim")
    assert pool.usernames() == []
    assert pool("audit", "kim", action="admin-delete-user", outcome="done")["Records"]


def test_a_word_that_stands_for_two_people(pool):
    host = pool.host
    first = sub_of(pool.create("jo", {"dev:custom:login": "joanna"}))
    second = sub_of(pool.create("jo2", {"dev:custom:login": "jo"}))
    for command in (["admin-disable-user"], ["admin-delete-user"], ["admin-unlock-user"],
                    ["admin-set-user-password", "--password", CHOSEN, "--username"],
                    ["move-pin", "--uid", "2001"]):
        with refused("InvalidParameter", "stands for two people") as error:
            pool(*command, "jo")
        assert first in str(error.value) and second in str(error.value)
    assert [user["Enabled"] for user in pool("list-users")["Users"]] == [True, True]
    assert "name-ambiguous" in examine(host)

    shown = host.run("userpool", "admin-get-user", "jo")
    assert sub_of(json.loads(shown.stdout)) == first and "stands for two people" in shown.stderr

    pool("admin-disable-user", second)
    assert pool.get("joanna")["Enabled"] and not pool.get("jo2")["Enabled"]
    pool("admin-disable-user", "joanna")
    assert not pool.get(first)["Enabled"]


def test_an_alias_of_one_may_be_the_login_name_of_another(pool):
    pool.configure(alias_attributes="preferred_username")
    pool.create("ana")
    pool.set_password("ana", CHOSEN, permanent=True)
    pool.update("ana", {"preferred_username": "jo"})
    assert pool.get("jo")["Username"] == "ana"
    pool.create("jo2", {"dev:custom:login": "jo"})
    with refused("InvalidParameter", "stands for two people"):
        pool("admin-disable-user", "jo")


def test_the_login_name_outlasts_the_right_to_log_in(member):
    member.configure("[accounts]\nlogin_domains = example.com")
    member.add(KIM)
    member.sync()
    member.host.userpool("admin-remove-user-from-group", "kim", "eng")
    member.sync()
    assert member.passwd("kim") is None
    member.host.userpool("admin-add-user-to-group", "kim", "eng")
    assert member.admits("kim")

    member.mock.refuse_connections()
    member.host.userpool("admin-unlock-user", "kim")


def test_a_login_name_does_not_lead_to_the_next_user_of_the_username(member):
    pool = Pool(member.host)
    member.add("jo2", attributes={"dev:custom:login": "jo"})
    member.sync()
    member.mock.admin("AdminDeleteUser", Username="jo2")
    member.add("jo2", attributes={"dev:custom:login": "joe"})
    assert "another person" in refusal(member.host, "admin-disable-user", "jo")
    assert pool.get("jo2")["Enabled"] and not member.admits("jo")
    member.sync()
    pool("admin-disable-user", "joe")
    assert not pool.get("jo2")["Enabled"]
