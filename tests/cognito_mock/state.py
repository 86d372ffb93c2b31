"""What the service remembers: pools, with their users, groups and app clients."""

import hashlib
import secrets
import time
from dataclasses import dataclass, field

from .errors import Refusal

HOUR = 3600
DAY = 24 * HOUR
CONTACTS = {"email": "EMAIL", "phone_number": "SMS"}


class Clock:
    offset = 0

    def now(self):
        return round(time.time() + self.offset, 3)


clock = Clock()


def as_sub(digits):
    """Shaped like a UUID, but like Cognito's no valid one."""
    return "-".join(digits[a:b] for a, b in ((0, 8), (8, 12), (12, 16), (16, 20), (20, 32)))


@dataclass(eq=False)
class User:
    username: str
    attributes: dict
    status: str = "FORCE_CHANGE_PASSWORD"
    enabled: bool = True
    created: float = field(default_factory=clock.now)
    modified: float = field(default_factory=clock.now)
    groups: set = field(default_factory=set)
    unverified: dict = field(default_factory=dict)  # new contacts that wait for their code

    password: str | None = None
    password_set: float = 0
    history: list = field(default_factory=list)
    failures: dict = field(default_factory=dict)  # by factor: (count, time of the latest)
    tries: dict = field(default_factory=dict)  # by operation: times, for the hourly caps
    codes: dict = field(default_factory=dict)  # by purpose: (code, expiry)

    factors: list = field(default_factory=list)
    preferred_factor: str | None = None
    totp_secret: str | None = None
    totp_offered: str | None = None
    totp_spent: set = field(default_factory=set)

    @property
    def sub(self):
        return self.attributes["sub"]

    def verified(self, contact):
        return contact in self.attributes and self.attributes.get(f"{contact}_verified") == "true"

    def touch(self):
        self.modified = clock.now()

    def describe(self, list_name="Attributes"):
        return {
            "Username": self.username,
            list_name: [{"Name": name, "Value": value} for name, value in self.attributes.items()],
            "UserCreateDate": self.created, "UserLastModifiedDate": self.modified,
            "Enabled": self.enabled, "UserStatus": self.status,
        }


class Crowd:
    """Users PREFIX0, PREFIX1 and so on, who take no memory until a request names them."""

    def __init__(self, prefix="", count=0, password=None, groups=()):
        self.prefix, self.count, self.password, self.groups = prefix, count, password, groups
        self.created = clock.now()
        self.left = set()  # numbers of those who have become ordinary users

    def user(self, number):
        name = f"{self.prefix}{number}"
        sub = as_sub(hashlib.sha256(name.encode()).hexdigest()[:24] + f"{number:08x}")
        return User(name, {"sub": sub}, "CONFIRMED", created=self.created, modified=self.created,
                    password=self.password, groups=set(self.groups))

    def members(self):
        left = set(self.left)
        return (self.user(number) for number in range(self.count) if number not in left)

    def take(self, name):
        """By username or sub."""
        for digits, base in ((name.removeprefix(self.prefix), 10), (name[-8:], 16)):
            try:
                number = int(digits, base)
            except ValueError:
                continue
            if 0 <= number < self.count and number not in self.left:
                user = self.user(number)
                if name in (user.username, user.sub):
                    self.left.add(number)
                    return user
        return None


class Pool:
    def __init__(self, config):
        self.config = config  # as DescribeUserPool shows it
        self.id = config["Id"]
        self.mfa_config = {}
        self.users = {}
        self.subs = {}
        self.crowd = Crowd()
        self.groups = {}
        self.clients = {}

    @property
    def schema(self):
        return {attribute["Name"]: attribute for attribute in self.config["SchemaAttributes"]}

    @property
    def policy(self):
        return self.config["Policies"]["PasswordPolicy"]

    @property
    def first_factors(self):
        policy = self.config["Policies"].get("SignInPolicy", {})
        return policy.get("AllowedFirstAuthFactors", ["PASSWORD"])

    def listed(self, setting):
        return self.config.get(setting, [])

    def fold(self, name):
        sensitive = self.config.get("UsernameConfiguration", {}).get("CaseSensitive", True)
        return name if sensitive else name.lower()

    def new_user(self, username):
        sub = as_sub(secrets.token_hex(16))
        return User(sub if self.listed("UsernameAttributes") else self.fold(username), {"sub": sub})

    def add(self, user):
        self.users[user.username] = self.subs[user.sub] = user

    def remove(self, user):
        del self.users[user.username], self.subs[user.sub]

    def signs_in_by(self, user, attribute):
        if attribute in self.listed("AliasAttributes"):
            return attribute not in CONTACTS or user.verified(attribute)
        return attribute in self.listed("UsernameAttributes")

    def holder(self, attribute, value):
        """The user for whom this value is a name to sign in with."""
        return next((user for user in self.users.values()
                     if self.fold(user.attributes.get(attribute, "")) == self.fold(value)
                     and self.signs_in_by(user, attribute)), None)

    def find(self, name):
        """By username, sub or alias."""
        name = self.fold(name)
        if user := self.crowd.take(name):
            self.add(user)
        aliases = self.listed("AliasAttributes") + self.listed("UsernameAttributes")
        holders = filter(None, (self.holder(attribute, name) for attribute in aliases))
        return self.users.get(name) or self.subs.get(name) or next(holders, None)

    def user(self, name):
        if user := self.find(name):
            return user
        raise Refusal("UserNotFound", "User does not exist.")

    def group(self, name):
        if name not in self.groups:
            raise Refusal("ResourceNotFound", "Group not found.")
        return self.groups[name]
