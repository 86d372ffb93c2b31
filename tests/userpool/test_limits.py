"""The limits of docs/reference/limits.md: the last value that passes, the first that does not,
and one far beyond. Those of imports, keys, triggers and rates are mostly tested with their
subjects."""

import json

from harness.pam import Transaction
from harness.system import SETTINGS
from support.logins import CHOSEN

MIB = 1024 * 1024
FAR = 200_000
LONG = "x" * 100_000


class Tries:
    """Each method returns None if a value of that size passes, and else what is said."""

    def __init__(self, host):
        self.host = host

    def tool(self, *words, input=""):
        # Processor time, unlike the clock, does not depend on what else the machine does.
        done = self.host.run("prlimit", "--cpu=3", "userpool", *words, input=input, check=False)
        assert done.returncode in (0, 252, 253, 254, 255), (words[0], done.returncode)
        return done.stderr if done.returncode else None

    def request(self, command, text, form="json"):
        self.host.write("/tmp/request", text)
        return self.tool(command, f"--cli-input-{form}", "file:///tmp/request")

    def attributes(self, values):
        return self.request("admin-update-user-attributes", json.dumps({
            "Username": "ana", "UserAttributes": [{"Name": name, "Value": value}
                                                  for name, value in values.items()]}))

    def settings(self, text, *words):
        self.host.configure(text)
        said = self.tool(*words or ["list-groups"])
        self.host.path(SETTINGS).unlink()
        return said

    def name(self, size):
        return self.request("create-group", json.dumps({"GroupName": "g" * size}))

    def password(self, size):
        return self.request("admin-set-user-password", json.dumps({
            "Username": "ana", "Password": CHOSEN.ljust(size, "é"), "Permanent": True},
            ensure_ascii=False))

    def piped_password(self, size):
        return self.tool("admin-set-user-password", "ana", "--permanent", "--password", "-",
                         input=CHOSEN.ljust(size, "x"))

    def attribute_value(self, size):
        return self.attributes({"address": "x" * size})

    def custom_name(self, size):
        return self.attributes({f"custom:{'n' * size}": ""})

    def custom_attributes(self, count):
        return self.attributes({f"custom:{number}": "x" for number in range(min(count, 20_000))})

    def home(self, size):
        return self.attributes({"dev:custom:home": "/" + "h" * (size - 1)})

    def address(self, size):
        return self.attributes({"email": "a@example.com".rjust(size, "a")})

    def phone(self, digits):
        return self.attributes({"phone_number": "+" + "1" * digits})

    def description(self, size):
        return self.request("update-group", json.dumps({"GroupName": "dev",
                                                        "Description": "d" * size}))

    def metadata(self, size):
        return self.request("admin-update-user-attributes", json.dumps({
            "Username": "ana", "UserAttributes": [], "ClientMetadata": {"key": "v" * size}}))

    def groups(self, count):
        return self.request("create-user", json.dumps({
            "Name": f"in{count}", "DisplayName": "A", "Groups": ["dev"] * min(count, 100_000)}))

    def filter(self, size):
        return self.request("list-users", json.dumps({"Filter": f'name = "{"x" * (size - 9)}"'}))

    def page(self, size):
        return self.tool("list-users", "--limit", size)

    def file(self, size):
        return self.request("list-users", "{}".ljust(size))

    def nesting(self, depth, form):
        """No member takes this, so at best it is read and found to be of a wrong type."""
        said = self.request("list-users", f'{{"Filter": {"[" * (depth - 1)}{"]" * (depth - 1)}}}',
                            form)
        return None if "must be a string" in said else said

    def json_nesting(self, depth):
        return self.nesting(depth, "json")

    def yaml_nesting(self, depth):
        return self.nesting(depth, "yaml")

    def query(self, size):
        return self.tool("list-users", "--query", "Users".ljust(min(size, 100_000)))

    def query_nesting(self, depth):
        return self.tool("list-users", "--query", "!" * (min(depth, 8000) - 1) + "Users")

    def result_nesting(self, depth):
        depth = min(depth, 200)
        return self.tool("list-users", "--query", "[" * depth + "`1`" + "]" * depth)

    def settings_file(self, size):
        return self.settings("\n" * size)

    def settings_line(self, size):
        return self.settings("[access]\n" + "deny_groups = dev,".ljust(size - 3) + "ops\n")

    def id_ranges(self, count):
        ranges = (f"{first}-{first}" for first in range(70_000, 70_000 + min(count, 2000)))
        return self.settings(f"[accounts]\nid_ranges = {', '.join(ranges)}\n")

    def template(self, size):
        self.host.write("/tmp/template", "{username} {####}".ljust(size))
        return self.settings("[messages]\ninvitation_email = file:///tmp/template\n",
                             "admin-create-user", f"u{size}", "--user-attributes",
                             "Name=email,Value=u@example.com", "--desired-delivery-mediums",
                             "EMAIL")

    def columns(self, count):
        return self.tool("import", "-", "--dry-run", input=f"username\nbo{',' * (count - 1)}\n")

    def rows_above_header(self, count):
        return self.tool("import", "-", "--dry-run", input="A title\n" * count + "username\nbo\n")

    def skeleton(self, depth):
        self.host.run("rm", "-rf", "/etc/skel/d", "/home/ana")
        self.host.run("mkdir", "-p", "/etc/skel" + "/d" * min(depth, 500))
        with Transaction(self.host, "ana") as pam:
            assert pam("session").result == "SUCCESS"
        return None if self.host.path("/home/ana").exists() else self.host.syslog()[-400:]


