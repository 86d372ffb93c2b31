"""Root's `passwd USER`, which must act as `userpool admin-set-user-password --permanent` does."""

from harness.pam import opens, pam_step
from support.fleet import member_fixture  # noqa: F401
from support.logins import CHOSEN, OTHER, TEMPORARY, status_of

SHORT, TOO_LONG = "Ab-1", "Ab-1" * 65


def set_by_root(host, name, *passwords):
    """Types each password twice, and gives up at the next prompt."""
    return pam_step(host, name, "chauthtok", *[typed for typed in passwords for _ in range(2)])


def admin_records(host):
    return [{member: record.get(member) for member in ("Outcome", "Username", "Uid", "Detail",
                                                       "Cause")}
            for record in host.userpool("audit")["Records"]
            if record["Action"] == "admin-set-user-password"]


def test_it_is_checked_and_recorded_like_the_command(pool, host):
    for name in "ana", "ben":
        pool("admin-create-user", name, "--temporary-password", TEMPORARY,
             "--message-action", "SUPPRESS")
    complaints = [host.run("userpool", "admin-set-user-password", "ana", "--password", password,
                           "--permanent", check=False).stderr
                  for password in (TOO_LONG, SHORT, CHOSEN)]
    by_command = admin_records(host)
    assert [record["Outcome"] for record in by_command] == ["failed", "failed", "done"]

    seen = set_by_root(host, "ben", TOO_LONG, SHORT, CHOSEN)
    assert seen.result == "SUCCESS"
    too_long, short = (line for line in seen.lines if line not in seen.prompts)
    assert too_long in complaints[0] and short in complaints[1]
    ben = {"Username": "ben", "Uid": int(host.run("id", "-u", "ben").stdout)}
    assert admin_records(host)[3:] == [by_command[0], by_command[1] | ben, by_command[2] | ben]
    assert opens(host, "ben", CHOSEN) and status_of(host, "ben") == "CONFIRMED"


def test_on_cognito_it_ends_the_offline_password_unless_it_was_refused(member, host, cognito):
    names = ["changed", "refused", "unanswered"]
    for name in names:
        member.add(name)
    member.sync()
    assert all(member.accepts(name, CHOSEN) for name in names)

    assert set_by_root(host, "changed", OTHER).result == "SUCCESS"
    assert set_by_root(host, "refused", SHORT).result != "SUCCESS"
    cognito.refuse_connections()
    assert set_by_root(host, "unanswered", OTHER).result != "SUCCESS"
    assert [name for name in names if member.accepts(name, CHOSEN)] == ["refused"]
