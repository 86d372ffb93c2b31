"""The shipped IAM policies and CloudFormation template, put to work on the mock of Cognito."""

import json

import yaml

from cognito_mock.fixture import profile_text
from harness import checkout

FOLDER = checkout.ROOT / "packaging/aws"
TEMPLATE = yaml.safe_load((FOLDER / "user-pool.yaml").read_text())
HOST_KEYS = "/etc/userpool/aws-credentials"


def policy(name):
    return json.loads((FOLDER / f"{name}-policy.json").read_text())


def actions(*names):
    return {action.removeprefix("cognito-idp:") for name in names
            for statement in policy(name)["Statement"] for action in statement["Action"]}


def key_under(cognito, *names):
    """An access key that has just these policies."""
    return cognito.add_key(allow=sorted(actions(*names)))


def as_environment(key):
    return {"AWS_ACCESS_KEY_ID": key["id"], "AWS_SECRET_ACCESS_KEY": key["secret"]}


def aim(host, cognito, **keys):
    """Adds to the shipped settings all that keeps a host on loopback, and nothing else."""
    keys = {"endpoint_url": cognito.url, "metadata_url": "off", **keys}
    lines = "".join(f"{name} = {value}\n" for name, value in keys.items() if value)
    host.configure((checkout.ROOT / "packaging/userpool.conf").read_text()
                   .replace("[cognito]\n", f"[cognito]\n{lines}"))


def equip(host, cognito, **keys):
    """aim(), and a file with a key under the hosts' policy, which it returns."""
    aim(host, cognito, **keys)
    key = key_under(cognito, "host")
    host.write(HOST_KEYS, profile_text(key), mode=0o600)
    return key


def resolved(value, references):
    if isinstance(value, list):
        return [resolved(item, references) for item in value]
    if not isinstance(value, dict):
        return value
    if "Ref" in value:
        return references[value["Ref"]]
    if "Fn::GetAtt" in value:
        return references[".".join(value["Fn::GetAtt"])]
    return {name: resolved(item, references) for name, item in value.items()}


def deploy(cognito, **parameters):
    """Stands in for CloudFormation: makes the API calls that the properties stand for. The mock
    refuses any member that botocore's model lacks. Returns what references resolve to."""
    references = {name: each["Default"] for name, each in TEMPLATE["Parameters"].items()}
    references |= {"AWS::StackName": "userpool", **parameters}

    pool = resolved(TEMPLATE["Resources"]["Pool"]["Properties"], references)
    pool["PoolName"] = pool.pop("UserPoolName")
    mfa = {"MfaConfiguration": pool.pop("MfaConfiguration"), "SoftwareTokenMfaConfiguration": {
        "Enabled": pool.pop("EnabledMfas") == ["SOFTWARE_TOKEN_MFA"]}}
    made = cognito.run("CreateUserPool", pool)["UserPool"]
    cognito.pool_id = made["Id"]
    cognito.admin("SetUserPoolMfaConfig", **mfa)
    references |= {"Pool": made["Id"], "Pool.Arn": made["Arn"]}

    client = cognito.run("CreateUserPoolClient", resolved(
        TEMPLATE["Resources"]["Client"]["Properties"], references))["UserPoolClient"]
    cognito.client_id, cognito.client_secret = client["ClientId"], client["ClientSecret"]
    return references | {"Client": client["ClientId"]}
