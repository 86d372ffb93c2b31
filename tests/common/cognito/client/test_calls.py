"""Signatures, endpoints, replies, outages and repeats."""

import json
import socket

import pytest

from cognito_mock.fixture import CA_FILE

SLACK = 4  # seconds past a deadline that a very busy machine may add


def test_signed_calls_share_one_connection(client, cognito):
    client.open()
    made = client.call("AdminCreateUser", Username="añа", MessageAction="SUPPRESS",
                       UserAttributes=[{"Name": "name", "Value": 'A "B"\n😀'}])
    assert made.reply["User"]["Username"] == "añа"
    assert client.call("AdminDeleteUser", Username="añа").reply == {}
    missing = client.call("AdminGetUser", Username="añа")
    assert (missing.cause, missing.type, missing.message) == (
        "UP_USER_NOT_FOUND", "UserNotFoundException", "User does not exist.")
    assert client.call("ListUsers").requests == 4
    assert len({request["connection"] for request in cognito.requests()}) == 1


def test_a_wrong_key_region_or_policy_is_no_outage(client, cognito):
    good = cognito.key
    for key, keys, expected in [
        (good | {"secret": "wrong"}, {}, "InvalidSignatureException"),
        (good, {"region": "us-east-2"}, "InvalidSignatureException"),
        (good | {"id": "AKIAUNKNOWN"}, {}, "UnrecognizedClientException"),
        (cognito.add_key(allow=["ListGroups"]), {}, "AccessDeniedException"),
    ]:
        cognito.key = key
        client.open(**keys)
        refused = client.call("ListUsers")
        assert (refused.cause, refused.type, refused.requests) == ("UP_SERVICE_ERROR", expected, 1)
    assert client.call("ListGroups").cause == "UP_OK"


def test_a_wrong_clock_is_corrected_once(client, cognito):
    client.open()
    for seconds, requests in [(3600, 2), (0, 3), (-7200, 5)]:
        cognito.advance(seconds)
        listed = client.call("ListUsers")
        assert (listed.cause, listed.requests) == ("UP_OK", requests)

    cognito.fault("error", type="InvalidSignature", message="Signature expired: ...")
    refused = client.call("ListUsers")
    assert (refused.cause, refused.requests) == ("UP_SERVICE_ERROR", 7)


def test_an_outage_after_a_refused_signature_stays_a_refusal(client, cognito):
    client.open()
    cognito.advance(3600)
    cognito.fault("server_error", after=1)
    refused = client.call("ListUsers")
    assert (refused.cause, refused.type) == ("UP_SERVICE_ERROR", "InvalidSignatureException")


def test_what_is_repeated(client, cognito):
    create = ("CreateGroup", {"GroupName": "new"})
    for (operation, request), fault, cause, requests in [
        (("ListUsers", {}), {"kind": "server_error", "times": 2}, "UP_OK", 3),
        (("ListUsers", {}), {"kind": "server_error", "status": 503}, "UP_UNREACHABLE", 3),
        (("ListUsers", {}), {"kind": "cut_short", "times": 1}, "UP_OK", 2),
        (("ListUsers", {}), {"kind": "error", "type": "LimitExceeded"}, "UP_LIMIT_EXCEEDED", 1),
        (create, {"kind": "server_error", "times": 1}, "UP_UNREACHABLE", 1),
        (create, {"kind": "throttle", "times": 1}, "UP_OK", 2),
        (create, {"kind": "lost_reply", "times": 1}, "UP_UNREACHABLE", 1),
    ]:
        cognito.heal()
        client.open()
        # libcurl would repeat by itself on a connection that it has used before.
        assert client.call("ListGroups").cause == "UP_OK"
        cognito.forget_requests()
        cognito.fault(**fault)
        outcome = client.call(operation, **request)
        assert (outcome.cause, outcome.requests - 1) == (cause, requests), fault
        assert cognito.counts() == {operation: requests}


def test_a_silent_try_is_repeated_after_the_read_timeout(client, cognito):
    client.open({"read_timeout": 200})
    cognito.fault("silence")
    outcome = client.call("ListUsers")
    assert (outcome.cause, outcome.requests) == ("UP_UNREACHABLE", 3)
    assert outcome.seconds < 1 + SLACK


