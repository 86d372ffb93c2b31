"""SRP, challenges, tokens, and what may count as an outage."""

import json

import pytest

from cognito_mock import srp

PASSWORD, TEMPORARY, CHOSEN = "Correct hörse9", "Temporary-1", "Chosen-by-me-2"
TOTP_SECRET = "JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP"
PHONE = {"phone_number": "+15555550100"}
BOTH_FLOWS = pytest.mark.parametrize("flow", ["srp", "password"])

# Salt, the server's secret, and the signature on which AWS's own JavaScript client agrees.
VECTORS = [
    ("8f010101010101010101010101010101", int("22" * 32, 16),
     "mAILwMFP1WOmc2ddkN5MTu3ylvvFYVm1Ng426sA09KI="),
    ("a01020304050607", 2 ** 255 + 114, "BfiD77DoRp42KQfDoiXYwsYD1RhtF2ADB+YeAKKL4Zo="),
    ("a01020304050607", 2 ** 255 + 302, "+aL4YN5Ajaofz0CTF35MS22bVhM0gFANajWadoo6rf0="),
]
BLOCK, TIMESTAMP = "c2VjcmV0LWJsb2Nr", "Mon Jan 5 03:04:05 UTC 2026"


def prove(client, **parameters):
    return client.do("srp", secret_byte=0x11, pool_id="eu-west-1_Example12", now=1767582245000,
                     password="Correct-horse9",
                     parameters={"USER_ID_FOR_SRP": "alice", "SECRET_BLOCK": BLOCK, **parameters})


def require_mfa(cognito):
    cognito.admin("SetUserPoolMfaConfig", MfaConfiguration="ON", SmsMfaConfiguration={},
                  SoftwareTokenMfaConfiguration={"Enabled": True})


def test_client_and_mock_match_the_srp_vectors(client):
    for salt, b, signature in VECTORS:
        server = srp.Exchange("eu-west-1_Example12", "alice", "Correct-horse9", int(salt, 16), b)
        assert server.signature(pow(2, int("11" * 32, 16), srp.N), BLOCK, TIMESTAMP) == signature
        assert prove(client, SALT=salt, SRP_B=f"{server.public:x}").reply == {
            "PASSWORD_CLAIM_SIGNATURE": signature, "PASSWORD_CLAIM_SECRET_BLOCK": BLOCK,
            "TIMESTAMP": TIMESTAMP}


def test_unsafe_srp_parameters_are_refused(client):
    sound = {"SALT": "1", "SRP_B": "2"}
    assert prove(client, **sound).cause == "UP_OK"
    for change in [{"SRP_B": "0"}, {"SRP_B": f"{srp.N:x}"}, {"SRP_B": f"{2 * srp.N:x}"},
                   {"SRP_B": "-2"}, {"SRP_B": "2x"}, {"SRP_B": "f" * 5000}, {"SALT": ""},
                   {"SALT": None}, {"SECRET_BLOCK": "!"}, {"USER_ID_FOR_SRP": None}]:
        assert prove(client, **sound | change).cause == "UP_SERVICE_ERROR", change


@BOTH_FLOWS
def test_sign_in_and_out_without_aws_keys(client, cognito, flow):
    sub = cognito.add_user("ana", PASSWORD, groups=["ops", "staff"])
    client.open(auth_flow=flow, credentials_file=None)
    wrong = client.sign_in("ana", sub, PASSWORD + "x")
    assert (wrong.cause, wrong.signed_in, wrong.challenge) == ("UP_WRONG_PASSWORD", False, None)
    assert client.sign_in("nobody", sub, PASSWORD).cause == "UP_WRONG_PASSWORD"

    right = client.sign_in("ana", sub, PASSWORD)
    assert right.signed_in and right.claims["cognito:groups"] == ["ops", "staff"]
    assert cognito.live_tokens() == 1
    out = client.do("sign_out")
    assert (out.signed_in, out.claims, out.reply) == (False, None, None)
    assert cognito.live_tokens() == 0

    requests = cognito.requests()
    assert len({request["connection"] for request in requests}) == 1
    assert not any(request["signed"] for request in requests)
    assert any(PASSWORD in request["body"] for request in requests) == (flow == "password")


def test_app_clients(client, cognito):
    sub = cognito.add_user("ana", PASSWORD)
    for keys in ({"client_secret": None}, {"client_secret": "wrong"}, {"client_id": None}):
        client.open(**keys)
        assert client.sign_in("ana", sub, PASSWORD).cause == "UP_BAD_SETTINGS"

    cognito.create_client(GenerateSecret=False, ExplicitAuthFlows=[],
                          PreventUserExistenceErrors="LEGACY")
    client.open(auth_flow="password")
    assert client.sign_in("ana", sub, PASSWORD).cause == "UP_BAD_SETTINGS"
    client.open()
    assert client.sign_in("nobody", sub, PASSWORD).cause == "UP_USER_NOT_FOUND"
    assert client.sign_in("ana", sub, PASSWORD).signed_in
    client.do("sign_out")
    assert cognito.live_tokens() == 0


