"""common/ holds only what two programs or more use, and depends on none of them."""

import re

from harness.checkout import ROOT
from support.linking import linked_files

PROGRAMS = ["userpool", "userpool-worker", "userpool-fetcher", "pam_userpool.so",
            "libnss_userpool.so.2"]


def test_each_file_is_linked_by_two_programs_or_more():
    files = [str(path.relative_to(ROOT)) for path in ROOT.glob("common/**/*.c")]
    users = {file: [name for name in PROGRAMS if file in linked_files(name)] for file in files}
    misplaced = {file: names for file, names in users.items() if len(names) < 2}
    assert files and not misplaced, f"Move each file below the program that links it: {misplaced}"


def test_no_file_includes_a_header_of_a_program():
    included = {(str(path.relative_to(ROOT)), header) for path in ROOT.glob("common/**/*.[ch]")
                for header in re.findall(r'(?m)^#include "(.*)"', path.read_text())}
    assert included and [pair for pair in included if not pair[1].startswith("common/")] == []
