"""The product's file names and identifiers use the field's standard terms.

Comments and string literals are not checked, so SQL and output that must stay can keep their words.
"""

import re
from collections import defaultdict
from pathlib import Path

import pytest

from dependencies import sources
from harness.checkout import ROOT

# Each word to avoid, with its inflections, and the term to use instead.
AVOID = {
    r"trails?": "audit log, or login cache",
    r"survey(s|ed|ing)?": "enumeration",
    r"(un)?vouch(es|ed|ing)?": "freshness",
    r"rosters?": "bulk client",
    r"play(s|ed|ing)?": "process",
    r"seats?": "connection slot",
    r"(un)?pin(s|ned|ning)?": "allocation",
    r"ration(s|ed)?": "rate limit",
    r"foresee[ns]?": "check",
    r"workshops?": "temporary directory",
    r"mentions?": "reference",
    r"strangers?": "unknown name, or other user",
}
# The command move-pin has this name for good, and the code behind it is named after it.
ALLOWED = re.compile(r"move_(remote_)?pins?")

NOT_CODE = re.compile(r"""/\*.*?\*/|//[^\n]*|"(\\.|[^"\\])*"|'(\\.|[^'\\])*'""", re.DOTALL)


def advice(path, text):
    """One line for each name in a file, or in its path, that has a word to avoid."""
    names = set(re.findall(r"\w+", f"{path} {NOT_CODE.sub(' ', text)}"))
    return [f"{path}: {name}: say {term}" for name in sorted(names)
            for word in ALLOWED.sub("", name.lower()).split("_")
            for pattern, term in AVOID.items() if re.fullmatch(pattern, word)]


def shared_type_names(headers):
    """The public type names that more than one header defines, with those headers."""
    found = defaultdict(set)
    for path, text in headers.items():
        for name in re.findall(r"^(?:\}|typedef .*) (up_\w+);", text, re.MULTILINE):
            found[name].add(path)
    return {name: paths for name, paths in found.items() if len(paths) > 1}


@pytest.fixture(scope="module")
def product():
    texts = {path: (ROOT / path).read_text() for path in sources(ROOT)}
    assert Path("pam_userpool/module.c") in texts
    return texts


def test_names_use_standard_terms(product):
    assert [line for path, text in product.items() for line in advice(path, text)] == []


def test_no_two_types_share_a_name(product):
    assert shared_type_names({path: text for path, text in product.items()
                              if path.suffix == ".h"}) == {}


@pytest.mark.parametrize("path, text, count", [
    ("common/audit/trail.c", "", 1),
    ("a.c", "up_error up_roster_open(void);", 1),
    ("a.c", "char quote = '\"'; enum { UP_VOUCHED };", 1),
    ("a.c", "void up_move_pin(int pinned);", 1),
    ("a.c", '/* a trail */ run("SELECT vouched_at"); display(mapping, trailing, duration);', 0),
])
def test_words_are_found_in_names_only(path, text, count):
    assert len(advice(path, text)) == count


def test_a_shared_type_name_is_found():
    headers = {"a.h": "typedef struct {\n} up_log;", "b.h": "typedef enum { A } up_log;",
               "c.h": "typedef struct up_other up_other;"}
    assert shared_type_names(headers) == {"up_log": {"a.h", "b.h"}}
