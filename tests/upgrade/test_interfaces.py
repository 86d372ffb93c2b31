"""What was written against the last release keeps working. Each test does the same on a host with
that release and on one that was upgraded from it, and compares the two."""

import json
import re
import shlex

import pytest

from cognito_mock.fixture import MockCognito
from harness import layers
from harness.pam import Transaction
from harness.pool import ERROR_LINE
from harness.system import SETTINGS, SSH_KEY
from support.logins import CHOSEN, OTHER, TEMPORARY, WRONG
from upgrading import BUT_THE_FETCHER, assert_kept, old_fixture, upgrade  # noqa: F401

DIFFERS_BY_HOST = re.compile(r"[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}|\d{4}-\d\d-\d\dT[\d:.+]+")
FORMATS = ["text", "table", "yaml", "yaml-stream", "human"]
MISTAKES = [
    "no-such-command", "admin-get-user", "admin-get-user nobody-here", "list-users --limit 999",
    "list-users --no-such-option", "list-users --query [", "list-users --output xml",
    "list-users --user-pool-id eu-west-1_Other", "admin-create-user root --message-action SUPPRESS",
    "admin-create-user kim --message-action SUPPRESS --temporary-password weak",
    "create-group twice", "create-group twice", "get-group none", "import /no/such/file",
    "restore /etc/passwd", "doctor nobody-here --query Faults>`0`",
]
OPERATIONS = [
    f"admin-create-user kim --message-action SUPPRESS --temporary-password {TEMPORARY}",
    "create-group ops --precedence 3", "admin-add-user-to-group kim ops", "admin-get-user kim",
    f"admin-set-user-password kim --password {CHOSEN} --permanent", "list-users-in-group ops",
    f"add-ssh-key kim {SSH_KEY}.pub", "authorized-keys kim", "admin-disable-user kim",
    "list-users --filter 'status = \"Disabled\"'", "admin-enable-user kim",
    "sync --query [Users,Groups,LeftOut]", "admin-delete-user kim", "delete-group ops",
]


@pytest.fixture
def new(new_host):
    host = new_host(layers.released(), name="new")
    upgrade(host)
    return host


def outcome(host, words, **options):
    """The exit status, the type of the error, and the output, parsed if it is JSON."""
    done = host.run("userpool", *words, check=False, input=CHOSEN, **options)
    error, output = ERROR_LINE.search(done.stderr), DIFFERS_BY_HOST.sub("...", done.stdout)
    try:
        output = json.loads(output)
    except ValueError:
        pass
    return [done.returncode, error and error[1], output]


def compare(old, new, lines, **options):
    """Returns the exit statuses."""
    statuses = set()
    for line in lines:
        expected = outcome(old, shlex.split(line), **options)
        assert_kept(expected, outcome(new, shlex.split(line), **options), line)
        statuses.add(expected[0])
    return statuses


def helps(host):
    """The help of each command, and under "" the tool's own."""
    overview = host.run("userpool", "--help").stdout
    names = re.findall(r"(?m)^  ([a-z][a-z-]+)  ", overview.partition("Commands:")[2])
    texts = host.sh("".join(f"userpool {name} --help; printf '\\0'\n" for name in names)).stdout
    return {"": overview, **dict(zip(names, texts.split("\0")))}


def options_in(text):
    return {found[0]: found[1] for found in re.findall(r"(?m)^  (--[\w-]+)(.*)", text)}


def test_every_command_and_option_is_still_there(old, new):
    before, after = helps(old), helps(new)
    assert len(before) > 35 and before.keys() <= after.keys()
    for name, text in before.items():
        released, current = options_in(text), options_in(after[name])
        assert released.keys() <= current.keys(), name
        for option, form in current.items():
            # A form may gain choices, and an option may become optional, but not required.
            was = set(re.findall(r"[\w-]+", released.get(option, "")))
            now = set(re.findall(r"[\w-]+", form))
            assert was - {"required"} <= now and "required" not in now - was, (name, option)
        positional = re.compile(rf"Usage: userpool {name}((?: [A-Z_-]+\b)*)")
        assert positional.match(after[name])[1] == positional.match(text)[1] if name else True
    compare(old, new, (f"{name} --generate-cli-skeleton" for name in before if name))


def test_commands_give_the_same_output_and_status(old, new):
    texts = helps(old)
    names = list(texts)[1:list(texts).index("enroll-mfa")]
    examples = [re.search(r"Example:\n +userpool (.*)", texts[name])[1] for name in names]
    assert compare(old, new, examples + OPERATIONS + MISTAKES) >= {0, 252, 253, 254}
    assert compare(old, new, ["list-users"], user="nobody") == {253}

    # With the same state, every byte must be the same.
    state = old.run("tar", "-c", "/var/lib/userpool", input=b"").stdout
    new.run("sh", "-c", "rm -r /var/lib/userpool; tar -x", input=state)
    readers = ["list-users", "list-groups", "admin-get-user ana", "export", "export --format csv"]
    script = "".join(f"userpool {line} --output {form}\n" for line in readers for form in FORMATS)
    assert new.sh(script).stdout == old.sh(script).stdout


