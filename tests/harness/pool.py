"""Administers a user pool by running the real tool on a throwaway host."""

import re

import pytest

from cognito_mock.fixture import MockCognito

DATABASE = "/var/lib/userpool/userpool.db"
ERROR_LINE = re.compile(r"An error occurred \((\w+)\) when calling the \w+ operation: (.*)")


class Refusal(Exception):
    """An error reply of the pool. Its text is "Type: message"."""


def refused(kind, saying=""):
    """with refused("UserNotFound", "does not exist"): ..."""
    return pytest.raises(Refusal, match=f"^{kind}Exception: .*{re.escape(saying)}")


def pairs(attributes):
    return [f'Name={name},Value="{value}"' for name, value in attributes.items()]


def by_name(attributes):
    return {item["Name"]: item["Value"] for item in attributes}


class Pool:
    """The calls that work on every kind of pool. A subclass adds configure(**policy), which takes
    the names of the [embedded] settings, and set_status(name, status), for the statuses that no
    command can set."""

    def __init__(self, host):
        self.host = host

    def close(self):
        pass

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
        """The user's attributes as a dictionary, without the sub."""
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
        """Runs SQL inside the host. From outside, SQLite would resolve the /proc/PID/root link
        and open the machine's own file."""
        program = ("import sqlite3, sys\n"
                   "with sqlite3.connect(sys.argv[1]) as db: db.executescript(sys.argv[2])")
        self.host.run("/usr/bin/python3", "-ISc", program, DATABASE, statement)

    def set_status(self, name, status):
        self.sql(f"UPDATE pool_users SET status = '{status}' WHERE username = '{name}'")


class CognitoPool(Pool):
    """A pool in the Cognito mock, available as `mock`. All its users may log in to the host."""

    def __init__(self, host):
        super().__init__(host)
        self.mock = MockCognito(host)
        self.mock.admin("AddCustomAttributes",
                        CustomAttributes=[{"Name": "deliverables", "Mutable": True}])
        self.point()

    def close(self):
        with self.mock:
            assert self.mock.crashes() == []

    def point(self, more="", **keys):
        """Replaces the host's settings. `more` is further sections, and `keys` go in [cognito]."""
        if "allow_groups" not in more:
            more += "\n[access]\nallow_groups = *\n"
        self.mock.configure(more, **keys)

    def configure(self, more="", minimum_length=8, password_history_size=0, passwordless=False,
                  temporary_password_validity_days=7, required_attributes="", alias_attributes="",
                  username_attributes="", **required):
        def listed(text):
            return text.replace(",", " ").split()

        rules = {f"Require{kind.title()}": required.pop(f"require_{kind}", True)
                 for kind in ("uppercase", "lowercase", "numbers", "symbols")}
        assert not required, f"the mock's pool cannot be given {required}"
        schema = self.mock.admin("DescribeUserPool")["UserPool"]["SchemaAttributes"]
        for attribute in schema:
            attribute["Required"] = attribute["Name"] in ["sub", *listed(required_attributes)]
        factors = ["PASSWORD", *["EMAIL_OTP", "SMS_OTP"] * passwordless]
        self.mock.edit_pool(
            self.mock.pool_id, SchemaAttributes=schema, AliasAttributes=listed(alias_attributes),
            UsernameAttributes=listed(username_attributes), Policies={
                "SignInPolicy": {"AllowedFirstAuthFactors": factors},
                "PasswordPolicy": {
                    "MinimumLength": minimum_length, "PasswordHistorySize": password_history_size,
                    "TemporaryPasswordValidityDays": temporary_password_validity_days, **rules}})
        self.point(more)

    def set_status(self, name, status):
        self.mock.edit_user(self.mock.pool_id, name, status=status)


KINDS = {"embedded": EmbeddedPool, "cognito": CognitoPool}
