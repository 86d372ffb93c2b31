"""Who exists on a host that follows Cognito, and under which name and ids."""

import itertools
import re
import subprocess

from harness import layers
from harness.pool import DATABASE
from support.fleet import GOOD, TEMPORARY, WRONG, Member, hashed, member_fixture  # noqa: F401
from support.logins import CHANGE, PROOF, got_in, only_authenticate

SNAPSHOT = "/var/lib/userpool/snapshot"


def test_the_first_login_over_ssh_needs_no_aws_credentials(member, host, cognito):
    sub = member.add("ana", password=TEMPORARY, permanent=False, attributes={"name": "Ana Silva"})
    assert member.sync() == {}
    uid = str(hashed(sub))
    assert member.passwd("ana") == ["ana", "*", uid, uid, "Ana Silva", "/home/ana", "/bin/bash"]
    assert host.run("getent", "group", "eng").stdout == (
        f"eng:*:{hashed(cognito.pool_id + '/eng')}:ana\n")

    cognito.expire_keys()
    host.move_clock(days=6)
    cognito.forget_requests()
    first = host.ssh("ana", PROOF, [TEMPORARY, GOOD, GOOD])
    assert got_in(first, "ana") and first.prompts == ["Password: ", *CHANGE]
    assert got_in(host.ssh("ana", PROOF, [GOOD]), "ana")
    # It tries to confirm the sub before a pause, and without that makes the change at once.
    assert {request["operation"] for request in cognito.requests() if request["signed"]} == {
        "ListUsers"}
    assert cognito.live_tokens() == 0
    assert not member.accepts("ana", TEMPORARY)


def test_only_allowed_users_are_fetched_and_no_one_by_default(member, host):
    member.add("ana", ["eng", "ops"])
    member.add("bo", ["ops"])
    member.add("cy", ["backups"])
    member.sync()
    assert member.groups("ana") == {"eng", "ops"} and not member.passwd("bo")

    member.configure(allow="")
    assert not member.admits("ana") and not member.accepts("ana", GOOD)
    assert "until allow_groups" in host.run("userpool", "sync").stderr
    assert not member.passwd("ana")

    member.configure("allow_groups.cron = backups\n[local_groups]\nops = adm", allow="eng, egn")
    assert "the pool has no group egn" in host.run("userpool", "sync").stderr
    assert member.groups("ana") == {"eng", "ops", "adm"} and member.admits("ana")
    assert member.admits("cy", service="cron") and not member.admits("cy")
    assert not member.passwd("bo")

    member.configure(allow="*")
    member.sync()
    assert member.admits("bo")


def test_what_a_user_can_choose_gains_nothing(member, host):
    sub = member.add("ana", ["eng", "Sudo"], {"name": "A:0:0\nroot"})
    member.mock.admin("AddCustomAttributes", CustomAttributes=[
        {"Name": name, "Mutable": True} for name in ("uid", "shell")])
    member.edit("ana", {"custom:uid": "1234", "custom:shell": "/bin/dash"})
    for name in "root", "ROOT", "../x", "0", "Ana", "eng":
        member.add(name)
    member.add("bo", attributes={"dev:custom:uid": "0"})
    member.add("cy", attributes={"dev:custom:uid": "4321", "dev:custom:shell": "/bin/dash"})

    reasons = member.sync()
    for name, words in {"root": "reserved", "ROOT": "reserved", "Sudo": "reserved",
                        "../x": "not safe", "0": "not safe", "Ana": "is taken", "eng": "is taken",
                        "bo": "not usable as a uid"}.items():
        assert words in reasons.pop(name)
    assert reasons == {}
    assert member.passwd("ana")[2:] == [str(hashed(sub))] * 2 + [
        "A 0 0 root", "/home/ana", "/bin/bash"]
    assert member.groups("ana") == {"eng"}
    assert (member.uid("cy"), member.passwd("cy")[6]) == (4321, "/bin/dash")
    assert member.uid("root") == 0 and not member.accepts("root", GOOD)
    assert member.accepts("ana", GOOD)

    member.configure(allow="Sudo")
    assert "Sudo is left out, so it lets no one in" in host.run("userpool", "sync").stderr
    assert not member.admits("ana")


