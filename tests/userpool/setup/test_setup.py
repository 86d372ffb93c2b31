"""`userpool setup`, against the mock of Cognito, with keys that have just the shipped policies."""

import json
import re

import pexpect
import pytest

from cognito_mock.fixture import CA_FILE, profile_text
from harness import layers
from harness.system import SETTINGS
from support.aws_files import HOST_KEYS, actions, aim, as_environment, deploy, equip, key_under
from support.logins import CHOSEN, PROOF, TEMPORARY, got_in

DROP_IN = "/etc/ssh/sshd_config.d/10-userpool.conf"
LOCAL = ["--host-credentials", HOST_KEYS, "--allow-groups", "devs", "--no-sshd-drop-in"]
REMOTE = ["--create-client", "--add-attributes", "--create-groups"]


@pytest.fixture
def admin(host, cognito):
    """The environment of an admin, at a pool with all of Cognito's defaults and no client."""
    cognito.pool_id = cognito.run("CreateUserPool", {"PoolName": "bare"})["UserPool"]["Id"]
    equip(host, cognito)
    return as_environment(key_under(cognito, "setup"))


def run_setup(host, cognito, env, *options):
    return host.run("userpool", "setup", "--user-pool-id", cognito.pool_id, *options, env=env,
                    check=False)


def succeeds(*arguments):
    done = run_setup(*arguments)
    assert done.returncode == 0, done.stderr
    return done


def changes(cognito):
    reads = "(Admin)?(List|Describe|Get)|Metadata"
    return {name for name in cognito.counts() if not re.match(reads, name)}


def refused(host, cognito, env, options, status, saying):
    """It fails, and has changed nothing."""
    before = host.read(SETTINGS), host.path(DROP_IN).exists()
    cognito.forget_requests()
    done = run_setup(host, cognito, env, *options)
    assert (done.returncode, done.stdout) == (status, "") and saying in done.stderr, done.stderr
    assert (host.read(SETTINGS), host.path(DROP_IN).exists()) == before
    assert changes(cognito) == set()
    return done.stderr


def clients(cognito):
    pages = [cognito.admin("ListUserPoolClients")]
    while "NextToken" in pages[-1]:
        pages.append(cognito.admin("ListUserPoolClients", NextToken=pages[-1]["NextToken"]))
    return [cognito.admin("DescribeUserPoolClient", ClientId=each["ClientId"])["UserPoolClient"]
            for page in pages for each in page["UserPoolClients"]]


def test_setup_is_audited(host, cognito, admin):
    succeeds(host, cognito, admin, *LOCAL, *REMOTE)
    assert run_setup(host, cognito, admin, *LOCAL, "--client-id", "absent").returncode != 0
    records = host.userpool("audit", "--action", "setup")["Records"]
    assert [(record["Outcome"], record.get("Detail")) for record in records] == [
        ("done", f"pool={cognito.pool_id} allow_groups=devs"), ("failed", None)]


def test_from_nothing_to_a_login_by_answering_questions(host, cognito, admin):
    cognito.add_user("ana", TEMPORARY, permanent=False, groups=["devs"])
    cognito.add_user("root", TEMPORARY, groups=["devs"])
    shipped = host.read(SETTINGS)
    terminal = host.terminal("userpool", "setup", env=admin)
    for option, answer in [
        ("user-pool-id", ""), ("user-pool-id", cognito.pool_id), ("host-credentials", HOST_KEYS),
        ("allow-groups", "devs, ops"), ("sshd-drop-in", "perhaps"), ("sshd-drop-in", "Yes"),
        ("create-client", "y"), ("add-attributes", "y"), ("create-groups", "y"),
    ]:
        terminal.expect(r"--([a-z-]+)( \(yes or no\))?: \Z")
        assert terminal.match[1] == option
        assert host.read(SETTINGS) == shipped and changes(cognito) == set()
        terminal.sendline(answer)
    terminal.expect(pexpect.EOF)
    assert terminal.process.wait() == 0, terminal.output

    client, = clients(cognito)
    assert "Warning: Self sign-up is open" in terminal.output
    assert "Warning: root is left out" in terminal.output
    assert "host-policy.json" not in terminal.output
    assert f"host's credentials: the profile default in {HOST_KEYS}" in terminal.output
    assert client["ClientSecret"] not in terminal.output
    assert host.path(SETTINGS).stat().st_mode & 0o777 == 0o600
    lines = iter(host.read(SETTINGS).splitlines())
    assert all(line in lines for line in shipped.splitlines())

    assert host.run("id", "-Gn", "ana").stdout.split() == ["ana", "devs"]
    host.start_sshd(keyboard_interactive=False)
    assert got_in(host.ssh("ana", PROOF, [TEMPORARY, CHOSEN, CHOSEN]), "ana")

    # The template makes the same client and attributes.
    def made():
        client, = clients(cognito)
        return (cognito.admin("DescribeUserPool")["UserPool"]["SchemaAttributes"],
                {name: value for name, value in client.items()
                 if not name.endswith(("Id", "Secret", "Date"))})

    by_setup = made()
    deploy(cognito)
    assert made() == by_setup


