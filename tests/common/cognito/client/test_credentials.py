"""Where the keys come from. Every metadata address here is the mock's, or off."""

import json

from cognito_mock.fixture import KEYS_FILE, profile_text

NO_FILE = {"credentials_file": None}


def signer(client):
    """The id of the key that the mock saw."""
    listed = client.call("ListGroups")
    assert listed.cause == "UP_OK", listed.message
    return client.cognito.requests()[-1]["key"]


def complaint(client):
    refused = client.call("ListGroups", milliseconds=20000)
    assert (refused.cause, refused.type, refused.requests) == (
        "UP_BAD_SETTINGS", "CredentialsError", 0), refused.message
    return refused.message


def variables(key):
    return {"AWS_ACCESS_KEY_ID": key["id"], "AWS_SECRET_ACCESS_KEY": key["secret"],
            "AWS_SESSION_TOKEN": key["token"] or ""}


def tool(**environment):
    return {"use_environment": True, "environment": environment}


def test_the_order_for_the_tool(client, cognito):
    exported, admin, own, other = (cognito.add_key(lifetime=3600) for _ in range(4))
    cognito.host.write("/tmp/home/.aws/credentials",
                       profile_text(own) + profile_text(admin, "admin"))
    cognito.host.write("/tmp/home/.aws/config", profile_text(other, "profile other"))
    cognito.host.write("/tmp/elsewhere", profile_text(other))
    home = {"HOME": "/tmp/home"}
    for options, keys, expected in [
        (tool(**home, **variables(exported), AWS_PROFILE="admin"), {}, exported),
        (tool(**home, **variables(exported)) | {"profile": "admin"}, {}, admin),
        (tool(**home, AWS_PROFILE="other"), {"profile": "admin"}, other),
        (tool(**home, AWS_SHARED_CREDENTIALS_FILE="/tmp/elsewhere"), {}, other),
        (tool(**home), {}, cognito.key),
        (tool(**home), NO_FILE, own),
    ]:
        client.open(options, **keys)
        assert signer(client) == expected["id"]

    client.open(tool(**home) | {"profile": "absent"}, **NO_FILE, metadata_url=cognito.url)
    assert "absent could not be found" in complaint(client)
    client.open(tool(AWS_ACCESS_KEY_ID="AKIAHALF"))
    assert "the environment has no secret access key" in complaint(client)


def test_the_worker_takes_nothing_from_the_environment(client, cognito):
    key = cognito.add_key()
    cognito.host.write("/tmp/home/.aws/credentials", profile_text(key))
    environment = variables(key) | {
        "HOME": "/tmp/home", "AWS_SHARED_CREDENTIALS_FILE": "/tmp/home/.aws/credentials",
        "AWS_CONTAINER_CREDENTIALS_FULL_URI": cognito.url + "/container-credentials",
        "AWS_PROFILE": "absent", "http_proxy": "http://127.0.0.1:1"}
    client.open({"environment": environment})
    assert signer(client) == cognito.key["id"]
    client.open({"environment": environment}, **NO_FILE)
    assert "set credentials_file" in complaint(client)
    client.open(tool(**environment), **NO_FILE)
    assert signer(client) == key["id"]


def test_a_file_as_people_save_it(client, cognito):
    key = cognito.add_key(lifetime=3600)
    text = ("# keys\n" + profile_text(cognito.key) + "\n[ hosts ] ; ours\n; aws_session_token = x\n"
            f"  AWS_ACCESS_KEY_ID={key['id']}  \naws_secret_access_key\t= {key['secret']}\n"
            f"aws_session_token = {key['token']}")
    for encoding in ("utf-8-sig", "utf-16"):
        client.open(profile="hosts")
        cognito.host.write(KEYS_FILE, text.replace("\n", "\r\n").encode(encoding), mode=0o600)
        assert signer(client) == key["id"]


def test_a_broken_file_is_named_and_nothing_stands_in(client, cognito):
    good = profile_text(cognito.key)
    for text, mode, words in [
        (good, 0o644, "chmod 600"), (None, 0, "No such file"),
        (good.replace("default", "other"), 0o600, "no profile [default]"),
        ("[default]\naws_access_key_id = A\n", 0o600, "no secret access key"),
        ("[default]\naws_access_key_id = A B\naws_secret_access_key = hush\n", 0o600, "spaces"),
        (good + "role_arn = arn:aws:iam::1:role/r\n", 0o600, "uses role_arn"),
    ]:
        client.open(metadata_url=cognito.url)
        cognito.host.path(KEYS_FILE).unlink()
        if text:
            cognito.host.write(KEYS_FILE, text, mode=mode)
        message = complaint(client)
        assert words in message and KEYS_FILE in message and "hush" not in message
    assert cognito.counts() == {}


