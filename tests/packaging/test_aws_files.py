"""The set-up guide, the IAM policies and the CloudFormation template, on the mock of Cognito."""

import json
import re
import shlex

from harness import checkout
from support import rendering
from support.aws_files import (HOST_KEYS, TEMPLATE, actions, aim, as_environment, deploy, equip,
                               key_under, policy, resolved)
from support.logins import CHANGE, CHOSEN, OTHER, PROOF, got_in

GUIDE = (checkout.ROOT / "docs/guides/cognito-fleet.md").read_text()
POLICIES = "host", "admin", "setup"
FURTHER_COMMANDS = [
    "userpool admin-update-user-attributes cy --user-attributes Name=email,Value=cy@example.com "
    "Name=email_verified,Value=true",
    "userpool admin-reset-user-password cy",
    "userpool admin-set-user-mfa-preference cy --software-token-mfa-settings Enabled=false",
    "userpool sync",
]


def used_by(cognito, key):
    return {each["operation"] for each in cognito.requests() if each["key"] == key["id"]}


def test_the_guide_word_for_word(host, new_host, cognito):
    deploy(cognito)
    words = {"eu-west-1_AbCdEf123": cognito.pool_id, "CLIENT_ID": cognito.client_id}
    for name, key in ("HOST", key_under(cognito, "host")), (
            "ADMIN", key_under(cognito, "admin", "setup")):
        words |= {f"{name}_KEY_ID": key["id"], f"{name}_SECRET": key["secret"]}
    guide = re.sub("|".join(words), lambda found: words[found[0]], GUIDE).replace("\\\n", "")
    host_keys, admin_keys = re.findall(r"(?s)```ini\n(.*?)```", guide)
    stack, files, setup, user, further = re.findall(r"(?s)```sh\n(.*?)```", guide)

    results = rendering.aws(host, [{"argv": shlex.split(line)[1:]} for line in stack.splitlines()])
    assert [each["requests"][0][1]["StackName"] for each in results] == ["userpool"] * 2

    def follow(on, commands, **saved):
        for name, text in saved.items():
            on.write(f"/home/operator/{name.replace('_', '-')}", text, owner="operator")
        return on.run("bash", "-ec", commands, user="operator", cwd="/home/operator")

    second = new_host(network=host, name="second")
    for each in host, second:
        aim(each, cognito)
        each.run("useradd", "--create-home", "--no-user-group", "operator")
        each.allow_sudo("operator", password=False)

    said = follow(host, files + setup, host_credentials=host_keys, admin_credentials=admin_keys)
    remark, = re.findall("(?:Note|Warning|Fault).*", said.stderr)
    assert "/var/log/lastlog" in remark
    create, ssh = user.splitlines()
    temporary = re.search("password for ana: (.*)", follow(host, create).stderr)[1]
    host.start_sshd(keyboard_interactive=False)
    login = host.converse(*ssh.split(), answers=[temporary, CHOSEN, CHOSEN], user="operator")
    assert (login.prompts, login.status) == (["Password: ", *CHANGE], 0)

    for_ana, for_host = (json.loads(follow(host, command).stdout)
                         for command in re.findall("`(sudo userpool doctor.*?)`", guide))
    assert {"Check": "account", "Result": "ok"} in for_ana["Checks"]
    assert {"Check": "pool", "Result": "ok"} in for_host["Checks"]

    shown = follow(host, re.search("`(sudo grep .*?)`", guide)[1]).stdout
    identity = follow(second, further, host_credentials=host_keys,
                      client_secret=re.search("client_secret = (.*\n)", shown)[1])
    assert "(engineers)" in login.output and identity.stdout.splitlines()[-1] in login.output
    assert got_in(second.su("ana", PROOF, [CHOSEN]), "ana")


def test_make_test_aws_needs_a_pool_keys_and_consent(bare_host):
    given = {"POOL": "local_tests", "AWS_ACCESS_KEY_ID": "dummy", "AWS_SECRET_ACCESS_KEY": "dummy",
             "CONFIRM": "local_tests", "ENDPOINT": "http://127.0.0.1:9"}
    for change, saying in [({"POOL": ""}, "name a pool"), ({"AWS_ACCESS_KEY_ID": ""}, "export AWS"),
                           ({"CONFIRM": "yes"}, "not confirmed")]:
        done = bare_host.run("make", "test-aws", cwd="/checkout", env=given | change, check=False)
        assert done.returncode != 0 and saying in done.stderr
    assert "AWS bills" in bare_host.run("/checkout/tests/against-aws", env=given).stderr


def test_the_template_has_the_policies_and_resolves(cognito):
    references = deploy(cognito, Mfa="ON")
    assert cognito.admin("GetUserPoolMfaConfig") == {
        "MfaConfiguration": "ON", "SoftwareTokenMfaConfiguration": {"Enabled": True}}
    for name in POLICIES:
        wanted = policy(name)
        statement, = wanted["Statement"]
        statement["Resource"] = (statement["Resource"].replace("REGION", cognito.region)
                                 .replace("ACCOUNT", "123456789012")
                                 .replace("POOL_ID", cognito.pool_id))
        properties = TEMPLATE["Resources"][f"{name.title()}Policy"]["Properties"]
        assert resolved(properties["PolicyDocument"], references) == wanted
    outputs = resolved(TEMPLATE["Outputs"], {name: name for name in TEMPLATE["Resources"]})
    assert {each["Value"] for each in outputs.values()} == set(TEMPLATE["Resources"])


def test_hosts_and_admins_need_all_of_their_policies_and_no_more(host, cognito):
    deploy(cognito)
    host_key = equip(host, cognito)
    host.userpool("setup", "--user-pool-id", cognito.pool_id, "--host-credentials", HOST_KEYS,
                  "--allow-groups", "crew", "--create-groups", "--no-sshd-drop-in",
                  env=as_environment(key_under(cognito, "setup")))

    # Not setup's trial of each action, but a host's own life.
    cognito.forget_requests()
    for number in range(5):
        cognito.admin("CreateGroup", GroupName=f"other{number}")
    cognito.add_user("cy", CHOSEN, groups=["crew"])
    host.run("userpool", "sync")
    assert got_in(host.su("cy", PROOF, [CHOSEN]), "cy")
    assert host.passwd("cy", [CHOSEN, OTHER, OTHER]).status == 0
    host.configure(host.read("/etc/userpool/userpool.conf").replace("= crew", "= *"))
    host.run("userpool", "sync")
    assert used_by(cognito, host_key) == actions("host")
    denied = host.run("userpool", "admin-delete-user", "cy", check=False)
    assert "AccessDeniedException" in denied.stderr

    # The examples of the help tell one story, with every operation of the pool in it.
    admin_key = key_under(cognito, "admin")
    cognito.edit_pool(cognito.pool_id, MfaConfiguration="ON")
    cognito.admin("AddCustomAttributes", CustomAttributes=[{"Name": "team", "Mutable": True}])
    host.write("/ana.pub", host.read("/root/.ssh/id_ed25519.pub").replace(" test", " ana@laptop"))
    names = re.findall(r"(?m)^  ([a-z-]+)  ", host.run("userpool", "--help").stdout)
    examples = [re.search(r"Example:\n  (.*)", host.run("userpool", name, "--help").stdout)[1]
                for name in names[:names.index("describe-user-pool") + 1]
                if name != "verify-user-attribute"]  # It goes by the user's token, unsigned.
    for example in *examples, *FURTHER_COMMANDS:
        host.run(*shlex.split(example), input=CHOSEN, env=as_environment(admin_key))
    assert used_by(cognito, admin_key) == actions("admin")
