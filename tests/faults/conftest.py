"""Prints, after a run of this folder, how many cases each test tried."""


def pytest_terminal_summary(terminalreporter):
    for report in sorted(terminalreporter.stats.get("passed", []), key=lambda done: done.nodeid):
        for what, count in report.user_properties:
            if isinstance(count, int):
                terminalreporter.write_line(f"{count:6,} {what}: {report.head_line}")
