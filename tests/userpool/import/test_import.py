"""Importing lists, on both pools. test_import_readers.c has the forms of input."""

import json
import re
import subprocess

import pytest

from harness.host import wait_until
from harness.messages import MailServer, invited_password
from harness.pool import DATABASE
from support.codes import site_fixture  # noqa: F401
from support.importing import PASSWORD, STAFF, accepts, do_import, entry, noted, state, try_import


def statuses(pool):
    return {user["Username"]: (user["UserStatus"], user["Enabled"])
            for user in pool("list-users")["Users"]}


def test_a_list_arrives_once_and_a_repeat_changes_nothing(pool):
    host = pool.host
    rehearsal = do_import(host, STAFF, "--dry-run")
    assert pool.usernames() == [] and pool("list-groups")["Groups"] == []
    report = do_import(host, STAFF)
    assert report == rehearsal | {"DryRun": False}
    assert (report["CreatedUsers"], report["CreatedGroups"]) == (["ana", "ben", "cy"],
                                                                 ["dev", "ops"])
    assert noted(report, "no verified email") == ["ben"]
    assert entry(host, "ana") == "ana:*:2001:2001:Ana Silva:/home/ana:/bin/bash"
    assert sorted(host.run("id", "-Gn", "ana").stdout.split()) == ["ana", "dev", "ops"]
    # Cognito resets only a user whom it can send a code.
    other = "CONFIRMED" if hasattr(pool, "mock") else "RESET_REQUIRED"
    assert statuses(pool) == {"ana": ("RESET_REQUIRED", True), "ben": (other, True),
                              "cy": (other, False)}

    pool.set_password("ana", PASSWORD, permanent=True)
    before = pool("list-users")
    again = do_import(host, STAFF, "--invite")
    assert (again["CreatedUsers"], again["InvitedUsers"], again["UnchangedUsers"]) == ([], [], 3)
    other = do_import(host, STAFF.replace("Ana Silva", "Ana S.").replace(",dev,", ",ops,"))
    assert other["DifferingUsers"] == ["ana", "ben"]
    assert noted(other, "differs in name") == ["ana"] and noted(other, "in groups") == ["ben"]
    assert sorted(map(str, pool("list-users")["Users"])) == sorted(map(str, before["Users"]))
    assert accepts(host, "ana", PASSWORD)


def test_all_errors_are_listed_and_nothing_changes(pool):
    pool.configure(alias_attributes="email")
    pool.create("old", {"dev:custom:uid": "3000"})
    good = "user,uid,email,email verified,groups\nana,2001,a@example.com,y,dev\n"
    done = try_import(pool.host, good + "root,,,,\nben,2001,,,\ncy,3000,nonsense,,\nANA,,,,\n"
                      "dee,,a@example.com,y,\neve,,,,sudo\nfay,3000,,,\n../x,,,,\n")
    assert done.returncode == 254 and done.stdout == "" and "has 8 errors" in done.stderr
    assert re.findall(r"line (\d+), column \d \((\w+)\)", done.stderr) == [
        ("3", "user"), ("4", "uid"), ("5", "email"), ("6", "user"), ("7", "email"),
        ("8", "groups"), ("9", "uid"), ("10", "user")]
    assert "[local_groups]" in done.stderr
    assert pool.usernames() == ["old"] and pool("list-groups")["Groups"] == []
    assert do_import(pool.host, good)["CreatedUsers"] == ["ana"]


def test_a_pool_named_by_addresses_keeps_the_login_names(pool):
    pool.configure(username_attributes="email")
    assert do_import(pool.host, STAFF)["CreatedUsers"] == ["ana", "ben", "cy"]
    assert pool.attributes("ana@example.com")["dev:custom:login"] == "ana"
    listed = json.dumps(pool("list-users"))
    assert [do_import(pool.host, text)["UnchangedUsers"] for text in (STAFF, listed)] == [3, 3]


def test_cognitos_own_csv_arrives_with_its_values(pool):
    do_import(pool.host, "cognito:username,name,nickname,email,email_verified,birthdate,"
              "phone_number,phone_number_verified,updated_at,cognito:mfa_enabled\r\n"
              "ana,Silva\\, Zoë,,ana@example.com,TRUE,02/01/1985,,FALSE,1471453471,FALSE\r\n")
    assert pool.attributes("ana").items() >= {
        "name": "Silva, Zoë", "email": "ana@example.com", "email_verified": "true",
        "birthdate": "1985-02-01", "updated_at": "1471453471"}.items()
    assert statuses(pool) == {"ana": ("RESET_REQUIRED", True)}


