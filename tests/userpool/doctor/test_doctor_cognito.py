"""Doctor on a host that follows the mock of Cognito, with a key under the shipped policy."""

import json

import pytest

from cognito_mock.fixture import profile_text
from harness import checkout
from harness.system import SETTINGS
from support.aws_files import HOST_KEYS, actions, as_environment, key_under
from support.doctoring import STATE, examine, problems, setting, start_services, walk_through
from support.fleet import GOOD, Member

TIMER = "/usr/local/bin/systemctl"


class Patient(Member):
    """A host that has synced, and in which an admin's doctor finds nothing."""

    def __init__(self, host, mock):
        self.admin = as_environment(key_under(mock, "setup"))
        mock.key = key_under(mock, "host")
        mock.admin("CreateGroup", GroupName="eng")
        super().__init__(host, mock)
        self.add("ana")
        self.sync()
        start_services(host)
        host.start_root_socket()
        host.sh("ln -sf /dev/null /var/log/lastlog")  # A remedy for high uids.
        # Stand-ins for a systemd that runs the timer.
        host.path("/run/systemd/system").mkdir(parents=True)
        host.write(TIMER, '#!/bin/sh\n[ "$*" = "is-active --quiet userpool-sync.timer" ]\n', 0o755)
        self.finds("")

    def finds(self, names, *saying, asking="", env=None):
        found = examine(self.host, asking, env=self.admin if env is None else env)
        found.pop("clock-unsynchronised", None)
        assert sorted(found) == sorted(names.split()), found
        assert all(words in problems(found) for words in saying), found
        return found


@pytest.fixture
def patient(host, cognito):
    host.install(checkout.built("userpool", sanitized=True), "/usr/local/sbin/userpool")
    yield Patient(host, cognito)


def test_the_way_to_cognito(patient, host, cognito):
    # It only reads. "Unknown" is the GET that asks for the time.
    assert set(patient.cost(lambda: patient.finds(""))) == actions("host") | {
        "Unknown", "InitiateAuth", "DescribeUserPool", "DescribeUserPoolClient"}

    cognito.refuse_connections()
    patient.finds("!cognito-unreachable", cognito.url)
    reply = json.loads(host.run("userpool", "doctor", check=False).stdout)
    assert [each["Check"] for each in reply["Checks"] if each["Result"] == "skipped"] == [
        "credentials", "pool", "left-out"]
    cognito.heal()
    cognito.fault("server_error", "ListGroups")
    patient.finds("!cognito-unreachable", "cannot sync")
    cognito.heal()
    cognito.fault("malformed", "ListUsersInGroup", after=1, body="{}")
    patient.finds("!sync-fails", "has no list")
    cognito.heal()

    for keys, names, saying in [
        (dict(endpoint_url=cognito.listen_with_tls()), "!cognito-unreachable", "certificate"),
        (dict(client_id=None, client_secret=None), "!client-refused", "client_id is not set"),
        (dict(client_id="nosuch"), "!client-refused pool-unreviewed", "does not exist"),
        (dict(client_secret="wrong"), "!client-refused !pool-unfit", "secret hash"),
        (dict(credentials_file=None), "!credentials-unusable", "the instance's role"),
        (dict(profile="other"), "!credentials-unusable", "has no profile [other]"),
    ]:
        patient.configure(**keys)
        patient.finds(names, saying)

    cognito.create_client(ExplicitAuthFlows=["ALLOW_USER_PASSWORD_AUTH"])
    patient.configure()
    patient.finds("!client-refused !pool-unfit", "flow not enabled", "auth_flow = srp")
    patient.configure(auth_flow="password")
    patient.finds("")

    cognito.advance(20)
    patient.finds("")
    for step, saying in (100, "behind Cognito's"), (-3720, "ahead of Cognito's"):
        cognito.advance(step)
        patient.finds("clock-skewed", saying)

    host.configure(host.read(SETTINGS).replace(cognito.pool_id, "eu-west-1_Nosuch"))
    assert "does not exist" in problems({"": examine(host)["!pool-missing"]})


def test_the_hosts_own_credentials_are_the_ones_tried(patient, host, cognito):
    """The admin's, which are in the environment throughout, hide nothing."""
    def holding(key):
        host.write(HOST_KEYS, profile_text(key), mode=0o600)

    patient.admin = as_environment(key_under(cognito, "host", "admin", "setup"))
    for action in sorted(actions("host")):
        holding(cognito.add_key(allow=sorted(actions("host") - {action})))
        finding, = patient.finds("!permission-missing", action)["!permission-missing"]
        assert f"cognito-idp:{action}," in finding["Remedy"]
    holding({**cognito.key, "secret": "wrong"})
    patient.finds("!credentials-unusable", "signature", HOST_KEYS)

    holding(key_under(cognito, "host", "setup"))
    patient.finds("credentials-too-wide")
    holding(cognito.key)
    patient.finds("pool-unreviewed", "self sign-up", "DescribeUserPool", env={})
    host.write("/root/.aws/credentials", profile_text(key_under(cognito, "setup"), "admin"), 0o600)
    patient.finds("", asking="--profile admin", env={})

    holding(cognito.add_key(lifetime=3600, allow=sorted(actions("host"))))
    patient.finds("credentials-temporary")
    cognito.expire_keys()
    patient.finds("!credentials-unusable", "expired", asking="ana")