def test_each_state_has_its_cause(client, cognito):
    sub = cognito.add_user("ana", PASSWORD)
    client.open(auth_flow="password")
    for fields, cause in [({"enabled": False}, "UP_DISABLED"),
                          ({"status": "RESET_REQUIRED"}, "UP_RESET_REQUIRED"),
                          ({"status": "UNCONFIRMED"}, "UP_NOT_AUTHORIZED"),
                          ({"status": "FORCE_CHANGE_PASSWORD", "password_set": 0},
                           "UP_TEMPORARY_EXPIRED"),
                          ({}, "UP_OK")]:
        cognito.edit_user(cognito.pool_id, "ana",
                          **{"enabled": True, "status": "CONFIRMED"} | fields)
        outcome = client.sign_in("ana", sub, PASSWORD)
        assert (outcome.cause, outcome.signed_in) == (cause, cause == "UP_OK")

    for _ in range(5):
        assert client.sign_in("ana", sub, "wrong").cause == "UP_WRONG_PASSWORD"
    cognito.advance(-100)  # Else the first lock, of one second, could be over already.
    assert client.sign_in("ana", sub, PASSWORD).cause == "UP_LOCKED_OUT"
    cognito.advance(102)
    assert client.sign_in("ana", sub, PASSWORD).signed_in


def test_only_the_accounts_own_tokens_sign_in(client, cognito):
    sub = cognito.add_user("ana", PASSWORD)
    client.open(auth_flow="password")
    for token, changes, words in [
        ("IdToken", {"sub": "other"}, "another user"),
        ("AccessToken", {"sub": None}, "another user"),
        ("IdToken", {"sub": sub + "\0x"}, "another user"),
        ("IdToken", {"aud": "other"}, "another app client"),
        ("AccessToken", {"client_id": "other"}, "another app client"),
        ("IdToken", {"token_use": "access"}, "another use"),
        ("AccessToken", {"token_use": "id"}, "another use"),
        ("IdToken", {"iss": "https://issuer.test/eu-west-1_other"}, "another pool"),
    ]:
        cognito.fault("claims", times=1, changes=changes, token_names=[token])
        outcome = client.sign_in("ana", sub, PASSWORD)
        assert (outcome.cause, outcome.signed_in, outcome.claims) == (
            "UP_NOT_AUTHORIZED", False, None)
        assert words in outcome.message and cognito.live_tokens() == 0

    for body in [{}, {"AuthenticationResult": {}}, {"ChallengeName": 5},
                 *({"AuthenticationResult": {"IdToken": token, "AccessToken": token}}
                   for token in ("", "a.b", "..", "a.e30.c", "a.!.c", 5))]:
        cognito.fault("malformed", times=1, body=json.dumps(body))
        outcome = client.sign_in("ana", sub, PASSWORD)
        assert outcome.cause in ("UP_NOT_AUTHORIZED", "UP_SERVICE_ERROR") and not outcome.signed_in
    assert client.sign_in("ana", sub, PASSWORD).signed_in


def test_a_name_that_now_is_someone_elses_does_not_open_the_account(client, cognito):
    old = cognito.add_user("ana", PASSWORD)
    cognito.admin("AdminDeleteUser", Username="ana")
    cognito.add_user("ana", TEMPORARY, permanent=False)
    client.open()
    client.sign_in("ana", old, TEMPORARY)
    cognito.fault("server_error", "RevokeToken")
    outcome = client.answer(NEW_PASSWORD=CHOSEN)
    assert (outcome.cause, outcome.signed_in) == ("UP_NOT_AUTHORIZED", False)
    assert "another user" in client.do("sign_out").message


