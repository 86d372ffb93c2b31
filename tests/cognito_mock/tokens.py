"""Tokens, and the proof that a caller knows its app client's secret."""

import base64
import hmac
import json
import secrets
from dataclasses import dataclass

from . import attributes
from .errors import Refusal, not_authorized
from .service import operation
from .state import HOUR, Pool, User, as_sub, clock


@dataclass(eq=False)
class Grant:
    pool: Pool
    client: dict
    user: User
    refresh_token: str
    expires: float
    revoked: bool = False


def check_secret_hash(client, username, given):
    client_id = client["ClientId"]
    if "ClientSecret" not in client:
        if given is not None:
            raise not_authorized(f"Client {client_id} is not configured for secret but secret "
                                 "hash was received")
        return
    if given is None:
        raise not_authorized(f"Client {client_id} is configured with secret but SECRET_HASH was "
                             "not received")
    digest = hmac.digest(client["ClientSecret"].encode(), (username + client_id).encode(), "sha256")
    if given != base64.b64encode(digest).decode():
        raise not_authorized(f"Unable to verify secret hash for client {client_id}")


def encode(data):
    return base64.urlsafe_b64encode(data).decode().rstrip("=")


def as_token(claims):
    """The signature is noise: the mock knows its own tokens by heart, and publishes no keys."""
    parts = ({"kid": "mock", "alg": "RS256"}, claims)
    return ".".join([*(encode(json.dumps(part).encode()) for part in parts),
                     secrets.token_urlsafe(256)])


def with_claims(token, changes):
    """None removes a claim."""
    claims = json.loads(base64.urlsafe_b64decode(token.split(".")[1] + "==")) | changes
    return as_token({name: value for name, value in claims.items() if value is not None})


def issue(service, pool, client, user):
    now = int(clock.now())
    common = {"sub": user.sub, "auth_time": now, "iat": now, "exp": now + HOUR,
              "iss": f"https://cognito-idp.{service.region}.amazonaws.com/{pool.id}",
              "origin_jti": as_sub(secrets.token_hex(16)), "jti": as_sub(secrets.token_hex(16))}
    if user.groups:
        common["cognito:groups"] = sorted(user.groups)
    shown = {name: value == "true" if name.endswith("_verified") else value
             for name, value in attributes.readable(client, user).items()}
    result = {
        "IdToken": as_token({**shown, **common, "token_use": "id", "aud": client["ClientId"],
                             "cognito:username": user.username}),
        "AccessToken": as_token({**common, "token_use": "access", "client_id": client["ClientId"],
                                 "username": user.username,
                                 "scope": "aws.cognito.signin.user.admin"}),
        "RefreshToken": ".".join(secrets.token_urlsafe(size) for size in (40, 256, 12, 900, 16)),
        "ExpiresIn": HOUR, "TokenType": "Bearer",
    }
    grant = Grant(pool, client, user, result["RefreshToken"], now + HOUR)
    service.grants[result["AccessToken"]] = service.grants[result["RefreshToken"]] = grant
    return {"AuthenticationResult": result, "ChallengeParameters": {}}


def grant_of(service, request):
    grant = service.grants.get(request["AccessToken"])
    if not grant or grant.refresh_token == request["AccessToken"]:
        raise not_authorized("Invalid Access Token")
    if grant.revoked:
        raise not_authorized("Access Token has been revoked")
    if clock.now() >= grant.expires:
        raise not_authorized("Access Token has expired")
    return grant


def revoke_all(service, user):
    for grant in service.grants.values():
        grant.revoked |= grant.user is user


@operation("GlobalSignOut")
def sign_out(service, request):
    revoke_all(service, grant_of(service, request).user)
    return {}


@operation("RevokeToken")
def revoke(service, request):
    _, client = service.pool_and_client(request)
    if request.get("ClientSecret") != client.get("ClientSecret"):
        raise Refusal("Unauthorized", "Invalid client secret")
    if not client["EnableTokenRevocation"]:
        raise Refusal("UnsupportedOperation", "Token revocation is not enabled for this client")
    grant = service.grants.get(request["Token"])
    if not grant or grant.refresh_token != request["Token"]:
        raise Refusal("UnsupportedTokenType", "Only a refresh token can be revoked")
    if grant.client["ClientId"] != client["ClientId"]:
        raise Refusal("Unauthorized", "The token was issued to another client")
    grant.revoked = True
    return {}
