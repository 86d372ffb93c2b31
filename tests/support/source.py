"""Reads the product's C source, for the tests that enforce its structure."""

import functools
import re

from harness.checkout import ROOT

PRODUCT_FOLDERS = "common", "fetcher", "nss_userpool", "pam_userpool", "userpool"

STRING = r'"(?:[^"\\\n]|\\.)*"'
CHARACTER = r"'(?:[^'\\\n]|\\.)*'"


@functools.cache
def product_files():
    """The text of each C file and header, by its path in the checkout."""
    return {str(path.relative_to(ROOT)): path.read_text()
            for folder in PRODUCT_FOLDERS for path in sorted((ROOT / folder).rglob("*.[ch]"))}


def code_of(source):
    """The source without comments, #include lines and line continuations."""
    return re.sub(rf"({STRING}|{CHARACTER})|/\*[\s\S]*?\*/|//.*|#include .*|\\\n",
                  lambda match: match[1] or " ", source)


def string_literals(source):
    """The text of each string. Adjacent literals are joined, even across the name of a macro."""
    runs = re.findall(rf"{CHARACTER}|({STRING}(?:[\sA-Z0-9_]*{STRING})*)", code_of(source))
    return ["".join(part[1:-1] for part in re.findall(STRING, run)) for run in runs if run]
