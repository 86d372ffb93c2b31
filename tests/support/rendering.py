"""What the tests of --output and --query share: sample replies, and the two programs compared."""

import datetime
import json

from harness import checkout


def user(name, /, status="CONFIRMED", enabled=True, day=21, **attributes):
    attributes = {"sub": f"1e{day}5678-90ab-4cde-8f01-23456789abcd", **attributes}
    return {"Username": name,
            "Attributes": [{"Name": key, "Value": value} for key, value in attributes.items()],
            "UserCreateDate": f"2026-12-{day}T09:58:38+00:00",
            "UserLastModifiedDate": f"2026-12-{day}T23:00:01.250000+00:00",
            "Enabled": enabled, "UserStatus": status}


def group(name, **members):
    return {"GroupName": name, "UserPoolId": "local_default", **members,
            "LastModifiedDate": "2026-12-21T10:00:00+00:00",
            "CreationDate": "2026-12-20T10:00:00+00:00"}


USERS = {"Users": [
    user("ana", name="Ana O'Neil", email="ana@example.com", email_verified="true"),
    user("bo", "FORCE_CHANGE_PASSWORD", day=19, phone_number="+15555550100"),
    user("chen", enabled=False, day=20, name='陳 "C" \\ 大文', **{"custom:floor": "007"}),
]}
GROUPS = {"Groups": [group("admins", Description="May use sudo", Precedence=0), group("staff"),
                     group("ops", Precedence=12)]}


def render(host, cases, sanitized=True, env=None):
    """The answers of tests/tools/render.c."""
    program = checkout.built("tools/render", sanitized=sanitized)
    done = host.run(program, input="".join(json.dumps(case) + "\n" for case in cases), env=env)
    answers = [json.loads(line) for line in done.stdout.splitlines()]
    assert len(answers) == len(cases)
    return answers


def aws(host, cases, env=None):
    """The answers of tests/tools/aws_replay.py."""
    done = host.run("/usr/bin/python3", "/checkout/tests/tools/aws_replay.py",
                    input=json.dumps(cases), env=env, timeout=900)
    return json.loads(done.stdout)


def on_the_wire(value, key=""):
    """A reply as the service sends it: times as numbers, and members in no useful order."""
    if isinstance(value, dict):
        return {name: on_the_wire(value[name], name) for name in sorted(value, reverse=True)}
    if isinstance(value, list):
        return [on_the_wire(item) for item in value]
    return datetime.datetime.fromisoformat(value).timestamp() if key.endswith("Date") else value
