"""A temporary password that goes out in no invitation, on either pool."""

import json

from harness.messages import invite, shown_passwords
from harness.pam import opens

SUPPRESS = "--message-action", "SUPPRESS"
EMAIL, PHONE = "ana@example.com", "+12065551212"
CHOSEN = "Chosen-by-me-and-long-enough-for-the-policy-2"


def test_it_is_shown_once_and_logs_in(pool):
    host = pool.host
    pool.configure(minimum_length=40)
    for name, options, attributes in [("ana", SUPPRESS, {"phone_number": PHONE}),
                                      ("ben", (*SUPPRESS, "--temporary-password", ""), {}),
                                      ("cy", (), {"email": EMAIL})]:
        done = invite(host, name, *options, "--debug", **attributes)
        password, = shown_passwords(done)
        assert (done.stdout + done.stderr + host.syslog()).count(password) == 1
        assert opens(host, name, password, CHOSEN, CHOSEN)
    assert shown_passwords(invite(host, "ana", *SUPPRESS, check=False)) == []
    assert invite(host, "di", *SUPPRESS, "--temporary-password", CHOSEN).stderr == ""


def test_it_is_shown_under_the_login_name(pool):
    pool.configure(username_attributes="email")
    done = invite(pool.host, EMAIL, *SUPPRESS, **{"dev:custom:login": "ana"})
    assert done.stderr.startswith("Temporary password for ana: ")


def test_a_passwordless_pool_gets_none(pool):
    pool.configure(passwordless=True)
    done = invite(pool.host, "ana", *SUPPRESS, email=EMAIL)
    assert json.loads(done.stdout)["User"]["UserStatus"] == "CONFIRMED" and done.stderr == ""


def test_one_that_cognito_sends_is_left_to_it(cognito_pool):
    host, mock = cognito_pool.host, cognito_pool.mock
    assert invite(host, "ana", "--desired-delivery-mediums", "EMAIL", email=EMAIL).stderr == ""
    assert invite(host, "ben", phone_number=PHONE).stderr == ""
    assert invite(host, "ben", "--message-action", "RESEND").stderr == ""
    cognito_pool.configure(username_attributes="phone_number")
    assert invite(host, "+12065550000", **{"dev:custom:login": "cy"}).stderr == ""
    assert len(mock.messages()) == 4 and mock.counts() == {
        "AdminCreateUser": 4, "AdminGetUser": 1, "AdminListGroupsForUser": 1}


def test_one_that_only_cognito_knows_gets_a_notice(cognito_pool):
    host, mock = cognito_pool.host, cognito_pool.mock
    mock.fault("error", "DescribeUserPool", type="AccessDeniedException")
    for options in SUPPRESS, ("--message-action", "RESEND"):
        done = invite(host, "ana", *options)
        assert "admin-set-user-password" in done.stderr and shown_passwords(done) == []
    cognito_pool.configure(passwordless=True)
    assert invite(host, "ben", *SUPPRESS, email=EMAIL).stderr == ""
