"""The same arguments give the same request, output and exit code as with Debian's aws."""

import json
import random
import re
import shlex

from support import rendering

POOL = "--user-pool-id local_default"
CREATE = f"admin-create-user {POOL} --username ana"
ORGANIZATION = "--organization-id m-" + "0f" * 16
SHOW_REQUEST = ["--debug", "--generate-cli-skeleton", "output"]
SECRETS = {"Password", "TemporaryPassword", "Code", "AccessToken"}
# Later releases of aws say this, and then do as before.
ABOUT_NO_ITEMS = "warning: Non-positive values for --max-items may result in undefined behavior.\n"

# Run apart, because importing awscli replaces botocore for the whole process.
PARSE_SHORTHAND = """
import json, sys
from awscli.shorthand import ShorthandParseError, ShorthandParser
for text in json.load(sys.stdin):
    try:
        print(json.dumps(ShorthandParser().parse(text)))
    except ShorthandParseError:
        print("null")
"""

FILES = {
    "/tmp/name": "ana",
    "/tmp/text": "two\r\nlines\n",
    "/tmp/attributes.json": '\n[{"Name": "name", "Value": "Zo\\u00eb"}]\n',
    "/tmp/metadata": "a=1,b=2\n",
    "/root/request.json": '{"UserPoolId": "local_default", "Username": "ana",\n'
                          ' "ForceAliasCreation": true, "UserAttributes": [{"Name": "name"}]}\n',
    "/tmp/request.yaml": "---\n# A comment\nUserPoolId: local_default\nUsername: &name ana\n"
                         "ForceAliasCreation: false\nDesiredDeliveryMediums: [EMAIL]\n"
                         "UserAttributes:\n- {Name: nickname, Value: *name}\n"
                         "- Name: address\n  Value: |\n    1 Main St\n    Town\n",
}

ACCEPTED = [
    f"""{CREATE} --user-attributes Name=email,Value=a@example.com Name=name,Value="Ana Silva"
        --validation-data Name=a,Value=b --temporary-password 'Pass word-1' --force-alias-creation
        --message-action SUPPRESS --desired-delivery-mediums SMS EMAIL --client-metadata a=1,b=2""",
    f"""{CREATE} --user-attributes '[{{"Name": "a", "Value": "x,y"}}]' --no-force-alias-creation
        --desired-delivery-mediums '["EMAIL"]' --client-metadata '{{"a b": "\\u00e9"}}'""",
    f"""{CREATE} --user-attributes '{{"Name": "a"}}' '{{"Name": "b", "Value": ""}}'""",
    rf"""{CREATE} --user-attributes 'Name=a,Value="x,y"' "Name=b,Value='x,y'" 'Name=c,Value=x\,y'
        Name=d,Value= Name=e,Value=a=b 'Name = f , Value = padded ' 'Name=g,Value="say \"hi\""'
        Value=日本語,Name=h Name=i,Value=file:///tmp/name Name=j,Value=007""",
    f"{CREATE} --user-attributes --desired-delivery-mediums --temporary-password ''",
    f"{CREATE} --user-attributes Name=a --user-attributes Name=b --username ben",
    f"{CREATE} --force-alias-creation --no-force-alias-creation --message-action WHATEVER",
    "admin-create-user --user-pool local_default --usern=ana --user-attr=Name=a,Value=b --no-force",
    f"""admin-create-user {POOL} --username file:///tmp/name
        --user-attributes file:///tmp/attributes.json --client-metadata file:///tmp/metadata""",
    "admin-create-user --cli-input-json file://~/request.json",
    "admin-create-user --cli-input-json fileb:///root/request.json --username ben --no-force",
    "admin-create-user --cli-input-yaml file:///tmp/request.yaml --message-action RESEND",
    f"""{CREATE} --region eu-west-1 --color off --no-cli-pager --no-cli-auto-prompt --no-paginate
        --cli-read-timeout 0 --cli-connect-timeout 5 --cli-binary-format raw-in-base64-out
        --no-verify-ssl --no-sign-request --output text --query User""",
    f"admin-set-user-password {POOL} --username ana --password=-Dash-1 --permanent",
    f"admin-set-user-password {POOL} --username ana --pass '-a phrase' --no-permanent",
    f"""admin-update-user-attributes {POOL} --username ana --user-attributes Name=name,Value=
        --client-metadata a.b/c:d#e=f""",
    f"admin-delete-user-attributes {POOL} --username ana --user-attribute-names name custom:a",
    "verify-user-attribute --access-token a.b.c --attribute-name email --code 012345",
    *(f"admin-{verb}-user {POOL} --username ana"
      for verb in ("get", "disable", "enable", "delete")),
    f"""create-group {POOL} --group-name g --description file:///tmp/text --precedence 007
        --role-arn arn:aws:iam::123456789012:role/a""",
    f"update-group {POOL} --group-name g --description -5",
    f"update-group --cli-input-yaml '{{GroupName: g, Precedence: 3}}' {POOL} --description -",
    f"get-group {POOL} --group-name g",
    f"delete-group {POOL} --group-name g",
    f"admin-add-user-to-group {POOL} --username ana --group-name g",
    f"admin-remove-user-from-group {POOL} --username ana --group-name g",
    f"""list-users {POOL} --attributes-to-get email name --filter 'name ^= "A \\"b"' --limit 5
        --pagination-token abc""",
    f"list-groups {POOL} --limit 0 --next-token abc",
    f"list-users-in-group {POOL} --group-name g",
    f"admin-list-groups-for-user {POOL} --username ana",
    f"describe-user-pool {POOL}",
    f"create-user {ORGANIZATION} --name ana --display-name 'Ana Silva' --password Secret-123",
]