@BOTH_FLOWS
def test_first_login_by_alias_with_a_required_attribute(client, cognito, flow):
    cognito.create_pool(AliasAttributes=["email"],
                        Schema=[{"Name": "name", "Required": True, "Mutable": True}],
                        Policies={"PasswordPolicy": {"MinimumLength": 8, "PasswordHistorySize": 2}})
    sub = cognito.add_user("ana", TEMPORARY, permanent=False,
                           attributes={"email": "ana@example.com", "email_verified": "true"})
    client.open(auth_flow=flow)
    asked = client.sign_in("ana@example.com", sub, TEMPORARY)
    assert (asked.cause, asked.signed_in, asked.challenge) == (
        "UP_OK", False, "NEW_PASSWORD_REQUIRED")
    assert json.loads(asked.parameters["requiredAttributes"]) == ["userAttributes.name"]

    name = {"userAttributes.name": "Ana"}
    for responses, cause in [({"NEW_PASSWORD": CHOSEN}, "UP_INVALID_PARAMETER"),
                             ({"NEW_PASSWORD": "short", **name}, "UP_INVALID_PASSWORD"),
                             ({"NEW_PASSWORD": TEMPORARY, **name}, "UP_PASSWORD_REUSED")]:
        refused = client.answer(**responses)
        assert (refused.cause, refused.challenge) == (cause, "NEW_PASSWORD_REQUIRED")
    assert client.answer(NEW_PASSWORD=CHOSEN, USERNAME="other", **name).claims["name"] == "Ana"
    assert client.answer(NEW_PASSWORD=CHOSEN).cause == "UP_NOT_AUTHORIZED"
    assert client.sign_in("ana", sub, CHOSEN).signed_in


def test_a_lost_session_is_restarted_silently(client, cognito):
    sub = cognito.add_user("ana", TEMPORARY, permanent=False)
    cognito.set(session_survives_bad_password=False)
    client.open()
    client.sign_in("ana", sub, TEMPORARY)
    cognito.advance(200)
    assert client.answer(NEW_PASSWORD="short").cause == "UP_INVALID_PASSWORD"
    assert client.answer(NEW_PASSWORD=CHOSEN).signed_in
    assert cognito.counts()["InitiateAuth"] == 3


def test_a_restart_does_not_outlive_a_change_by_an_admin(client, cognito):
    sub = cognito.add_user("ana", TEMPORARY, permanent=False)
    client.open(auth_flow="password")
    for password, cause in [("Another-one-3", "UP_WRONG_PASSWORD"),
                            (TEMPORARY, "UP_NOT_AUTHORIZED")]:
        cognito.admin("AdminSetUserPassword", Username="ana", Password=TEMPORARY)
        client.sign_in("ana", sub, TEMPORARY)
        cognito.admin("AdminSetUserPassword", Username="ana", Password=password, Permanent=True)
        cognito.advance(200)
        outcome = client.answer(NEW_PASSWORD=CHOSEN)
        assert (outcome.cause, outcome.signed_in, outcome.challenge) == (cause, False, None)
    client.do("sign_out")
    assert cognito.live_tokens() == 0


def test_restarts_use_the_new_password_and_the_chosen_factor(client, cognito):
    require_mfa(cognito)
    sub = cognito.add_user("ana", TEMPORARY, permanent=False, attributes=PHONE)
    cognito.edit_user(cognito.pool_id, "ana", totp_secret=TOTP_SECRET)
    client.open(auth_flow="password")
    client.sign_in("ana", sub, TEMPORARY)
    assert client.answer(NEW_PASSWORD=CHOSEN).challenge == "SELECT_MFA_TYPE"
    assert client.answer(ANSWER="SOFTWARE_TOKEN_MFA").challenge == "SOFTWARE_TOKEN_MFA"
    assert client.answer(SOFTWARE_TOKEN_MFA_CODE="no").cause == "UP_WRONG_CODE"
    cognito.advance(200)
    assert client.answer(SOFTWARE_TOKEN_MFA_CODE=cognito.totp(TOTP_SECRET)).signed_in

    client.sign_in("ana", sub, CHOSEN)
    assert client.answer(ANSWER="SMS_MFA").parameters["CODE_DELIVERY_DESTINATION"] == "+*******0100"
    cognito.advance(200)
    again = client.answer(SMS_MFA_CODE=cognito.messages()[0]["code"])
    assert (again.cause, again.signed_in, again.challenge) == ("UP_OK", False, "SMS_MFA")
    assert client.answer(SMS_MFA_CODE=cognito.messages()[1]["code"]).signed_in


def test_enrolment_follows_the_newest_session(client, cognito):
    require_mfa(cognito)
    sub = cognito.add_user("ana", PASSWORD)
    client.open(auth_flow="password")
    assert client.sign_in("ana", sub, PASSWORD).challenge == "MFA_SETUP"
    secret = client.call_as_user("AssociateSoftwareToken").reply["SecretCode"]
    verified = client.call_as_user("VerifySoftwareToken", UserCode=cognito.totp(secret))
    assert verified.reply["Status"] == "SUCCESS"
    assert client.answer().signed_in
    assert client.call_as_user("GetUser").reply["UserMFASettingList"] == ["SOFTWARE_TOKEN_MFA"]


