"""Doctor on pool groups that the host leaves out, and on member lists that lack pool users."""

from harness.host import wait_until
from support.aws_files import as_environment, key_under
from support.doctoring import examine, problems
from support.fleet import Member

NSCD = "/run/nscd/socket"


def test_each_reason_for_which_a_sync_leaves_a_group_out(host, cognito):
    admin = as_environment(key_under(cognito, "setup"))
    groups = {"games": ("", "is reserved"), "low": ("gid=12", '"12" is not'),
              "taken": ("gid=3100", "3100"), "ben": ("", "is taken")}
    host.run("groupadd", "--gid", "3100", "other")
    cognito.admin("CreateGroup", GroupName="eng")
    member = Member(host, cognito)
    member.add("ben")
    member.sync()
    for name, (description, _) in groups.items():
        cognito.admin("CreateGroup", GroupName=name, Description=description)
    member.add("ana", list(groups))
    member.configure(allow=", ".join(["eng", *groups]))
    member.sync()
    assert member.admits("ben") and not member.admits("ana")

    found = examine(host, "ana", "--service", "cron", env=admin)
    assert "groups: none" not in problems(found)
    told = [finding["Problem"] for finding in found["!user-group-left-out"]]
    for name, (_, reason) in groups.items():
        problem, = (each for each in told if f"group {name}, but" in each)
        assert reason in problem.partition("admits no one. ")[2]


def test_doctor_says_why_a_group_that_would_admit_is_left_out(pool, host):
    pool("create-group", "ops", description="gid=3100")
    pool("create-group", "wheel")
    pool("create-user", "ana", "--group=ops", "--group=wheel", display_name="Ana",
         password="Chosen-by-me-2")
    pool.configure("[access]\nallow_groups = *\nallow_groups.cron = ops\n")

    def told(service="cron"):
        found = examine(host, "ana", "--service", service)
        return {name: problems({name: found[name]}) for name in found if "user-" in name}

    assert told() == {}
    assert "Stock sudoers" in told("sudo")["user-group-ineffective"]
    host.sh("cp /etc/group /tmp")
    for line, reason in ("OPS:x:990:", "name"), ("other:x:3100:", "3100"):
        host.sh(f"echo {line} >>/etc/group")
        found = told()
        assert "groups: ops, wheel." in found["!user-refused"]
        assert "group ops, but it is left out" in found["!user-group-left-out"]
        assert reason in found["!user-group-left-out"]
        host.sh("cp /tmp/group /etc")


def test_doctor_says_why_a_local_group_lists_no_pool_members(host):
    def told():
        return {name for name in examine(host) if "nss-" in name}

    host.sh("cp /etc/nsswitch.conf /tmp; sed -i 's/userpool_members [^ ]* //' /etc/nsswitch.conf")
    assert told() == set()
    host.configure("[local_groups]\nops = sudo\n")
    assert told() == {"nss-unmerged"}
    host.sh("cp /tmp/nsswitch.conf /etc; echo enable-cache group yes >/etc/nscd.conf")
    assert told() == set()
    host.start("systemd-socket-activate", "--accept", "--listen", NSCD, "true")
    wait_until(lambda: f"{NSCD}\n" in host.read("/proc/1/net/unix"), NSCD)
    assert told() == {"nss-members-cached"}