def test_outages_end_by_the_deadline(client, cognito):
    client.open()
    for kind in ("silence", "trickle", "hang_up", "throttle", "refuse"):
        cognito.refuse_connections() if kind == "refuse" else cognito.fault(kind)
        outcome = client.call("ListUsers", milliseconds=400)
        assert outcome.cause == "UP_UNREACHABLE", kind
        assert outcome.seconds < 0.4 + SLACK
        cognito.heal()
        assert client.call("ListUsers").cause == "UP_OK"

    before = client.call("ListUsers").requests
    late = client.call("ListUsers", milliseconds=0)
    assert (late.cause, late.requests) == ("UP_UNREACHABLE", before)


def test_a_silent_name_server_ends_by_the_deadline(client, cognito):
    cognito.host.write("/etc/resolv.conf", "nameserver 127.0.0.1\noptions timeout:30\n")
    with cognito.host.network(), socket.socket(type=socket.SOCK_DGRAM) as name_server:
        name_server.bind(("127.0.0.1", 53))
        name_server.settimeout(60)
        client.open(endpoint_url="https://cognito.test")
        outcome = client.call("ListUsers", milliseconds=2000)  # Time enough to ask, under load.
        assert b"cognito" in name_server.recv(512)
    assert outcome.cause == "UP_UNREACHABLE" and outcome.seconds < 2 + SLACK


def test_spoiled_replies_are_no_outage(client, cognito):
    client.open()
    for fault, words in [({"kind": "oversized"}, "larger than"),
                         ({"kind": "malformed"}, "not a JSON object"),
                         ({"kind": "malformed", "status": 302,
                           "headers": {"Location": cognito.url}}, "HTTP status 302")]:
        cognito.fault(times=1, **fault)
        outcome = client.call("ListUsers")
        assert outcome.cause == "UP_SERVICE_ERROR" and words in outcome.message
    assert cognito.counts() == {"ListUsers": 3}


def test_tls_is_verified(client, cognito):
    url = cognito.listen_with_tls()
    client.open(endpoint_url=url, ca_bundle=CA_FILE)
    assert client.call("ListUsers").cause == "UP_OK"
    # A server that hangs up between calls costs nothing, even where a repeat is not allowed.
    cognito.drop_connections()
    made = client.call("CreateGroup", GroupName="staff")
    assert (made.cause, made.requests) == ("UP_OK", 2)

    client.open({"ca_bundle": CA_FILE}, endpoint_url=url, ca_bundle="/etc/missing")
    assert client.call("ListUsers").cause == "UP_OK"
    cognito.forget_requests()
    for keys, cause in [
        ({"endpoint_url": url}, "UP_UNREACHABLE"),
        ({"endpoint_url": cognito.url.replace("http", "https")}, "UP_UNREACHABLE"),
        ({"endpoint_url": cognito.listen_with_tls("DNS:other.test"), "ca_bundle": CA_FILE},
         "UP_UNREACHABLE"),
        ({"endpoint_url": url, "ca_bundle": "/etc/missing"}, "UP_BAD_SETTINGS"),
    ]:
        client.open(**keys)
        assert client.call("ListUsers", milliseconds=2000).cause == cause, keys
    assert cognito.counts() == {}


@pytest.mark.parametrize("client", ["sanitized"], indirect=True)
def test_endpoints(client, cognito):
    """Opening a client makes no connection."""
    for keys, host in [
        ({}, "cognito-idp.eu-west-1.amazonaws.com"),
        ({"use_dualstack": "true"}, "cognito-idp.eu-west-1.amazonaws.com"),
        ({"region": "us-east-2", "use_fips": "true"}, "cognito-idp-fips.us-east-2.amazonaws.com"),
        ({"region": "us-gov-west-1"}, "cognito-idp.us-gov-west-1.amazonaws.com"),
        ({"region": "us-gov-west-1", "use_fips": "true", "use_dualstack": "true"},
         "cognito-idp-fips.us-gov-west-1.api.aws"),
        ({"region": "cn-north-1"}, "cognito-idp.cn-north-1.amazonaws.com.cn"),
        ({"region": "cn-north-1", "use_dualstack": "true"},
         "cognito-idp.cn-north-1.api.amazonwebservices.com.cn"),
        ({"region": "eusc-de-east-1"}, "cognito-idp.eusc-de-east-1.amazonaws.eu"),
        ({"region": "us-iso-east-1"}, "cognito-idp.us-iso-east-1.c2s.ic.gov"),
        ({"region": "us-isob-east-1"}, "cognito-idp.us-isob-east-1.sc2s.sgov.gov"),
    ]:
        assert client.open(endpoint_url=None, **keys)["url"] == f"https://{host}/"

    environment = {"AWS_ENDPOINT_URL": "http://127.0.0.1:1", "AWS_REGION": "ap-south-1"}
    tool = {"environment": environment, "use_environment": True}
    assert client.open(tool) == {"url": cognito.url, "region": "eu-west-1"}
    assert client.open(tool, endpoint_url=None)["url"] == "http://127.0.0.1:1"
    assert "amazonaws" in client.open({"environment": environment}, endpoint_url=None)["url"]
    assert client.open({"endpoint_url": "http://localhost:2", "region": "sa-east-1"}) == {
        "url": "http://localhost:2", "region": "sa-east-1"}

    cognito.pool_id = "local_1a2b"
    assert client.open(tool)["region"] == "ap-south-1"
    assert client.open()["region"] == "us-east-1"
    for keys, words in [({"endpoint_url": None}, "names no region"),
                        ({"region": "a.test/"}, "is not a region"),
                        ({"endpoint_url": cognito.url + "/?a=b"}, "no query"),
                        ({"endpoint_url": "http://cognito.test"}, "use https"),
                        ({"metadata_url": "no"}, "or be off"),
                        ({"client_secret": "hush hush"}, "only letters")]:
        refused = client.try_open(**keys)
        assert refused.cause == "UP_BAD_SETTINGS" and words in refused.message
        assert "hush" not in refused.message