def test_an_unknown_challenge_is_passed_up_but_not_before_the_password(client, cognito):
    sub = cognito.add_user("ana", PASSWORD)
    client.open()
    cognito.fault("challenge", times=1, after=1, name="RIDDLE", parameters={"a": "b", "c": 5})
    asked = client.sign_in("ana", sub, PASSWORD)
    assert (asked.signed_in, asked.challenge, asked.parameters) == (False, "RIDDLE", {"a": "b"})
    cognito.fault("challenge", times=1, name="NEW_PASSWORD_REQUIRED")
    early = client.sign_in("ana", sub, PASSWORD)
    assert (early.cause, early.challenge) == ("UP_NOT_AUTHORIZED", None)


def test_change_password(client, cognito):
    sub = cognito.add_user("ana", PASSWORD)
    client.open(auth_flow="password")
    assert client.change_password(PASSWORD, CHOSEN).cause == "UP_NOT_AUTHORIZED"
    client.sign_in("ana", sub, PASSWORD)
    assert client.change_password("Wrong-one-1", CHOSEN).cause == "UP_WRONG_PASSWORD"
    for proposed in ("short", "", CHOSEN + " ", b"Chosen-by-\xff-2", CHOSEN * 20):
        assert client.change_password(PASSWORD, proposed).cause == "UP_INVALID_PASSWORD"
    cognito.fault("server_error", times=1)
    assert client.change_password(PASSWORD, CHOSEN).cause == "UP_SERVICE_ERROR"
    assert client.change_password(PASSWORD, CHOSEN).cause == "UP_OK"
    assert client.sign_in("ana", sub, PASSWORD).cause == "UP_WRONG_PASSWORD"
    assert client.sign_in("ana", sub, CHOSEN).signed_in


def test_an_outage_ends_within_the_step_and_no_proof_is_sent_twice(client, cognito):
    sub = cognito.add_user("ana", PASSWORD)
    for flow, kind, operation in [("srp", "server_error", "RespondToAuthChallenge"),
                                  ("srp", "throttle", "RespondToAuthChallenge"),
                                  ("srp", "lost_reply", "RespondToAuthChallenge"),
                                  ("password", "server_error", "InitiateAuth")]:
        client.open(auth_flow=flow)
        cognito.forget_requests()
        cognito.fault(kind, operation, times=1)
        outcome = client.sign_in("ana", sub, PASSWORD)
        assert (outcome.cause, outcome.challenge) == ("UP_UNREACHABLE", None)
        assert cognito.counts()[operation] == 1

    cognito.fault("server_error", "InitiateAuth", times=1)
    client.open()
    assert client.sign_in("ana", sub, PASSWORD).signed_in
    client.open(timeout_seconds=1)
    cognito.fault("silence")
    outcome = client.sign_in("ana", sub, PASSWORD)
    assert outcome.cause == "UP_UNREACHABLE" and 0.9 < outcome.seconds < 4.9


def test_no_outage_after_a_refusal_or_a_challenge(client, cognito):
    sub = cognito.add_user("ana", TEMPORARY, permanent=False)
    client.open(auth_flow="password")
    cognito.fault("cut_short", times=1)
    assert client.sign_in("ana", sub, "wrong").cause == "UP_WRONG_PASSWORD"
    cognito.fault("server_error", times=1)
    assert client.sign_in("ana", sub, TEMPORARY).cause == "UP_SERVICE_ERROR"

    client.open(auth_flow="password")
    client.sign_in("ana", sub, TEMPORARY)
    cognito.refuse_connections()
    outcome = client.answer(NEW_PASSWORD=CHOSEN)
    assert (outcome.cause, outcome.type) == ("UP_SERVICE_ERROR", "EndpointConnectionError")
    assert client.sign_in("ana", sub, TEMPORARY).cause == "UP_SERVICE_ERROR"
    client.open(auth_flow="password")
    assert client.sign_in("ana", sub, TEMPORARY).cause == "UP_UNREACHABLE"


@BOTH_FLOWS
def test_no_typing_is_an_outage(client, cognito, flow):
    sub = cognito.add_user("ana", TEMPORARY, permanent=False)
    for typed, sent in [(b"\xff\xfe", False), (b"", False), (b"x" * 100000, False),
                        ('"\\\r\n\x1b%n😀', True)]:
        client.open(auth_flow=flow)
        outcome = client.sign_in("ana", sub, typed)
        assert (outcome.cause, outcome.requests > 0) == ("UP_WRONG_PASSWORD", sent)

    before = client.sign_in("ana", sub, TEMPORARY).requests
    assert client.answer(NEW_PASSWORD="x" * 100000).cause == "UP_INVALID_PASSWORD"
    outcome = client.answer(NEW_PASSWORD=CHOSEN, **{"userAttributes.name": "x" * 100000})
    assert (outcome.cause, outcome.requests) == ("UP_INVALID_PARAMETER", before)
    assert client.answer(NEW_PASSWORD=CHOSEN).signed_in
