"""--query, compared with python3-jmespath, which the AWS CLI uses."""

import json
import random

import jmespath
import pytest

from support.rendering import GROUPS, USERS, render

pytestmark = pytest.mark.filterwarnings("ignore:deprecated string literal syntax")

DATA = {**USERS, **GROUPS, "custom:team": "x", "none": None, "": {"é": "añb😀"},
        "n": [3, -7, 2.5, 2.0, 2, 10], "s": ["b", "", "é", "B", "ab", " 12 ", "-2.5e3", "+15"],
        "a": {"a": [[2, 3], [], [4, [5]], None, "a"], "b": {"a": "ab", "n": [4, 9]}, "s": "b"},
        "b": [{"a": 2, "b": [{"a": "x"}, {"a": "y"}], "s": "q"}, {"a": 2.0, "b": [], "s": "p"},
              {"a": -3, "b": [{"b": False}], "s": "q", "n": {}}]}

TYPED_BY_ADMINS = r"""
Users[0].Username
Users[-1].Attributes[-2]
Users[3]
Users[-4]
Missing.deeper[0]
"custom:team"
""."\u00e9"
Users[].Username
Users[*].Attributes[*].Name
Users[].Attributes[].Name
Users[].Attributes[] | [0]
Users[:2].Username
Users[::-1].Username
Users[-2:].Username | [0]
Users[0].Attributes[1:].Name
a.a[0][1:].x
Users[0].*
*.a
Users[?Enabled].Username
Users[?!Enabled].Username
Users[?Enabled == `false`].Username
Users[?UserStatus=='CONFIRMED' && Enabled].Username
Users[?UserStatus!='CONFIRMED' || !Enabled].Username
Users[?!(Enabled && Username=='bo')].Username
Users[?UserCreateDate >= '2026-12-20'].Username
Users[?Attributes[?Name=='email' && ends_with(Value, '@example.com')]].Username
Users[].Attributes[?Name==`email`].Value[]
Users[?Attributes[?Value==`1e215678-90ab-4cde-8f01-23456789abcd`]].Username
Users[].Attributes[?Value=='Ana O\'Neil'].Name
Users[].[Username, Attributes[?Name=='email'].Value | [0]]
Users[].{name: Username, "e-mail": Attributes[?Name=='email'] | [0].Value || 'none'}
Groups[?Precedence < `5`].GroupName
Groups[?Precedence].GroupName
Groups[].Precedence
{z: Users[0].Username, a: `{"k": [1, 2.50, null]}`, z: 'a\\b\z'}
none.[a, b]
`"back\`tick"`
length(Users)
Users[?Enabled] | length(@)
length(""."é")
Users[?contains(Username, 'n')].Username
Users[?contains(['ana', 'bo'], Username)].Username
contains(n, `10.0`)
Users[?starts_with(Username, 'a')].Username
join(', ', Users[].Username)
sort_by(Users, &UserCreateDate)[].Username
reverse(sort_by(b, &a))[].s
[max_by(b, &a).s, min_by(b, &s).a, max(n), min(s), max(`[]`)]
[sort(n), sort(s), keys(a), values(a.b), reverse(""."é")]
[sum(n), avg(n), sum(`[]`), avg(`[]`), abs(n[1]), ceil(`-2.5`), floor(`-2.5`), ceil(n[2])]
map(&to_number(@), s)
map(&type(@), values(@))
[to_string(@), to_string(n[2]), to_array(n), to_array(none)]
merge(a.b, {a: `1`}, b[0])
not_null(none, Missing, s[1], n)
`[1e16, 1e15, 1e-5, 0.0001, 0.1, -0.0, 1.7976931348623157e308, 5e-324, 123456.789]`
`9007199254740993` > `9007199254740992.0`
[`true` == `1`, `0` == `false`, `[2, {"a": 3}]` == `[2.0, {"a": 3.0}]`, a < b]
""".strip().splitlines()


def answers(host, queries, value=DATA):
    cases = [{"query": query, "format": "json"} for query in queries]
    cases[0]["value"] = value
    return render(host, cases)


def expected(query):
    """What the AWS CLI would print, or None where it would fail."""
    try:
        result = jmespath.search(query, DATA)
    except (ValueError, TypeError):
        return None
    return "" if result == {} else json.dumps(result, indent=4, ensure_ascii=False) + "\n"