def test_a_name_comes_from_a_verified_address_once(member, cognito):
    cognito.create_pool(UsernameAttributes=["email"])
    member.configure("[accounts]\nlogin_domains = example.com")
    ana = member.add("ana@example.com", attributes={"email_verified": "true"})
    boss = member.add("boss@example.com")
    assert "verify the address" in member.sync()[boss] and not member.passwd("boss")
    before = member.passwd("ana")
    assert member.accepts("ana", GOOD)

    member.edit(ana, {"email": "chief@example.com", "email_verified": "true"})
    member.edit(boss, {"email": "ana@example.com", "email_verified": "true"})
    assert "is taken" in member.sync()[boss]
    assert member.passwd("ana") == before and not member.passwd("chief")

    # Not even by leaving the host and coming back.
    cognito.admin("AdminDeleteUser", Username=boss)
    member.leave(ana, "eng")
    member.sync()
    assert not member.passwd("ana")
    cognito.admin("AdminAddUserToGroup", Username=ana, GroupName="eng")
    member.sync()
    assert member.passwd("ana") == before and not member.passwd("chief")


def test_a_user_who_turns_invalid_loses_the_account_until_it_is_mended(member):
    member.add("ana")
    member.sync()
    before = member.passwd("ana")
    member.edit("ana", {"dev:custom:shell": "bash"})
    assert "must start with /" in member.sync()["ana"]
    assert not member.passwd("ana") and not member.admits("ana")
    member.edit("ana", {"dev:custom:shell": ""})
    assert member.sync() == {} and member.passwd("ana") == before and member.admits("ana")


def test_a_deny_group_that_is_left_out_still_denies(member, cognito):
    cognito.admin("CreateGroup", GroupName="barred", Description="gid=0")
    member.add("ana", ["eng", "barred"])
    member.add("bo")
    member.configure("deny_groups.sudo = Barred")
    assert list(member.sync()) == ["barred"]
    assert not member.admits("ana", service="sudo")
    assert member.admits("ana") and member.admits("bo", service="sudo")
    member.leave("ana", "barred")
    member.sync()
    assert member.admits("ana", service="sudo")


def test_a_new_sub_or_a_new_pool_is_a_new_person(member, cognito):
    member.add("ana")
    member.sync()
    uids = [member.uid("ana")]
    assert member.accepts("ana", GOOD)
    cognito.admin("AdminDeleteUser", Username="ana")
    member.add("ana")
    assert not member.accepts("ana", GOOD)
    assert member.sync() == {}
    uids.append(member.uid("ana"))
    assert member.passwd("ana")[5] == f"/home/ana.{uids[1]}" and member.accepts("ana", GOOD)

    cognito.create_pool()
    member.configure()
    assert not member.admits("ana")
    member.add("ana")
    member.add("bo", attributes={"dev:custom:uid": str(uids[0])})
    assert list(member.sync()) == ["bo"]
    assert member.uid("ana") not in uids and member.admits("ana")


def test_an_alias_does_not_keep_a_deleted_user_alive(member, cognito):
    cognito.create_pool(AliasAttributes=["preferred_username"])
    member.configure()
    for name in "ana", "bo":
        member.add(name)
    member.sync()
    cognito.admin("AdminDeleteUser", Username="ana")
    member.edit("bo", {"preferred_username": "ana"})
    assert cognito.admin("AdminGetUser", Username="ana")["Username"] == "bo"
    member.sync()
    assert member.admits("bo") and not member.passwd("ana")


def test_a_hashed_uid_adopts_its_own_home_only(member, host):
    uid = hashed(member.add("ana"))
    member.add("bo")
    host.run("install", "-d", "-o", uid, "/home/ana", "/home/bo")
    member.sync()
    assert member.passwd("ana")[5] == "/home/ana"
    assert member.passwd("bo")[5] == f"/home/bo.{member.uid('bo')}"


def test_two_hosts_agree_on_ids(member, cognito, new_host):
    second = Member(new_host(network=member.host, name="second"), cognito)
    for name in "ana", "bo", "cy":
        member.add(name, ["eng", f"team-{name}"])
        member.sync()
    cognito.admin("AdminDeleteUser", Username="bo")
    second.create("di")
    member.sync()
    second.sync()
    for database, names in ("passwd", "ana cy di"), ("group", "eng team-ana team-cy di"):
        mine, theirs = (one.host.run("getent", database, *names.split()).stdout
                        for one in (member, second))
        assert mine == theirs and len(mine.splitlines()) == len(names.split())