def test_the_first_login_over_ssh_sets_a_password_by_code(site):
    host = site.host
    site.configure()
    do_import(host, STAFF + "dee,,dee@example.com,true,,2002,\n")
    wrong = host.ssh("dee", "id", ["anything", "1" * 7, PASSWORD, PASSWORD])
    assert "uid=" not in wrong.output and not accepts(host, "dee", PASSWORD)

    # Cognito sent a code with the import, which is long dead when a person turns up.
    site.advance(2 * 3600)
    sent = len(site.codes("EMAIL"))
    login = host.ssh("ana", "id", ["anything", site.latest("EMAIL"), PASSWORD, PASSWORD])
    assert login.prompts == ["Password: ", "Reset code: ", "New password: ",
                             "Retype new password: "]
    assert login.status == 0 and "uid=2001(ana)" in login.output
    assert len(site.codes("EMAIL")) == sent + 1
    assert host.userpool("admin-get-user", "ana")["UserStatus"] == "CONFIRMED"
    assert host.ssh("ana", "true", [PASSWORD]).prompts == ["Password: "]

    # What the import says to do for someone without a verified contact.
    host.userpool("admin-update-user-attributes", "ben", "--user-attributes",
                  "Name=email_verified,Value=true")
    host.userpool("admin-reset-user-password", "ben")
    assert "(ben)" in host.ssh("ben", "id", [site.latest("EMAIL"), PASSWORD, PASSWORD]).output


def test_the_first_login_is_by_code_or_by_invitation(sanitized_host):
    host = sanitized_host
    mail = MailServer(host)
    host.configure(f"[messages]\nsmtp_url = {mail.url}\n")
    assert try_import(host, STAFF + "root,,,,,,\n", "--invite").returncode == 254
    do_import(host, STAFF)
    before = state(host)
    do_import(host, STAFF)
    assert mail.mails == [] and state(host) == before
    login = host.login("ana", ["anything", lambda: re.search(r"\d{6}", mail.mails[0].text)[0],
                               PASSWORD, PASSWORD])
    assert login.status == 0 and "uid=2001(ana)" in login.output

    report = do_import(host, "user,email\ndee,dee@example.com\neve,\n", "--invite")
    assert report["InvitedUsers"] == ["dee"] and noted(report, "no verified email") == ["eve"]
    temporary = invited_password(mail.mails[1].text)
    assert "(dee)" in host.login("dee", [temporary, PASSWORD, PASSWORD]).output
    mail.stop()
    records = host.userpool("audit", "--action", "import")["Records"]
    assert [record["Outcome"] for record in records] == ["failed", "done", "done", "done"]
    assert records[1]["Detail"] == "users=3,groups=2,file=standard input"


def test_options_limits_and_progress(host):
    do_import(host, "user,dob,Notes,uid\nana,01/02/1990,x,\nben,,,65536\n", "--date-order", "dmy",
              "--ignore-column", "notes")
    assert {"Name": "birthdate", "Value": "1990-02-01"} in host.userpool(
        "admin-get-user", "ana")["UserAttributes"]
    # Counting passes over an id that a later row asks for.
    assert entry(host, "65537").startswith("ana:") and entry(host, "65536").startswith("ben:")

    # Reading these rows would take far more than a second of processor time.
    too_long = host.run("prlimit", "--cpu=1", "userpool", "import", "-", check=False,
                        input="user\n" + "a\n" * 1_001_000)
    assert too_long.returncode == 254 and "limit of 1000000 rows" in too_long.stderr
    host.run("truncate", "-s", "1G", "/tmp/huge")
    assert "limit of 512 MiB" in host.run("userpool", "import", "/tmp/huge", check=False).stderr
    assert host.run("userpool", "import", check=False).returncode == 252
    twice = host.run("userpool", "import", "--passwd", "-", "--shadow", "-", input="", check=False)
    assert twice.returncode == 252 and "only one of the files" in twice.stderr

    host.write("/tmp/more.csv", "user\ncy\ndee\n")
    assert "of 2" not in host.run("userpool", "import", "/tmp/more.csv", "--dry-run").stderr
    assert "Importing: 1 of 2" in host.converse("userpool", "import", "/tmp/more.csv").output


def test_on_cognito_a_broken_import_is_finished_by_a_repeat(cognito_pool):
    pool, mock = cognito_pool, cognito_pool.mock
    unknown = try_import(pool.host, "user,custom:team\nana,x\n")
    assert "line 2, column 2 (custom:team): The pool has no attribute" in unknown.stderr

    for operation in ("AdminAddUserToGroup", "AdminResetUserPassword", "AdminDisableUser"):
        mock.fault("error", operation, times=1, type="LimitExceededException", message="Later.")
        done = try_import(pool.host, STAFF)
        assert done.returncode == 254 and "again to finish" in done.stderr
    last = do_import(pool.host, STAFF)
    assert last["CreatedUsers"] == noted(last, "get no code") == ["cy"]
    assert statuses(pool) == {"ana": ("RESET_REQUIRED", True), "ben": ("CONFIRMED", True),
                              "cy": ("CONFIRMED", False)}
    assert pool.usernames("list-users-in-group", group_name="dev") == ["ana", "ben"]
    code, = (sent["code"] for sent in mock.messages())
    assert "uid=2001(ana)" in pool.host.login("ana", [code, PASSWORD, PASSWORD]).output

    mock.forget_requests()
    do_import(pool.host, "user,email\n" + "".join(f"u{n},u{n}@example.com\n" for n in range(6)),
              "--invite")
    assert mock.counts()["AdminCreateUser"] == 12 and "AdminGetUser" not in mock.counts()
    invitation = mock.messages()[1]
    assert "(u0)" in pool.host.login("u0", [invitation["code"], PASSWORD, PASSWORD]).output


