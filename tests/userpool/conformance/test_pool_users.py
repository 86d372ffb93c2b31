"""Users, their statuses, passwords and attributes."""

import pytest

from harness.pool import by_name, refused

FIRST, SECOND, THIRD = "First-password-1", "Second password 2", "Third-password-3"
EMAIL, PHONE = "ana@example.com", "+12065551212"


def test_a_user_from_creation_to_deletion(pool):
    created = pool.create("ana", {"email": EMAIL, "phone_number": PHONE})
    attributes = by_name(created.pop("Attributes"))
    sub = attributes.pop("sub")
    assert attributes == {"email": EMAIL, "phone_number": PHONE}
    when = created["UserCreateDate"]
    assert created == {"Username": "ana", "UserCreateDate": when, "UserLastModifiedDate": when,
                       "Enabled": True, "UserStatus": "FORCE_CHANGE_PASSWORD"}
    assert pool.get(sub)["Username"] == "ana"
    with refused("UsernameExists", "User account already exists"):
        pool.create("ana")
    with refused("UserNotFound"):
        pool.get("Ana")

    pool("admin-disable-user", username="ana")
    disabled = pool.get("ana")
    assert (disabled["Enabled"], disabled["UserStatus"]) == (False, "FORCE_CHANGE_PASSWORD")
    assert disabled["UserCreateDate"] == when != disabled["UserLastModifiedDate"]
    pool("admin-enable-user", username="ana")
    assert pool.get("ana")["Enabled"] is True

    pool("admin-delete-user", username="ana")
    for command in "get", "delete", "enable", "disable":
        with refused("UserNotFound", "User does not exist."):
            pool(f"admin-{command}-user", username="ana")
    assert by_name(pool.create("ana")["Attributes"])["sub"] != sub
    assert pool.attributes("ana") == {}


def test_a_password_decides_the_status(pool):
    pool.create("ana")
    pool.set_password("ana", FIRST, permanent=True)
    assert pool.get("ana")["UserStatus"] == "CONFIRMED"
    pool.set_password("ana", SECOND)
    assert pool.get("ana")["UserStatus"] == "FORCE_CHANGE_PASSWORD"
    for status in "EXTERNAL_PROVIDER", "RESET_REQUIRED", "UNCONFIRMED":
        pool.set_status("ana", status)
        assert pool.get("ana")["UserStatus"] == status
        pool.set_password("ana", FIRST, permanent=True)
        assert pool.get("ana")["UserStatus"] == "CONFIRMED"


def test_the_policy_holds_for_admins_too(pool):
    pool.configure(minimum_length=10, require_symbols=False)
    with refused("InvalidPassword", "Password not long enough"):
        pool.create("ana", temporary_password="Abcdefgh1")
    assert pool.usernames() == []
    pool.create("ana", temporary_password="Abcdefghi1")
    with refused("InvalidPassword", "Password must have numeric characters"):
        pool.set_password("ana", "Abcdefghij", permanent=True)
    assert pool.get("ana")["UserStatus"] == "FORCE_CHANGE_PASSWORD"
    policy = pool("describe-user-pool")["UserPool"]["Policies"]["PasswordPolicy"]
    assert (policy["MinimumLength"], policy["RequireSymbols"]) == (10, False)


def test_history_includes_the_current_password(pool):
    pool.configure(password_history_size=2)
    pool.create("ana")
    pool.set_password("ana", FIRST, permanent=True)
    pool.set_password("ana", SECOND, permanent=True)
    for password in FIRST, SECOND:
        with refused("PasswordHistoryPolicyViolation", "Password has previously been used"):
            pool.set_password("ana", password, permanent=True)
    pool.set_password("ana", THIRD, permanent=True)
    pool.set_password("ana", FIRST, permanent=True)


def test_resend_is_for_users_who_have_not_come_yet(pool):
    with refused("UserNotFound"):
        pool.create("ana", message_action="RESEND")
    pool.create("ana")
    pool.set_password("ana", FIRST, permanent=True)
    with refused("UnsupportedUserState", "ana status is not FORCE_CHANGE_PASSWORD"):
        pool.create("ana", message_action="RESEND")
    assert pool.get("ana")["UserStatus"] == "CONFIRMED"


