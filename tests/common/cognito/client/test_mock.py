"""The mock itself: botocore's own client gets through, and what Cognito refuses does not."""

import contextlib

import botocore.config
import botocore.exceptions
import botocore.session
import pytest

from cognito_mock import mfa
from cognito_mock.errors import Refusal
from cognito_mock.fixture import pairs
from harness import layers
from harness.system import Host

PASSWORD = "Correct-horse9"
MAIL = {"email": "ana@example.com", "email_verified": "true"}


@contextlib.contextmanager
def refused(kind, words=""):
    with pytest.raises(Refusal, match=words or None) as caught:
        yield
    assert caught.value.type == kind + "Exception"


def initiate(cognito, flow="USER_PASSWORD_AUTH", **parameters):
    return cognito.run("InitiateAuth", {"ClientId": cognito.client_id, "AuthFlow": flow,
                                        "AuthParameters": {"USERNAME": "ana", **parameters}})


def respond(cognito, asked, **responses):
    return cognito.run("RespondToAuthChallenge", {
        "ClientId": cognito.client_id, "ChallengeName": asked["ChallengeName"],
        "Session": asked["Session"], "ChallengeResponses": {"USERNAME": "ana", **responses}})


def access_token(cognito):
    return initiate(cognito, PASSWORD=PASSWORD)["AuthenticationResult"]["AccessToken"]


def pages(cognito, operation="ListUsers", token="PaginationToken", **request):
    reply = cognito.admin(operation, **request)
    yield [user["Username"] for user in reply["Users"]]
    if token in reply:
        yield from pages(cognito, operation, token, **request | {token: reply[token]})


def attributes_of(cognito, name):
    return {pair["Name"]: pair["Value"]
            for pair in cognito.admin("AdminGetUser", Username=name)["UserAttributes"]}


@pytest.mark.filterwarnings("ignore::DeprecationWarning:botocore")
def test_botocore_is_served_on_a_second_host(cognito, monkeypatch):
    monkeypatch.setenv("AWS_EC2_METADATA_DISABLED", "true")
    cognito.add_user("ana", PASSWORD)
    session = botocore.session.Session()

    def list_users(url, secret):
        return session.create_client(
            "cognito-idp", cognito.region, endpoint_url=url, aws_access_key_id=cognito.key["id"],
            aws_secret_access_key=secret, config=botocore.config.Config(proxies={}),
        ).list_users(UserPoolId=cognito.pool_id)["Users"]

    with Host(layers.base()) as second, second.network():
        url = cognito.listen(namespace=f"/proc/{second.pid}/ns/net")
        assert list_users(url, cognito.key["secret"])[0]["Username"] == "ana"
        with pytest.raises(botocore.exceptions.ClientError, match="InvalidSignatureException"):
            list_users(url, "wrong")


def test_requests_must_fit_the_model(cognito):
    for request, words in [({}, "not be null"), ({"Username": "a b"}, "pattern"),
                           ({"Username": "a\u00a0b"}, "pattern"),
                           ({"Username": "a" * 129}, "length"),
                           ({"Username": "a", "MessageAction": "NO"}, "enum"),
                           ({"Username": "a", "Pasword": "x"}, "service model")]:
        with refused("InvalidParameter", words):
            cognito.admin("AdminCreateUser", **request)
    with refused("Serialization"):
        cognito.admin("ListUsers", Limit="5")
    assert cognito.admin("AdminCreateUser", Username="é:../名")["User"]["Enabled"]


def test_pages_are_short_empty_and_stale(cognito):
    names = {f"user{number}" for number in range(7)}
    for name in names:
        cognito.add_user(name, PASSWORD, groups=["staff"])
    cognito.set(page_sizes=[3, 0])
    for listing in (pages(cognito),
                    pages(cognito, "ListUsersInGroup", "NextToken", GroupName="staff")):
        listed = list(listing)
        assert [len(page) for page in listed] == [3, 0, 3, 0, 1] and set(sum(listed, [])) == names
    with refused("InvalidParameter", "token"):
        cognito.admin("ListUsers", PaginationToken="made-up")

    cognito.unlist("user0")
    assert set(sum(pages(cognito), [])) == names - {"user0"}
    cognito.freeze_listing(cognito.pool_id)
    cognito.admin("AdminDeleteUser", Username="user1")
    assert set(sum(pages(cognito), [])) == names
    cognito.heal()
    assert set(sum(pages(cognito), [])) == names - {"user1"}


