"""Second factors: their challenges, enrolment and preferences."""

import base64
import hmac
import json
import secrets

from . import messages, passwords, sessions, tokens
from .errors import Refusal, invalid
from .service import operation
from .state import clock

TOTP = "SOFTWARE_TOKEN_MFA"
CONTACT_OF = {"SMS_MFA": "phone_number", "SMS_OTP": "phone_number", "EMAIL_OTP": "email"}
SETTINGS = {"SMSMfaSettings": "SMS_MFA", "SoftwareTokenMfaSettings": TOTP,
            "EmailMfaSettings": "EMAIL_OTP"}


def totp(secret, step):
    digest = hmac.digest(base64.b32decode(secret + "=" * (-len(secret) % 8)),
                         step.to_bytes(8, "big"), "sha1")
    number = int.from_bytes(digest[digest[-1] & 15:][:4], "big") & 0x7fffffff
    return f"{number % 10 ** 6:06}"


def totp_step(secret, code):
    now = int(clock.now() // 30)
    return next((step for step in (now, now - 1, now + 1) if totp(secret, step) == code), None)


def offered_by(pool):
    config = pool.mfa_config
    offers = {"SMS_MFA": "SmsMfaConfiguration" in config or "SmsConfiguration" in pool.config,
              TOTP: config.get("SoftwareTokenMfaConfiguration", {}).get("Enabled"),
              "EMAIL_OTP": "EmailMfaConfiguration" in config}
    return [factor for factor, offered in offers.items() if offered]


def can_use(user, factor):
    return bool(user.totp_secret) if factor == TOTP else CONTACT_OF[factor] in user.attributes


def ask_for_code(service, attempt, factor):
    parameters = {"USER_ID_FOR_SRP": attempt.user.username}
    if factor != TOTP:
        sent = messages.send_code(service, attempt.user, factor, CONTACT_OF[factor],
                                  digits=6 if factor == "SMS_MFA" else 8)
        parameters |= {"CODE_DELIVERY_DELIVERY_MEDIUM": sent["DeliveryMedium"],
                       "CODE_DELIVERY_DESTINATION": sent["Destination"]}
    return sessions.ask(service, attempt, factor, parameters)


def finish(service, attempt):
    return tokens.issue(service, attempt.pool, attempt.client, attempt.user)


def after_password(service, attempt):
    user, mode = attempt.user, attempt.pool.config["MfaConfiguration"]
    usable = [factor for factor in offered_by(attempt.pool) if can_use(user, factor)]
    factors = [factor for factor in usable if factor in user.factors]
    if mode == "ON":
        factors = factors or usable
    if mode == "OFF" or (mode == "OPTIONAL" and not factors):
        return finish(service, attempt)
    if not factors:
        return sessions.ask(service, attempt, "MFA_SETUP",
                            {"MFAS_CAN_SETUP": json.dumps(offered_by(attempt.pool))})
    if user.preferred_factor in factors:
        return ask_for_code(service, attempt, user.preferred_factor)
    if len(factors) == 1:
        return ask_for_code(service, attempt, factors[0])
    return sessions.ask(service, attempt, "SELECT_MFA_TYPE",
                        {"MFAS_CAN_CHOOSE": json.dumps(factors)}, choices=factors)


def answer_choice(service, step, responses):
    if responses["ANSWER"] not in step.notes["choices"]:
        raise invalid("The chosen MFA type is not available.")
    return ask_for_code(service, step.attempt, responses["ANSWER"])


def answer_code(service, step, responses):
    user, code = step.attempt.user, responses[step.challenge + "_CODE"]
    if step.challenge == TOTP:
        moment = totp_step(user.totp_secret, code)
        correct = moment is not None
    else:
        correct = code == user.codes.get(step.challenge, [None])[0]
    passwords.count_try(user, "code", correct)
    if not correct:
        raise Refusal("CodeMismatch", "Invalid code received for user")

    if step.challenge == TOTP:
        if moment in user.totp_spent:
            raise Refusal("ExpiredCode", "Your software token has already been used once.")
        user.totp_spent.add(moment)
    else:
        del user.codes[step.challenge]
        user.attributes[CONTACT_OF[step.challenge] + "_verified"] = "true"
    return finish(service, step.attempt)


def answer_setup(service, step, _responses):
    if not step.notes.get("verified"):
        raise sessions.invalid_session()
    user = step.attempt.user
    user.factors = sorted({*user.factors, TOTP})
    return finish(service, step.attempt)


def enrolling(service, request):
    """The user, and the step when a Session stands in for the access token."""
    if ("Session" in request) == ("AccessToken" in request):
        raise invalid("Exactly one of AccessToken and Session must be given.")
    step = "Session" in request and sessions.step_of(service, request["Session"], "MFA_SETUP")
    holder = step.attempt if step else tokens.grant_of(service, request)
    if TOTP not in offered_by(holder.pool):
        raise Refusal("SoftwareTokenMFANotFound",
                      "Software Token MFA has not been enabled by the userPool")
    return holder.user, step


def next_session(service, step, **notes):
    if not step:
        return {}
    step.spent = True
    return {"Session": sessions.open_step(service, step.attempt, "MFA_SETUP", **notes)}


@operation("AssociateSoftwareToken")
def associate(service, request):
    user, step = enrolling(service, request)
    user.totp_offered = base64.b32encode(secrets.token_bytes(32)).decode().rstrip("=")
    return {"SecretCode": user.totp_offered, **next_session(service, step)}


@operation("VerifySoftwareToken")
def verify(service, request):
    user, step = enrolling(service, request)
    moment = user.totp_offered and totp_step(user.totp_offered, request["UserCode"])
    if not moment:
        raise Refusal("EnableSoftwareTokenMFA", "Code mismatch")
    user.totp_secret, user.totp_offered, user.totp_spent = user.totp_offered, None, {moment}
    return {"Status": "SUCCESS", **next_session(service, step, verified=True)}


def set_preferences(user, request):
    factors, preferred = set(user.factors), []
    for name, factor in SETTINGS.items():
        settings = request.get(name, {})
        if settings.get("Enabled") and not can_use(user, factor):
            raise invalid(f"User does not have delivery config set to turn on {factor}")
        if "Enabled" in settings:
            factors = factors | {factor} if settings["Enabled"] else factors - {factor}
        if settings.get("PreferredMfa"):
            preferred.append(factor)
    if len(preferred) > 1 or not factors.issuperset(preferred):
        raise invalid("Only one MFA type, and an enabled one, can be preferred.")
    user.factors = sorted(factors)
    user.preferred_factor = next((f for f in [*preferred, user.preferred_factor] if f in factors),
                                 None)
    user.touch()
    return {}


@operation("AdminSetUserMFAPreference")
def admin_set_preferences(service, request):
    return set_preferences(service.pool_and_user(request)[1], request)


@operation("AdminDeleteSoftwareToken")
def delete_token(service, request):
    user = service.pool_and_user(request)[1]
    if not user.totp_secret:
        raise Refusal("ResourceNotFound", "The user has no software token.")
    user.totp_secret = None
    return set_preferences(user, {"SoftwareTokenMfaSettings": {"Enabled": False}})


@operation("SetUserMFAPreference")
def set_own_preferences(service, request):
    return set_preferences(tokens.grant_of(service, request).user, request)