def test_the_pools_settings_and_who_is_left_out(patient, host, cognito):
    cognito.edit_pool(cognito.pool_id, AdminCreateUserConfig={"AllowAdminCreateUserOnly": False})
    found = patient.finds("pool-risky", "Self sign-up is open")
    assert "AllowAdminCreateUserOnly" in found["pool-risky"][0]["Remedy"]
    patient.configure(allow="*")
    patient.finds("!pool-unfit", "a stranger could register")
    cognito.edit_pool(cognito.pool_id, AdminCreateUserConfig={"AllowAdminCreateUserOnly": True})
    patient.configure(allow="")
    patient.finds("!pool-unfit pool-unreviewed", "allow_groups is empty", env={})
    patient.configure(allow="eng, egn")
    patient.finds("group-missing", "egn")
    patient.configure()

    patient.add("root", ["eng", "Sudo"])
    patient.add("twin", attributes={"dev:custom:uid": str(patient.uid("ana"))})
    patient.add("fine")
    patient.edit("ana", {"dev:custom:shell": "relative"})

    def told():
        return {each["Problem"].split(" ", 3)[3] for each in patient.finds("left-out")["left-out"]}

    foreseen = told()
    left_out = patient.sync()
    assert set(left_out) == {"root", "Sudo", "twin", "ana"}
    assert foreseen == {f"{name} is left out: {reason}" for name, reason in left_out.items()}
    assert len(told()) == 4


def test_why_a_user_is_not_here(patient, host, cognito):
    patient.configure("[accounts]\nlogin_domains = example.com")
    patient.sync()
    patient.add("new")
    patient.add("b.long", attributes={"dev:custom:login": "bo"})
    patient.add("cy@example.com", ["sales", "hr"])
    patient.add("Ana")
    patient.add("di@example.com", attributes={"dev:custom:uid": "12"})
    for name, names, saying in [
        ("ana", "", ""),
        ("zoe", "!user-unknown", "no user zoe"),
        ("$'zo\\e\"e'", "!user-unknown", "\\x1b"),
        ("new", "!user-not-synced", "no sync"),
        ("bo", "!user-not-synced", "no sync"),
        ("cy", "!user-not-allowed", "Allowed: eng."),
        ("Ana", "!user-left-out", "user Ana is left out"),
        ("di", "!user-left-out", "di@example.com is left out: \"12\" is not"),
    ]:
        patient.finds(names, saying, asking=name)
    assert [name for name in ("ana", "new", "bo") if patient.admits(name)] == ["ana"]

    cognito.admin("AdminAddUserToGroup", Username="cy@example.com", GroupName="eng")
    patient.sync()
    for name in "new", "bo", "cy":
        patient.finds("", asking=name)
        assert patient.admits(name)
    patient.finds("!user-misnamed", "but bo is", asking="b.long")
    walk_through(host, [setting("[access]\\nallow_groups.sudo = hr", "!user-refused",
                                "Allowed: hr.", asking="ana --service sudo")])


def test_syncs_that_stop(host, cognito):
    def wait(seconds):
        host.move_clock(seconds)
        cognito.advance(seconds)

    host.move_clock()
    patient = Patient(host, cognito)
    host.write(TIMER, "#!/bin/sh\nexit 3\n", 0o755)
    patient.finds("timer-stopped")
    host.path("/run/systemd/system").rmdir()
    patient.finds("timer-absent")

    patient.add("new", permanent=False)
    patient.sync()
    wait(3500)
    patient.finds("", asking="ana")
    wait(200)
    patient.finds("sync-stale", "61 minutes ago", asking="ana")
    assert patient.admits("ana")
    wait(7 * 86400)
    patient.finds("!sync-lapsed !user-not-vouched", asking="ana")
    patient.finds("!sync-lapsed !user-not-vouched", asking="new")
    assert patient.step("account", "new").result == "PERM_DENIED"
    assert not patient.admits("ana") and patient.accepts("ana", GOOD) and patient.admits("ana")
    patient.finds("!sync-lapsed", asking="ana")
    patient.sync()
    patient.finds("", asking="ana")

    host.run("rm", "-r", STATE)
    patient.finds("pool-unused timer-absent !sync-never", cognito.pool_id)
    host.run("userpool", "list-groups")
    patient.finds("!sync-never !user-not-synced", asking="ana")
