"""Code asks what kind of pool it has, and never tests a backend's name. This reads the source."""

import re

import pytest

from support.source import code_of, product_files

# The one place that interprets the setting `backend`.
ANSWERS = "common/config/keys.c"

NAME = r'"(?:embedded|cognito):?"'
BACKEND = r"(?:(?:settings|current)(?:->|\.)backend\b|backend(?:->|\.)name\b)"
COMPARE = r"\b(?:up_text_is|up_text_starts|up_json_lists\w*|strn?(?:case)?cmp|str(?:case)?str)"
ARGUMENTS = r"\((?:[^();]|\([^();]*\))*?"
TESTS_A_NAME = re.compile(
    rf"{COMPARE}{ARGUMENTS}(?:{NAME}|{BACKEND}\s*,\s*[\"A-Z])"
    r"|[=!]=\s*&up_(?:embedded|cognito)_\w+|&up_(?:embedded|cognito)_\w+\s*[=!]="
    r"|(?:=|GLOB|LIKE) '(?:embedded|cognito)")


def test_one_file_tests_the_name():
    assert [path for path, source in product_files().items()
            if TESTS_A_NAME.search(code_of(source))] == [ANSWERS]


def test_the_settings_and_the_backends_agree_on_which_pool_is_local():
    """The settings are read before a pool is open, so they cannot ask the backend."""
    files = product_files()
    local = re.findall(r'\.name = "(\w+)",\s*\.is_remote = false', "".join(files.values()))
    assert local and local == re.findall(r'!up_text_is\(settings->backend, "(\w+)"\)',
                                         files[ANSWERS])


@pytest.mark.parametrize("code, is_found", [
    ('up_text_is(settings->backend,\n "cognito")', True),
    ('strcmp("embedded", name_of(pool))', True),
    ('up_text_starts(tag_of(pool), "cognito:")', True),
    ("up_text_is(pool->backend->name, OTHER_BACKEND)", True),
    ("pool->backend == &up_cognito_backend", True),
    ("\"SELECT 1 WHERE pool = 'embedded'\"", True),
    ('{ "cognito", up_check_cognito }', False),
    ("up_settings_pool_is_remote(settings)", False),
])
def test_the_search_finds_a_comparison(code, is_found):
    assert bool(TESTS_A_NAME.search(code)) == is_found
