"""A sign-in that is under way, and the Session that stands for each of its steps."""

import secrets
from dataclasses import dataclass, field

from .errors import not_authorized
from .state import Pool, User, clock


@dataclass
class Attempt:
    pool: Pool
    client: dict
    user: User
    real: bool  # False for the stand-in of an unknown user


@dataclass
class Step:
    attempt: Attempt
    challenge: str
    expires: float
    password_set: float
    notes: dict = field(default_factory=dict)
    spent: bool = False


def open_step(service, attempt, challenge, **notes):
    session = secrets.token_urlsafe(600)
    expires = clock.now() + 60 * attempt.client["AuthSessionValidity"]
    service.sessions[session] = Step(attempt, challenge, expires, attempt.user.password_set, notes)
    return session


def ask(service, attempt, challenge, parameters, **notes):
    return {"ChallengeName": challenge, "ChallengeParameters": parameters,
            "Session": open_step(service, attempt, challenge, **notes)}


def step_of(service, session, challenge):
    step = service.sessions.get(session)
    if not step or step.challenge != challenge:
        raise invalid_session()
    if step.spent:
        raise invalid_session(", session can only be used once.")
    if clock.now() >= step.expires:
        raise invalid_session(", session is expired.")
    user = step.attempt.user
    gone = step.attempt.real and user.sub not in step.attempt.pool.subs
    if gone or user.password_set != step.password_set:
        raise invalid_session()
    return step


def invalid_session(ending="."):
    return not_authorized("Invalid session for the user" + ending)