@pytest.mark.parametrize("operation, quota, users, group, options", [
    ("AdminCreateUser", 50, 26, "", ["--invite"]), ("AdminSetUserPassword", 30, 32, "", []),
    ("AdminAddUserToGroup", 25, 27, "dev", []), ("CreateGroup", 5, 7, "g{}", [])])
def test_on_cognito_an_import_leaves_a_fifth_of_a_quota(cognito_pool, operation, quota, users,
                                                        group, options):
    mock = cognito_pool.mock
    rows = "".join(f"u{n},u{n}@example.com,{group.format(n)}\n" for n in range(users))
    do_import(cognito_pool.host, f"user,email,groups\n{rows}", *options)
    times = [sent["time"] for sent in mock.requests() if sent["operation"] == operation]
    assert len(times) == quota + 2 and mock.busiest_second(operation) <= quota
    # Load may hold the first back, and so shorten the gap after it. It cannot shorten the others.
    assert times[-1] - times[0] > 1.2


def test_on_cognito_a_repeat_finishes_its_own_users_only(cognito_pool):
    pool, mock = cognito_pool, cognito_pool.mock
    mock.fault("lost_reply", "AdminCreateUser", times=1)
    assert "again to finish" in try_import(pool.host, STAFF).stderr
    mock.fault("throttle", "AdminAddUserToGroup", times=1)
    report = do_import(pool.host, STAFF)
    assert report["CreatedUsers"] == ["ana", "ben", "cy"] and noted(report, "reset code") == ["ana"]
    assert statuses(pool)["ana"] == ("RESET_REQUIRED", True)

    mock.fault("error", "AdminCreateUser", times=1, type="LimitExceededException", message="Later.")
    assert "0 of 1 users" in try_import(pool.host, "user,groups\neve,ops\n").stderr
    mock.add_user("eve", PASSWORD)  # As if she had signed up meanwhile.
    assert do_import(pool.host, "user,groups\neve,ops\n")["DifferingUsers"] == ["eve"]
    assert pool.usernames("list-users-in-group", group_name="ops") == ["ana"]


def test_a_long_list_is_checked_against_systemds_accounts_without_asking_for_each(host):
    rows = "user,uid\n" + "".join(f"u{number},\n" for number in range(300))

    def asks_for_the_first_but_not_the_last():
        trace = host.run("strace", "-e", "trace=%file", "userpool", "import", "-", "--dry-run",
                         input=rows).stderr
        return "/u0.user" in trace and "/u299.user" not in trace

    assert asks_for_the_first_but_not_the_last()
    for kind, name, number in ("user", "Zed", 4000), ("group", "crew", 4001):
        host.write(f"/etc/userdb/{name}.{kind}",
                   json.dumps({f"{kind}Name": name, f"{kind[0]}id": number}))
        host.path(f"/etc/userdb/{number}.{kind}").symlink_to(f"{name}.{kind}")
    assert asks_for_the_first_but_not_the_last()
    errors = try_import(host, rows + "zed,\ncrew,\nana,4000\nben,4001\n").stderr
    assert re.findall(r"line (\d+)", errors) == ["302", "303", "304", "305"]


def test_a_large_import_is_all_or_nothing_and_lets_logins_go_on(host):
    """From 2,000 rows on, the work is done on a copy of the database."""
    host.add_pool_user("ana", PASSWORD)
    rows = "user,groups\n" + "".join(f"u{number},dev\n" for number in range(2000))
    before, files = state(host), sorted(host.path(DATABASE).parent.iterdir())
    assert "line 2002" in try_import(host, rows + "root,\n").stderr and state(host) == before

    host.write("/tmp/many.csv", rows)
    # The first line of progress takes two writes, and it is stopped as it begins the next.
    terminal = host.terminal("strace", "-o", "/tmp/trace", "-e", "trace=write",
                             "-e", "inject=write:signal=STOP:when=3",
                             "userpool", "import", "/tmp/many.csv", "--query", "DryRun")
    terminal.expect("Importing: 1 of 2000")
    wait_until(lambda: "stopped by SIGSTOP" in host.read("/tmp/trace"), "the stop")
    assert state(host) == before and accepts(host, "ana", PASSWORD)
    writer = host.start("userpool", "create-group", "ops", stdout=subprocess.DEVNULL)
    with pytest.raises(subprocess.TimeoutExpired):
        writer.wait(0.5)
    host.sh("kill -CONT $(pidof userpool)")
    assert terminal.converse().status == 0 and writer.wait(60) == 0

    assert len(entry(host, "dev", "group").split(",")) == 2000 and entry(host, "ops", "group")
    assert sorted(host.path(DATABASE).parent.iterdir()) == files
    before = state(host)
    assert do_import(host, rows)["UnchangedUsers"] == 2000 and state(host) == before
