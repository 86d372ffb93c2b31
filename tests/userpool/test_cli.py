"""The admin tool's command line as people meet it: help, passwords, files and mistakes."""

import json
import re
import shlex
import signal
import subprocess
import termios

import pytest

from harness import checkout
from harness.host import wait_until

SECRET = "Hush hush-42"
SET_PASSWORD = ["userpool", "admin-set-user-password", "ana", "--permanent"]
KEEP_HISTORY = "[embedded]\npassword_history_size = 1\n"
DOCS = checkout.ROOT / "docs/reference/commands.md"
FILL_POOL = """
import sqlite3, sys
with sqlite3.connect("/var/lib/userpool/userpool.db") as db:
    db.executemany("INSERT INTO pool_users (username, sub, status, enabled, created, modified,"
                   " password_expires, password_serial, owes_factor)"
                   " VALUES (?, ?, 'CONFIRMED', 1, 1, 1, 0, 0, 0)",
                   ((name, name) for name in sys.argv[1:]))
"""


@pytest.fixture
def checked_host(host):
    """A host whose tool runs under ASan and UBSan."""
    host.install(checkout.built("userpool", sanitized=True), "/usr/local/sbin/userpool")
    return host


@pytest.fixture
def ana(host):
    host.configure(KEEP_HISTORY)
    host.add_pool_user("ana", "Temporary-1", permanent=False)
    return host


def has_password(host, password):
    """The history refuses only the current password. Any other becomes the current one."""
    done = host.run(*SET_PASSWORD, "--password", password, check=False)
    return "PasswordHistoryPolicyViolationException" in done.stderr


def request_of(host, *argv):
    done = host.run("userpool", *argv, "--debug", "--generate-cli-skeleton", "output")
    return json.loads(done.stderr.split(" ", 3)[3])


def commands(host):
    overview = host.run("userpool", "--help").stdout
    return re.findall(r"(?m)^  ([a-z-]+)  ", overview.split("\nCommands:")[1].split("\nOptions")[0])


def example_in(text):
    return shlex.split(re.search(r"Example:\n  (.*)", text)[1])


def options_in(text):
    return set(re.findall(r"(?m)^  (--[a-z0-9-]+)", text))


# Help and docs


def test_help_needs_no_root_and_has_many_spellings(host):
    wanted = host.run("userpool", "get-group", "--help").stdout
    assert wanted.startswith("Usage: userpool get-group GROUP-NAME [OPTION...]\n")
    for argv in ("help get-group", "get-group help", "get-group -h", "get-group g --he"):
        assert host.run("userpool", *argv.split(), user="nobody").stdout == wanted
    assert host.run("userpool", "help").stdout == host.run("userpool", "-h").stdout
    assert re.fullmatch(r"userpool \d+\.\d+\.\d+\n", host.run("userpool", "--version").stdout)


def test_every_command_has_help_with_an_example_that_works(host):
    names = commands(host)
    # The pool's operations come first, and their examples tell one story.
    story = names[:names.index("describe-user-pool") + 1]
    assert len(story) >= 21
    host.sh("ssh-keygen -q -t ed25519 -N '' -C ana@laptop -f /ana")
    for name in names:
        text = host.run("userpool", name, "--help").stdout
        example = example_in(text)
        assert example[:2] == ["userpool", name]
        assert all(len(line) <= 80 for line in text.splitlines() if "  userpool " not in line)
        done = host.run(*example, input=SECRET, check=False) if name in story else None
        if name == "verify-user-attribute":  # Only the pool knows the right code.
            assert re.search(r"\((CodeMismatch|ExpiredCode)Exception\)", done.stderr)
        elif done:
            assert done.returncode == 0, done.stderr


def test_the_manual_has_every_command_option_and_error(host):
    rows = set(re.findall(r"(?m)^\| `([\w-]+)`", DOCS.read_text()))
    names = commands(host)
    options = options_in(host.run("userpool", "--help").stdout)
    for name in names:
        options |= options_in(host.run("userpool", name, "--help").stdout)
    assert set(names) <= rows
    assert {row for row in rows if row.startswith("--")} == options

    causes = (checkout.ROOT / "common/base/error.h").read_text().split("/* Logins */")[0]
    assert set(re.findall(r'"(\w+Exception)"', causes)) <= rows


def test_skeletons_can_be_given_back(host):
    skeleton = host.run("userpool", "create-group", "--generate-cli-skeleton", "yaml-input",
                        user="nobody").stdout
    assert "# [REQUIRED] The group's name.\nGroupName: ''\n" in skeleton
    filled = re.sub(r"(?m)^(UserPoolId|RoleArn):.*\n", "", skeleton).replace("''", "staff2", 1)
    group = host.userpool("create-group", "--cli-input-yaml", filled)["Group"]
    assert (group["GroupName"], group["Precedence"]) == ("staff2", 0)

    sample = host.userpool("create-user", "ana", "--display-name", "A", "--generate-cli-skeleton",
                           "output")
    assert sample == {"UserId": "UserId"} and host.userpool("list-users") == {"Users": []}


