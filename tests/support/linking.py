"""What the linker has put in a built program."""

import functools

from harness import checkout


@functools.cache
def linked_files(program):
    """The source files from which the program has code or data, relative to the checkout."""
    return frozenset(checkout.check_output(
        [checkout.ROOT / "scripts/linked-code", "--names", checkout.built(program)]).split())


def symbols(program):
    listing = checkout.check_output(["nm", "--defined-only", checkout.built(program)])
    return {line.split()[-1] for line in listing.splitlines()}
