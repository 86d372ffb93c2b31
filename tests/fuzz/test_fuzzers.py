"""Each fuzzer on its seeds, which hold the earlier findings, and on a few thousand mutations."""

import pytest

from fuzzers import TARGETS, fuzz

EXECUTIONS = 3000


@pytest.mark.parametrize("target", TARGETS)
def test_fuzzer(bare_host, target):
    run = fuzz(bare_host, target, "/tmp", "-seed=1", f"-runs={EXECUTIONS}", "-print_funcs=0")
    assert run.clean, run.log
    assert run.executions >= EXECUTIONS
    # It would find no new path if it were blind, or if no input got past the first check.
    assert run.coverage[-1] > run.coverage[0]
