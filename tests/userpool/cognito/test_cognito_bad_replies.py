"""No single reply from Cognito empties a host or widens access, and real removals take effect."""

import pytest

from harness.pool import DATABASE
from support.fleet import GOOD, member_fixture  # noqa: F401

NO_GROUP = {"type": "ResourceNotFoundException", "message": "Group not found."}
NO_USER = {"type": "UserNotFoundException", "message": "User does not exist."}
PAST = {"dev:custom:expires": "2020-01-01"}
NAMES = ["ana", "bo", "cy", "di"]
FAILED = 254


def state(host):
    return [host.path(path).read_bytes() for path in (DATABASE, "/var/lib/userpool/snapshot")]


def try_sync(member, kind, operation, times=1, **details):
    member.mock.fault(kind, operation, times=times, **details)
    done = member.host.run("userpool", "sync", check=False)
    member.mock.heal()
    return done


def fails(member, words, *fault, **details):
    before = state(member.host)
    done = try_sync(member, *fault, **details)
    assert done.returncode == FAILED and words in done.stderr, (fault, details, done)
    assert state(member.host) == before, (fault, details)


def ask_about_each_user(member):
    """With more groups than users, a sync takes memberships from AdminListGroupsForUser."""
    for number in range(8):
        member.mock.admin("CreateGroup", GroupName=f"tenant{number}")


def test_a_group_that_is_listed_yet_not_found_fails_the_sync(member, host, cognito):
    cognito.add_crowd(cognito.pool_id, 200, password=GOOD, groups=["eng"])
    member.add("ana", ["eng", "ops"])
    member.sync()
    assert member.accepts("ana", GOOD)
    # The first page, a later one, and that of a group which admits no one.
    for after, group in (0, "eng"), (2, "eng"), (4, "ops"):
        fails(member, f"ListGroups has the group {group}", "error", "ListUsersInGroup",
              after=after, **NO_GROUP)
    fails(member, "ListGroups has the group eng", "error", "ListUsersInGroup", None, **NO_GROUP)
    fails(member, "contradict", "last_page", "ListUsersInGroup", items=60)
    assert member.groups("ana") == {"eng", "ops"} and member.accepts_offline("ana", GOOD)

    cognito.admin("DeleteGroup", GroupName="eng")
    assert host.userpool("sync")["Users"] == 0 and not member.passwd("ana")


def test_a_missing_group_is_checked_against_all_pages_of_groups(member, host, cognito):
    member.add("ana")
    member.sync()
    for number in range(4):
        cognito.admin("CreateGroup", GroupName=f"tenant{number}")
    cognito.set(page_sizes=[0, 0, 60])
    fails(member, "ListGroups has the group eng", "error", "ListUsersInGroup", **NO_GROUP)
    cognito.admin("DeleteGroup", GroupName="eng")
    assert host.userpool("sync")["Users"] == 0


@pytest.mark.parametrize("allow, listing", [("eng", "ListUsersInGroup"), ("*", "ListUsers")])
def test_no_reply_empties_the_host_but_a_real_removal_does(member, host, cognito, allow, listing):
    for name in NAMES:
        member.add(name, attributes={"dev:custom:shell": "/bin/dash"})
    member.configure(allow=allow)
    member.sync()
    assert member.accepts("ana", GOOD)

    fails(member, "contradict", "last_page", listing)
    fails(member, "contradict", "last_page", listing, items=1)
    fails(member, "not a JSON object", "malformed", listing, body="<html>Sign in</html>")
    fails(member, "has no list", "malformed", listing, body="")
    fails(member, "User does not exist", "error", listing, **NO_USER)
    fails(member, "Group not found", "error", "ListGroups", **NO_GROUP)
    fails(member, "ListGroups lacks the group eng", "last_page", "ListGroups", None)
    for lacks in "Enabled", "UserLastModifiedDate", "UserStatus", "Attributes":
        fails(member, "without", "lacking", listing, members=[lacks])
    fails(member, "in two ways", "lacking", listing, attributes=["dev:custom:shell"])

    ask_about_each_user(member)
    for kind, details in ("error", NO_USER), ("last_page", {}):
        for times in 1, None:
            fails(member, "contradict", kind, "AdminListGroupsForUser", times, **details)
    assert all(member.admits(name) for name in NAMES) and member.accepts_offline("ana", GOOD)

    cognito.admin("AdminDeleteUser", Username="di")
    assert host.userpool("sync")["Users"] == 3
    for name in NAMES[:3]:
        if allow == "*":
            cognito.admin("AdminDeleteUser", Username=name)
        else:
            member.leave(name, "eng")
    assert host.userpool("sync")["Users"] == 0