def test_a_million_users(cognito):
    cognito.add_crowd(cognito.pool_id, 1000000)
    assert len(next(pages(cognito))) == 60
    sub = attributes_of(cognito, "user999999")["sub"]
    assert list(pages(cognito, Filter=f'sub = "{sub}"')) == [["user999999"]]
    assert list(pages(cognito, Filter='username="user77"')) == [["user77"]]
    cognito.admin("AdminDeleteUser", Username="user77")
    with refused("UserNotFound"):
        cognito.admin("AdminGetUser", Username="user77")
    with refused("UsernameExists"):
        cognito.admin("AdminCreateUser", Username="user78")
    assert cognito.admin("DescribeUserPool")["UserPool"]["EstimatedNumberOfUsers"] == 999999


def test_invitations_and_aliases(cognito):
    cognito.create_pool(AliasAttributes=["email"], UsernameConfiguration={"CaseSensitive": False})
    invite = {"UserAttributes": pairs(MAIL), "DesiredDeliveryMediums": ["EMAIL"]}
    cognito.admin("AdminCreateUser", Username="Ana", **invite)
    cognito.admin("AdminCreateUser", Username="ana", MessageAction="RESEND", **invite)
    first, second = cognito.messages()
    assert first["destination"] == MAIL["email"] and first["code"] != second["code"]
    with refused("UsernameExists", "email already exists"):
        cognito.admin("AdminCreateUser", Username="bo", **invite)
    cognito.admin("AdminCreateUser", Username="bo", ForceAliasCreation=True, **invite)
    assert cognito.admin("AdminGetUser", Username=MAIL["email"])["Username"] == "bo"
    assert attributes_of(cognito, "ANA")["email_verified"] == "false"

    cognito.create_pool(UsernameAttributes=["email"])
    with refused("InvalidParameter", "should be an email"):
        cognito.admin("AdminCreateUser", Username="ana")
    sub = cognito.add_user(MAIL["email"], PASSWORD)
    assert list(pages(cognito, Filter='email ^= "ANA@"')) == [[sub]]


def test_users_write_all_but_developer_attributes(cognito):
    cognito.create_pool(UserAttributeUpdateSettings={
        "AttributesRequireVerificationBeforeUpdate": ["email"]})
    cognito.create_client(GenerateSecret=False)
    cognito.admin("AddCustomAttributes", CustomAttributes=[{"Name": "uid", "Mutable": True},
                                                           {"Name": "fixed"}])
    cognito.add_user("ana", PASSWORD, attributes=MAIL)
    token = {"AccessToken": access_token(cognito)}

    def write(name, value):
        cognito.run("UpdateUserAttributes", {**token, "UserAttributes": pairs({name: value})})

    write("custom:uid", "0")
    write("email", "new@example.com")
    assert attributes_of(cognito, "ana").items() >= (MAIL | {"custom:uid": "0"}).items()
    cognito.run("VerifyUserAttribute", {**token, "AttributeName": "email",
                                        "Code": cognito.messages()[-1]["code"]})
    assert attributes_of(cognito, "ana")["email"] == "new@example.com"
    for name, kind in [("dev:custom:uid", "NotAuthorized"), ("email_verified", "NotAuthorized"),
                       ("custom:fixed", "InvalidParameter"), ("custom:none", "InvalidParameter")]:
        with refused(kind):
            write(name, "true")
    cognito.admin("AdminDisableUser", Username="ana")
    with refused("NotAuthorized", "revoked"):
        write("name", "Ana")


