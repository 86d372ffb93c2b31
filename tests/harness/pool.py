"""A user pool as its admin meets it, through the real tool on a throwaway host."""

import re

import pytest

DATABASE = "/var/lib/userpool/userpool.db"
ERROR_LINE = re.compile(r"An error occurred \((\w+)\) when calling the \w+ operation: (.*)")


class Refusal(Exception):
    """Its text is "Type: message"."""


def refused(kind, saying=""):
    """with refused("UserNotFound", "does not exist"): ..."""
    return pytest.raises(Refusal, match=f"^{kind}Exception: .*{re.escape(saying)}")


def pairs(attributes):
    return [f'Name={name},Value="{value}"' for name, value in attributes.items()]


def by_name(attributes):
    return {item["Name"]: item["Value"] for item in attributes}


class Pool:
    """Works on any pool. A subclass adds configure(**policy), by the names of the [embedded]
    settings, and set_status(name, status) for the statuses that no command gives."""

    def __init__(self, host):
        self.host = host

    def __call__(self, command, *words, **options):
        """Runs a command and returns its JSON, or raises Refusal. group_name="x" stands for
        --group-name x; True gives a bare option, and a list several values."""
        for name, value in options.items():
            values = [] if value is True else value if isinstance(value, list) else [value]
            words += (f"--{name.replace('_', '-')}", *values)
        try:
            return self.host.userpool(command, *words)
        except AssertionError as failure:
            if error := ERROR_LINE.search(str(failure)):
                raise Refusal(": ".join(error.groups())) from None
            raise

    def create(self, name, attributes=None, **options):
        options.setdefault("message_action", "SUPPRESS")
        if attributes:
            options["user_attributes"] = pairs(attributes)
        return self("admin-create-user", username=name, **options)["User"]

    def update(self, name, attributes):
        self("admin-update-user-attributes", username=name, user_attributes=pairs(attributes))

    def set_password(self, name, password, **options):
        self("admin-set-user-password", username=name, password=password, **options)

    def get(self, name):
        return self("admin-get-user", username=name)

    def attributes(self, name):
        """By name, without the sub."""
        found = by_name(self.get(name)["UserAttributes"])
        del found["sub"]
        return found

    def usernames(self, command="list-users", **options):
        return sorted(user["Username"] for user in self(command, **options)["Users"])


class EmbeddedPool(Pool):
    def configure(self, more="", **policy):
        """Replaces the settings. `more` is further sections."""
        lines = "".join(f"{name} = {value}\n" for name, value in policy.items())
        self.host.configure(f"[embedded]\n{lines}{more}")

    def sql(self, statement):
        """Runs on the host, since SQLite resolves a path through /proc to the machine's own."""
        program = ("import sqlite3, sys\n"
                   "with sqlite3.connect(sys.argv[1]) as db: db.executescript(sys.argv[2])")
        self.host.run("/usr/bin/python3", "-ISc", program, DATABASE, statement)

    def set_status(self, name, status):
        self.sql(f"UPDATE pool_users SET status = '{status}' WHERE username = '{name}'")
