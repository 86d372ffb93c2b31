"""Every link in the Markdown pages, and every page that a source file names, must exist."""

import os
import re
from pathlib import Path

from harness import checkout

CODE_BLOCK = re.compile(r"(?ms)^ *```.*?^ *```")


def files():
    """Walks the checkout without git, which a source archive does not have."""
    for folder, subfolders, names in os.walk(checkout.ROOT):
        subfolders[:] = set(subfolders) - {"build", ".git", "__pycache__"}
        yield from (Path(folder, name) for name in names)


def prose(page):
    return CODE_BLOCK.sub("", page.read_text())


def exists(folder, target, default=None):
    """Checks FILE#ANCHOR. Anchors are made from headings as GitHub makes them."""
    name, _, anchor = target.partition("#")
    path = folder / name if name else default
    return path.exists() and (not anchor or anchor in {
        re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-")
        for heading in re.findall(r"(?m)^#+ (.*)", prose(path))})


def links(page):
    return re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose(page))


def broken_links(pages):
    return [(str(page), target) for page in pages for target in links(page)
            if not exists(page.parent, target, page)]


def test_every_link_has_its_file_and_heading():
    pages = [path for path in files() if path.suffix == ".md"]
    assert checkout.ROOT / "docs/reference/commands.md" in pages
    assert broken_links(pages) == []


def test_a_broken_link_is_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("# The `top`\n```\n# code\n```\n"
                    "[a](#the-top) [b](page.md#the-top) [c](page.md#code) [d](gone.md)\n")
    assert [target for _, target in broken_links([page])] == ["page.md#code", "gone.md"]


def test_the_index_lists_every_page():
    docs = checkout.ROOT / "docs"
    listed = {docs / target for target in ["README.md", *links(docs / "README.md")]}
    assert set(docs.rglob("*.md")) <= listed


def test_every_page_that_a_file_names_exists():
    named = {(str(path), target) for path in files()
             for target in re.findall(r"\bdocs/[\w/-]+\.md(?:#[\w-]+)?",
                                      path.read_text(errors="replace"))}
    assert len(named) > 20
    # test_manual.py includes the page "gone" to see the build fail.
    assert [(path, target) for path, target in sorted(named)
            if not exists(checkout.ROOT, target) and Path(target).stem != "gone"] == []
