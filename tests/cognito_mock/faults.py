"""Replies, and the ways in which a test can spoil them."""

import json
import secrets
import time
from dataclasses import dataclass, field

from . import tokens
from .errors import Refusal


@dataclass
class Reply:
    status: int = 200
    body: bytes = b""
    headers: dict = field(default_factory=dict)
    manner: str = "whole"  # or: silence, hang_up, trickle, cut_short, endless

    @classmethod
    def of(cls, value):
        return cls(body=b"" if value is None else json.dumps(value).encode())

    @classmethod
    def refusing(cls, refusal):
        body = json.dumps({"__type": refusal.type, "message": refusal.message}).encode()
        return cls(refusal.status, body, {"x-amzn-ErrorType": refusal.type + ":"})


# Each fault takes `serve`, which does the request's work and returns the true reply.

def instead(manner):
    return lambda serve: Reply(manner=manner)


def afterwards(manner):
    def fault(serve):
        reply = serve()
        reply.manner = manner
        return reply
    return fault


def error(_serve, type, message="", status=400):
    return Reply.refusing(Refusal(type.removesuffix("Exception"), message, status))


def server_error(serve, status=500):
    if status == 500:
        return error(serve, "InternalError", "Internal server error.", status)
    return Reply(status, b"<html><body>Service Unavailable</body></html>")


def throttle(serve):
    return error(serve, "TooManyRequests", "Rate exceeded")


def raw(_serve, body='{"Users": [', status=200, headers=None):
    return Reply(status, body.encode("utf-8", "surrogateescape"), headers or {})


def delay(serve, seconds):
    reply = serve()
    time.sleep(seconds)
    return reply


def challenge(_serve, name="CUSTOM_CHALLENGE", parameters=None):
    return Reply.of({"ChallengeName": name, "ChallengeParameters": parameters or {},
                     "Session": secrets.token_urlsafe(60)})


def claims(serve, changes, token_names=("IdToken", "AccessToken")):
    reply = serve()
    value = json.loads(reply.body)
    result = value.get("AuthenticationResult")
    if not result:
        return reply
    result |= {name: tokens.with_claims(result[name], changes) for name in token_names}
    return Reply.of(value)


def last_page(serve, items=0, without=()):
    """The true page without its token, and with only its first `items`, or all but those named."""
    value = json.loads(serve().body)
    name = "Users" if "Users" in value else "Groups"
    kept = [item for item in value[name]
            if item.get("Username", item.get("GroupName")) not in without]
    return Reply.of({name: kept if without else kept[:items]})


def lacking(serve, members=(), attributes=()):
    """The true page of users, each without these members and attributes."""
    value = json.loads(serve().body)
    for user in value["Users"]:
        user["Attributes"] = [pair for pair in user["Attributes"] if pair["Name"] not in attributes]
        for member in members:
            del user[member]
    return Reply.of(value)


KINDS = {
    "silence": instead("silence"), "hang_up": instead("hang_up"),
    "lost_reply": afterwards("hang_up"), "trickle": afterwards("trickle"),
    "cut_short": afterwards("cut_short"), "oversized": afterwards("endless"),
    "error": error, "server_error": server_error, "throttle": throttle, "malformed": raw,
    "delay": delay, "challenge": challenge, "claims": claims, "last_page": last_page,
    "lacking": lacking,
}


@dataclass
class Rule:
    kind: str
    operation: str | None
    times: int | None
    after: int
    details: dict


class Faults(list):
    def next_for(self, operation):
        """The function that makes the reply to this request out of `serve`."""
        for rule in self:
            if rule.operation not in (None, operation) or rule.times == 0:
                continue
            if rule.after > 0:
                rule.after -= 1
                continue
            if rule.times is not None:
                rule.times -= 1
            return lambda serve: KINDS[rule.kind](serve, **rule.details)
        return lambda serve: serve()
