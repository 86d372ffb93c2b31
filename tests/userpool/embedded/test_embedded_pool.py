"""Where the embedded pool differs from Cognito. tests/userpool/conformance has the rest."""

import json
import re
import subprocess

import pytest

from harness.pool import DATABASE, EmbeddedPool, refused

OLD, NEW, THIRD = "+12065550001", "+12065550002", "+12065550003"
PASSWORD = "Chosen-by-me-2"
SENDER = "[triggers]\nsms_sender = /usr/local/bin/sender\n"


@pytest.fixture
def pool(host):
    """Its text messages go to a file."""
    host.write("/usr/local/bin/sender", "#!/bin/sh\ncat >/run/sms\n", mode=0o755)
    return EmbeddedPool(host)


def take_sms(pool, to, pattern):
    text = pool.host.read("/run/sms")
    pool.host.path("/run/sms").unlink()
    assert to in text
    return re.search(pattern, text)[1]


def request_code(pool, name, number):
    pool.update(name, {"phone_number": number})
    return take_sms(pool, number, r" (\d{6})\b")


def verify(pool, name, code):
    pool("verify-user-attribute", username=name, attribute_name="phone_number", code=code)


def wrong(code):
    return f"{(int(code) + 1) % 1000000:06}"


def verified(number):
    return {"phone_number": number, "phone_number_verified": "true"}


