"""--output, compared with Debian's AWS CLI where that has the format."""

import json
import re
import resource
import unicodedata

import pytest
import wcwidth
import yaml

from support.rendering import GROUPS, USERS, aws, group, on_the_wire, render, user

AWS_FORMATS = ["json", "text", "table", "yaml", "yaml-stream"]

ANA = USERS["Users"][0]
CALLS = {
    "ListUsers": (["list-users"], USERS),
    "ListGroups": (["list-groups"], GROUPS),
    "AdminCreateUser": (["admin-create-user", "--username", "ana"], {"User": ANA}),
    "AdminGetUser": (["admin-get-user", "--username", "ana"], {
        **{key.replace("Attributes", "UserAttributes"): value for key, value in ANA.items()},
        "UserMFASettingList": ["SMS_MFA", "SOFTWARE_TOKEN_MFA"]}),
    "GetGroup": (["get-group", "--group-name", "ops"], {"Group": GROUPS["Groups"][2]}),
    "ListUsersInGroup": (["list-users-in-group", "--group-name", "ops"], {"Users": []}),
    "AdminEnableUser": (["admin-enable-user", "--username", "ana"], {}),
}
QUERIES = [
    ("ListUsers", "Users[].Username"),
    ("ListUsers", "Users[].[Username, Enabled, Attributes[?Name=='email'].Value | [0]]"),
    ("ListUsers", "Users[].{Name: Username, Active: Enabled, Has: Attributes[].Name}"),
    ("ListUsers", "Users[].Attributes"),
    ("ListUsers", "Users[].[Username, Attributes[:1].Name]"),
    ("ListUsers", "Users[?Username=='nobody']"),
    ("ListUsers", "{count: length(Users)}"),
    ("ListUsers", "Users[].{only: Attributes[:1]}"),
    ("ListGroups", "Groups[].{Name: GroupName, Rank: Precedence}"),
    ("AdminGetUser", "Missing"),
]
# In a table, the AWS CLI draws an empty box for a scalar that stands alone.
SCALAR_QUERIES = [
    ("AdminGetUser", "Enabled"),
    ("AdminGetUser", "UserCreateDate"),
    ("ListUsers", "length(Users)"),
    ("ListUsers", "Users[].{Mixed: Attributes[?Name=='name'] || `1.5`}"),
]


def both(host, cases):
    """For each (operation, query, format), what the AWS CLI prints and what we do."""
    theirs = aws(host, [
        {"argv": ["cognito-idp", *CALLS[operation][0], "--user-pool-id", "local_default",
                  "--output", form, *(["--query", query] if query else [])],
         "replies": [on_the_wire(CALLS[operation][1])]} for operation, query, form in cases])
    ours = render(host, [{"title": operation, "value": CALLS[operation][1], "query": query,
                          "format": form} for operation, query, form in cases])
    return zip(cases, theirs, ours)


def test_every_format_is_byte_for_byte_that_of_the_aws_cli(bare_host):
    calls = [(operation, None) for operation in CALLS] + QUERIES
    cases = [(*call, form) for call in calls for form in AWS_FORMATS]
    cases += [(*call, form) for call in SCALAR_QUERIES for form in AWS_FORMATS if form != "table"]
    for case, theirs, ours in both(bare_host, cases):
        assert theirs["status"] == 0, (case, theirs["stderr"])
        assert ours == {"output": theirs["stdout"]}, case


def printed(host, form, value, query=None, env=None):
    case = {"title": "Title", "value": value, "format": form, "query": query}
    return render(host, [case], env=env)[0]["output"]


def test_shapes_that_the_aws_cli_drops_or_fails_on(bare_host):
    assert printed(bare_host, "table", 0).splitlines()[3] == "|  0  |"
    assert printed(bare_host, "text", [{"a": 1}, None, [2, 3]]) == "None\n1\n2\t3\n"
    assert printed(bare_host, "table", [["ana", "x"], ["bo"], [{"Name": "n"}]]) == """\
--------------
|    Title   |
+------+-----+
|  ana |  x  |
|  bo  |     |
+------+-----+
+------------+
|    Name    |
+------------+
|  n         |
+------------+
"""


LOOKS_TYPED = ["", " ", "~", "null", "NULL", "true", "No", "on", "y", "007", "+15555550100", "1e3",
               "1_000", "0x1F", "0o17", "0b1", "1:30", ".5", "-.INF", ".nan", "2026-12-21", "<<",
               "2026-12-21 09:58:38", "=", "- a", "a: b", "a #b", "#", "&a", "*a", "!a", "[a", "'",
               '"', "---", "a ", "\ufeff", "😀", "word " * 40]
HOSTILE = "a\x1b[2J\x07\x08\r\n\t\x7f\x85\x9b\u2028\u202e\u2066\u200e\u200f\u061cz"


def test_yaml_loads_to_the_same_data(bare_host):
    texts = [*LOOKS_TYPED, HOSTILE, (HOSTILE + " ") * 9]
    value = {"values": [*texts, 0, -1, 2.0, 1e16, 1e-7, True, None, [], {}, [[]]],
             "keys": {text: 1 for text in texts}}
    assert yaml.safe_load(printed(bare_host, "yaml", value)) == value
    assert yaml.safe_load(printed(bare_host, "yaml-stream", value)) == [value]
    scalars = [*texts, 1e16, None, False]
    answers = render(bare_host, [{"value": scalar, "format": "yaml"} for scalar in scalars])
    assert [yaml.safe_load(answer["output"]) for answer in answers] == scalars


