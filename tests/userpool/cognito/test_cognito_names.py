"""On Cognito no user chooses their login name, and hosts agree on it."""

import pytest

from cognito_mock.fixture import pairs
from harness.system import SETTINGS
from support.aws_files import HOST_KEYS, as_environment, equip, key_under
from support.fleet import GOOD, TEMPORARY, Member, member_fixture  # noqa: F401

DOMAINS = "[accounts]\nlogin_domains = example.com"
LOGIN = "dev:custom:login"
VERIFIED = {"email_verified": "true"}


class Fleet:
    """A pool whose usernames are addresses. Hosts have the hosts' policy, and `admin` is the
    environment of an admin."""

    def __init__(self, member, new_host):
        self.first, self.mock, self.new_host = member, member.mock, new_host
        self.admin = as_environment(self.mock.key)
        self.mock.key = key_under(self.mock, "host")

    def start(self, settings=DOMAINS, **pool):
        self.mock.create_pool(**{"UsernameAttributes": ["email"], **pool})
        self.mock.admin("CreateGroup", GroupName="eng")
        self.first.configure(settings)
        return self.first

    def join(self, settings=DOMAINS, **keys):
        other = Member(self.new_host(network=self.first.host, name="other"), self.mock)
        other.configure(settings, **keys)
        other.sync()
        return other

    def invite(self, username, **attributes):
        """As in the AWS console. Returns the real username."""
        self.mock.advance(0.002)
        user = self.mock.admin("AdminCreateUser", Username=username, TemporaryPassword=TEMPORARY,
                               MessageAction="SUPPRESS", UserAttributes=pairs(attributes))["User"]
        self.mock.admin("AdminAddUserToGroup", Username=username, GroupName="eng")
        return user["Username"]

    def change_address(self, username, address):
        self.mock.advance(60)
        self.first.edit(username, {"email": address, **VERIFIED})

    def login_of(self, username):
        user = self.mock.admin("AdminGetUser", Username=username)
        return {pair["Name"]: pair["Value"] for pair in user["UserAttributes"]}.get(LOGIN)

    def assign(self, member, *options):
        reply = member.host.userpool("assign-login-names", *options, env=self.admin)
        return {user["Username"]: user["LoginName"] for user in reply["Users"]}


@pytest.fixture
def fleet(member, new_host):
    return Fleet(member, new_host)


def names(member):
    lines = member.host.run("getent", "-s", "userpool", "passwd").stdout.splitlines()
    return sorted(line.split(":")[0] for line in lines)


def said_by_sync(member, **options):
    return member.host.run("userpool", "sync", **options).stderr


def test_a_changed_address_gives_no_name_on_a_new_host(fleet):
    old = fleet.start()
    ana = fleet.invite("ana@example.com", **VERIFIED)
    assert old.sync() == {} and old.accepts("ana", TEMPORARY, GOOD, GOOD)
    fleet.change_address(ana, "deploy@example.com")

    new = fleet.join()
    assert names(new) == [] and "userpool assign-login-names" in new.sync()[ana]
    assert not new.accepts("deploy", GOOD) and names(new) == []
    said_by_sync(new, env=fleet.admin)
    assert fleet.assign(new) == {} and fleet.login_of(ana) is None

    assert "userpool assign-login-names" in said_by_sync(old) and names(old) == ["ana"]
    assert fleet.assign(old) == {ana: "ana"}
    assert new.sync() == {} and new.passwd("ana") == old.passwd("ana")
    assert new.accepts("ana", GOOD) and said_by_sync(old) == ""
    record, = old.host.userpool("audit", "--action", "assign-login-names")["Records"]
    assert (record["Username"], record["Outcome"]) == ("ana", "done")


def test_a_new_temporary_password_does_not_vouch_for_the_address(fleet):
    host = fleet.start(UsernameAttributes=["phone_number"])
    ana = fleet.invite("+15555550100")
    fleet.invite("+15555550101", email="Bo@Example.com")
    fleet.change_address(ana, "deploy@example.com")
    fleet.mock.admin("AdminSetUserPassword", Username=ana, Password=TEMPORARY)
    assert list(host.sync()) == [ana] and names(host) == ["bo"]


