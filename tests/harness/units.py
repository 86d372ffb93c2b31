"""A pytest plugin: each test_*.c is two items, plain and sanitized, and the run ends
with one line that counts cmocka's cases together with pytest's tests."""

import collections
import re

import pytest

from . import checkout, layers
from .system import Host

SUMMARIES = {"passed": r"^\[  PASSED  \] (\d+) test", "failed": r"^\[  FAILED  \] (\d+) test",
             "skipped": r"^\[  SKIPPED \] (\d+) test"}


class UnitFile(pytest.File):
    def collect(self):
        for name in "plain", "sanitized":
            yield Unit.from_parent(self, name=name)


class Unit(pytest.Item):
    def runtest(self):
        name = self.path.resolve().relative_to(checkout.ROOT / "tests").with_suffix("")
        program = checkout.built(f"unit/{name}", sanitized=self.name == "sanitized")
        with Host(layers.base()) as host:
            done = host.run("sh", "-c", 'exec "$0" 2>&1', program, cwd=checkout.ROOT, check=False,
                            timeout=300)
            reports = host.sanitizer_reports()
        cases = {outcome: sum(map(int, re.findall(pattern, done.stdout, re.M)))
                 for outcome, pattern in SUMMARIES.items()}
        self.user_properties.append(("cases", cases))
        if done.returncode != 0 or reports or cases["failed"] or not cases["passed"]:
            pytest.fail(f"{done.stdout}{reports}\nexit status {done.returncode}", pytrace=False)

    def repr_failure(self, excinfo):
        return str(excinfo.value)

    def reportinfo(self):
        return self.path, None, f"{self.path.name}, {self.name}"


def pytest_collect_file(file_path, parent):
    if file_path.match("test_*.c"):
        return UnitFile.from_parent(parent, path=file_path)
    return None


def count(stats):
    outcomes = {"passed": "passed", "failed": "failed", "error": "failed", "xpassed": "failed",
                "skipped": "skipped", "xfailed": "skipped"}
    total = collections.Counter()
    for category, outcome in outcomes.items():
        for report in stats.get(category, []):
            cases = dict(dict(getattr(report, "user_properties", [])).get("cases", {}))
            cases[outcome] = max(cases.get(outcome, 0), 1)
            total.update(cases)
    return total


@pytest.hookimpl(hookwrapper=True, tryfirst=True)
def pytest_sessionfinish(session):
    yield
    reporter = session.config.pluginmanager.get_plugin("terminalreporter")
    if hasattr(session.config, "workerinput") or not reporter:
        return
    total = count(reporter.stats)
    if total["skipped"]:
        reporter.write_line(f"{total['skipped']} skipped, which counts as failed")
        session.exitstatus = session.exitstatus or pytest.ExitCode.TESTS_FAILED
    reporter.write_line(f"{total['passed']} passed, {total['failed'] + total['skipped']} failed")
