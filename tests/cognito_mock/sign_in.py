"""InitiateAuth and RespondToAuthChallenge."""

import base64
import hashlib
import json
import re
import secrets

from . import attributes, mfa, model, passwords, sessions, srp, tokens
from .errors import Refusal, invalid, not_authorized
from .service import operation
from .state import DAY, User, as_sub, clock

TIMESTAMP = re.compile(r"(Mon|Tue|Wed|Thu|Fri|Sat|Sun) (Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|"
                       r"Nov|Dec) [1-9][0-9]? [0-9]{2}:[0-9]{2}:[0-9]{2} UTC [0-9]{4}")
SECONDS_FOR_PROOF = 20
ATTRIBUTE_PREFIX = "userAttributes."


class Parameters(dict):
    def __missing__(self, name):
        raise invalid(f"Missing required parameter {name}")


def hides_users(client):
    return client["PreventUserExistenceErrors"] == "ENABLED"


def begin(pool, client, name):
    if not hides_users(client) or pool.find(name):
        user = pool.user(name)
        # Tells the state before any password is checked, which Cognito may well do.
        if not user.enabled and not hides_users(client):
            raise not_authorized("User is disabled.")
        return sessions.Attempt(pool, client, user, real=True)
    sub = as_sub(hashlib.sha256((pool.id + name).encode()).hexdigest())
    return sessions.Attempt(pool, client, User(sub, {"sub": sub}), real=False)


def judge_password(service, attempt, correct):
    pool, user = attempt.pool, attempt.user
    if user.status == "RESET_REQUIRED" and (correct or not hides_users(attempt.client)):
        raise Refusal("PasswordResetRequired", "Password reset required for the user")
    passwords.count_try(user, "password", correct)
    if not correct:
        raise not_authorized("Incorrect username or password.")
    if not user.enabled:
        raise not_authorized("User is disabled.")
    if user.status == "UNCONFIRMED":
        raise Refusal("UserNotConfirmed", "User is not confirmed.")
    if user.status != "FORCE_CHANGE_PASSWORD":
        return mfa.after_password(service, attempt)

    if clock.now() >= user.password_set + DAY * pool.policy["TemporaryPasswordValidityDays"]:
        raise not_authorized("Temporary password has expired and must be reset by an "
                             "administrator.")
    required = [ATTRIBUTE_PREFIX + name for name in attributes.missing(pool, user.attributes)]
    known = {k: v for k, v in attributes.readable(attempt.client, user).items() if k != "sub"}
    return sessions.ask(service, attempt, "NEW_PASSWORD_REQUIRED", {
        "USER_ID_FOR_SRP": user.username, "requiredAttributes": json.dumps(required),
        "userAttributes": json.dumps(known)})


def start_password(service, attempt, parameters):
    return judge_password(service, attempt, parameters["PASSWORD"] == attempt.user.password)


def start_srp(service, attempt, parameters, with_session=False):
    """Plain SRP has no Session: the secret block stands for the step."""
    if not re.fullmatch("[0-9a-fA-F]+", parameters["SRP_A"]):
        raise invalid("SRP_A is not a hexadecimal number")
    public = int(parameters["SRP_A"], 16)
    if public % srp.N == 0:
        raise invalid("SRP_A mod N cannot be 0")

    user = attempt.user
    salt = srp.hashed(f"{user.sub}{user.password_set}".encode()) >> 128
    exchange = srp.Exchange(attempt.pool.id, user.username,
                            user.password or secrets.token_hex(), salt)
    block = base64.b64encode(secrets.token_bytes(1000)).decode()
    reply = sessions.ask(service, attempt, "PASSWORD_VERIFIER", {
        "SALT": f"{salt:x}", "SRP_B": f"{exchange.public:x}", "SECRET_BLOCK": block,
        "USERNAME": user.username, "USER_ID_FOR_SRP": user.username,
    }, exchange=exchange, public=public, block=block)
    service.sessions[reply["Session"]].expires = clock.now() + SECONDS_FOR_PROOF
    if not with_session:
        service.sessions[block] = service.sessions.pop(reply.pop("Session"))
    return reply


def first_factors(attempt):
    allowed = attempt.pool.first_factors
    codes = [factor for factor in ("EMAIL_OTP", "SMS_OTP")
             if factor in allowed and mfa.can_use(attempt.user, factor)]
    return ["PASSWORD", "PASSWORD_SRP", *codes]


def start_factor(service, attempt, factor, parameters):
    if factor not in first_factors(attempt):
        raise invalid("The selected challenge is not available.")
    if factor == "PASSWORD":
        return start_password(service, attempt, parameters)
    if factor == "PASSWORD_SRP":
        return start_srp(service, attempt, parameters, with_session=True)
    return mfa.ask_for_code(service, attempt, factor)


