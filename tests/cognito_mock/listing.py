"""Paging, and ListUsers."""

import copy
import itertools
import random
import re
import secrets

from .errors import invalid
from .service import operation
from .state import HOUR, clock

FILTER = re.compile(r'\s*"?([\w:]+)"?\s*(\^?=)\s*"((?:[^"\\]|\\.)*)"\s*')
SEARCHABLE = ("username email phone_number name given_name family_name preferred_username sub "
              "cognito:user_status status").split()


def page(service, request, field, start, token_field="NextToken"):
    """One page of the items that start() gives. A token can be used again, as after a retry."""
    asked = (field, {k: v for k, v in request.items()
                     if k not in (token_field, "Limit", "MaxResults")})
    if token_field in request:
        owner, expiry, items, number = service.pages.get(request[token_field], (None, 0, None, 0))
        if owner != asked or clock.now() >= expiry:
            raise invalid("Invalid pagination token.")
    else:
        items, number = itertools.tee(start(), 1)[0], 0
    # Only the newest tokens are kept, since each holds on to all that was listed after it.
    if len(service.pages) > 200:
        del service.pages[next(iter(service.pages))]

    items = copy.copy(items)
    limit = request.get("Limit") or request.get("MaxResults") or 60
    size = min(limit, service.page_sizes[number % len(service.page_sizes)])
    reply = {field: list(itertools.islice(items, size))}
    if next(copy.copy(items), None) is not None or size == 0:
        reply[token_field] = secrets.token_urlsafe(90) + "/+="
        service.pages[reply[token_field]] = (asked, clock.now() + HOUR, items, number + 1)
    return reply


def shuffled(items):
    return random.sample(list(items), len(items))


def without_unlisted(service, users):
    missed = {user.username for user in users if service.unlisted[user.username] > 0}
    service.unlisted.subtract(missed)
    return shuffled([user for user in users if user.username not in missed])


def parse_filter(text):
    if not text:
        return "username", "^=", ""
    found = FILTER.fullmatch(text)
    if not found:
        raise invalid("Error while parsing filter.")
    if found[1] not in SEARCHABLE:
        raise invalid(f"Invalid search attribute: {found[1]}")
    return found[1], found[2], re.sub(r"\\(.)", r"\1", found[3])


def passes(user, name, comparison, wanted):
    value = {**user.attributes, "username": user.username, "cognito:user_status": user.status,
             "status": "Enabled" if user.enabled else "Disabled"}.get(name)
    if value is None:
        return False
    if name not in ("username", "status"):
        value, wanted = value.lower(), wanted.lower()
    return value == wanted if comparison == "=" else value.startswith(wanted)


def candidates(service, pool, name, comparison, wanted):
    """The crowd is walked only by a filter that more than one of it could pass."""
    crowd = pool.crowd
    single = name in ("username", "sub") and comparison == "="
    if single:
        pool.find(wanted)
    users = service.stale_users.get(pool.id, pool.users).values()
    users = without_unlisted(service, [u for u in users if passes(u, name, comparison, wanted)])
    if single or name not in ("username", "sub", "status", "cognito:user_status"):
        return users
    rest = crowd.members()
    return itertools.chain(users, (u for u in rest if passes(u, name, comparison, wanted)))


@operation("ListUsers")
def list_users(service, request):
    pool = service.pool(request)
    test = parse_filter(request.get("Filter"))
    reply = page(service, request, "Users", lambda: candidates(service, pool, *test),
                 "PaginationToken")
    wanted = request.get("AttributesToGet")
    if wanted and any(set(wanted) - set(user.attributes) for user in reply["Users"]):
        raise invalid("Input fails to satisfy the constraints.")
    reply["Users"] = [user.describe() for user in reply["Users"]]
    for user in reply["Users"] if wanted is not None else []:
        user["Attributes"] = [pair for pair in user["Attributes"] if pair["Name"] in wanted]
    return reply
