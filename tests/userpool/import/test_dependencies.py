"""The calls among the files of import, and of the code that it rests on, go one way."""

import graphlib

import pytest

from harness import checkout


def symbols(source, selection):
    compiled = checkout.PLAIN / "obj" / source.relative_to(checkout.ROOT).with_suffix(".o")
    listing = checkout.check_output(["nm", "--extern-only", selection, compiled])
    return {line.split()[-1] for line in listing.splitlines()}


@pytest.mark.parametrize("folder", ["userpool/import", "userpool/setup", "common/directory",
                                    "common/rules"])
def test_no_files_of_a_folder_call_each_other_in_a_circle(folder):
    checkout.built("userpool")
    sources = list((checkout.ROOT / folder).glob("*.c"))
    owners = {name: source.name for source in sources for name in symbols(source, "--defined-only")}
    calls = {source.name: {owners[name] for name in symbols(source, "--undefined-only")
                           if name in owners} for source in sources}
    assert any(calls.values())
    graphlib.TopologicalSorter(calls).prepare()  # It raises CycleError, which names the files.