@pytest.mark.parametrize("form", [*AWS_FORMATS, "human"])
def test_control_characters_are_never_printed(bare_host, form):
    def shapes(text):
        return [text, [text], [[text, 1]], {text: text}, {text: [text]}, {text: {text: text}},
                [{text: text}, {text: [{text: text}]}], {"User": user(text, **{text: text})},
                {"Users": [user(text, name=text)]}, {"Groups": [group(text, Description=text)]}]

    hostile, harmless = (
        render(bare_host, [{"value": value, "format": form} for value in shapes(text)])
        for text in (HOSTILE, "az"))
    for answer, control in zip(hostile, harmless):
        output = answer["output"]
        assert "[2J" in output
        assert not [character for character in output if character not in "\t\n"
                    and unicodedata.category(character) in ("Cc", "Cf", "Zl")]
        assert output.count("\t") == control["output"].count("\t")
        if form in ("json", "text", "human"):
            assert output.count("\n") == control["output"].count("\n")
    if form == "json":
        assert [json.loads(answer["output"]) for answer in hostile] == shapes(HOSTILE)


def test_text_spells_out_tabs_and_newlines(bare_host):
    assert printed(bare_host, "text", ["a\tb\nc", "d"]) == "a\\x09b\\x0ac\td\n"


def test_columns_line_up_for_wide_and_combining_characters(bare_host):
    rows = [{"A": name, "B": "end"} for name in ("plain", "陳大文", "Zoe\u0308", "José", "😀", "\x1b")]
    boxes = printed(bare_host, "table", rows).splitlines()
    assert len({wcwidth.wcswidth(line) for line in boxes}) == 1
    lines = printed(bare_host, "human", rows).splitlines()[1:]
    assert [wcwidth.wcswidth(line) for line in lines] == [len("123456  end")] * len(rows)


HUMAN = [
    (USERS, None, """\
USERNAME  STATUS                 ENABLED  CREATED     NAME           EMAIL            PHONE
ana       CONFIRMED              yes      2026-12-21  Ana O'Neil     ana@example.com  -
bo        FORCE_CHANGE_PASSWORD  yes      2026-12-19  -              -                +15555550100
chen      CONFIRMED              no       2026-12-20  陳 "C" \\ 大文  -                -
"""),
    (USERS, "Users[:1]", """\
USERNAME  STATUS     ENABLED  CREATED     NAME        EMAIL
ana       CONFIRMED  yes      2026-12-21  Ana O'Neil  ana@example.com
"""),
    ({"Users": [{**ANA, "Attributes": [{"Name": "custom:floor", "Value": "7"}]}]}, None, """\
USERNAME  STATUS     ENABLED  CREATED     CUSTOM:FLOOR
ana       CONFIRMED  yes      2026-12-21  7
"""),
    ({**GROUPS, "NextToken": "abc"}, None, """\
NextToken:  abc
Groups:
  GROUP   CREATED     PRECEDENCE  DESCRIPTION
  admins  2026-12-20  0           May use sudo
  staff   2026-12-20  -           -
  ops     2026-12-20  12          -
"""),
    ({"User": ANA}, None, """\
Username:              ana
UserCreateDate:        2026-12-21 09:58:38
UserLastModifiedDate:  2026-12-21 23:00:01
Enabled:               yes
UserStatus:            CONFIRMED
Attributes:
  sub:             1e215678-90ab-4cde-8f01-23456789abcd
  name:            Ana O'Neil
  email:           ana@example.com
  email_verified:  true
"""),
    ({"Records": [{"Time": "2026-12-21T10:00:00+01:00", "Groups": ["a", "b"]},
                  {"Time": "soon", "Detail": {"from": "::1", "tries": 2}}]}, None, """\
TIME                 GROUPS  DETAIL
2026-12-21 09:00:00  a, b    -
soon                 -       from=::1 tries=2
"""),
    (USERS, "Users[].Attributes[] | [?Name=='name']", """\
NAME  VALUE
name  Ana O'Neil
name  陳 "C" \\ 大文
"""),
    (USERS, "Users[].Username", "ana\nbo\nchen\n"),
    (USERS, "Users[].[Username, Enabled]", "ana   yes\nbo    yes\nchen  no\n"),
    (USERS, "length(Users)", "3\n"),
    ([["x" * 65, 1], ["y", 2]], None, "x" * 65 + "  1\ny  2\n"),
    ({"Users": []}, None, "Users:  none\n"),
    ({}, None, ""),
]


def test_human(bare_host):
    cases = [{"value": value, "query": query, "format": "human"} for value, query, _ in HUMAN]
    for (_, _, text), answer in zip(HUMAN, render(bare_host, cases, env={"TZ": "UTC"})):
        assert answer == {"output": text}


def test_human_shows_times_in_the_local_zone(bare_host):
    shown = printed(bare_host, "human", ANA, "UserLastModifiedDate", env={"TZ": "JST-9"})
    assert shown == "2026-12-22 08:00:01\n"


def test_an_unknown_format_is_named_beside_the_real_ones(bare_host):
    [answer] = render(bare_host, [{"value": USERS, "format": "xml"}])
    assert re.search('--output: "xml" .* json, text, table, yaml, yaml-stream, human',
                     answer["failed"])


def test_time_grows_in_step_with_the_users(bare_host):
    def processor_seconds(count):
        cases = [{"format": form, "query": query} for form in [*AWS_FORMATS[:4], "human"]
                 for query in (None, "sort_by(Users, &Username)[?Enabled].Username")]
        cases[0]["value"] = {"Users": [user(f"user{number}") for number in range(count)]}
        before = resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime
        answers = render(bare_host, cases, sanitized=False)
        assert all(f"user{count - 1}" in answer["output"] for answer in answers)
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_utime - before

    render(bare_host, [], sanitized=False)
    # In step would be 16 times as long, and a square 256 times.
    assert processor_seconds(16000) < 64 * processor_seconds(1000)