def test_credential_process(client, cognito):
    key = cognito.add_key(lifetime=3600)
    output = {"Version": 1, "AccessKeyId": key["id"], "SecretAccessKey": key["secret"],
              "SessionToken": key["token"], "Expiration": "2999-01-01T00:00:00.5+01:00"}

    def use(script, words="", mode=0o755):
        client.open({"environment": {"LEAK": "yes"}})
        cognito.host.write("/opt/get keys", f"#!/bin/sh\n{script}\n", mode=mode)
        cognito.host.write(KEYS_FILE, f'[default]\ncredential_process = "/opt/get keys" {words}\n',
                           mode=0o600)

    def printing(changes):
        return f"echo '{json.dumps(output | changes)}'"

    use('printf "<%s>" "$@" "$LEAK" > /tmp/words; ' + printing({}), r"""a\ b 'c "d' "" $HOME ; e""")
    assert signer(client) == signer(client) == key["id"]
    assert cognito.host.read("/tmp/words") == '<a b><c "d><><$HOME><;><e><>'

    for arguments, words in [
        (["echo denied >&2; exit 3"], "denied"), ([f"echo {key['secret']}"], "JSON"),
        ([printing({"Version": 2})], "Version"), ([printing({"Expiration": "soon"})], "ISO 8601"),
        ([printing({"SessionToken": "a\tb"}).replace("echo", "printf %s")], "unusual"),
        ([printing({}), "'open"], "unclosed quote"), ([printing({}), "", 0o777], "root"),
    ]:
        use(*arguments)
        message = complaint(client)
        assert words in message and key["secret"] not in message

    use("sleep 60")
    outcome = client.call("ListGroups", milliseconds=200)
    assert outcome.cause == "UP_BAD_SETTINGS" and outcome.seconds < 30


def test_container_credentials(client, cognito):
    url = cognito.url + "/container-credentials"
    cognito.set(container_token="Bearer pod")
    cognito.host.write("/tmp/token", "Bearer pod\n")
    by_variables = {"AWS_CONTAINER_CREDENTIALS_FULL_URI": url}
    for options, keys in [
        ({}, {"container_credentials_url": url, "container_token_file": "/tmp/token"}),
        (tool(**by_variables, AWS_CONTAINER_AUTHORIZATION_TOKEN="Bearer pod"), {}),
        (tool(**by_variables, AWS_CONTAINER_AUTHORIZATION_TOKEN="old",
              AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE="/tmp/token"), {}),
    ]:
        cognito.fault("server_error", times=2)
        client.open(options, **NO_FILE, **keys)
        assert signer(client).startswith("ASIA")

    client.open(**NO_FILE, container_credentials_url=url, metadata_url=cognito.url)
    assert "HTTP 403" in complaint(client)
    client.open(tool(**by_variables, AWS_CONTAINER_AUTHORIZATION_TOKEN="a\nb"), **NO_FILE)
    assert "more than one line" in complaint(client)
    client.open(tool(**by_variables), **NO_FILE, container_credentials_url="off")
    assert "set credentials_file" in complaint(client)


def test_the_instance_role_is_kept_until_it_expires(client, cognito):
    client.open(**NO_FILE, metadata_url=cognito.url + "/")
    first = signer(client)
    assert signer(client) == first
    assert cognito.counts() == {"MetadataToken": 1, "MetadataRole": 1, "MetadataCredentials": 1,
                                "ListGroups": 2}
    cognito.expire_keys()
    assert signer(client) != first

    client.open(tool(AWS_EC2_METADATA_SERVICE_ENDPOINT=cognito.url), **NO_FILE, metadata_url=None)
    assert signer(client).startswith("ASIA")


def test_keys_near_their_end_are_renewed_or_else_serve_on(client, cognito):
    cognito.set(role_lifetime=500)
    client.open(**NO_FILE, metadata_url=cognito.url)
    first, second, third = (signer(client) for _ in range(3))
    assert first != second == third

    client.open(**NO_FILE, metadata_url=cognito.url)
    first = signer(client)
    cognito.fault("server_error", "MetadataToken")
    assert signer(client) == first and cognito.counts()["MetadataToken"] == 4


def test_trouble_with_keys_is_no_outage(client, cognito):
    client.open(tool(AWS_EC2_METADATA_DISABLED="true"), **NO_FILE, metadata_url=cognito.url)
    assert "set credentials_file" in complaint(client)
    assert cognito.counts() == {}

    client.open(**NO_FILE, metadata_url=cognito.url)
    for kind in ("hang_up", "server_error", "malformed", "oversized"):
        cognito.fault(kind, "MetadataCredentials")
        complaint(client)
        cognito.heal()
    cognito.fault("silence", times=1)
    assert client.call("ListGroups", milliseconds=300).cause == "UP_BAD_SETTINGS"
    cognito.heal()
    cognito.set(role_name=None)
    assert "HTTP 404" in complaint(client)

    client.open()
    cognito.expire_keys()
    refused = client.call("ListGroups")
    assert (refused.cause, refused.type, refused.requests) == (
        "UP_SERVICE_ERROR", "ExpiredTokenException", 2)
