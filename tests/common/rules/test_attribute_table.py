"""The table in common/rules/attributes.c is the only description of the host attributes in C, and
the files that cannot be generated from it agree with it."""

import json
import re

from harness import checkout
from support.aws_files import TEMPLATE

PREFIX = "dev:custom:"
PRODUCT = "common", "fetcher", "nss_userpool", "pam_userpool", "userpool"


def test_the_prefix_is_spelled_in_one_place():
    found = [str(path.relative_to(checkout.ROOT))
             for folder in PRODUCT for path in (checkout.ROOT / folder).rglob("*.[ch]")
             for _ in re.finditer(r'dev:custom|"dev:', path.read_text())]
    assert found == ["common/rules/attributes.h"]


def test_the_template_and_the_manual_have_exactly_the_tables_host_attributes(host):
    schema = json.loads(host.run("userpool", "describe-user-pool").stdout)["UserPool"]
    names = sorted(one["Name"].removeprefix(PREFIX) for one in schema["SchemaAttributes"]
                   if one["Name"].startswith(PREFIX))
    assert "uid" in names

    [pool] = [resource["Properties"] for resource in TEMPLATE["Resources"].values()
              if resource["Type"] == "AWS::Cognito::UserPool"]
    assert sorted(pool["Schema"], key=lambda one: one["Name"]) == [
        {"Name": name, "AttributeDataType": "String", "DeveloperOnlyAttribute": True,
         "Mutable": True} for name in names]

    manual = (checkout.ROOT / "docs/reference/accounts.md").read_text()
    assert sorted(re.findall(rf"^\| `{PREFIX}(\w+)` \|", manual, re.MULTILINE)) == names
