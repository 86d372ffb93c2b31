"""Dependencies point one way: between files, between folders, and from the programs to common/."""

import subprocess
from pathlib import Path

import pytest

import dependencies
from harness import checkout


@pytest.fixture(scope="module")
def product():
    checkout.package()
    return dependencies.file_graph(checkout.ROOT, checkout.PLAIN / "obj")


def test_the_graph_has_includes_and_calls(product):
    uses = product[Path("pam_userpool/module.c")]
    assert Path("pam_userpool/relay.h") in uses and Path("pam_userpool/relay.c") in uses


def test_no_files_depend_on_each_other(product):
    assert dependencies.cycle(product) == []


def test_no_folders_depend_on_each_other(product):
    assert dependencies.cycle(dependencies.folder_graph(product)) == []


def test_only_common_is_shared(product):
    assert dependencies.uses_of_programs(product) == []


def function(name, *calls):
    return ("".join(f"void {call}(void);" for call in calls) +
            f"void {name}(void) {{ {''.join(f'{call}();' for call in calls)} }}")


# A tiny product without a fault. Each case below adds one.
SOUND = {
    "tool/main.c": function("start", "high"),
    "tool/tool.h": "",
    "common/flow/high.c": function("high", "middle"),
    "common/flow/middle.c": function("middle", "low"),
    "common/base/low.c": function("low"),
    "common/base/one.h": '#include "common/base/two.h"',
    "common/base/two.h": "",
}


@pytest.mark.parametrize("change, file_cycle, folder_cycle, program_uses", [
    ({}, 0, 0, 0),
    ({"common/flow/middle.c": function("middle", "high")}, 2, 0, 0),
    ({"common/base/two.h": '#include "one.h"'}, 2, 0, 0),
    ({"common/base/other.c": function("other", "high")}, 0, 2, 0),
    ({"common/extra/extra.h": '#include "tool/tool.h"'}, 0, 0, 1),
    ({"common/extra/extra.c": function("extra", "start")}, 0, 0, 1),
], ids=["sound", "calls", "headers", "folders", "includes-program", "calls-program"])
def test_each_kind_of_fault_is_found(tmp_path, change, file_cycle, folder_cycle, program_uses):
    for name, text in (SOUND | change).items():
        source = tmp_path / name
        source.parent.mkdir(parents=True, exist_ok=True)
        source.write_text(text + "\n")
        if source.suffix == ".c":
            subprocess.run(["cc", "-c", source.name], cwd=source.parent, check=True)

    files = dependencies.file_graph(tmp_path, tmp_path)
    assert len(dependencies.cycle(files)) == file_cycle
    assert len(dependencies.cycle(dependencies.folder_graph(files))) == folder_cycle
    assert len(dependencies.uses_of_programs(files)) == program_uses


def test_folders_are_listed_before_those_that_they_use(product):
    folders = dependencies.folder_graph(product)
    order = dependencies.in_order(folders)
    assert sorted(order) == sorted(folders)
    assert all(order.index(user) < order.index(used) for user in folders for used in folders[user])