def test_the_tool_records_the_name_of_each_user_that_it_makes(fleet):
    old = fleet.start()
    old.host.write("/tmp/list.csv", "email,groups\ncy@example.com,eng\n")
    for command in ["admin-create-user Ana@example.com --message-action SUPPRESS",
                    "admin-add-user-to-group Ana@example.com eng",
                    "create-user bo@example.com --display-name Bo --group eng",
                    "import /tmp/list.csv"]:
        old.host.userpool(*command.split(), env=fleet.admin)
    assert old.host.userpool("import", "/tmp/list.csv", env=fleet.admin)["UnchangedUsers"] == 1
    for number, user in enumerate(fleet.mock.admin("ListUsers")["Users"]):
        fleet.change_address(user["Username"], f"deploy{number}@example.com")
    assert names(fleet.join(settings="")) == names(old) == ["ana", "bo", "cy"]


def test_a_sync_with_an_admins_credentials_records_the_names_that_are_safe(fleet):
    host = fleet.start()
    ana = fleet.invite("ana@example.com")
    host.sync()
    fleet.change_address(ana, "deploy@example.com")
    scripted = host.add("bo@example.com", attributes=VERIFIED)
    unverified = host.add("cy@example.com")
    late = fleet.invite("di@example.com")
    fleet.change_address(late, "chief@example.com")

    said = said_by_sync(host, env=fleet.admin)
    assert "login name ana" in said and "login name bo" in said
    assert [fleet.login_of(sub) for sub in (ana, scripted, unverified, late)] == [
        "ana", "bo", None, None]
    assert names(host) == ["ana", "bo"]

    # Whoever has no name can still lose a right.
    host.host.userpool("admin-update-user-attributes", late, "--user-attributes",
                       "Name=dev:custom:expires,Value=2099-01-01", env=fleet.admin)
    assert fleet.assign(host, "--from-addresses", "--dry-run") == {late: "chief"}
    assert fleet.login_of(late) is None and names(host) == ["ana", "bo"]
    denied = host.host.run("userpool", "assign-login-names", "--from-addresses", check=False)
    assert denied.returncode == 254 and "AccessDenied" in denied.stderr
    assert fleet.assign(host, "--from-addresses") == {late: "chief"}
    assert names(host) == ["ana", "bo", "chief"]


def test_self_sign_up_gives_no_name(fleet):
    host = fleet.start(AdminCreateUserConfig={"AllowAdminCreateUserOnly": False})
    fleet.mock.create_client(GenerateSecret=False)
    sub = fleet.mock.run("SignUp", {"ClientId": fleet.mock.client_id, "Password": GOOD,
                                    "Username": "deploy@example.com"})["UserSub"]
    host.edit(sub, VERIFIED)
    fleet.mock.admin("AdminConfirmSignUp", Username=sub)
    fleet.mock.admin("AdminAddUserToGroup", Username=sub, GroupName="eng")
    fleet.invite("ana@example.com")
    said_by_sync(host, env=fleet.admin)
    assert names(host) == ["ana"]


def test_a_listing_that_lags_does_not_undo_a_rename(fleet):
    host = fleet.start()
    host.configure(DOMAINS, allow="*")
    ana = fleet.invite("ana@example.com")
    host.sync()
    fleet.mock.freeze_listing(fleet.mock.pool_id)
    host.edit(ana, {LOGIN: "anna"})
    said_by_sync(host, env=fleet.admin)
    assert fleet.login_of(ana) == "anna"