def test_plain_http_is_for_loopback(client):
    """The check only reads the text."""
    for url, for_credentials, allowed in [
        ("https://cognito.test", False, True), ("http://127.0.0.2:9", False, True),
        ("http://[::1]:9", False, True), ("http://127.0.0.1.test", False, False),
        ("http://127.0.0.1@cognito.test", False, False), ("ftp://127.0.0.1", False, False),
        ("https://a:b@cognito.test", False, False), ("http://cognito.test", True, False),
        ("http://169.254.170.23/v1", True, True), ("http://169.254.170.23/v1", False, False),
    ]:
        checked = client.do("check_url", url=url, for_credentials=for_credentials)
        assert checked.cause == ("UP_OK" if allowed else "UP_BAD_SETTINGS"), url


def test_errors_are_read_as_the_sdks_do(client):
    for status, body, header, expected in [
        (400, {"__type": "a.b#UserNotFoundException:http://x#y", "Message": "m"}, None,
         ("UP_USER_NOT_FOUND", "UserNotFoundException", "m")),
        (400, {"message": "User is disabled"}, "NotAuthorizedException:",
         ("UP_DISABLED", "NotAuthorizedException", "User is disabled")),
        (400, {"__type": "NotAuthorizedException", "message": "%s%n"}, "TooManyRequestsException",
         ("UP_NOT_AUTHORIZED", "NotAuthorizedException", "%s%n")),
        (400, {"__type": "NewException", "message": "m"}, None,
         ("UP_SERVICE_ERROR", "NewException", "m")),
        (400, {"__type": "TooManyRequestsException", "message": "Rate exceeded"}, None,
         ("UP_UNREACHABLE", "TooManyRequestsException", "Rate exceeded")),
        (403, {"__type": 5}, None, ("UP_SERVICE_ERROR", "403", "the reply has HTTP status 403")),
        (429, [], None, ("UP_UNREACHABLE", "429", "the reply has HTTP status 429")),
        (502, "<html>", None, ("UP_UNREACHABLE", "502", "the reply has HTTP status 502")),
    ]:
        outcome = client.parse(status, json.dumps(body), header)
        assert (outcome.cause, outcome.type, outcome.message) == expected


def test_replies_are_objects_and_survive_odd_attributes(client):
    assert client.parse(200, "").reply == {}
    assert client.parse(200, '{"a": 1.5e9, "b": 7}').reply == {"a": 1.5e9, "b": 7}
    odd = r'{"a": "x\u0000y \ud800 \udc00 \ud83d\ude00 \\u0000"}'
    assert client.parse(200, odd).reply == {"a": "x\ufffdy \ufffd \ufffd 😀 \\u0000"}
    for body in ["[]", "{", '{"a": 1, "a": 2}', "{} {}", b'{"a": "\xff"}', b"{}\0x", '{"a": "\\',
                 '{"a": "\\u00', '{"a": "\\ud800\\', '{"a":' * 5000]:
        assert client.parse(200, body).cause == "UP_SERVICE_ERROR", body[:20]