def race(host, *commands):
    """Runs the tool several times at once, and returns each run's error type, or "" for none."""
    runs = [host.start("userpool", *words, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
            for words in commands]
    errors = [re.search(rb"\((\w+)Exception\)|$", run.communicate()[1])[1] for run in runs]
    assert [run.returncode != 0 for run in runs] == [error is not None for error in errors]
    return sorted((error or b"").decode() for error in errors)


def test_the_old_contact_holds_until_its_code_is_given(pool):
    pool.configure(SENDER, verify_before_update="phone_number", alias_attributes="phone_number")
    pool.create("ana", verified(OLD))
    with refused("ExpiredCode"):
        verify(pool, "ana", "123456")
    code = request_code(pool, "ana", NEW)
    pool.update("ana", {"name": "Ana"})
    assert pool.attributes(OLD) == {**verified(OLD), "name": "Ana"}
    with refused("CodeMismatch"):
        verify(pool, "ana", wrong(code))
    verify(pool, "ana", code)
    assert pool.attributes(NEW) == {**verified(NEW), "name": "Ana"}
    with refused("ExpiredCode"):
        verify(pool, "ana", code)


def test_a_code_expires_and_has_five_tries_even_in_parallel(pool):
    pool.configure(SENDER, verify_before_update="phone_number")
    pool.create("ana", verified(OLD))
    code = request_code(pool, "ana", NEW)
    guess = ["verify-user-attribute", "--username", "ana", "--attribute-name", "phone_number",
             "--code", wrong(code)]
    assert race(pool.host, *[guess] * 7) == ["CodeMismatch"] * 5 + ["LimitExceeded"] * 2
    with refused("LimitExceeded"):
        verify(pool, "ana", code)

    code = request_code(pool, "ana", NEW)
    pool.host.move_clock(days=1)
    with refused("ExpiredCode"):
        verify(pool, "ana", code)
    assert pool.attributes("ana") == verified(OLD)
    pool.host.move_clock(seconds=-3600)
    verify(pool, "ana", code)
    assert pool.attributes("ana") == verified(NEW)


def test_a_later_change_ends_the_wait(pool):
    pool.configure(SENDER, verify_before_update="phone_number")
    pool.create("ana", verified(OLD))
    for change, after in (({"phone_number": OLD}, verified(OLD)),
                          (verified(THIRD), verified(THIRD)), ({"phone_number": ""}, {})):
        code = request_code(pool, "ana", NEW)
        pool.update("ana", change)
        assert not pool.host.path("/run/sms").exists()
        with refused("ExpiredCode"):
            verify(pool, "ana", code)
        assert pool.attributes("ana") == after


def test_only_creation_by_force_moves_an_alias(pool):
    pool.configure(SENDER, verify_before_update="phone_number", alias_attributes="phone_number")
    pool.create("ana", verified(OLD))
    pool.create("bo")
    code = request_code(pool, "bo", NEW)
    pool.update("ana", verified(NEW))
    with refused("AliasExists"):
        verify(pool, "bo", code)
    for change in verified(NEW), {"phone_number": NEW}:
        with refused("AliasExists"):
            pool.update("bo", change)
    with refused("AliasExists"):
        pool.create("cy", verified(NEW))
    with refused("InvalidParameter"):
        pool.create("root", verified(NEW), force_alias_creation=True)
    assert pool.get(NEW)["Username"] == "ana"
    assert not pool.host.path("/run/sms").exists()


def test_no_name_means_two_users(pool):
    shared = {"email": "team@example.com", "email_verified": "true"}
    sub = pool.create("ana", {**shared, "preferred_username": "annie"})["Attributes"][0]["Value"]
    pool.create("bo", shared)
    pool.configure(alias_attributes="email, preferred_username")
    with refused("InvalidParameter", "2 users have the alias"):
        pool("admin-delete-user", username="team@example.com")
    pool("admin-disable-user", username="bo")
    pool.update("bo", {"email": ""})
    assert pool.get("Team@Example.com")["Username"] == "ana"

    for taken in sub, "annie":
        with refused("UsernameExists"):
            pool.create(taken)
    for taken in sub, "ana", "ANNIE":
        with refused("AliasExists"):
            pool.update("bo", {"preferred_username": taken})
    with refused("InvalidParameter", "cannot be of email format"):
        pool.update("bo", {"preferred_username": "boss@example.com"})


def test_parallel_creations_have_one_winner(pool):
    pool.configure(alias_attributes="preferred_username")
    create = ["admin-create-user", "--message-action", "SUPPRESS", "--username"]
    assert race(pool.host, *[[*create, "ana"]] * 3) == ["", "UsernameExists", "UsernameExists"]
    alias = ["--user-attributes", "Name=preferred_username,Value=boss"]
    assert race(pool.host, [*create, "bo", *alias], [*create, "cy", *alias]) == ["", "AliasExists"]
    assert len(pool.usernames()) == 2


def test_resend_gives_a_new_password_and_a_new_period(pool):
    pool.configure(SENDER, temporary_password_validity_days=2)
    pattern = r"password is (\w{4}(-\w{4}){3})"
    pool("admin-create-user", username="ana", user_attributes=f"Name=phone_number,Value={OLD}")
    first = take_sms(pool, OLD, pattern)
    pool.host.move_clock(days=3)
    with refused("InvalidParameter", "Run admin-update-user-attributes first"):
        pool.create("ana", {"phone_number": NEW}, message_action="RESEND")
    pool.create("ana", {"phone_number": OLD}, message_action="RESEND")
    second = take_sms(pool, OLD, pattern)

    assert pool.host.su("ana", answers=[first]).status == 1
    assert "(ana)" in pool.host.su("ana", answers=[second, PASSWORD, PASSWORD]).output
    stored = pool.host.path(DATABASE).read_bytes()
    assert not [secret for secret in (first, second, PASSWORD) if secret.encode() in stored]


def test_login_names_where_contacts_are_usernames(pool):
    pool.configure("[accounts]\nlogin_domains = example.com\n",
                   username_attributes="email, phone_number")
    pool.create("ana@example.com")
    pool.create(OLD, {"dev:custom:login": "bo"})
    assert pool.host.run("id", "-un", "ana", "bo").stdout.split() == ["ana", "bo"]
    with refused("InvalidParameter", "an email or a phone number"):
        pool.create("cy")
    with refused("InvalidParameter", "must equal Username"):
        pool.create("cy@example.com", {"email": "other@example.com"})
    with refused("InvalidParameter"):
        pool.create("root@example.com")
    with refused("InvalidParameter", "is the username"):
        pool.update(OLD, {"phone_number": ""})
    pool.update(OLD, {"phone_number": "", "email": "bo@example.com"})
    assert pool.attributes("bo@example.com")["dev:custom:login"] == "bo"


def test_pages_hold_while_users_come_and_go(pool):
    for name in "ana", "bo", "cy", "di":
        pool.create(name)
    page = pool("list-users", limit=2)
    assert [user["Username"] for user in page["Users"]] == ["ana", "bo"]
    token = page["PaginationToken"]
    pool("admin-delete-user", username="bo")
    pool.create("al")
    page = pool("list-users", limit=2, pagination_token=token)
    assert [user["Username"] for user in page.pop("Users")] == ["cy", "di"]
    assert page == {}

    for text, given in ('username ^= "d"', token), ("", token[:-3]), ("", "?"):
        with refused("InvalidParameter", "not a token"):
            pool("list-users", filter=text, pagination_token=given)
    with refused("InvalidParameter", "cognito:user_status"):
        pool("list-users", filter='status = "CONFIRMED"')


def test_a_trigger_runs_without_the_write_lock(pool):
    """The trigger itself changes the pool, and takes the name that it was asked about."""
    pool.host.write("/usr/local/bin/gate", """#!/bin/sh
if mkdir /run/asked; then userpool admin-create-user ana --message-action SUPPRESS; fi >&2
tee /run/event
""", mode=0o755)
    pool.configure("[triggers]\npre_sign_up = /usr/local/bin/gate\n")
    with refused("UsernameExists"):
        pool.create("ana", {"name": "Late"})
    assert json.loads(pool.host.read("/run/event"))["request"]["userAttributes"] == {"name": "Late"}
    assert pool.attributes("ana") == {}