def test_a_domain_that_is_added_later_shortens_the_pinned_names(fleet):
    old = fleet.start(settings="")
    ana = fleet.invite("ana@example.com")
    bo = fleet.invite("bo@example.com", **{LOGIN: "bo@example.com"})
    root = fleet.invite("root@example.com")
    old.sync()
    uid = old.uid("ana@example.com")
    fleet.change_address(ana, "deploy@example.com")

    old.configure(DOMAINS)
    said = said_by_sync(old)
    assert "ana@example.com logs in as ana" in said and "assign-login-names --shorten" in said
    assert names(old) == ["ana", "bo@example.com", "root@example.com"] and old.uid("ana") == uid
    assert fleet.assign(old, "--shorten") == {ana: "ana", bo: "bo", root: "root@example.com"}
    assert names(fleet.join()) == names(old) == ["ana", "bo", "root@example.com"]


def test_usernames_with_a_domain_agree_too(fleet):
    old = fleet.start(settings="", UsernameAttributes=[])
    old.add("kim@example.com")
    old.sync()
    old.configure(DOMAINS)
    old.sync()
    assert names(old) == ["kim"]
    old.configure()
    assert "userpool assign-login-names" in said_by_sync(old) and names(old) == ["kim"]
    assert fleet.assign(old) == {"kim@example.com": "kim"}
    assert names(fleet.join(settings="")) == ["kim"]


@pytest.mark.parametrize("older, younger, name", [("kim@example.com", "kim@example.org", "kim"),
                                                  ("Kim", "kim", "kim")])
def test_of_two_who_want_one_name_the_same_one_has_it_everywhere(fleet, older, younger, name):
    both = f"{DOMAINS}, example.org"
    old = fleet.start(both, UsernameAttributes=[])
    old.add(older, [])
    old.add(younger)
    old.sync()
    fleet.mock.admin("AdminAddUserToGroup", Username=older, GroupName="eng")
    assert "userpool assign-login-names" in said_by_sync(old)
    assert fleet.assign(old) == {younger: name}
    new = fleet.join(both)
    assert new.passwd(name) == old.passwd(name) and list(new.sync()) == list(old.sync()) == [older]


def set_up(fleet, *options):
    equip(fleet.first.host, fleet.mock)
    return ["userpool", "setup", "--user-pool-id", fleet.mock.pool_id, "--host-credentials",
            HOST_KEYS, "--allow-groups", "eng", "--no-sshd-drop-in", "--client-id",
            fleet.mock.client_id, *options]


def test_setup_settles_the_domains_before_it_pins_a_name(fleet):
    member = fleet.start(settings="")
    ana = member.add("ana@example.com", attributes=VERIFIED)
    terminal = member.host.terminal(*set_up(fleet), env=fleet.admin)
    terminal.expect("--login-domains: ")
    terminal.sendline("example.com")
    terminal.expect("Synced with")
    assert terminal.process.wait() == 0
    assert member.passwd("ana")[5] == "/home/ana" and fleet.login_of(ana) == "ana"
    assert "\ntrust_addresses = true" not in member.host.read(SETTINGS)


def test_addresses_that_users_cannot_write_need_no_attribute(fleet):
    member = fleet.start(settings="", Schema=[{"Name": "team"}])
    fleet.mock.admin("DeleteUserPoolClient", ClientId=fleet.mock.client_id)
    fleet.mock.create_client(WriteAttributes=["locale"])
    ana = fleet.invite("ana@example.com")
    fleet.change_address(ana, "anna@example.com")
    setup = set_up(fleet, "--login-domains", "example.com", "--no-add-attributes")
    member.host.run(*setup, env=fleet.admin)
    assert names(member) == names(fleet.join(trust_addresses="true")) == ["anna"]
    lacking = member.host.run("userpool", "assign-login-names", env=fleet.admin, check=False)
    assert lacking.returncode != 0 and "setup --add-attributes" in lacking.stderr

    assert "\ntrust_addresses = true" in member.host.read(SETTINGS)
    fleet.mock.create_client(ClientName="web")
    assert "web" in member.host.run(*setup, env=fleet.admin).stderr
    assert "\ntrust_addresses = true" not in member.host.read(SETTINGS)