# Names and options


def test_names_may_be_positional(host):
    wanted = {"Username": "ana", "GroupName": "dev"}
    for words in ("ana dev", "ana --group-name dev", "dev --username ana"):
        assert request_of(host, "--output", "json", "admin-add-user-to-group",
                          *words.split()) == wanted
    assert request_of(host, "create-user", "--group", "a", "ana", "--group=b", "--uid", "2000",
                      "--display-name", "A", "--hidden") == {
        "Name": "ana", "DisplayName": "A", "HiddenFromGlobalAddressList": True,
        "Groups": ["a", "b"], "Uid": 2000}

    host.userpool("admin-create-user", "--message-action", "SUPPRESS", "--", "help")
    assert host.userpool("admin-get-user", "--username", "help")["Username"] == "help"


def test_a_repeated_list_option_warns_that_the_first_is_dropped(ana):
    done = ana.run("userpool", "admin-update-user-attributes", "ana", "--user-attributes",
                   "Name=name,Value=A", "--user-attributes", "Name=nickname,Value=B")
    assert "--user-attributes was given again" in done.stderr


MISTAKES = [
    ("", 252, "a command is required"),
    ("list-user", 252, "unknown command 'list-user'. Did you mean list-users?"),
    ("delete-user ana", 252, "Did you mean admin-delete-user?"),
    ("frobnicate", 252, "unknown command 'frobnicate'.\nSee"),
    ("set-password ana", 252, "Did you mean admin-set-user-password?"),
    ("help lsit-groups", 252, "Did you mean list-groups?"),
    ("admin-delete-user --usrename ana", 252, "--usrename. Did you mean --username?"),
    ("admin-delete-user --user ana", 252, "--user could match --user-pool-id, --username"),
    ("admin-delete-user -u ana", 252, "argument 2 starts with one dash"),
    ("admin-delete-user ana ben", 252, "argument 3 belongs to no option"),
    ("admin-delete-user ana --output xml", 252, "xml"),
    ("admin-delete-user ana --query 'a[['", 252, "--query"),
    ("admin-delete-user ana --generate-cli-skeleton x", 252, "one of input, yaml-input, output"),
    ("admin-delete-user ana --user-pool-id nonsense", 254, "'nonsense' for --user-pool-id"),
    ("admin-delete-user ana --user-pool-id us-east-1_Other", 254, "(ResourceNotFoundException)"),
    ("admin-delete-user --username \udcff", 252, "the value of --username is not UTF-8"),
    ("admin-delete-user \udcff", 252, "argument 2 is not UTF-8"),
    ("admin-delete-user file:///tmp", 252, "'--username': cannot read /tmp: Is a directory"),
    ("admin-delete-user file:///dev/zero", 252, "larger than the limit"),
    ("admin-delete-user --cli-input-json /etc/passwd", 252, "write file:///etc/passwd"),
    ("admin-delete-user --cli-input-json '{\"UserName\": \"ana\"}'", 252, "Did you mean Username?"),
    ("admin-delete-user --cli-input-json '{\"Username\": \"ana\\u0000\"}'", 252, "NUL"),
    ("admin-delete-user --cli-input-yaml 'Username: \"ana\\0\"'", 252, "NUL"),
    ("admin-delete-user --cli-input-json '{\"Username\": \"b\", \"Username\": \"ana\"}'", 252,
     "duplicate"),
    ("admin-delete-user --cli-input-yaml 'Username: b\nUsername: ana'", 252,
     "line 2, column 1: duplicate key"),
    ("admin-delete-user --cli-input-yaml 'Username: ana\n---\nUsername: b'", 252,
     "second document"),
    ("admin-delete-user --cli-input-yaml ''", 252, "the document is empty"),
    ("admin-delete-user --cli-input-yaml '[a]: b'", 252, "a key must be text"),
    ("admin-delete-user --cli-input-yaml '&a {Username: *a}'", 252, "unknown alias"),
    ("admin-delete-user --cli-input-yaml " + "[" * 5000, 252, "nested too deeply"),
    ("admin-add-user-to-group", 252, "arguments are required: --username, --group-name"),
    ("admin-create-user 'b en'", 254, "'b en' for --username: it must have no spaces"),
    ("admin-create-user ben --desired-delivery-mediums EMAIL fax", 254,
     "'fax' for --desired-delivery-mediums[1]: it must be one of SMS, EMAIL"),
    ("admin-create-user ben --user-attributes Name=name Name=a,Value=b,c", 252,
     "'--user-attributes': item 2: at character 17: expected '='. Put a value with commas"),
    ("admin-create-user ben --user-attributes 'Name=\"a'", 252, "never closed"),
    ("admin-create-user ben --user-attributes Value=a", 252, "--user-attributes[0].Name"),
    ("create-group g --precedence high", 252, "--precedence: it must be a whole number"),
    ("create-user ben --display-name B --role admin", 254, "--role: it must be one of USER, "),
    ("list-users --cli-read-timeout soon", 252, "--cli-read-timeout: it must be a whole number"),
    ("list-users --limit 61", 254, "61 for --limit: it must be at most 60"),
    ("list-users --max-items -1", 252, "-1 for --max-items: it must be at least 0"),
    ("list-users --no-paginate --max-items 1", 252, "cannot be used with --no-paginate"),
    ("list-users --starting-token nonsense", 254, "(InvalidParameterException)"),
]