# How to try a size, the largest that passes, and what is said of the next.
LIMITS = [
    (Tries.name, 64, "longer than 64 characters"),
    (Tries.password, 256, "at most 256 characters"),
    (Tries.piped_password, 256, "at most 256 characters"),
    (Tries.attribute_value, 2048, "at most 2048 characters"),
    (Tries.custom_name, 20, "1 to 20 characters"),
    (Tries.custom_attributes, 50, "at most 50 custom"),
    (Tries.address, 254, "up to 254 bytes"),
    (Tries.phone, 15, "4 to 15 in all"),
    (Tries.description, 2048, "at most 2048 characters"),
    (Tries.metadata, 131_072, "at most 131072 characters"),
    (Tries.groups, 100, "at most 100 items"),
    (Tries.filter, 256, "at most 256 characters"),
    (Tries.page, 60, "at most 60"),
    (Tries.file, MIB, "limit of 1048576 bytes"),
    (Tries.json_nesting, 2048, "maximum parsing depth"),
    (Tries.yaml_nesting, 16, "over 16 levels"),
    (Tries.query, 8192, "longer than 8192 bytes"),
    (Tries.query_nesting, 256, "over 256 levels"),
    (Tries.result_nesting, 64, "more than 64 deep"),
    (Tries.settings_file, MIB, "limit of 1048576 bytes"),
    (Tries.settings_line, 32_765, ":2: the line is longer than 32765 bytes"),
    (Tries.id_ranges, 16, "more than 16 ranges"),
    (Tries.template, 128 * 1024, "limit of 131072 bytes"),
    (Tries.columns, 16_384, "more than 16384 cells"),
    (Tries.rows_above_header, 50, "within the first 51 rows"),
    (Tries.skeleton, 32, "more than 32 folders deep"),
    (Tries.home, 255, "longer than 255 bytes"),
]


def test_past_a_limit_the_refusal_is_quick_and_names_it(host):
    host.add_pool_user("ana", CHOSEN)
    host.userpool("create-group", "dev")
    host.write("/usr/sbin/sendmail", "#!/bin/sh\ncat >/dev/null\n", mode=0o755)
    tries = Tries(host)
    for attempt, limit, words in LIMITS:
        assert attempt(tries, limit) is None, attempt
        assert words in (attempt(tries, limit + 1) or "it passed"), attempt
        assert 0 < len(attempt(tries, limit + FAR) or "") < 1000, attempt

    for words in [LONG], ["list-users", f"--{LONG}"], ["list-users", "--output", LONG]:
        assert len(tries.tool(*words)) < 1000, "a mistake is not quoted whole"

    for size in 257, 16_000, len(LONG):
        with Transaction(host, "ana") as pam:
            assert pam("authenticate", CHOSEN.ljust(size, "x")).result == "AUTH_ERR"
        with Transaction(host, "a" * size) as pam:
            assert pam("authenticate", CHOSEN, may_leave=True).result != "SUCCESS"


def test_what_cognito_sends_is_bounded(cognito_pool):
    host, mock = cognito_pool.host, cognito_pool.mock
    mock.add_user("ana", CHOSEN)

    def groups(count):
        return {"Groups": [{"GroupName": f"g{number}", "CreationDate": 1, "LastModifiedDate": 1}
                           for number in range(count)]}

    def refusal(operation, reply, *words):
        mock.fault("malformed", operation, body=json.dumps(reply))
        said = Tries(host).tool(*words)
        mock.heal()
        return said

    assert refusal("ListGroups", groups(2), "sync") is None
    assert "over 20000 groups" in refusal("ListGroups", groups(20_001), "sync")
    assert "do not end" in refusal("ListGroups", {"Groups": [], "NextToken": "again"}, "sync")
    assert host.run("getent", "group", "g1", "g2", check=False).stdout.count("\n") == 1

    names = ";".join(f"g{number}" for number in range(101))
    assert "at most 100 groups" in Tries(host).tool("import", "-",
                                                    input=f"username,groups\nbo,{names}\n")