def start_choice(service, attempt, parameters):
    if attempt.pool.config["UserPoolTier"] == "LITE":
        raise Refusal("FeatureUnavailableInTier", "USER_AUTH needs the Essentials tier.")
    available = first_factors(attempt)
    if parameters.get("PREFERRED_CHALLENGE") in available:
        return start_factor(service, attempt, parameters["PREFERRED_CHALLENGE"], parameters)
    reply = sessions.ask(service, attempt, "SELECT_CHALLENGE", {})
    return reply | {"AvailableChallenges": available}


FLOWS = {"USER_SRP_AUTH": start_srp, "USER_PASSWORD_AUTH": start_password,
         "USER_AUTH": start_choice}


@operation("InitiateAuth")
def initiate(service, request):
    pool, client = service.pool_and_client(request)
    flow, parameters = request["AuthFlow"], Parameters(request.get("AuthParameters", {}))
    if flow not in FLOWS:
        raise invalid(f"The mock has no flow {flow}")
    if "ALLOW_" + flow not in client["ExplicitAuthFlows"]:
        raise invalid(f"{flow} flow not enabled for this client")
    tokens.check_secret_hash(client, parameters["USERNAME"], parameters.get("SECRET_HASH"))
    return FLOWS[flow](service, begin(pool, client, parameters["USERNAME"]), parameters)


def answer_proof(service, step, responses):
    notes, timestamp = step.notes, responses["TIMESTAMP"]
    if not TIMESTAMP.fullmatch(timestamp):
        raise invalid("TIMESTAMP format should be EEE MMM d HH:mm:ss z yyyy in english.")
    step.spent = True
    expected = notes["exchange"].signature(notes["public"], notes["block"], timestamp)
    return judge_password(service, step.attempt,
                          responses["PASSWORD_CLAIM_SECRET_BLOCK"] == notes["block"]
                          and responses["PASSWORD_CLAIM_SIGNATURE"] == expected)


def answer_new_password(service, step, responses):
    pool, client, user = step.attempt.pool, step.attempt.client, step.attempt.user
    changes = {name.removeprefix(ATTRIBUTE_PREFIX): value for name, value in responses.items()
               if name.startswith(ATTRIBUTE_PREFIX)}
    for name in changes:
        if not attributes.client_may_write(pool, client, name):
            raise invalid("Input attributes include non-writable attributes for the client "
                          + client["ClientId"])
        if name in user.attributes and pool.schema[name]["Required"]:
            raise not_authorized(f"Cannot modify an already provided {name}")
    attributes.check(pool, changes, creating=False)
    if missing := attributes.missing(pool, user.attributes | changes):
        raise invalid(f"Invalid attributes given, {missing[0]} is missing")

    step.spent = not service.session_survives_bad_password
    model.check_password(responses["NEW_PASSWORD"])
    passwords.change(pool, user, responses["NEW_PASSWORD"], "CONFIRMED")
    attributes.update(service, pool, user, changes)
    return mfa.after_password(service, step.attempt)


def answer_first_factor(service, step, responses):
    return start_factor(service, step.attempt, responses["ANSWER"], responses)


ANSWERS = {
    "PASSWORD_VERIFIER": answer_proof, "NEW_PASSWORD_REQUIRED": answer_new_password,
    "SELECT_CHALLENGE": answer_first_factor, "SELECT_MFA_TYPE": mfa.answer_choice,
    "MFA_SETUP": mfa.answer_setup, **dict.fromkeys([mfa.TOTP, *mfa.CONTACT_OF], mfa.answer_code),
}


@operation("RespondToAuthChallenge")
def respond(service, request):
    _, client = service.pool_and_client(request)
    responses = Parameters(request.get("ChallengeResponses", {}))
    session = request.get("Session") or responses.get("PASSWORD_CLAIM_SECRET_BLOCK")
    step = sessions.step_of(service, session, request["ChallengeName"])
    user = step.attempt.user
    # The real username, even if the sign-in began with an alias.
    tokens.check_secret_hash(client, user.username, responses.get("SECRET_HASH"))
    if (step.attempt.client["ClientId"], user.username) != (client["ClientId"],
                                                            responses["USERNAME"]):
        raise sessions.invalid_session()
    if not user.enabled and step.challenge not in ("PASSWORD_VERIFIER", "SELECT_CHALLENGE"):
        raise not_authorized("User is disabled.")
    reply = ANSWERS[step.challenge](service, step, responses)
    step.spent = True
    return reply