def test_commands_on_cognito_likewise(old, new):
    with MockCognito(old) as one, MockCognito(new) as other:
        for mock in one, other:
            mock.configure("[access]\nallow_groups = *\n")
        lines = [line + " --query Group.[GroupName,Precedence]" * line.startswith("create-group")
                 for line in OPERATIONS + ["admin-get-user kim", "get-group ops"]]
        assert compare(old, new, lines) == {0, 254}


def test_every_setting_is_still_read_and_has_its_default(old, new):
    def defaults(text):
        return {(section, line) for section, body in re.findall(r"(?ms)^\[(\w+)\]$(.*?)(?=^\[|\Z)",
                                                                text)
                for line in re.findall(r"(?m)^#(\S+ =.*)", body)}

    shipped = old.read(SETTINGS)
    assert len(defaults(shipped)) > 50
    assert defaults(shipped) <= defaults(new.read("/usr/share/userpool/userpool.conf"))

    spelled_out = re.sub(r"(?m)^#([a-z_]+ =)", r"\1", shipped)
    changed = (spelled_out.replace("length = 8", "length = 14").replace("/home/%u", "/srv/%u")
               .replace("symbols = true", "symbols = false").replace("65536-", "70000-"))
    for number, text in enumerate([shipped, spelled_out, changed, "[pool]\nbackend = neither\n"]):
        for host in old, new:
            host.configure(text)
        compare(old, new, ["describe-user-pool", f"create-user u{number} --display-name U "
                           "--password Fourteen8chars", f"create-user v{number} --display-name V "
                           "--password Ten-8chars --query UserId"])
        assert new.sh(f"getent passwd | {BUT_THE_FETCHER}").stdout == old.sh("getent passwd").stdout


# Each is a user, a service, and steps with their answers.
DIALOGUES = [
    ("ana", "test", [("authenticate", CHOSEN), ("account",), ("session",)]),
    ("ana", "test", [("authenticate", WRONG)]),
    ("nameless", "test", [("authenticate", WRONG), ("account",)]),
    ("disabled", "test", [("authenticate", CHOSEN), ("account",)]),
    ("first", "test", [("account",), ("authenticate", TEMPORARY, "weak", "weak", OTHER, OTHER)]),
    ("second", "login", [("authenticate", TEMPORARY), ("account",),
                         ("forced-chauthtok", OTHER, OTHER)]),
    ("ana", "test", [("chauthtok", OTHER, OTHER), ("authenticate", OTHER)]),
    ("lee", "test", [("authenticate", CHOSEN), ("account",)]),
]


def test_the_pam_lines_options_and_prompts_still_hold(old, new):
    """The upgraded host gets the release's own stack, as one that was edited by hand keeps it."""
    new.run("tar", "-x", input=old.run("tar", "-c", "/etc/pam.d", input=b"").stdout)
    options = ["nodelay", "use_authtok", "use_first_pass", "try_first_pass", "misspelled"]

    def play(host):
        host.add_local_user("lee", CHOSEN)
        for name in "ana", "disabled":
            host.add_pool_user(name, CHOSEN)
        for name in "first", "second":
            host.add_pool_user(name, TEMPORARY, permanent=False)
        host.userpool("admin-disable-user", "disabled")
        dialogues = list(DIALOGUES)
        for option in options:
            host.write(f"/etc/pam.d/{option}", f"auth required pam_userpool.so {option}\n"
                       f"password required pam_userpool.so {option}\n")
            dialogues.append(("ana", option, [("authenticate", WRONG), ("authenticate", OTHER),
                                              ("chauthtok", OTHER, OTHER)]))
        seen = []
        for name, service, steps in dialogues:
            with Transaction(host, name, service) as pam:
                for step in steps:
                    said = pam(*step, may_leave=True)
                    seen.append((name, service, step, said.result, said.prompts, bool(said.delay)))
        return seen, set(re.findall(r"unknown option: (\w+)", host.syslog()))

    released, unknown = play(old)
    assert {seen[3] for seen in released} >= {"SUCCESS", "AUTH_ERR", "PERM_DENIED",
                                              "NEW_AUTHTOK_REQD", "AUTHTOK_ERR"}
    assert unknown == {"misspelled"} and play(new) == (released, unknown)