def test_sign_up_only_where_it_is_open(cognito):
    def sign_up():
        cognito.create_client(GenerateSecret=False)
        cognito.run("SignUp", {"ClientId": cognito.client_id, "Username": "ana",
                               "Password": PASSWORD})

    with refused("NotAuthorized", "not permitted"):
        sign_up()
    cognito.create_pool(AdminCreateUserConfig={})
    sign_up()
    with refused("UserNotConfirmed"):
        access_token(cognito)
    cognito.admin("AdminConfirmSignUp", Username="ana")
    assert access_token(cognito)


def test_reset_by_code(cognito):
    cognito.create_client(GenerateSecret=False)
    cognito.add_user("ana", "Forgotten-1", attributes=MAIL)
    ana = {"ClientId": cognito.client_id, "Username": "ana"}
    cognito.admin("AdminResetUserPassword", Username="ana")
    with refused("PasswordResetRequired"):
        initiate(cognito, PASSWORD="Forgotten-1")

    def confirm(code):
        cognito.run("ConfirmForgotPassword",
                    {**ana, "ConfirmationCode": code, "Password": PASSWORD})

    cognito.advance(3601)
    with refused("ExpiredCode"):
        confirm(cognito.messages()[-1]["code"])
    assert cognito.run("ForgotPassword", ana | {"Username": "nobody"})["CodeDeliveryDetails"]
    cognito.run("ForgotPassword", ana)
    with refused("CodeMismatch"):
        confirm("wrong")
    confirm(cognito.messages()[-1]["code"])
    assert len(cognito.messages()) == 2 and access_token(cognito)


def test_passwordless_sign_in_and_spent_sessions(cognito):
    cognito.create_pool(Policies={"SignInPolicy": {
        "AllowedFirstAuthFactors": ["PASSWORD", "EMAIL_OTP"]}})
    cognito.create_client(GenerateSecret=False)
    made = cognito.admin("AdminCreateUser", Username="ana", UserAttributes=pairs(MAIL))
    assert made["User"]["UserStatus"] == "CONFIRMED"
    choice = initiate(cognito, "USER_AUTH")
    assert "EMAIL_OTP" in choice["AvailableChallenges"]
    asked = respond(cognito, choice, ANSWER="EMAIL_OTP")
    with refused("CodeMismatch"):
        respond(cognito, asked, EMAIL_OTP_CODE="0")
    code = cognito.messages()[-1]["code"]
    assert "AuthenticationResult" in respond(cognito, asked, EMAIL_OTP_CODE=code)
    with refused("NotAuthorized", "only be used once"):
        respond(cognito, asked, EMAIL_OTP_CODE=code)


def test_optional_totp(cognito):
    assert mfa.totp("GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ", 1) == "287082"  # RFC 6238
    cognito.admin("SetUserPoolMfaConfig", MfaConfiguration="OPTIONAL",
                  SoftwareTokenMfaConfiguration={"Enabled": True})
    cognito.create_client(GenerateSecret=False)
    cognito.add_user("ana", PASSWORD)
    token = {"AccessToken": access_token(cognito)}
    turn_on = {**token, "SoftwareTokenMfaSettings": {"Enabled": True, "PreferredMfa": True}}
    with refused("InvalidParameter"):
        cognito.run("SetUserMFAPreference", turn_on)
    secret = cognito.run("AssociateSoftwareToken", token)["SecretCode"]
    cognito.run("VerifySoftwareToken", {**token, "UserCode": cognito.totp(secret)})
    cognito.run("SetUserMFAPreference", turn_on)

    cognito.advance(30)
    code = {"SOFTWARE_TOKEN_MFA_CODE": cognito.totp(secret)}
    assert "AuthenticationResult" in respond(cognito, initiate(cognito, PASSWORD=PASSWORD), **code)
    with refused("ExpiredCode"):
        respond(cognito, initiate(cognito, PASSWORD=PASSWORD), **code)
    cognito.admin("AdminSetUserMFAPreference", Username="ana",
                  SoftwareTokenMfaSettings={"Enabled": False})
    assert access_token(cognito)
