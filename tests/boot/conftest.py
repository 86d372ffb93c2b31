"""Shows the guest's journal with a failed test."""

import contextlib

import pytest


@pytest.hookimpl(hookwrapper=True)
def pytest_runtest_makereport(item, call):
    report = (yield).get_result()
    if report.failed and call.when == "call":
        with contextlib.suppress(AssertionError):  # The guest may be off.
            journal = item.funcargs["guest"].run("journalctl", "-b", "-n", 40).stdout
            report.sections.append(("journal of the guest", journal))