def test_a_clash_is_reported_and_settled_on_both_hosts(member, cognito, new_host):
    second = Member(new_host(network=member.host, name="second"), cognito)
    for one in member, second:
        one.configure("[accounts]\nid_ranges = 70000-70000")
    cognito.admin("UpdateGroup", GroupName="eng", Description="gid=5000")
    member.add("older", [])
    member.add("younger")
    member.sync()
    cognito.admin("AdminAddUserToGroup", Username="older", GroupName="eng")

    for one, holder, loser in (member, "younger", "older"), (second, "older", "younger"):
        reasons = one.sync()
        assert list(reasons) == [loser] and re.search("70000.*dev:custom:uid", reasons[loser])
        assert one.uid(holder) == 70000 and not one.passwd(loser)

    member.edit("younger", {"dev:custom:uid": "70002"})
    assert second.sync() == {} and list(member.sync()) == ["older"]
    member.edit("older", {"dev:custom:uid": "70001"})
    for one in member, second:
        assert one.sync() == {}
        assert (one.uid("older"), one.uid("younger")) == (70001, 70002)


def test_a_failed_sync_changes_nothing(member, host, cognito):
    for name in "ana", "bo", "cy":
        member.add(name, ["eng", "ops"])
    member.sync()
    member.add("di")
    member.leave("ana", "ops")
    cognito.set(page_sizes=[3, 0])

    def state():
        return [host.path(path).read_bytes() for path in (DATABASE, SNAPSHOT)]

    before = state()
    for kind, operation, details in [
        ("server_error", "ListUsersInGroup", {"after": 2}),
        ("malformed", "ListUsersInGroup", {"body": "{}"}),
        ("malformed", "ListUsersInGroup", {"body": '{"Users": [{"Username": "ana"}]}'}),
        ("malformed", "ListUsersInGroup", {"body": '{"Users": [], "NextToken": "again"}'}),
        ("error", None, {"type": "ResourceNotFoundException"}),
        ("error", "AdminListGroupsForUser", {"type": "AccessDeniedException"}),
    ]:
        cognito.fault(kind, operation, **details)
        assert host.run("userpool", "sync", check=False).returncode in (254, 255)
        assert state() == before, (kind, operation)
        cognito.heal()
    assert host.syslog().count("the sync failed and changed nothing") == 6
    member.sync()
    assert member.passwd("di") and member.groups("ana") == {"eng"}


def test_absence_from_a_listing_takes_nothing_away(member, cognito):
    for name in "ana", "bo", "cy", "di":
        member.add(name, ["eng", "ops"])
    for allow, listings in itertools.product(("eng", "*"), (1, 2)):
        member.configure(allow=allow)
        member.sync()
        cognito.unlist("ana", listings)
        member.sync()
        assert member.groups("ana") == {"eng", "ops"}
    assert member.admits("ana")
    cognito.fault("malformed", "ListGroups", times=1, body='{"Groups": []}')
    member.sync()
    assert member.groups("ana") == {"eng", "ops"}

    member.leave("ana", "ops")
    cognito.admin("AdminDeleteUser", Username="bo")
    cognito.admin("AdminDisableUser", Username="cy")
    member.sync()
    assert member.groups("ana") == {"eng"} and not member.passwd("bo") and not member.admits("cy")
    cognito.admin("DeleteGroup", GroupName="ops")
    assert "AdminListGroupsForUser" not in member.cost(member.sync)
    assert member.groups("di") == {"eng"}


def test_old_news_does_not_undo_new(member, host, cognito):
    for name in "ana", "bo", "cy", "di":
        member.add(name, ["eng", "old"])
    member.add("ed", password=TEMPORARY, permanent=False)
    member.configure(allow="eng, old")
    member.sync()

    def holds():
        assert member.groups("ana") == set() and member.groups("di") == {"eng"}
        assert not member.passwd("bo") and not member.admits("cy")
        assert member.admits("ed") and member.admits("fay")

    cognito.freeze_listing(cognito.pool_id)
    with member.sync_held_at("ListGroups"):
        host.userpool("admin-remove-user-from-group", "ana", "eng")
        host.userpool("admin-delete-user", "bo")
        host.userpool("admin-disable-user", "cy")
        host.userpool("delete-group", "old")
        host.userpool("create-group", "old")
        member.create("fay")
        assert member.accepts("ed", TEMPORARY, GOOD, GOOD)
    holds()

    # Now ListUsers still shows the pool as it was before all that.
    member.configure(allow="*")
    member.sync()
    holds()


def test_syncs_take_turns(member, host, cognito):
    member.add("ana")
    with member.sync_held_at("ListGroups"):
        second = host.start("userpool", "sync", stdout=subprocess.DEVNULL)
        assert host.run("timeout", "1", "userpool", "sync", check=False).returncode == 124
        assert cognito.counts() == {"ListUsersInGroup": 1, "ListGroups": 1}
    assert second.wait(60) == 0 and cognito.counts()["ListUsersInGroup"] == 2