def test_a_passwordless_pool_makes_up_no_password(pool):
    pool.configure(passwordless=True, required_attributes="name")
    for attributes in {"name": "Ana"}, {"email": EMAIL}:
        with refused("InvalidParameter"):
            pool.create("ana", attributes)
    complete = {"name": "Ana", "email": EMAIL}
    assert pool.create("ana", complete)["UserStatus"] == "CONFIRMED"
    assert pool.create("bo", complete, temporary_password="")["UserStatus"] == "CONFIRMED"
    assert pool.create("cy", temporary_password=FIRST)["UserStatus"] == "FORCE_CHANGE_PASSWORD"


def test_attributes_are_set_replaced_and_deleted(pool):
    pool.create("ana", {"name": "Ana", "locale": "pt", "nickname": "A", "gender": ""})
    pool.update("ana", {"name": "Zoë'); --", "custom:deliverables": "project-111222", "locale": ""})
    pool("admin-delete-user-attributes", username="ana", user_attribute_names=["nickname"])
    assert pool.attributes("ana") == {"name": "Zoë'); --", "custom:deliverables": "project-111222"}


def test_a_bad_attribute_changes_nothing(pool):
    pool.configure(required_attributes="name")
    pool.create("bo")
    pool.create("ana", {"name": "Ana"})
    for bad in ({"emial": EMAIL}, {"email": "ana"}, {"phone_number": "555-1212"}, {"sub": "x"},
                {"email_verified": "true"}, {"address": "x" * 2049}, {"name": ""}):
        with refused("InvalidParameter"):
            pool.update("ana", {"locale": "pt", **bad})
    with refused("InvalidParameter"):
        pool("admin-delete-user-attributes", username="ana", user_attribute_names=["name"])
    with refused("InvalidParameter", "Invalid phone number format."):
        pool.create("cy", {"phone_number": "555-1212"})
    with refused("InvalidParameter", "No phone_number provided"):
        pool("admin-create-user", username="cy", desired_delivery_mediums="SMS")
    assert pool.attributes("ana") == {"name": "Ana"}
    assert pool.usernames() == ["ana", "bo"]


@pytest.mark.parametrize("name, old, new", [("email", EMAIL, "new@example.com"),
                                            ("phone_number", PHONE, "+12065550000")])
def test_a_verified_contact_is_an_alias(pool, name, old, new):
    pool.configure(alias_attributes=name)
    flag = f"{name}_verified"
    pool.create("ana", {name: old, flag: "True"})
    pool.create("bo", {name: old})
    assert pool.get(old)["Username"] == "ana"
    with refused("InvalidParameter", "Username cannot be of"):
        pool.create(new, {"dev:custom:login": "cy"})

    with refused("(Alias|Username)Exists", "already exists"):
        pool.create("cy", {name: old, flag: "true"})
    pool.create("cy", {name: old, flag: "true"}, force_alias_creation=True)
    assert pool.get(old)["Username"] == "cy"
    assert pool.attributes("ana") == {name: old, flag: "false"}

    pool.update(old, {name: new})
    assert pool.attributes("cy") == {name: new, flag: "false"}
    for unverified in old, new:
        with refused("UserNotFound"):
            pool.get(unverified)
    pool.update("cy", {flag: "true"})
    assert pool.get(new)["Username"] == "cy"


def test_preferred_username_is_an_alias_only_where_the_pool_says_so(pool):
    pool.create("ana", {"preferred_username": "annie", "email": EMAIL, "email_verified": "true"})
    with refused("UserNotFound"):
        pool.get("annie")
    pool.configure(alias_attributes="preferred_username")
    assert pool.get("annie")["Username"] == "ana"
    with refused("UserNotFound"):
        pool.get(EMAIL)
    pool.create("bo")
    with refused("AliasExists"):
        pool.update("bo", {"preferred_username": "annie"})


def test_an_address_as_the_username(pool):
    pool.configure(username_attributes="email")
    with refused("InvalidParameter", "Username should be an email."):
        pool.create("ana")
    created = pool.create(EMAIL, {"dev:custom:login": "ana"})
    sub = created["Username"]
    assert by_name(created["Attributes"]) == {"sub": sub, "email": EMAIL, "dev:custom:login": "ana"}
    with refused("UsernameExists"):
        pool.create(EMAIL, {"dev:custom:login": "bo"})

    pool.create("bo@example.com", {"dev:custom:login": "bo"})
    with refused("AliasExists"):
        pool.update(EMAIL, {"email": "bo@example.com"})
    pool.update(EMAIL, {"email": "new@example.com"})
    assert pool.get("new@example.com")["Username"] == sub
    with refused("UserNotFound"):
        pool.get(EMAIL)
