"""create-user, which is WorkMail's CreateUser."""

import json

import pytest

from harness.messages import invited_password, logs_in_first_time, shown_passwords, usernames
from harness.messages import smtp_fixture  # noqa: F401

PASSWORD = "Chosen by me é 1"
ORGANIZATION = "m-" + "0123456789abcdef" * 2


def create(host, name, *options, check=True):
    display = [] if "--display-name" in options else ["--display-name", "A Person"]
    return host.run("userpool", "create-user", "--name", name, *display, *options, check=check)


def assert_refused(host, error, name, *options):
    before = usernames(host)
    done = create(host, name, *options, check=False)
    assert done.returncode != 0 and error in done.stderr, (name, options)
    assert done.stdout == "" and shown_passwords(done) == [] and usernames(host) == before


def passwd_fields(host, key):
    return host.run("getent", "passwd", key).stdout.rstrip("\n").split(":")


def test_every_option_reaches_the_account(host):
    host.configure(f"[pool]\norganization_id = {ORGANIZATION}\n"
                   "[embedded]\npassword_history_size = 5\n")
    for group in "dev", "ops":
        host.userpool("create-group", "--group-name", group)
    done = create(host, "ana", "--display-name", "Ana Müller", "--first-name", "Ana", "--last-name",
                  "Müller", "--password", PASSWORD, "--role", "USER", "--uid", "4242", "--shell",
                  "/bin/sh", "--home", "/srv/ana", "--group", "dev", "--group", "ops",
                  "--organization-id", ORGANIZATION)
    assert done.stderr == ""

    user = host.userpool("admin-get-user", "--username", "ana")
    attributes = {pair["Name"]: pair["Value"] for pair in user["UserAttributes"]}
    assert json.loads(done.stdout) == {"UserId": attributes["sub"]}
    assert (attributes["given_name"], attributes["family_name"]) == ("Ana", "Müller")
    assert user["UserStatus"] == "CONFIRMED"
    assert passwd_fields(host, "ana")[2:] == ["4242", "4242", "Ana Müller", "/srv/ana", "/bin/sh"]

    login = host.ssh("ana", "id -Gn", [PASSWORD])
    assert login.prompts == ["Password: "] and login.status == 0
    assert sorted(login.output.split()[-3:]) == ["ana", "dev", "ops"]


def test_a_temporary_password_is_shown_or_mailed_and_a_permanent_one_neither(host, smtp):
    server = smtp()
    host.configure(f"[embedded]\nminimum_length = 14\n[messages]\nsmtp_url = {server.url}\n")
    password, = shown_passwords(create(host, "ana"))
    assert logs_in_first_time(host, "ana", password)

    assert create(host, "ben", "--email", "ben@example.com").stderr == ""
    assert logs_in_first_time(host, "ben", invited_password(server.mails[0].text))
    assert {"Name": "email_verified", "Value": "true"} in host.userpool(
        "admin-get-user", "ben")["UserAttributes"]

    done = create(host, "cy", "--email", "cy@example.com", "--password", PASSWORD)
    assert "a permanent password is never mailed" in done.stderr
    assert shown_passwords(done) == [] and PASSWORD not in done.stderr
    assert len(server.mails) == 1

    server.refusal = "552 Mailbox is full"
    done = create(host, "di", "--email", "di@example.com", check=False)
    assert done.returncode != 0 and "was kept" in done.stderr and "UserId" in done.stdout
    assert logs_in_first_time(host, "di", *shown_passwords(done))


def test_name_is_the_login_name_where_addresses_are_usernames(host):
    host.configure("[embedded]\nusername_attributes = email\n")
    host.userpool("create-group", "--group-name", "dev")
    create(host, "ana", "--email", "a.m@example.com", "--password", PASSWORD, "--group", "dev")
    assert host.ssh("ana", "id -Gn", [PASSWORD]).output.split()[-2:] == ["ana", "dev"]


@pytest.mark.parametrize("role", ["RESOURCE", "SYSTEM_USER", "REMOTE_USER"])
def test_other_roles_own_files_but_cannot_log_in(host, role):
    done = create(host, "room", "--role", role, "--password", PASSWORD, "--shell", "/bin/bash",
                  "--email", "room@example.com")
    assert "only the role USER can log in" in done.stderr
    assert passwd_fields(host, "room")[6].endswith("/nologin")
    assert host.sh("touch /run/f; chown room: /run/f; stat -c %U:%G /run/f").stdout == "room:room\n"

    # A forwarded port needs no shell, so it is the login itself that must be refused.
    refused = host.ssh("room", "true", [PASSWORD])
    assert refused.status == 255 and "not available" not in refused.output
    host.userpool("admin-update-user-attributes", "--username", "room", "--user-attributes",
                  "Name=dev:custom:role,Value=USER")
    assert host.ssh("room", "true", [PASSWORD]).status == 0


