"""What admins do to users."""

from . import attributes, messages, passwords, tokens
from .errors import Refusal, invalid, not_authorized
from .service import operation
from .state import CONTACTS


def name_as_attribute(pool, username):
    """In a pool whose users are named by a contact, that contact."""
    for alias in pool.listed("AliasAttributes"):
        if attributes.looks_like(alias, username):
            raise invalid(f"Username cannot be of {alias} format, since user pool is configured "
                          f"for {alias} alias.")
    allowed = pool.listed("UsernameAttributes")
    found = {name: username for name in allowed if attributes.looks_like(name, username)}
    if allowed and not found:
        words = {"email": "an email", "phone_number": "a phone number"}
        raise invalid(f"Username should be {' or '.join(words[name] for name in allowed)}.")
    return found


def draft_user(pool, request, exists_message):
    """A checked user who is not in the pool yet."""
    values = attributes.as_map(request.get("UserAttributes", []))
    attributes.check(pool, values, creating=True)
    values = attributes.normalized(values) | name_as_attribute(pool, request["Username"])
    attributes.check_flags(values)
    user = pool.new_user(request["Username"])
    if pool.find(user.username) and user.username in pool.users:
        raise Refusal("UsernameExists", exists_message)
    user.attributes |= {name: value for name, value in values.items() if value}
    return user


def contacts_to_invite(user, request):
    if request.get("MessageAction") == "SUPPRESS":
        return []
    asked = request.get("DesiredDeliveryMediums")
    for contact, medium in CONTACTS.items():
        if medium in (asked or []) and contact not in user.attributes:
            raise invalid(f"No {contact} provided but desired delivery medium was {medium}")
    return [contact for contact, medium in CONTACTS.items()
            if medium in (asked or ["SMS"]) and contact in user.attributes]


@operation("AdminCreateUser")
def create_user(service, request):
    pool = service.pool(request)
    resend = request.get("MessageAction") == "RESEND"
    if resend:
        user = pool.user(request["Username"])
        if user.status != "FORCE_CHANGE_PASSWORD":
            raise Refusal("UnsupportedUserState", f"Resend not possible. {user.username} status "
                          "is not FORCE_CHANGE_PASSWORD")
    else:
        user = draft_user(pool, request, "User account already exists")
    contacts = contacts_to_invite(user, request)

    passwordless = {"EMAIL_OTP", "SMS_OTP"} & set(pool.first_factors)
    if passwordless and not resend and "TemporaryPassword" not in request:
        if missing := attributes.missing(pool, user.attributes):
            raise attributes.nonconforming(f"{missing[0]}: The attribute is required")
        if not CONTACTS.keys() & user.attributes.keys():
            raise invalid("A user without a password needs an email or a phone_number.")
        user.status = "CONFIRMED"
    else:
        password = request.get("TemporaryPassword") or passwords.generate(pool)
        passwords.check_policy(pool, password, "Password did not conform with password policy: ")
        passwords.change(pool, user, password, "FORCE_CHANGE_PASSWORD")
    attributes.claim_aliases(pool, user, user.attributes, request.get("ForceAliasCreation"),
                             "UsernameExists")
    if not resend:
        user.created = user.modified
    pool.add(user)
    for contact in contacts:
        messages.record(service, user, "invitation", contact, user.password)
    return {"User": user.describe()}


def describe_factors(user):
    shown = {"UserMFASettingList": user.factors, "PreferredMfaSetting": user.preferred_factor}
    return {name: value for name, value in shown.items() if value}


@operation("AdminGetUser")
def get_user(service, request):
    _, user = service.pool_and_user(request)
    return user.describe("UserAttributes") | describe_factors(user)


@operation("AdminDeleteUser")
def delete_user(service, request):
    pool, user = service.pool_and_user(request)
    tokens.revoke_all(service, user)
    pool.remove(user)


@operation("AdminEnableUser")
def enable_user(service, request, enabled=True):
    _, user = service.pool_and_user(request)
    user.enabled = enabled
    user.touch()
    return {}


@operation("AdminDisableUser")
def disable_user(service, request):
    sign_out_user(service, request)
    return enable_user(service, request, enabled=False)


@operation("AdminUserGlobalSignOut")
def sign_out_user(service, request):
    tokens.revoke_all(service, service.pool_and_user(request)[1])
    return {}


@operation("AdminSetUserPassword")
def set_password(service, request):
    status = "CONFIRMED" if request.get("Permanent") else "FORCE_CHANGE_PASSWORD"
    passwords.change(*service.pool_and_user(request), request["Password"], status)
    return {}


def send_reset_code(service, user):
    if user.status == "FORCE_CHANGE_PASSWORD":
        raise not_authorized("User password cannot be reset in the current state.")
    contact = next(filter(user.verified, ("phone_number", "email")), None)
    if not contact:
        raise invalid("Cannot reset password for the user as there is no registered/verified "
                      "email or phone_number")
    return messages.send_code(service, user, "reset", contact)


@operation("AdminResetUserPassword")
def reset_password(service, request):
    _, user = service.pool_and_user(request)
    send_reset_code(service, user)
    user.status = "RESET_REQUIRED"
    user.touch()
    return {}


@operation("AdminUpdateUserAttributes")
def update_attributes(service, request):
    changes = attributes.as_map(request["UserAttributes"])
    attributes.update(service, *service.pool_and_user(request), changes)
    return {}


@operation("AdminDeleteUserAttributes")
def delete_attributes(service, request):
    changes = dict.fromkeys(request["UserAttributeNames"], "")
    attributes.update(service, *service.pool_and_user(request), changes)
    return {}
