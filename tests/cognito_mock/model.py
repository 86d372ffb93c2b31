"""Checks requests and replies against botocore's model of the service."""

import re
import unicodedata

from botocore.loaders import Loader

from .errors import Refusal, invalid

PRINTABLE = r"\p{L}\p{M}\p{S}\p{N}\p{P}"
PYTHON_TYPES = {
    "structure": (dict,), "map": (dict,), "list": (list,), "string": (str,), "blob": (str,),
    "boolean": (bool,), "integer": (int,), "long": (int,), "timestamp": (int, float),
}


def bring_up_to_date(model):
    """ALL that the mock adds to the model, which in Debian 12 dates from December 2022."""
    shapes = model["shapes"]
    for name in ("RevokeToken", "AssociateSoftwareToken", "VerifySoftwareToken", "GlobalSignOut",
                 "SetUserMFAPreference"):
        model["operations"][name]["authtype"] = "none"

    # Its request has the members of this older one, and its reply has none.
    model["operations"].setdefault("AdminDeleteSoftwareToken",
                                   model["operations"]["AdminDisableUser"])

    for name, values in {
        "UserStatusType": ["EXTERNAL_PROVIDER"],
        "AuthFlowType": ["USER_AUTH"],
        "ExplicitAuthFlowsType": ["ALLOW_USER_AUTH"],
        "ChallengeNameType": ["EMAIL_OTP", "SMS_OTP", "SELECT_CHALLENGE", "PASSWORD",
                              "PASSWORD_SRP", "WEB_AUTHN"],
    }.items():
        shapes[name]["enum"] += values

    def structure(**members):
        return {"type": "structure", "members": {k: {"shape": v} for k, v in members.items()}}

    for name, shape in {
        "PasswordHistorySizeType": {"type": "integer", "min": 0, "max": 24},
        "UserPoolTierType": {"type": "string", "enum": ["LITE", "ESSENTIALS", "PLUS"]},
        "AvailableChallengeListType": {"type": "list", "member": {"shape": "ChallengeNameType"}},
        "AuthFactorType": {"type": "string",
                           "enum": ["PASSWORD", "EMAIL_OTP", "SMS_OTP", "WEB_AUTHN"]},
        "AllowedFirstAuthFactorsListType": {"type": "list", "member": {"shape": "AuthFactorType"}},
        "SignInPolicyType": structure(AllowedFirstAuthFactors="AllowedFirstAuthFactorsListType"),
        "EmailMfaSettingsType": structure(Enabled="BooleanType", PreferredMfa="BooleanType"),
        "EmailMfaConfigType": structure(Message="StringType", Subject="StringType"),
    }.items():
        shapes.setdefault(name, shape)

    for owner, member, shape in [
        ("PasswordPolicyType", "PasswordHistorySize", "PasswordHistorySizeType"),
        ("UserPoolPolicyType", "SignInPolicy", "SignInPolicyType"),
        ("CreateUserPoolRequest", "UserPoolTier", "UserPoolTierType"),
        ("UserPoolType", "UserPoolTier", "UserPoolTierType"),
        ("InitiateAuthResponse", "AvailableChallenges", "AvailableChallengeListType"),
        ("AdminSetUserMFAPreferenceRequest", "EmailMfaSettings", "EmailMfaSettingsType"),
        ("SetUserMFAPreferenceRequest", "EmailMfaSettings", "EmailMfaSettingsType"),
        ("SetUserPoolMfaConfigRequest", "EmailMfaConfiguration", "EmailMfaConfigType"),
        ("SetUserPoolMfaConfigResponse", "EmailMfaConfiguration", "EmailMfaConfigType"),
        ("GetUserPoolMfaConfigResponse", "EmailMfaConfiguration", "EmailMfaConfigType"),
    ]:
        shapes[owner]["members"].setdefault(member, {"shape": shape})

    # The service allows inner spaces, whatever its model says.
    shapes["PasswordType"]["pattern"] = r"^[\S]+.*[\S]+$"


MODEL = Loader().load_service_model("cognito-idp", "service-2")
bring_up_to_date(MODEL)


def matches(pattern, text):
    """Python has no Unicode categories in patterns, so the text is brought down to ASCII."""
    if PRINTABLE in pattern:
        pattern = pattern.replace(PRINTABLE, "!-~")
        text = "".join("a" if c > "~" and unicodedata.category(c)[0] in "LMSNP" else c
                       for c in text)
    return re.fullmatch(pattern, text, re.ASCII) is not None


def broken_constraints(shape, value):
    sized = isinstance(value, (str, list, dict))
    size, what = (len(value), "length") if sized else (value, "value")
    if "min" in shape and size < shape["min"]:
        yield f"have {what} greater than or equal to {shape['min']}"
    if "max" in shape and size > shape["max"]:
        yield f"have {what} less than or equal to {shape['max']}"
    if "enum" in shape and value not in shape["enum"]:
        yield f"satisfy enum value set: [{', '.join(shape['enum'])}]"
    if "pattern" in shape and not matches(shape["pattern"], value):
        yield f"satisfy regular expression pattern: {shape['pattern']}"


def faults(reference, value, path):
    """Yields (path, what the member must do)."""
    shape = MODEL["shapes"][reference["shape"]]
    if type(value) not in PYTHON_TYPES[shape["type"]]:
        raise Refusal("Serialization", f"Value at '{path}' is not a {shape['type']}")
    yield from ((path, rule) for rule in broken_constraints(shape, value))

    if shape["type"] == "list":
        for index, item in enumerate(value, 1):
            yield from faults(shape["member"], item, f"{path}.{index}.member")
    elif shape["type"] == "map":
        for key, item in value.items():
            yield from faults(shape["value"], item, f"{path}.{key}")
    elif shape["type"] == "structure":
        for name in dict.fromkeys([*shape.get("required", []), *value]):
            inner = f"{path}.{name[:1].lower()}{name[1:]}".lstrip(".")
            if name not in value:
                yield inner, "not be null"
            elif name not in shape["members"]:
                # The service would ignore it, and so hide a misspelling.
                yield inner, "be in the service model"
            else:
                yield from faults(shape["members"][name], value[name], inner)


def check(reference, value):
    found = [f"Value at '{path}' failed to satisfy constraint: Member must {rule}"
             for path, rule in faults(reference, value, "")]
    if found:
        plural = "s" if len(found) > 1 else ""
        raise invalid(f"{len(found)} validation error{plural} detected: {'; '.join(found)}")


def check_request(operation, request):
    check(MODEL["operations"][operation]["input"], request)


def check_password(password):
    """For a password inside a map, where the model does not see it."""
    check({"shape": "PasswordType"}, password)


def check_reply(operation, reply):
    """Not lengths: Cognito's own phone_number_verified is too long for the model's names."""
    if reply is None:
        return
    try:
        found = [fault for fault in faults(MODEL["operations"][operation]["output"], reply, "")
                 if not fault[1].startswith("have length")]
    except Refusal as refusal:
        found = [refusal.message]
    assert not found, f"the mock's own reply to {operation} is wrong: {found}"


def needs_signature(operation):
    return MODEL["operations"][operation].get("authtype") != "none"
