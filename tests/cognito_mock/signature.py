"""Access keys, and Signature Version 4 as botocore's signer computes it."""

import calendar
import re
import secrets
import time
from dataclasses import dataclass

from botocore.auth import SigV4Auth
from botocore.awsrequest import AWSRequest
from botocore.credentials import Credentials

from .errors import Refusal
from .state import clock

AUTHORIZATION = re.compile(
    r"AWS4-HMAC-SHA256 Credential=(?P<key>[^/]+)/(?P<scope>[^,]+), ?"
    r"SignedHeaders=(?P<headers>[^,]+), ?Signature=(?P<signature>[0-9a-f]{64})")
STAMP = "%Y%m%dT%H%M%SZ"
WINDOW = 300


@dataclass
class Key:
    id: str
    secret: str
    token: str | None
    expires: float | None
    allow: list | None  # the operations that its policy allows; None for all


class Keys(dict):
    def issue(self, lifetime=None, allow=None):
        """A key with a lifetime is a temporary one, and has a session token."""
        temporary = lifetime is not None
        key = Key(id=("ASIA" if temporary else "AKIA") + "MOCK" + secrets.token_hex(6).upper(),
                  secret=secrets.token_urlsafe(28) + "/+",
                  token=secrets.token_urlsafe(1200) + "/+=" if temporary else None,
                  expires=clock.now() + lifetime if temporary else None, allow=allow)
        self[key.id] = key
        return key

    def verify(self, operation, region, path, headers, body):
        """Returns the key that signed the request."""
        if "Authorization" not in headers:
            raise Refusal("MissingAuthenticationToken", "Missing Authentication Token")
        claim = AUTHORIZATION.fullmatch(headers["Authorization"])
        if not claim or not re.fullmatch(r"\d{8}T\d{6}Z", headers.get("X-Amz-Date", "")):
            raise Refusal("IncompleteSignature", "The request's signature is malformed.")

        key = self.get(claim["key"])
        if not key or headers.get("X-Amz-Security-Token") != key.token:
            raise Refusal("UnrecognizedClient",
                          "The security token included in the request is invalid.")
        if key.expires is not None and clock.now() >= key.expires:
            raise Refusal("ExpiredToken", "The security token included in the request is expired")
        check_time(headers["X-Amz-Date"])
        check_signature(claim, key, region, path, headers, body)
        if key.allow is not None and operation not in key.allow:
            raise Refusal("AccessDenied",
                          f"User: {key.id} is not authorized to perform: cognito-idp:{operation}")
        return key


def check_time(stamp):
    ahead = calendar.timegm(time.strptime(stamp, STAMP)) - clock.now()
    now = time.strftime(STAMP, time.gmtime(clock.now()))
    if ahead < -WINDOW:
        raise Refusal("InvalidSignature", f"Signature expired: {stamp} is now earlier than {now}")
    if ahead > WINDOW:
        raise Refusal("InvalidSignature",
                      f"Signature not yet current: {stamp} is still later than {now}")


def check_signature(claim, key, region, path, headers, body):
    names = claim["headers"].split(";")
    required = {"host"} | {name.lower() for name in headers if name.lower().startswith("x-amz-")}
    if names != sorted(names) or required - set(names) or any(n not in headers for n in names):
        raise Refusal("InvalidSignature", "SignedHeaders does not fit the request's headers.")

    request = AWSRequest("POST", f"http://{headers['Host']}{path}", data=body,
                         headers={name: ",".join(headers.get_all(name)) for name in names})
    request.context["timestamp"] = headers["X-Amz-Date"]
    signer = SigV4Auth(Credentials(key.id, key.secret, key.token), "cognito-idp", region)
    if claim["scope"] != signer.credential_scope(request):
        raise Refusal("InvalidSignature", "Credential should be scoped to a valid region.")
    text = signer.string_to_sign(request, signer.canonical_request(request))
    if claim["signature"] != signer.signature(text, request):
        raise Refusal("InvalidSignature", "The request signature we calculated does not match the "
                      "signature you provided.")