def test_a_mistake_is_named_and_changes_nothing(checked_host):
    host = checked_host
    host.add_pool_user("ana", "Temporary-1", permanent=False)
    before = host.userpool("list-users")
    for words, status, message in MISTAKES:
        done = host.run("userpool", *shlex.split(words), check=False)
        assert (done.returncode, done.stdout) == (status, ""), (words, done.stderr)
        assert message in done.stderr, words
    assert host.userpool("list-users") == before
    assert host.userpool("list-groups") == {"Groups": []}
    host.userpool("admin-delete-user", "ana")
    assert host.userpool("list-users") == {"Users": []}


def test_faults_of_the_host_have_their_own_exit_codes(host):
    done = host.run("userpool", "list-users", user="nobody", check=False)
    assert done.returncode == 253 and "needs root. Run it with sudo" in done.stderr

    for words in ("--help", "list-users", "create-group dev", "list-users --generate-cli-skeleton"):
        done = host.sh(f"userpool {words} >/dev/full", check=False)
        assert done.returncode == 255 and "No space left on device" in done.stderr, words
        assert ("The change itself was made." in done.stderr) == words.startswith("create")
    assert host.sh("userpool list-groups >&-", check=False).returncode == 255
    assert host.userpool("get-group", "dev")["Group"]["GroupName"] == "dev"

    host.configure("[pool]\nbakend = embedded\n")
    done = host.run("userpool", "list-users", check=False)
    assert done.returncode == 253 and "userpool.conf:2" in done.stderr


def test_a_long_list_comes_whole_at_once_or_in_parts(checked_host):
    host = checked_host
    names = [f"user{number:04}" for number in range(1000)]
    host.userpool("list-users")
    host.run("/usr/bin/python3", "-c", FILL_POOL, *names)

    parts, token = [], []
    while not parts or token:
        reply = host.userpool("list-users", "--max-items", 270, *token)
        parts.append([user["Username"] for user in reply["Users"]])
        token = ["--starting-token", reply["NextToken"]] if "NextToken" in reply else []
    assert [len(part) for part in parts] == [270, 270, 270, 190]
    assert sum(parts, []) == names == host.userpool("list-users", "--query", "Users[].Username")


# Files


def test_a_request_file_reads_the_same_however_it_was_saved(checked_host):
    wanted = {"Username": "007", "ForceAliasCreation": True, "UserAttributes": [
        {"Name": "name", "Value": "Zoë"}, {"Name": "phone_number", "Value": "+15555550100"},
        {"Name": "phone_number_verified", "Value": "true"}]}
    documents = {
        "json": json.dumps(wanted, indent=2, ensure_ascii=False) + "\n",
        "yaml": "Username: 007\nForceAliasCreation: Yes\nUserAttributes:\n"
                "- Name: name\n  Value: Zoë\n- Name: phone_number\n  Value: +15555550100\n"
                "- Name: phone_number_verified\n  Value: true\n",
    }
    for kind, text in documents.items():
        argv = ["admin-create-user", f"--cli-input-{kind}", "file:///tmp/request"]
        for encoding, line_end in (("utf-8", "\n"), ("utf-8-sig", "\r\n"), ("utf-16", "\r\n")):
            checked_host.write("/tmp/request", text.replace("\n", line_end).encode(encoding))
            assert request_of(checked_host, *argv) == wanted, (kind, encoding)
        checked_host.write("/tmp/request", text.encode("cp1252"))
        done = checked_host.run("userpool", *argv, check=False)
        assert done.returncode == 252 and "save the file as UTF-8" in done.stderr


# Passwords


def test_a_password_from_a_file_or_a_pipe_loses_only_its_line_end(ana):
    ways = [("file:///tmp/password", "utf-8", "\n"), ("file:///tmp/password", "utf-16", "\r\n"),
            ("-", "utf-8", ""), ("-", "utf-8-sig", "\r\n")]
    for number, (source, encoding, line_end) in enumerate(ways):
        password = f"Pä$$ \"wörd\"-{number}"
        ana.write("/tmp/password", (password + line_end).encode(encoding))
        ana.sh(f"{shlex.join(SET_PASSWORD)} --password {source} </tmp/password")
        assert has_password(ana, password), (source, encoding)
    assert not has_password(ana, "Another-one-1")


