"""`make lint` must not depend on which versions of the linters a release of Debian defaults to."""

import configparser
import re

from harness import checkout


def test_the_llvm_tools_are_one_named_version_that_the_lint_group_installs():
    commands = checkout.make(checkout.PLAIN, "--dry-run", "lint-format", "tidy/common/base/text.c")
    used = set(re.findall(r"\bclang-(?:format|tidy)\S*", commands))
    version = re.search(r"\bclang-format-(\d+) ", commands)
    assert version, f"clang-format is run without a version: {used}"
    assert used == {f"clang-format-{version[1]}", f"clang-tidy-{version[1]}"}
    packages = checkout.check_output([checkout.ROOT / "scripts/packages", "list", "lint"])
    assert used <= set(packages.split())


def test_flake8_is_given_each_rule_by_its_full_code():
    assert checkout.make(checkout.PLAIN, "--dry-run", "lint-python").startswith("scripts/flake8 ")
    settings = configparser.ConfigParser()
    settings.read(checkout.ROOT / ".flake8")
    rules = settings["flake8"]["select"].replace(",", " ").split()
    assert {"E501", "E999", "F821"} <= set(rules)
    assert [rule for rule in rules if not re.fullmatch(r"[EFW]\d{3}", rule)] == []
