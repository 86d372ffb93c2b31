"""The password policy, the lock-out and the hourly caps."""

import re
import secrets
import string

from .errors import Refusal, not_authorized
from .state import HOUR, clock

RULES = [
    ("RequireUppercase", "[A-Z]", "uppercase"),
    ("RequireLowercase", "[a-z]", "lowercase"),
    ("RequireNumbers", "[0-9]", "numeric"),
    ("RequireSymbols", f"[{re.escape(string.punctuation)} ]", "symbol"),
]
LONGEST_LOCK = 15 * 60


def check_policy(pool, password, prefix="Password does not conform to policy: "):
    if len(password) < pool.policy.get("MinimumLength", 6):
        raise Refusal("InvalidPassword", prefix + "Password not long enough")
    for rule, pattern, word in RULES:
        if pool.policy.get(rule) and not re.search(pattern, password):
            raise Refusal("InvalidPassword", f"{prefix}Password must have {word} characters")


def generate(pool):
    return "Aa1." + secrets.token_hex(50)[:max(8, pool.policy.get("MinimumLength", 0))]


def change(pool, user, password, status):
    check_policy(pool, password)
    if password in user.history[:pool.policy.get("PasswordHistorySize", 0)]:
        raise Refusal("PasswordHistoryPolicyViolation", "Password has previously been used")
    user.history.insert(0, password)
    user.password, user.password_set, user.status = password, clock.now(), status
    user.touch()


def count_try(user, factor, correct):
    """Tries during a lock fail and do not count."""
    count, latest = user.failures.get(factor, (0, 0))
    idle = clock.now() - latest
    if count >= 5 and idle < min(2 ** (count - 5), LONGEST_LOCK):
        raise not_authorized("Password attempts exceeded")
    if correct:
        user.failures.pop(factor, None)
    else:
        user.failures[factor] = (count + 1 if idle < LONGEST_LOCK else 1, clock.now())


def limit_hourly(user, operation):
    recent = [time for time in user.tries.get(operation, []) if time > clock.now() - HOUR]
    if len(recent) >= 5:
        raise Refusal("LimitExceeded", "Attempt limit exceeded, please try after some time.")
    user.tries[operation] = [*recent, clock.now()]