REFUSED = [
    "admin-get-usr",
    f"admin-get-user {POOL}",
    f"admin-get-user {POOL} --username",
    f"admin-get-user {POOL} --username ''",
    f"admin-get-user {POOL} --username -x",
    f"admin-get-user {POOL} --user ana",
    f"admin-get-user {POOL} --username ana --max-items 1",
    f"admin-get-user {POOL} --username ana ben",
    f"admin-get-user {POOL} --username file:///tmp/missing",
    f"admin-get-user {POOL} --username ana --output xml",
    f"admin-get-user {POOL} --username ana --color pink",
    f"admin-get-user {POOL} --username ana --query '['",
    f"admin-get-user {POOL} --cli-input-json '{{\"Username\": 5}}'",
    f"admin-get-user {POOL} --cli-input-json '{{\"username\": \"ana\"}}'",
    f"admin-get-user {POOL} --cli-input-json '[]'",
    f"admin-get-user {POOL} --cli-input-yaml 'Username:'",
    f"admin-get-user {POOL} --username ana --cli-input-json {{}} --cli-input-yaml {{}}",
    f"{CREATE} --force-alias-creation=true",
    *(f"{CREATE} --user-attributes {shlex.quote(value)}" for value in (
        "Name=a,Value=b,c", "Name=a,Value=[b]", "Name=a,Value=O'Neil", "Name=a,Value=b,",
        "Name=a,Value=b,Name=c", "Value=b", "name=a", "email", '[{"Name": "a"}', '["a"]')),
    f"{CREATE} --client-metadata '{{\"a\": 1}}'",
    f"create-group {POOL} --group-name g --precedence -1",
]


def compare(host, cases, extra=(), relay=False, env=None):
    """Each case, what aws did and what userpool did."""
    results = rendering.aws(host, [
        {"argv": ["workmail" if case.startswith("create-user") else "cognito-idp",
                  *shlex.split(case)],
         "replies": "relay" if relay else None, "beside": extra} for case in cases], env)
    return [(case, result, result.pop("userpool"))
            for case, result in zip(cases, results, strict=True)]


def requests_in(stderr):
    return [[operation, json.loads(request)]
            for operation, request in re.findall(r"(?m)^userpool: debug: (\w+) (.*)$", stderr)]


def test_the_same_arguments_build_the_same_request(host):
    for path, content in FILES.items():
        host.write(path, content)
    for case, aws, ours in compare(host, ACCEPTED, SHOW_REQUEST):
        (operation, request), = aws["requests"]
        request |= {name: "********" for name in SECRETS & request.keys()}
        if "WHATEVER" in case:  # aws leaves choices to the service; the tool is the service too.
            assert ours["status"] == 254 and "be one of RESEND, SUPPRESS" in ours["stderr"]
        else:
            assert requests_in(ours["stderr"]) == [[operation, request]], (case, ours)


def test_what_aws_refuses_is_refused_with_its_exit_code(host):
    for case, aws, ours in compare(host, REFUSED):
        assert (aws["status"], aws["requests"]) == (252, []), case
        assert (ours["status"], ours["stdout"]) == (252, ""), (case, ours)
        for heading in re.findall(r"^\n(Error parsing parameter '--[\w-]+':)", aws["stderr"]):
            assert ours["stderr"].startswith(f"\n{heading}"), case
    assert not host.path("/var/lib/userpool/userpool.db").exists()


