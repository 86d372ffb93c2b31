"""The pages for contributors name files, functions and states that exist."""

import re

import pytest

from harness import checkout

PAGES = ["CONTRIBUTING.md", "docs/architecture.md", "docs/security.md", "docs/testing.md"]
PROGRAMS = ["common", "fetcher", "nss_userpool", "pam_userpool", "userpool"]
FOLDERS = "|".join([*PROGRAMS, "docs", "packaging", "scripts", "tests"])


def sources():
    return {path: path.read_text() for folder in PROGRAMS
            for path in (checkout.ROOT / folder).rglob("*.[ch]")}


@pytest.mark.parametrize("page", PAGES)
def test_the_paths_and_names_exist(page):
    text = (checkout.ROOT / page).read_text()
    paths = re.findall(rf"`((?:{FOLDERS})/[a-z0-9_./-]*)`", text)
    assert paths
    assert [path for path in paths if not (checkout.ROOT / path).exists()] == []

    identifiers = set(re.findall(r"\w+", "".join(sources().values())))
    assert set(re.findall(r"`(up_[a-z_]+|UP_[A-Z_]+)(?:\(\))?`", text)) <= identifiers


def test_the_diagram_has_each_state():
    header = (checkout.ROOT / "pam_userpool/login/context/login.h").read_text()
    states = set(re.findall(r"(?m)^    UP_LOGIN_(\w+),", header)) - {"STATES"}
    page = (checkout.ROOT / "docs/architecture.md").read_text()
    diagram = page.split("## The login is a state machine")[1].split("```")[1]
    assert set(re.findall(r"\b[A-Z_]{3,}\b", diagram)) == states


def test_one_place_in_the_worker_grants():
    """The module and the tool only read the verdict."""
    makers = [path.name for path, text in sources().items()
              for line in text.splitlines()
              if "UP_VERDICT_GRANTED" in line and path.suffix == ".c"
              and not re.search(r"(case|[!=]=) UP_VERDICT_GRANTED", line)]
    assert makers == ["grant.c"]
