"""The sample requests of AWS's reference pages for the four operations that the tool mirrors."""

import json
import re

import pytest

from cognito_mock.fixture import pairs
from harness import checkout

ORGANIZATION = "m-0123456789abcdef0123456789abcdef"
TIME = r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{6})?\+00:00"
UUID = r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}"

# The errors that those pages list.
ERRORS = """AliasExists DirectoryServiceAuthenticationFailed DirectoryUnavailable InternalError
    InvalidEmailRoleAccessPolicy InvalidLambdaResponse InvalidParameter InvalidPassword
    InvalidSmsRoleAccessPolicy InvalidSmsRoleTrustRelationship NameAvailability NotAuthorized
    OrganizationNotFound OrganizationState PasswordHistoryPolicyViolation ReservedName
    ResourceNotFound TooManyRequests UnexpectedLambda UnsupportedOperation UserLambdaValidation
    UserNotFound""".split()


def send(host, command, request):
    return host.userpool(command, "--cli-input-json", json.dumps(request))


def without_sub(listed):
    attributes = {pair["Name"]: pair["Value"] for pair in listed}
    assert re.fullmatch(UUID, attributes.pop("sub"))
    return attributes


@pytest.fixture
def example_pool(host):
    host.configure("[pool]\nuser_pool_id = us-west-2_EXAMPLE\n")
    host.add_pool_user("testuser", "Temporary-1", permanent=False)
    return host


def test_admin_create_user_on_the_command_line(host):
    host.configure("[pool]\nuser_pool_id = us-west-2_aaaaaaaaa\n")
    user = json.loads(host.sh(r"""userpool admin-create-user \
        --user-pool-id us-west-2_aaaaaaaaa \
        --username diego \
        --user-attributes Name=email,Value=diego@example.com \
            Name=phone_number,Value="+15555551212" \
        --message-action SUPPRESS""").stdout)["User"]
    assert list(user) == ["Username", "Attributes", "UserCreateDate", "UserLastModifiedDate",
                          "Enabled", "UserStatus"]
    assert without_sub(user["Attributes"]) == {"phone_number": "+15555551212",
                                               "email": "diego@example.com"}
    assert re.fullmatch(TIME, user["UserCreateDate"])
    assert user["UserLastModifiedDate"] == user["UserCreateDate"]
    assert (user["Username"], user["Enabled"], user["UserStatus"]) == (
        "diego", True, "FORCE_CHANGE_PASSWORD")


def test_admin_create_user_from_an_sdk(host):
    host.configure("[pool]\nuser_pool_id = us-east-1_EXAMPLE\n")
    attributes = {"name": "John", "phone_number": "+12065551212", "email": "testuser@example.com"}
    user = send(host, "admin-create-user", {
        "DesiredDeliveryMediums": ["SMS"], "MessageAction": "SUPPRESS",
        "TemporaryPassword": "This-is-my-test-99!", "UserAttributes": pairs(attributes),
        "UserPoolId": "us-east-1_EXAMPLE", "Username": "testuser"})["User"]
    assert without_sub(user["Attributes"]) == attributes
    login = host.ssh("testuser", "id -un", ["This-is-my-test-99!", "Chosen-one-2", "Chosen-one-2"])
    assert login.status == 0 and login.output.endswith("testuser\n")


def test_admin_set_user_password(example_pool):
    assert send(example_pool, "admin-set-user-password", {
        "Password": "MyExamplePassword1=", "UserPoolId": "us-west-2_EXAMPLE",
        "Username": "testuser", "Permanent": True}) is None
    login = example_pool.ssh("testuser", "true", ["MyExamplePassword1="])
    assert (login.prompts, login.status) == (["Password: "], 0)


def test_admin_update_user_attributes(example_pool):
    attributes = {"custom:deliverables": "project-111222", "name": "John"}
    assert send(example_pool, "admin-update-user-attributes", {
        "UserAttributes": pairs(attributes), "UserPoolId": "us-west-2_EXAMPLE",
        "Username": "testuser", "ClientMetadata": {"MyTestKey": "MyTestValue"}}) is None
    user = example_pool.userpool("admin-get-user", "testuser")
    assert without_sub(user["UserAttributes"]) == attributes


def test_workmail_create_user(host):
    """Its page has no sample, so this fills in its request syntax."""
    host.configure(f"[pool]\norganization_id = {ORGANIZATION}\n")
    reply = send(host, "create-user", {
        "DisplayName": "Ana Silva", "FirstName": "Ana", "HiddenFromGlobalAddressList": False,
        "LastName": "Silva", "Name": "ana", "OrganizationId": ORGANIZATION,
        "Password": "Permanent-one-1", "Role": "USER"})
    assert list(reply) == ["UserId"]
    assert host.userpool("admin-get-user", reply["UserId"])["UserStatus"] == "CONFIRMED"
    assert host.run("getent", "passwd", "ana").stdout.split(":")[4] == "Ana Silva"


def test_the_manual_explains_each_listed_error():
    manual = (checkout.ROOT / "docs/reference/commands.md").read_text()
    assert [name for name in ERRORS if f"\n| `{name}Exception` |" not in manual] == []