def test_the_same_replies_give_the_same_output(host):
    host.sh("""for name in ana ben cy dee eve; do
                   userpool admin-create-user $name --message-action SUPPRESS \
                       --user-attributes "Name=name,Value=Zoë $name" Name=custom:a,Value=1
                   userpool create-group g$name --precedence 1 --description 'Some "text"'
                   userpool admin-add-user-to-group $name gana
                   userpool admin-add-user-to-group ana g$name
               done""")
    listing = f"list-users {POOL} --page-size 2"
    inside, between = (host.userpool(*listing.split(), "--max-items", count)["NextToken"]
                       for count in (3, 2))
    raw = host.userpool("list-users", "--limit", 1)["PaginationToken"]
    both = [f"admin-get-user {POOL} --username ana", f"get-group {POOL} --group-name gana", listing,
            f"{listing} --max-items 3", f"list-groups {POOL} --limit 2",
            f"admin-enable-user {POOL} --username ana", f"admin-get-user {POOL} --username nobody",
            f"list-users {POOL} --filter 'username = \"nobody\"'",
            f"list-users {POOL} --query 'Users[].[Username, UserCreateDate]'"]
    cases = [f"{case} --output {output}" for case in both for output in ("json", "text")] + [
        *(f"{listing} --max-items {count}" for count in (0, 2, 5, 6)),
        *(f"{listing} --starting-token {token}" for token in (inside, between, raw)),
        f"{listing} --starting-token {inside} --max-items 1",
        f"list-users {POOL} --no-paginate",
        f"list-users {POOL} --pagination-token {raw} --limit 2",
        f"list-users {POOL} --cli-input-json '{{\"Limit\": 1}}'",
        f"list-users-in-group {POOL} --group-name gana --page-size 3 --max-items 4",
        f"admin-list-groups-for-user {POOL} --username ana --page-size 1",
        f"describe-user-pool {POOL} --query 'UserPool.[Id, SchemaAttributes, CreationDate]'",
        f"create-group {POOL} --group-name gana",
    ]
    for case, aws, ours in compare(host, cases, ["--debug"], True, {"TZ": "NST3:30"}):
        assert requests_in(ours["stderr"]) == aws.pop("requests"), case
        ours["stderr"] = re.sub(r"userpool: debug: .*\n", "", ours["stderr"])
        aws["stderr"] = aws["stderr"].removeprefix(ABOUT_NO_ITEMS)
        assert ours == aws, case


def test_skeletons_are_those_of_aws(host):
    cases = [f"{command} --generate-cli-skeleton" for command in (
        "admin-create-user", "admin-set-user-password", "list-users", "create-group",
        "admin-list-groups-for-user")]
    cases.append(f"{CREATE} --generate-cli-skeleton input")
    for case, aws, ours in compare(host, cases):
        assert (ours["status"], ours["stdout"]) == (0, aws["stdout"]), case


def test_random_shorthand_is_read_as_aws_reads_it(host):
    pieces = ["a", "b c", "é", " ", "\t", "\u00a0", "=", ",", ",k=", ", j =", "\\", "\\,", "\\\\",
              '"', '"', "'", '\\"', "[", "]", "{", "}", "#", "\x01"]
    chance = random.Random(1)
    texts = ["v={0}{1}{0}".format(chance.choice(["", "", '"', "'"]),
                                  "".join(chance.choices(pieces, k=chance.randrange(5))))
             for _ in range(400)]
    script = "".join(f"userpool admin-create-user a --client-metadata {shlex.quote(text)} "
                     f"{' '.join(SHOW_REQUEST)} 2>&1 >/dev/null; echo =====\n" for text in texts)
    results = host.run("sh", input=script).stdout.split("=====\n")[:-1]
    parsed = host.run("/usr/bin/python3", "-c", PARSE_SHORTHAND, input=json.dumps(texts)).stdout

    accepted = 0
    for text, result, wanted in zip(texts, results, map(json.loads, parsed.splitlines()),
                                    strict=True):
        if wanted and all(isinstance(value, str) for value in wanted.values()):
            accepted += 1
            assert requests_in(result) == [
                ["AdminCreateUser", {"Username": "a", "ClientMetadata": wanted}]], text
        else:
            assert "Error parsing parameter '--client-metadata'" in result, text
    assert 100 < accepted < 300