def test_again_and_on_further_hosts(host, new_host, cognito, admin):
    cognito.create_client(ClientName="web")
    cognito.set(page_sizes=[0, 1])
    first = succeeds(host, cognito, admin, *LOCAL, *REMOTE)
    assert {each["operation"] for each in cognito.requests()
            if each["key"] == admin["AWS_ACCESS_KEY_ID"]} == actions("setup") - {
                "DescribeUserPoolClient"}
    assert not host.path(DROP_IN).exists()
    written = host.read(SETTINGS)
    _, client = clients(cognito)
    assert json.loads(first.stdout)["ClientId"] == client["ClientId"]
    cognito.add_user("ana", CHOSEN, groups=["devs"])
    cognito.forget_requests()

    for env, options in (admin, LOCAL + REMOTE), (admin, LOCAL[-1:]), ({}, LOCAL[-1:]):
        again = succeeds(host, cognito, env, *options)
        assert json.loads(again.stdout) == json.loads(first.stdout) | {"Users": 1}
        assert host.read(SETTINGS) == written
    assert "DescribeUserPoolClient" in cognito.counts()

    second = new_host(layers.sanitized(), network=host, name="second")
    equip(second, cognito)
    succeeds(second, cognito, admin, *LOCAL)
    assert second.read(SETTINGS) == written

    # The third has an instance's role and no admin.
    third = new_host(network=host, name="third")
    aim(third, cognito, metadata_url=cognito.url)
    by_role = succeeds(third, cognito, {}, "--host-credentials", "role", *LOCAL[2:])
    assert "credentials: the instance's role" in by_role.stderr
    assert "allow more than host-policy.json" in by_role.stderr
    assert changes(cognito) == set()
    assert len({each.run("id", "ana").stdout for each in (host, second, third)}) == 1

    cognito.admin("DeleteUserPoolClient", ClientId=client["ClientId"])
    refused(host, cognito, admin, LOCAL, 252, "--create-client or --no-create-client")
    for _ in range(2):
        cognito.create_client(ClientName="userpool-hosts")
    refused(host, cognito, admin, LOCAL, 252, "several app clients")


def test_each_unanswered_question_names_its_option(host, cognito, admin):
    def missing(stderr):
        return re.findall(r"--(?!no-)[a-z-]+", stderr.split("Give: ")[1].splitlines()[0])

    assert missing(host.run("userpool", "setup", input="y\ny\n", check=False).stderr) == [
        "--user-pool-id", "--host-credentials", "--allow-groups", "--sshd-drop-in"]
    assert missing(refused(host, cognito, admin, LOCAL, 252, "no terminal")) == [
        "--create-client", "--client-id", "--add-attributes", "--create-groups"]
    refused(host, cognito, admin, [*LOCAL, *REMOTE, "--no-create-client"], 252, "Give: --client-id")

    terminal = host.terminal("userpool", "setup", "--user-pool-id", cognito.pool_id, *LOCAL,
                             "--create-client", env=admin)
    terminal.expect("--add-attributes")
    terminal.send("\x04")
    terminal.expect("nothing was changed")
    assert terminal.process.wait() == 252 and changes(cognito) == set()

    done = succeeds(host, cognito, admin, *LOCAL, "--create-client", "--no-add-attributes",
                    "--no-create-groups")
    assert changes(cognito) == {"CreateUserPoolClient"}
    assert "lacks: dev:custom:uid" in done.stderr and "as a member of devs" in done.stderr