def test_doubtful_piped_passwords_are_refused(ana):
    for argv, text, message in (
            (["--password", "-"], "\n", "no password was given"),
            (["--password", "-"], f"{SECRET}\nmore\n", "more than one line"),
            (["--password", "-"], f"{SECRET} \n", "no space at either end"),
            ([], f"{SECRET}\n", "required: --password (with - it is read from standard input)")):
        done = ana.run(*SET_PASSWORD, *argv, input=text, check=False)
        assert done.returncode != 0 and message in done.stderr
    assert has_password(ana, "Temporary-1")


def test_a_terminal_asks_twice_without_echo(ana):
    differing = ana.converse(*SET_PASSWORD, answers=[SECRET, "Something-else-1"])
    assert differing.status == 252 and "the two passwords differ" in differing.output
    assert has_password(ana, "Temporary-1")

    asked = ana.converse(*SET_PASSWORD, answers=[SECRET, SECRET])
    assert asked.prompts == ["New password: ", "Retype new password: "]
    assert asked.status == 0 and "Hush" not in asked.output
    assert has_password(ana, SECRET)


def test_an_interrupt_at_the_prompt_gives_the_echo_back(ana):
    script = f"trap : INT; {shlex.join(SET_PASSWORD)}; echo status $?; read line"
    terminal = ana.terminal("bash", "-c", script)
    assert terminal.next_prompt() == "New password: "
    assert not termios.tcgetattr(terminal.child_fd)[3] & termios.ECHO
    terminal.send("\x03")
    terminal.expect(f"status {128 + signal.SIGINT}")
    assert termios.tcgetattr(terminal.child_fd)[3] & termios.ECHO


def test_secrets_leave_the_process_list(ana):
    def command_lines():
        return ana.sh("pgrep -ax userpool || :").stdout

    for words in (["--password", SECRET], [f"--pass={SECRET}"],
                  ["--cli-input-json", json.dumps({"Password": SECRET})]):
        process = ana.start("userpool", "admin-set-user-password", *words, "--username",
                            "file:///dev/stdin", stdin=subprocess.PIPE, stderr=subprocess.DEVNULL)
        wait_until(lambda: "--username" in (shown := command_lines()) and "Hush" not in shown,
                   "the password to vanish")
        process.communicate(b"nobody\n")
        assert process.returncode == 254
    assert has_password(ana, "Temporary-1")


def test_no_message_quotes_a_secret(ana):
    for words in (["--password", f" {SECRET}"], ["--password", SECRET * 30], [SECRET],
                  ["--password", *SECRET.split()], ["--password", "-Hush"], ["-Hush"],
                  [f"--pasword={SECRET}"], ["--password", "hush", "--debug"],
                  ["--cli-input-json", '{"Password": "Hush\\q"}'],
                  ["--cli-input-json", '{"Password": Hush}'],
                  ["--cli-input-json", '{"Pasword": "Hush"}', "--debug"],
                  ["--cli-input-yaml", "Password: *Hush"],
                  ["--cli-input-yaml", "Password: !Hush Valid-password-1"]):
        done = ana.run(*SET_PASSWORD, *words, check=False)
        assert done.returncode in (252, 254), words
        assert done.stderr and "hush" not in (done.stdout + done.stderr).lower(), words


# Terminals


def test_the_default_output_suits_the_reader(ana):
    shown = ana.converse("userpool", "list-users").output
    assert shown == ana.run("userpool", "list-users", "--output", "human").stdout
    assert "ana" in shown and "{" not in shown
    assert json.loads(ana.converse("userpool", "list-users", "--output", "json").output)["Users"]
    assert ana.run("userpool", "list-users", "--query", "Users[0].Username",
                   env={"AWS_DEFAULT_OUTPUT": "text"}).stdout == "ana\n"


def test_control_characters_do_not_reach_the_terminal(ana):
    text = "x\x1b[2J\u009b\u202e\x07"
    ana.userpool("admin-update-user-attributes", "ana", "--user-attributes",
                 json.dumps([{"Name": "name", "Value": text}]))
    cases = [[text], ["list-users", f"--{text}"], ["admin-get-user", text],
             ["admin-get-user", f"file://{text}"], ["list-users", "--filter", text, "--debug"]]
    cases += [["admin-get-user", "ana", "--output", output]
              for output in ("human", "json", "text", "table", "yaml", "yaml-stream")]
    for words in cases:
        shown = ana.converse("userpool", *words).output
        assert "[2J" in shown and not set(shown) & set("\x1b\u009b\u202e\x07"), words
