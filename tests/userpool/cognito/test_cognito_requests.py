"""What a sync costs. The tables of docs/reference/cognito.md are held against the counts."""

import math
import time

import pytest

from harness import checkout
from harness.pool import DATABASE
from support.fleet import GOOD, member_fixture  # noqa: F401

QUOTAS = {"ListUsersInGroup": 30, "ListGroups": 5, "AdminListGroupsForUser": 50}
USUAL_MINUTES = 5


def documents(pool, counts):
    """The interval is the one at which a fleet takes half of the tightest quota."""
    page = (checkout.ROOT / "docs/reference/cognito.md").read_text()
    for hosts in 10, 100, 1000, 10000:
        rates = [f"{hosts * counts.get(name, 0) / 60 / USUAL_MINUTES:.2f}" for name in QUOTAS]
        seconds = max(hosts * count / (QUOTAS[name] / 2) for name, count in counts.items())
        minutes = max(USUAL_MINUTES, math.ceil(seconds / 60))
        assert f"| {pool} | {hosts:,} | {' | '.join(rates)} | {minutes} min |\n" in page


def join(cognito, numbers, group):
    for number in numbers:
        cognito.admin("AdminAddUserToGroup", Username=f"user{number}", GroupName=group)


def test_a_team_is_fetched_by_group(member, host, cognito):
    cognito.add_crowd(cognito.pool_id, 300, password=GOOD, groups=["eng"])
    for team in range(10):
        cognito.admin("CreateGroup", GroupName=f"team{team}")
        join(cognito, range(team, 300, 10), f"team{team}")
    counts = member.cost(member.sync)
    assert counts == {"ListUsersInGroup": 15, "ListGroups": 1}
    assert len({request["connection"] for request in cognito.requests()}) == 1
    assert member.groups("user299") == {"eng", "team9"}
    documents("team", counts)

    def pages():
        stored = host.path(DATABASE).read_bytes()
        return [stored[at:at + 4096] for at in range(0, len(stored), 4096)]

    before, snapshot = pages(), host.path("/var/lib/userpool/snapshot").stat().st_ino
    assert host.userpool("sync") == {"Users": 300, "Groups": 11, "Requests": 16, "LeftOut": []}
    assert sum(old != new for old, new in zip(before, pages(), strict=True)) <= 2
    assert host.path("/var/lib/userpool/snapshot").stat().st_ino == snapshot

    assert member.cost(lambda: member.accepts("user7", GOOD)) == {
        "InitiateAuth": 1, "RespondToAuthChallenge": 1, "RevokeToken": 1}


def test_fifty_among_a_million_cost_about_one_request_each(member, host, cognito):
    cognito.admin("CreateGroup", GroupName="customers")
    cognito.add_crowd(cognito.pool_id, 1_000_000, groups=["customers"])
    join(cognito, range(0, 1_000_000, 20_000), "eng")
    assert sum(member.cost(member.sync).values()) <= 58
    assert member.groups("user980000") == {"eng", "customers"} and not member.passwd("user1")

    counts = member.cost(member.sync)
    assert counts == {"ListUsersInGroup": 1, "ListGroups": 1, "AdminListGroupsForUser": 50}
    documents("application", counts)

    cognito.admin("DeleteGroup", GroupName="customers")
    host.move_clock(days=1)
    cognito.advance(86400)
    assert sum(member.cost(member.sync).values()) == 3


def test_a_few_users_among_many_groups_are_asked_about_by_name(member, cognito):
    for number in range(400):
        cognito.admin("CreateGroup", GroupName=f"tenant{number}")
    member.add("ana", ["eng", "tenant399"])
    member.add("bo")
    assert member.cost(member.sync) == {"ListUsersInGroup": 1, "ListGroups": 2,
                                        "AdminListGroupsForUser": 2}
    assert member.groups("ana") == {"eng", "tenant399"}

    # A primary group is no membership, so only the whole list can tell its name.
    cognito.admin("UpdateGroup", GroupName="tenant7", Description="gid=7000")
    member.edit("bo", {"dev:custom:gid": "7000"})
    member.configure("deny_groups = tenant7")
    assert member.cost(member.sync)["ListGroups"] == 7
    assert cognito.busiest_second("ListGroups") <= 5
    assert member.admits("ana") and not member.admits("bo")


@pytest.mark.parametrize("operation, quota, allow, page_size", [
    ("ListUsers", 30, "*", 1), ("ListUsersInGroup", 30, "eng", 1),
    ("AdminListGroupsForUser", 50, "eng", 60)])
def test_a_sync_takes_half_of_a_quota(member, cognito, operation, quota, allow, page_size):
    """At half the quota, one request more than it needs a third second. Load can only add time."""
    cognito.add_crowd(cognito.pool_id, quota + 1, groups=["eng"])
    if operation == "AdminListGroupsForUser":
        for number in range(quota + 2):
            cognito.admin("CreateGroup", GroupName=f"tenant{number}")
    cognito.set(page_sizes=[page_size])
    member.configure(allow=allow)
    began = time.time()
    assert member.cost(member.sync)[operation] == quota + 1
    last = max(sent["time"] for sent in cognito.requests() if sent["operation"] == operation)
    assert last - began > 1.99 and cognito.busiest_second(operation) <= quota
