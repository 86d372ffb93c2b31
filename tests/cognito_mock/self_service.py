"""What users do for themselves, with an access token or just an app client's id."""

from . import attributes, messages, passwords, tokens, users
from .errors import Refusal, invalid, not_authorized
from .service import operation
from .sign_in import hides_users


@operation("GetUser")
def get_user(service, request):
    grant = tokens.grant_of(service, request)
    shown = attributes.readable(grant.client, grant.user)
    return {"Username": grant.user.username, **users.describe_factors(grant.user),
            "UserAttributes": [{"Name": name, "Value": value} for name, value in shown.items()]}


@operation("DeleteUser")
def delete_user(service, request):
    grant = tokens.grant_of(service, request)
    users.delete_user(service, {"UserPoolId": grant.pool.id, "Username": grant.user.username})


@operation("ChangePassword")
def change_password(service, request):
    grant = tokens.grant_of(service, request)
    passwords.limit_hourly(grant.user, "ChangePassword")
    if request.get("PreviousPassword") != grant.user.password:
        raise not_authorized("Incorrect username or password.")
    passwords.change(grant.pool, grant.user, request["ProposedPassword"], "CONFIRMED")
    return {}


def write_own(service, request, changes):
    grant = tokens.grant_of(service, request)
    attributes.check_writable(grant.pool, grant.client, changes)
    return attributes.update(service, grant.pool, grant.user, changes)


@operation("UpdateUserAttributes")
def update_attributes(service, request):
    sent = write_own(service, request, attributes.as_map(request["UserAttributes"]))
    return {"CodeDeliveryDetailsList": sent} if sent else {}


@operation("DeleteUserAttributes")
def delete_attributes(service, request):
    write_own(service, request, dict.fromkeys(request["UserAttributeNames"], ""))
    return {}


@operation("VerifyUserAttribute")
def verify_attribute(service, request):
    grant, name = tokens.grant_of(service, request), request["AttributeName"]
    user = grant.user
    messages.check_code(user, f"verify {name}", request["Code"])
    del user.codes[f"verify {name}"]
    value = user.unverified.get(name) or user.attributes.get(name, "")
    attributes.update(service, grant.pool, user, {name: value, f"{name}_verified": "true"})
    return {}


def public_caller(service, request):
    pool, client = service.pool_and_client(request)
    tokens.check_secret_hash(client, request["Username"], request.get("SecretHash"))
    return pool, client


def enabled_user(pool, request):
    user = pool.user(request["Username"])
    if not user.enabled:
        raise not_authorized("User is disabled.")
    return user


@operation("ForgotPassword")
def forgot_password(service, request):
    pool, client = public_caller(service, request)
    try:
        user = enabled_user(pool, request)
        passwords.limit_hourly(user, "ForgotPassword")
        details = users.send_reset_code(service, user)
    except Refusal as refusal:
        if not hides_users(client) or refusal.type == "LimitExceededException":
            raise
        details = messages.delivery_details("email", request["Username"] + "@example.com")
    return {"CodeDeliveryDetails": details}


@operation("ConfirmForgotPassword")
def confirm_forgot_password(service, request):
    pool, client = public_caller(service, request)
    try:
        user = enabled_user(pool, request)
    except Refusal as refusal:
        raise messages.wrong_code() if hides_users(client) else refusal
    passwords.limit_hourly(user, "ConfirmForgotPassword")
    messages.check_code(user, "reset", request["ConfirmationCode"])
    passwords.change(pool, user, request["Password"], "CONFIRMED")
    del user.codes["reset"]
    return {}


@operation("SignUp")
def sign_up(service, request):
    pool, client = public_caller(service, request)
    if pool.config["AdminCreateUserConfig"].get("AllowAdminCreateUserOnly"):
        raise not_authorized("SignUp is not permitted for this user pool")
    attributes.check_writable(pool, client, attributes.as_map(request.get("UserAttributes", [])))
    user = users.draft_user(pool, request, "User already exists")
    if missing := attributes.missing(pool, user.attributes):
        raise attributes.nonconforming(f"{missing[0]}: The attribute is required")
    if "Password" not in request:
        raise invalid("A password is required.")
    passwords.change(pool, user, request["Password"], "UNCONFIRMED")
    attributes.claim_aliases(pool, user, user.attributes, force=False, kind="UsernameExists")
    pool.add(user)
    return {"UserConfirmed": False, "UserSub": user.sub}


@operation("AdminConfirmSignUp")
def confirm_sign_up(service, request):
    _, user = service.pool_and_user(request)
    if user.status != "UNCONFIRMED":
        raise not_authorized(f"User cannot be confirmed. Current status is {user.status}")
    user.status = "CONFIRMED"
    user.touch()
    return {}