def test_queries_that_admins_type(bare_host):
    for query, answer in zip(TYPED_BY_ADMINS, answers(bare_host, TYPED_BY_ADMINS)):
        assert answer == {"output": expected(query)}, query


class Generator:
    """Well-formed queries, without brackets to settle precedence unless by chance."""

    NAMES = ["a", "a", "b", "b", "n", "s", '"a"', "Users", "Attributes", "Name", "none"]
    # Python finds [true] and [1] equal, against the specification, so no list holds a boolean.
    LITERALS = ["'a'", "'q'", "''", "`2`", "`2.0`", "`-3`", "`0`", "`true`", "`false`", "`null`",
                "`[]`", "`{}`", "`[2, 3]`", '`"b"`', "`ab`"]
    OPERATORS = ["|", "|", "||", "&&", "==", "!=", "<", "<=", ">", ">="]

    def __init__(self, seed):
        self.pick = random.Random(seed).choice

    def expression(self, depth):
        text = self.pick(["", "", "", "", "", "", "!"]) + self.start(depth)
        text += "".join(self.step(depth) for _ in range(self.pick([0, 0, 1, 1, 2, 3])))
        if depth and self.pick([0, 0, 1]):
            text += f" {self.pick(self.OPERATORS)} {self.expression(depth - 1)}"
        return text

    def extend(self, query):
        way = self.pick(["step", "step", "operator", "call", "call", "select"])
        if way == "select":
            return query + "." + self.multiselect(1)
        if way == "step":
            return query + self.step(self.pick([1, 2]))
        if way == "call":
            return self.call(1, subject=query)
        return f"{query} {self.pick(self.OPERATORS)} {self.expression(self.pick([0, 1, 2]))}"

    def start(self, depth):
        simple = [self.pick(self.NAMES)] * 5 + ["@", "*", self.pick(self.LITERALS), self.bracket(0)]
        if not depth or self.pick([0, 1]):
            return self.pick(simple)
        return self.pick([self.call, self.call, self.multiselect, self.bracket,
                          lambda depth: f"({self.expression(depth - 1)})"])(depth)

    def step(self, depth):
        kind = self.pick(["name", "name", "bracket", "bracket", "bracket", "star", "nested"])
        if kind == "bracket":
            return self.bracket(depth)
        if kind == "nested" and depth:
            return "." + self.pick([self.call, self.multiselect])(depth)
        return ".*" if kind == "star" else "." + self.pick(self.NAMES)

    def bracket(self, depth):
        if depth and self.pick([0, 0, 1]):
            return f"[?{self.expression(depth - 1)}]"
        start, stop = (self.pick(["", "", -9, -2, -1, 0, 1, 2, 9]) for _ in range(2))
        step = self.pick(["", ":", ":2", ":-1", ":-2"])
        return self.pick(["[]", "[*]", f"[{start or 0}]", f"[{start}:{stop}{step}]"])

    def multiselect(self, depth):
        one, other = self.expression(depth - 1), self.expression(depth - 1)
        return self.pick([f"[{one}, {other}]", f"{{s: {one}, a: {other}}}"])

    def call(self, depth, subject=None):
        name, function = self.pick(sorted(jmespath.functions.Functions.FUNCTION_TABLE.items()))
        arguments = ["&" + self.expression(depth - 1) if parameter["types"] == ["expref"]
                     else self.pick([subject, subject, None]) or self.expression(depth - 1)
                     for parameter in function["signature"]]
        return f"{name}({', '.join(arguments)})"


def test_generated_queries(bare_host):
    # Most random queries find nothing, so each new one extends one that found something new.
    generator = Generator(seed=1)
    wanted, seen = {}, {None}
    fruitful = ["a", "a.a", "a.b", "b", "b[0]", "b[].a", "n", "s", "s[4]", "n[2]"] * 30
    while len(wanted) < 10000:
        query = generator.extend(generator.pick(fruitful))
        output = wanted[query] = expected(query)
        if output not in seen and len(query) < 60 and len(output) < 1000:
            fruitful.append(query)
        seen.add(output)
    for (query, output), answer in zip(wanted.items(), answers(bare_host, wanted)):
        assert answer.get("output") == output, (query, answer)
    assert len(seen) > 500, "too dull to prove anything"