def test_what_would_not_work_is_refused_before_any_change(host, cognito, admin):
    cognito.admin("CreateGroup", GroupName="Makers")
    cognito.create_client(ExplicitAuthFlows=["ALLOW_USER_PASSWORD_AUTH"])
    weak = cognito.add_key(allow=sorted(actions("host") - {"ListUsersInGroup"}))
    host.write("/root/weak", profile_text(weak), mode=0o600)
    host.write("/root/open", host.read(HOST_KEYS))
    for options, status, saying in [
        (["--host-credentials", "role"], 253, "could not sync with the instance's role"),
        (["--host-credentials", "/root/weak"], 253, "ListUsersInGroup (It needs the actions of"),
        (["--host-credentials", "/root/open"], 253, "chmod 600 /root/open"),
        (["--host-credentials", "/root/none"], 253, "cannot open /root/none"),
        (["--host-credentials", "keys"], 252, "a full path"),
        (["--host-credentials", "/tmp/keys"], 252, "folders of its own"),
        (["--host-profile", "other"], 253, "has no profile [other]"),
        (["--allow-groups", "*"], 253, "Fault: Self sign-up is open"),
        (["--allow-groups", "*", "devs"], 253, "stands alone"),
        (["--allow-groups", ","], 253, "Fault: No one can log in"),
        (["--allow-groups", ""], 252, "--allow-groups is blank"),
        (["--allow-groups", "Sudo"], 252, "Sudo of its own"),
        (["--allow-groups", "makers"], 252, "another letter case"),
        (["--allow-groups", "a\n[pool]"], 252, "not safe"),
        (["--client-id", cognito.client_id], 253, "does not allow auth_flow = srp"),
        (["--client-id", "nosuch"], 254, "ResourceNotFoundException"),
        (["--user-pool-id", "eu-west-1_Nosuch"], 254, "does not exist"),
        (["--profile", "typo"], 253, "typo could not be found"),
        (["--no-verify-ssl"], 252, "--ca-bundle"),
    ]:
        refused(host, cognito, admin, [*LOCAL, *REMOTE, *options], status, saying)
    cognito.fault("server_error", "ListGroups")
    refused(host, cognito, admin, LOCAL + REMOTE, 255, "nothing was changed")
    cognito.heal()

    # The options that say where Cognito is are the host's from now on.
    cognito.add_user("ana", CHOSEN, groups=["devs"])
    temporary = cognito.add_key(lifetime=3600, allow=sorted(actions("host")))
    host.write(HOST_KEYS, profile_text(temporary, "other"), mode=0o600)
    done = succeeds(host, cognito, admin, *LOCAL, *REMOTE, "--host-profile", "other", "--client-id",
                    cognito.client_id, "--auth-flow", "password", "--ca-bundle", CA_FILE,
                    "--endpoint-url", cognito.listen_with_tls())
    assert "are temporary" in done.stderr and "endpoint_url = https://" in host.read(SETTINGS)
    assert got_in(host.su("ana", PROOF, [CHOSEN]), "ana")


def test_a_host_joins_with_its_own_credentials_alone(host, cognito):
    equip(host, cognito)
    cognito.add_user("ana", CHOSEN, groups=["devs"])
    refused(host, cognito, {}, LOCAL, 252, "give --client-id and --client-secret")
    options = [*LOCAL, "--client-id", cognito.client_id]
    refused(host, cognito, {}, options, 252, "give --client-secret")

    # A first sync that fails says so, and another run mends it.
    host.write("/root/secret", f"{cognito.client_secret}\r\n")
    options += ["--client-secret", "file:///root/secret"]
    cognito.fault("error", "ListUsersInGroup", after=1, type="Forbidden", message="Not now")
    done = run_setup(host, cognito, {}, *options)
    assert done.returncode == 253 and re.search("(?s)Not now.*first sync failed", done.stderr)
    cognito.heal()
    assert "not even for open self sign-up" in succeeds(host, cognito, {}, *options).stderr
    assert got_in(host.su("ana", PROOF, [CHOSEN]), "ana")


def test_the_users_of_the_present_pool_are_not_stranded_in_silence(host, cognito, admin):
    host.add_pool_user("old", CHOSEN)
    account = host.run("getent", "passwd", "old").stdout
    embedded = host.read(SETTINGS)
    assert "1 user from the embedded pool" in refused(host, cognito, admin, LOCAL + REMOTE, 252,
                                                      "Give: --replace-pool")
    refused(host, cognito, admin, [*LOCAL, *REMOTE, "--no-replace-pool"], 252, "keeps its pool")

    cognito.add_user("ana", CHOSEN, groups=["devs"])
    done = succeeds(host, cognito, admin, *LOCAL, *REMOTE, "--replace-pool")
    assert "will no longer log in" in done.stderr
    assert host.run("getent", "passwd", "old", check=False).returncode == 2
    cognito.create_pool()
    refused(host, cognito, admin, LOCAL + REMOTE, 252, "1 user from the cognito pool")

    host.configure(embedded)
    assert host.userpool("admin-get-user", "old")["Enabled"]
    assert host.run("getent", "passwd", "old").stdout == account