@pytest.mark.parametrize("by_user", [False, True])
def test_no_reply_takes_anyone_out_of_a_denied_group(member, cognito, by_user):
    member.configure("deny_groups = barred", allow="*")
    for name in NAMES:
        member.add(name, [])
    member.add("ed", ["barred"])
    cognito.admin("DeleteGroup", GroupName="eng")
    if by_user:
        ask_about_each_user(member)
    member.sync()
    operation = "AdminListGroupsForUser" if by_user else "ListUsersInGroup"

    def newcomer_joins():
        cognito.admin("AdminDeleteUser", Username="ed")
        member.sync()
        member.add("ed", ["barred"])

    # The pool's users come in any order, so each of their replies is spoiled in turn.
    for prepare in lambda: None, newcomer_joins:
        for after in range(5 if by_user else 1):
            prepare()
            try_sync(member, "last_page", operation, after=after)
            assert not member.admits("ed"), after
        prepare()
        try_sync(member, "last_page", "ListGroups", without=["barred"])
        assert not member.admits("ed")

    for kind, details in ("error", NO_USER if by_user else NO_GROUP), ("last_page", {}):
        member.sync()
        try_sync(member, kind, operation, None, **details)
        assert member.passwd("ed") and not member.admits("ed") and member.admits("ana")
    member.leave("ed", "barred")
    member.sync()
    assert member.admits("ed")


def test_a_denied_primary_group_outlasts_a_page_that_lacks_it(member, cognito):
    cognito.admin("CreateGroup", GroupName="barred", Description="gid=7000")
    member.add("ana", attributes={"dev:custom:gid": "7000"})
    member.add("bo")
    member.configure("deny_groups = barred")
    for _ in "the first sync", "a later one":
        assert try_sync(member, "last_page", "ListGroups", without=["barred"]).returncode == 0
        assert not member.admits("ana") and member.admits("bo")


def test_a_record_without_its_attributes_lifts_no_restriction(member):
    member.add("ana")
    member.add("bo", attributes=PAST)
    member.add("cy", attributes={"dev:custom:role": "RESOURCE"})
    member.sync()
    for name in "dev:custom:expires", "dev:custom:role":
        fails(member, "in two ways", "lacking", "ListUsersInGroup", attributes=[name])
    member.edit("bo", {"dev:custom:expires": ""})
    member.sync()
    assert member.admits("bo")

    member.add("di", attributes=PAST)
    fails(member, "di in two ways", "lacking", "ListUsersInGroup", attributes=list(PAST))
    member.sync()
    assert member.passwd("di") and not member.admits("di")


def test_a_command_or_a_lookup_does_not_lift_a_denial_on_one_reply(member, host, cognito):
    member.configure("deny_groups = barred")
    member.add("ana", ["eng", "barred"])
    member.sync()
    cognito.fault("last_page", "AdminListGroupsForUser", times=1, without=["barred"])
    host.userpool("admin-enable-user", "ana")
    assert not member.admits("ana")

    member.add("bo", ["eng", "barred"])
    member.add("cy")
    cognito.fault("last_page", "AdminListGroupsForUser", times=1, without=["barred"])
    assert not member.accepts("bo", GOOD) and not member.admits("bo")
    member.recover()
    assert not member.accepts("cy", GOOD) and member.admits("cy")
