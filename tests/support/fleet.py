"""A host that follows the mock of Cognito, and the console from which its pool is changed."""

import contextlib
import hashlib
import subprocess

import pytest

from cognito_mock.fixture import pairs
from harness.host import wait_until
from harness.pam import Transaction
from support.logins import CHOSEN as GOOD, OTHER, TEMPORARY, WRONG  # noqa: F401

FIRST_ID, LAST_ID = 1879048192, 2147352575


def hashed(text, first=FIRST_ID, last=LAST_ID):
    """As docs/reference/cognito.md gives it."""
    number = int.from_bytes(hashlib.sha256(text.encode()).digest()[:8], "big")
    return first + number % (last - first + 1)


class Member:
    """One host of a fleet. It starts with allow_groups = eng, a group that the pool has."""

    def __init__(self, host, mock):
        self.host, self.mock = host, mock
        self.configure()

    def configure(self, access="", allow="eng", **keys):
        """`access` is more of [access], and may go on with other sections."""
        self.mock.configure(f"[access]\nallow_groups = {allow}\n{access}\n", host=self.host, **keys)

    def add(self, name, groups=("eng",), attributes=None, password=GOOD, **options):
        """Each is a moment younger than the one before."""
        self.mock.advance(0.002)
        return self.mock.add_user(name, password, groups=groups, attributes=attributes, **options)

    def create(self, name):
        """With this host's own tool."""
        self.host.userpool("create-user", name, "--display-name", name, "--group", "eng",
                           "--password", GOOD)

    def edit(self, name, attributes):
        self.mock.admin("AdminUpdateUserAttributes", Username=name,
                        UserAttributes=pairs(attributes))

    def leave(self, name, group):
        self.mock.admin("AdminRemoveUserFromGroup", Username=name, GroupName=group)

    def sync(self):
        """Returns the reason for each user or group that is left out."""
        return {entry["Name"]: entry["Reason"] for entry in self.host.userpool("sync")["LeftOut"]}

    @contextlib.contextmanager
    def sync_held_at(self, operation):
        """A sync that waits for its reply to this operation until the block ends."""
        self.mock.forget_requests()
        self.mock.fault("silence", operation, times=1)
        process = self.host.start("userpool", "sync", "--cli-read-timeout", "0",
                                  stdout=subprocess.DEVNULL)
        wait_until(lambda: operation in self.mock.counts(), operation)
        yield
        self.mock.drop_connections()
        assert process.wait(60) == 0

    def cost(self, action):
        """The requests that it makes, by operation."""
        self.mock.forget_requests()
        action()
        return self.mock.counts()

    def passwd(self, name):
        """The fields of the name's line, or None."""
        line = self.host.run("getent", "passwd", name, check=False).stdout.strip()
        return line.split(":") if line else None

    def uid(self, name):
        return int(self.passwd(name)[2])

    def groups(self, name):
        return set(self.host.run("id", "-Gn", name).stdout.split()[1:])

    def step(self, step, name, *answers, service="test"):
        with Transaction(self.host, name, service) as pam:
            return pam(step, *answers)

    def accepts(self, name, *answers, **options):
        return self.step("authenticate", name, *answers, **options).result == "SUCCESS"

    def admits(self, name, **options):
        """The account check alone, as for a key or a cron job."""
        return self.step("account", name, **options).result == "SUCCESS"

    def accepts_offline(self, name, *answers):
        self.mock.refuse_connections()
        accepted = self.accepts(name, *answers)
        self.recover()
        return accepted

    def recover(self):
        self.mock.heal()
        self.host.move_clock(seconds=30)


@pytest.fixture(name="member")
def member_fixture(host, cognito):
    host.move_clock()
    cognito.admin("CreateGroup", GroupName="eng")
    return Member(host, cognito)