def test_a_hidden_user_resolves_and_logs_in_but_is_not_listed(host):
    create(host, "ana", "--hidden-from-global-address-list", "--password", PASSWORD)
    create(host, "ben", "--no-hidden-from-global-address-list")
    assert passwd_fields(host, passwd_fields(host, "ana")[2])[0] == "ana"
    for database in "passwd", "group":
        listed = [line.split(":")[0] for line in host.run("getent", database).stdout.splitlines()]
        assert "ben" in listed and "ana" not in listed
    assert host.ssh("ana", "true", [PASSWORD]).status == 0


def test_a_display_name_cannot_break_the_passwd_line(host):
    create(host, "ana", "--display-name", "Ana:0:0\nroot2::0:0")
    assert passwd_fields(host, "ana")[4:] == ["Ana 0 0 root2  0 0", "/home/ana", "/bin/bash"]


def test_errors_have_workmails_names(host):
    host.add_local_user("local")
    host.userpool("create-group", "--group-name", "dev")
    create(host, "ana", "--uid", "4242")
    for error, *arguments in [
            ("(ReservedNameException)", "root"),
            ("(ReservedNameException)", "Local"),
            ("(ReservedNameException)", "sudo"),
            ("(NameAvailabilityException)", "ana"),
            ("(NameAvailabilityException)", "ANA"),
            ("(NameAvailabilityException)", "dev"),
            ("(InvalidPasswordException)", "ben", "--password", "weak", "--uid", "4243"),
            ("(OrganizationNotFoundException)", "ben", "--organization-id", ORGANIZATION),
            ("no group typo", "ben", "--group", "dev", "--group", "typo", "--uid", "4243"),
            ("(InvalidParameterException)", "1234"),
            ("(InvalidParameterException)", "ben", "--uid", "4242"),
            ("value of --uid", "ben", "--uid", "0"),
            ("value of --uid", "ben", "--uid", "65534"),
            ("value of --shell", "ben", "--shell", "bash"),
            ("value of --home", "ben", "--home", "srv/ben"),
            ("home", "ben", "--home", "/home/ana"),
            ("email", "ben", "--email", "ben")]:
        assert_refused(host, error, *arguments)

    host.configure(f"[pool]\norganization_id = {ORGANIZATION}\n")
    assert_refused(host, "(OrganizationNotFoundException)", "ben", "--organization-id",
                   "m-" + "f" * 32)
    # None of the failures used up the name, the id or the home.
    create(host, "ben", "--uid", "4243", "--organization-id", ORGANIZATION)
    assert passwd_fields(host, "4243")[5] == "/home/ben"


def test_the_limits_of_the_specification(host):
    text, password = "é" * 256, "Aa1-".ljust(256, "ÿ")
    for option, value in [("--display-name", text + "x"), ("--first-name", text + "x"),
                          ("--last-name", text + "x"), ("--password", password + "x"),
                          ("--password", "Aa1-long-\u0100"), ("--role", "ADMIN"),
                          ("--organization-id", ORGANIZATION[:-1]),
                          ("--organization-id", ORGANIZATION.upper())]:
        assert_refused(host, option, "ana", option, value)
    for name in "", "a" * 65, "a b", "a:b", "a@b", "a@example.c":
        assert_refused(host, "--name", name)
    missing = host.run("userpool", "create-user", "--name", "ana", check=False)
    assert missing.returncode != 0 and "--display-name" in missing.stderr

    create(host, "a" * 64, "--display-name", text, "--first-name", text, "--last-name", text,
           "--password", password)
    create(host, "a.b-c_d@example.com")
    assert passwd_fields(host, "a" * 64)[4] == text
    assert usernames(host) == ["a.b-c_d@example.com", "a" * 64]


def test_keys_that_cognito_refuses_have_workmails_error(cognito_pool):
    host, mock = cognito_pool.host, cognito_pool.mock

    def run_with(key, *words):
        env = {"AWS_ACCESS_KEY_ID": key["id"], "AWS_SECRET_ACCESS_KEY": key["secret"],
               "AWS_SESSION_TOKEN": key["token"] or ""}
        return host.run("userpool", *words, env=env, check=False)

    words = "create-user", "ana", "--display-name", "Ana"
    for key, error in [(mock.key | {"id": "AKIAUNKNOWN"}, "UnrecognizedClient"),
                       (mock.key | {"secret": "wrong"}, "InvalidSignature"),
                       (mock.add_key(lifetime=-1), "ExpiredToken")]:
        assert f"({error}Exception)" in run_with(key, "list-users").stderr
        done = run_with(key, *words)
        assert done.returncode == 254
        assert "(DirectoryServiceAuthenticationFailedException)" in done.stderr
    assert "(AccessDeniedException)" in run_with(mock.add_key(allow=[]), *words).stderr
    assert usernames(host) == []
    assert run_with(mock.key, *words).returncode == 0 and usernames(host) == ["ana"]