def test_damaged_queries_are_refused_or_answered_rightly(bare_host):
    chance = random.Random(2)
    queries = []
    for query in chance.choices(TYPED_BY_ADMINS, k=3000):
        at = chance.randrange(len(query))
        queries.append(query[:at] + chance.choice(["", *"[]{}().,:*|&!?@'\"`\\-0 a"])
                       + query[at + chance.randrange(3):])
    answered = 0
    for query, answer in zip(queries, answers(bare_host, queries)):
        # Python reads a number that is too large as infinity, and takes slips like f(a b).
        if "refused" not in answer:
            assert answer.get("output") == expected(query), (query, answer)
            answered += 1
    assert 500 < answered < 2500


REFUSED = {
    "": "expected an expression at the end",
    "Users[": "expected an index, a slice or * at the end",
    "Users[0": "expected ] at the end",
    "Users.": "expected a name, *, [ or { after the dot at the end",
    "Users[Username]": "expected an index, a slice or * at character 7: Username",
    "Users[?Username='ana']": "equality is written == at character 16: =",
    "Groups[?Precedence > 1]": "a number needs `backticks` at character 22: 1",
    "Users[?Username=='ana]": "a quote is not closed at character 18: 'ana]",
    "{e-mail: a}": 'a name with this character needs "double quotes" at character 3: -',
    "custom:team": "expected an operator or the end at character 7: :",
    "'é' + a": "unknown symbol at character 5: +",
    "$.Users": "unknown symbol at character 1: $",
    "lenght(Users)": "unknown function (the nearest is length) at character 1: lenght",
    "none && length()": "too few arguments for the function at character 9: length",
    "length(a, b)": "too many arguments for the function at character 1: length",
    "contains(a b)": "expected , or ) at character 12: b",
    "sort_by(Users, Username)": "expected & at character 16: Username",
    "length(&a)": "expected an expression at character 8: &",
    "n[::0]": "a slice cannot have this step at character 5: 0",
    "n[99999999999999999999]": "a number is too large",
    "`99999999999999999999`": "JSON that cannot be read",
    "`[1e999]`": "JSON that cannot be read",
    '`"\\u0000"`': "JSON that cannot be read",
    "`" + "[" * 3000 + "]" * 3000 + "`": "JSON that cannot be read",
    "(" * 4000 + "a" + ")" * 4000: "nested too deeply",
    "!" * 8000 + "a": "nested too deeply",
    "a" + ".a" * 4000: "nested too deeply",
    "a" + "[]" * 4000: "nested too deeply",
    "a" * 8193: "longer than 8192 bytes",
}

FAILED = {
    "length(none)": "length() needs a string or an array or an object as argument 1, and got: null",
    "join(',', n)": "join() needs an array of strings as argument 2, and got: array with other",
    "contains('a', `1`)": "contains() can only look for a string in a string",
    "sort_by(Groups, &Precedence)": "sort_by() needs its &expression to give only numbers or",
    "Groups[?Precedence > '1']": "> cannot compare a number with a string",
    "sum(`[9223372036854775807, 1]`)": "too large",
    "sum(`[1e308, 1e308]`)": "too large",
    "abs(`-9223372036854775808`)": "too large",
    "ceil(`1e19`)": "too large",
    "to_number('99999999999999999999')": "too large",
    "@" + " | [@, @]" * 50: "too large",
    "@" + " | [@, @][]" * 60: "too large",
    "@" + " | [@, @]" * 50 + " | @ == @": "too large",
    "'ab'" + " | join(@, [@, @])" * 60: "too large",
    "@" + " | to_string([@])" * 60: "too large",
    "@" + " | [@]" * 100: "nested more than 64 deep",
}


@pytest.mark.parametrize("stage, table", [("refused", REFUSED), ("failed", FAILED)])
def test_errors_name_their_cause(bare_host, stage, table):
    for (query, message), answer in zip(table.items(), answers(bare_host, table)):
        assert message in answer.get(stage, ""), (query[:80], answer)


def test_the_limits_leave_room_for_long_queries(bare_host):
    names = " || ".join(f"Username == 'user{number}'" for number in range(200))
    queries = [f"Users[?{names} || Username == 'bo'].Username | [0]",
               "(" * 200 + "s[0]" + ")" * 200]
    assert answers(bare_host, queries) == [{"output": '"bo"\n'}, {"output": '"b"\n'}]


def test_the_specification_wins_where_python_leaks_through(bare_host):
    queries = ["contains(`[1]`, `true`)", "`[0]` == `[false]`", "to_number('1_0')",
               "to_number('nan')"]
    outputs = [answer["output"] for answer in answers(bare_host, queries)]
    assert outputs == ["false\n", "false\n", "null\n", "null\n"]
