"""Invitations and one-time codes, which are recorded rather than sent."""

import secrets

from .errors import Refusal
from .state import CONTACTS, HOUR, clock


def record(service, user, purpose, contact, code):
    destination = user.unverified.get(contact) if purpose == f"verify {contact}" else None
    destination = destination or user.attributes[contact]
    service.messages.append({"purpose": purpose, "username": user.username, "code": code,
                             "medium": CONTACTS[contact], "destination": destination})
    return delivery_details(contact, destination)


def delivery_details(contact, destination):
    if contact == "email":
        masked = f"{destination[0]}***@{destination.rpartition('@')[2][0]}***"
    else:
        masked = "+" + "*" * (len(destination) - 5) + destination[-4:]
    return {"DeliveryMedium": CONTACTS[contact], "AttributeName": contact, "Destination": masked}


def send_code(service, user, purpose, contact, digits=6):
    code = f"{secrets.randbelow(10 ** digits):0{digits}}"
    user.codes[purpose] = (code, clock.now() + HOUR)
    return record(service, user, purpose, contact, code)


def check_code(user, purpose, given):
    code, expiry = user.codes.get(purpose, (None, 0))
    if clock.now() >= expiry:
        raise Refusal("ExpiredCode", "Invalid code provided, please request a code again.")
    if given != code:
        raise wrong_code()


def wrong_code():
    return Refusal("CodeMismatch", "Invalid verification code provided, please try again.")
