"""Operations on pools and app clients."""

import secrets

from . import attributes, passwords
from .errors import invalid
from .listing import page
from .service import operation
from .state import Pool, clock

DEFAULT_POLICY = {"MinimumLength": 8, **{rule: True for rule, _, _ in passwords.RULES}}
CLIENT_DEFAULTS = {
    "ExplicitAuthFlows": ["ALLOW_USER_SRP_AUTH", "ALLOW_CUSTOM_AUTH", "ALLOW_REFRESH_TOKEN_AUTH"],
    "PreventUserExistenceErrors": "LEGACY", "AuthSessionValidity": 3,
    "EnableTokenRevocation": True, "RefreshTokenValidity": 30,
}


@operation("CreateUserPool")
def create_pool(service, request):
    if request.get("AliasAttributes") and request.get("UsernameAttributes"):
        raise invalid("Only one of the aliasAttributes or usernameAttributes can be set.")
    config = {"MfaConfiguration": "OFF", "UserPoolTier": "ESSENTIALS", "LambdaConfig": {},
              "AdminCreateUserConfig": {"AllowAdminCreateUserOnly": False}, **request,
              "Id": f"{service.region}_Mk{secrets.token_hex(4)[:7]}",
              "CreationDate": clock.now(), "LastModifiedDate": clock.now(),
              "SchemaAttributes": attributes.standard_schema()}
    config["Name"] = config.pop("PoolName")
    config["Arn"] = f"arn:aws:cognito-idp:{service.region}:123456789012:userpool/{config['Id']}"
    policy = dict(config.setdefault("Policies", {}).get("PasswordPolicy", DEFAULT_POLICY))
    policy["TemporaryPasswordValidityDays"] = policy.get("TemporaryPasswordValidityDays") or 7
    config["Policies"]["PasswordPolicy"] = policy

    definitions = config.pop("Schema", [])
    pool = Pool(config)
    attributes.extend_schema(pool, [d for d in definitions if d["Name"] not in attributes.STANDARD])
    for definition in definitions:
        if definition["Name"] in attributes.STANDARD:
            pool.schema[definition["Name"]].update(definition)
    service.pools[pool.id] = pool
    return describe_pool(service, {"UserPoolId": pool.id})


@operation("DescribeUserPool")
def describe_pool(service, request):
    pool = service.pool(request)
    count = len(pool.users) + pool.crowd.count - len(pool.crowd.left)
    return {"UserPool": {**pool.config, "EstimatedNumberOfUsers": count}}


@operation("DeleteUserPool")
def delete_pool(service, request):
    del service.pools[service.pool(request).id]


@operation("AddCustomAttributes")
def add_custom_attributes(service, request):
    attributes.extend_schema(service.pool(request), request["CustomAttributes"])
    return {}


@operation("SetUserPoolMfaConfig")
def set_mfa_config(service, request):
    pool = service.pool(request)
    pool.config["MfaConfiguration"] = request.get("MfaConfiguration", "OFF")
    pool.mfa_config = {name: value for name, value in request.items() if name != "UserPoolId"}
    return get_mfa_config(service, request)


@operation("GetUserPoolMfaConfig")
def get_mfa_config(service, request):
    pool = service.pool(request)
    return {**pool.mfa_config, "MfaConfiguration": pool.config["MfaConfiguration"]}


def put_client(pool, request, kept):
    """What the request leaves out, or gives as an empty list, goes back to its default."""
    given = {k: v for k, v in request.items() if v != [] and k != "GenerateSecret"}
    for name in given.get("ReadAttributes", []) + given.get("WriteAttributes", []):
        if name not in pool.schema:
            raise invalid("Invalid read or write attributes specified while creating a client")
    client = {**CLIENT_DEFAULTS, **kept, **given, "LastModifiedDate": clock.now()}
    pool.clients[client["ClientId"]] = client
    return {"UserPoolClient": client}


@operation("CreateUserPoolClient")
def create_client(service, request):
    kept = {"ClientId": secrets.token_hex(13), "CreationDate": clock.now()}
    if request.get("GenerateSecret"):
        kept["ClientSecret"] = secrets.token_hex(26)
    return put_client(service.pool(request), request, kept)


@operation("UpdateUserPoolClient")
def update_client(service, request):
    pool, client = service.pool_and_client(request)
    lasting = ("ClientName", "ClientSecret", "CreationDate")
    return put_client(pool, request, {name: client[name] for name in lasting if name in client})


@operation("DescribeUserPoolClient")
def describe_client(service, request):
    return {"UserPoolClient": service.pool_and_client(request)[1]}


@operation("DeleteUserPoolClient")
def delete_client(service, request):
    del service.pool_and_client(request)[0].clients[request["ClientId"]]


@operation("ListUserPoolClients")
def list_clients(service, request):
    clients = [{name: client[name] for name in ("ClientId", "UserPoolId", "ClientName")}
               for client in service.pool(request).clients.values()]
    return page(service, request, "UserPoolClients", lambda: clients)