def test_an_unknown_name_is_looked_up_within_limits(member, host, cognito):
    member.configure("[accounts]\nlogin_domains = example.com", lookups_per_hour=4)
    member.add("known")
    member.sync()
    member.add("ana")
    member.add("bo@example.com")
    member.add("cy", ["customers"])
    member.add("di")

    def cost(name):
        return member.cost(lambda: member.accepts(name, WRONG))

    host.start_socket()
    assert member.cost(lambda: only_authenticate(host, "ana", [GOOD], user="known")) == {}
    assert member.cost(lambda: member.admits("ana")) == {}
    assert cost(GOOD) == cost('x" or "') == cost("Root") == {}

    assert not got_in(host.ssh("ana", PROOF, [GOOD]), "ana")
    assert cognito.counts() == {"ListUsers": 1, "AdminListGroupsForUser": 1}
    assert got_in(host.ssh("ana", PROOF, [GOOD]), "ana")
    assert cost("bo") and member.accepts("bo", GOOD)

    assert cost("cy") and not member.passwd("cy")
    assert cost("cy") == {}
    host.move_clock(seconds=30)
    assert cost("cy")
    assert cost("di") == {}
    host.move_clock(seconds=3600)
    assert cost("di") and member.passwd("di")


def test_a_failed_lookup_pauses_lookups_but_not_logins(member, cognito):
    member.add("known")
    member.sync()
    cognito.fault("server_error", "ListUsers")
    assert member.cost(lambda: member.accepts("ana", WRONG))
    assert member.cost(lambda: member.accepts("bo", WRONG)) == {}
    assert member.accepts("known", GOOD)


def test_the_timer_is_on_and_its_service_needs_no_more_than_it_is_allowed(member, host):
    assert host.run("systemctl", "is-enabled", "userpool-sync.timer").stdout == "enabled\n"
    unit = host.read("/lib/systemd/system/userpool-sync.service")
    member.add("ana")
    member.add("root")
    writable = " ".join(re.findall("ReadWritePaths=-(.*)", unit))
    sync = "unshare", "--mount", "sh", "-ec", f"""
        mkdir -p /var/lib/userpool
        for path in /var/lib/userpool {writable}; do mount --bind $path $path; done
        for path in / /run; do mount -o remount,bind,ro $path; done
        exec setpriv --no-new-privs --bounding-set=-all {re.search("ExecStart=(.*)", unit)[1]}"""
    assert host.run(*sync).stdout.startswith("root\tThe name") and member.admits("ana")

    spool = "/var/spool/cron/crontabs"
    host.run("touch", "-d", "@1", spool)
    member.mock.admin("AdminDeleteUser", Username="ana")
    host.run(*sync)
    assert host.path(spool).stat().st_mtime > 1, "cron would keep her table"


def test_under_the_sanitizers(member, cognito, new_host):
    one = Member(new_host(layers.sanitized(), network=member.host), cognito)
    for name in "ana", "bo", "root":
        member.add(name, ["eng", "ops"])
    assert list(one.sync()) == ["root"]
    member.leave("bo", "eng")
    one.create("cy")
    one.sync()
    member.add("di", password=TEMPORARY, permanent=False)
    for answers, status in ([WRONG], 1), ([TEMPORARY, GOOD, GOOD], 0):
        assert only_authenticate(one.host, "di", answers).status == status
    cognito.refuse_connections()
    assert only_authenticate(one.host, "di", [GOOD]).status == 0


def test_a_gid_given_to_a_user_and_a_group_is_shared_whichever_came_first(member, host):
    member.add("ana", attributes={"dev:custom:uid": "2001", "dev:custom:gid": "2001"})
    member.add("bo", attributes={"dev:custom:uid": "2002"})
    member.sync()
    assert host.run("id", "-gn", "ana").stdout == "ana\n"
    member.add("cy", attributes={"dev:custom:gid": "2001"})
    for name, gid in ("dev", 2001), ("ops", 2002):
        member.mock.admin("CreateGroup", GroupName=name, Description=f"gid={gid}")
    assert list(member.sync()) == ["ops"]
    assert host.run("id", "-gn", "ana", "bo", "cy").stdout.split() == ["dev", "bo", "dev"]


def test_a_status_outside_the_enum_is_stored_and_refused_by_its_name(member, host, cognito):
    member.add("ana")
    member.add("bo")
    cognito.edit_user(cognito.pool_id, "bo", status="ARCHIVED")
    assert member.sync() == {}
    assert member.admits("ana") and member.passwd("bo") and not member.admits("bo")
    assert "with the status ARCHIVED" in host.run("userpool", "doctor", "bo", check=False).stdout
