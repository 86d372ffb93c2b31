"""Mutation test of the granting function: with any one of its guards removed, a test fails."""

import os
import re
import subprocess

import pytest

from harness import checkout

SOURCE = (checkout.ROOT / "pam_userpool/login/grant.c").read_text()
TESTS = "tests/pam_userpool/login"
FAKES = [name for path in (checkout.ROOT / TESTS / "simulation").glob("*.c")
         for name in re.findall(r"(?m)^FAKE\((\w+)", path.read_text())]

PROOF = r"\b(UP_PROOF_\w+|FIRST_FACTOR|DEMANDS_MET\w*|\w+_SIGN_IN)\b(?! =)"
CONDITION = r"(?<=if \().*(?=\)\n)"
# The part of the file, by its first and last words; what is a guard in it; and its replacement.
GUARDS = [
    ("COMPLETE_SIGN_IN =", "} grant_rule;", PROOF, "0"),
    ("rules[] =", "};", PROOF, "0"),
    ("*rule_for(", "\n}", r"rules\[i\]\.\w+ == \w+", "1"),
    ("with_derived_proofs(const", "\n}", CONDITION, "1"),
    ("up_login_decide(", "\n}", CONDITION, "0"),
]


def mutants():
    for first, last, guard, replacement in GUARDS:
        start = SOURCE.index(first)
        found = list(re.compile(guard).finditer(SOURCE, start, SOURCE.index(last, start)))
        assert found, first
        for match in found:
            line = SOURCE.count("\n", 0, match.start()) + 1
            yield (f"line {line}: {match[0]}",
                   SOURCE[:match.start()] + replacement + SOURCE[match.end():])


def passes(test, source, folder):
    """Whether a unit test passes when it is linked with this text as grant.c."""
    checkout.built(f"unit/pam_userpool/login/{test}")
    (folder / "grant.c").write_text(source)
    wrapped = [f"-Wl,--wrap={name}" for name in FAKES if test == "test_machine"]
    subprocess.run(
        ["cc", "-std=c11", "-D_GNU_SOURCE", "-I", checkout.ROOT, "-o", test, "grant.c",
         checkout.PLAIN / f"obj/{TESTS}/{test}.o", checkout.PLAIN / "libunit.a",
         checkout.PLAIN / "libcommon.a", "-Wl,--gc-sections", *wrapped,
         "-lcmocka", "-ljansson", "-lsodium", "-lsqlite3", "-lutf8proc"], cwd=folder, check=True)
    return subprocess.run([folder / test], cwd=folder, capture_output=True,
                          env=os.environ | {"DEVIATIONS": "2"}).returncode == 0


@pytest.mark.parametrize("test", ["test_grant", "test_machine"])
def test_the_real_function_passes(test, tmp_path):
    assert passes(test, SOURCE, tmp_path)


def test_removing_any_guard_fails_the_policys_test(tmp_path, record_property):
    tried = dict(mutants())
    assert [guard for guard in tried if passes("test_grant", tried[guard], tmp_path)] == []
    record_property("guards removed", len(tried))


def test_removing_a_guard_that_only_the_policy_has_fails_the_simulation(tmp_path):
    """The phases and methods enforce the other guards too, so no whole login shows their loss."""
    guards = (": DEMANDS_MET", ": DEMANDS_MET_EXCEPT_CHANGES", ": error != UP_OK", ": !rule",
              ": missing != 0")
    tried = {name: text for name, text in mutants() if name.endswith(guards)}
    assert len(tried) >= len(guards)
    assert [name for name in tried if passes("test_machine", tried[name], tmp_path)] == []
