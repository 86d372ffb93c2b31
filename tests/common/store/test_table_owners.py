"""Only a table's owner has SQL that names it. This reads the source, and needs no host."""

import re
import sqlite3
import subprocess

import pytest

from harness.checkout import ROOT
from support.source import product_files, string_literals

SCHEMA = "common/store/schema.c"

# The folders of each owner, and its tables.
OWNERS = {
    ("common/directory/", "userpool/directory/"): """
        directory ids homes accounts account_expiry account_groups account_members account_keys
        key_files former_accounts freed_names name_holders
        followed_users followed_members verifiers deleted_subs marks syncs shut_out""",
    ("common/embedded/", "pam_userpool/backends/embedded/", "userpool/embedded/"): """
        pool_users pool_attributes pool_password_history pool_codes pool_factors pool_groups
        pool_members""",
    ("userpool/import/",): "unfinished_imports",
}
FOLDERS = {table: folders for folders, tables in OWNERS.items() for table in tables.split()}

# SQL keywords are written in capitals, which tells a statement from a message.
KEYWORD = re.compile(r"\b(SELECT|FROM|JOIN|INTO|UPDATE|DELETE|TABLE|WHERE|IN|ON|PRAGMA)\b")


def tables_named(source):
    """The tables that the SQL in a C file names. A table whose name is an English word counts
    only in a string with an SQL keyword; any other counts in every string."""
    found = set()
    for text in string_literals(source):
        words = set(re.findall(r"\w+", text)) & set(FOLDERS)
        found |= {word for word in words if KEYWORD.search(text) or "_" in word}
    return found


def test_every_table_has_an_owner():
    """The tables are those that the migrations leave in a new database."""
    expanded = subprocess.run(["cc", "-E", "-P", "-I.", "-D_GNU_SOURCE", SCHEMA], cwd=ROOT,
                              check=True, capture_output=True, text=True).stdout
    database = sqlite3.connect(":memory:")
    for migration in string_literals(expanded.partition("up_migrations[] =")[2]):
        database.executescript(migration)
    tables = database.execute(
        "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB 'sqlite_*'")
    assert {name for name, in tables} == set(FOLDERS)


def test_only_its_owner_names_a_table():
    named = {(path, table) for path, source in product_files().items() if path != SCHEMA
             for table in tables_named(source)}
    assert sorted((path, table) for path, table in named
                  if not path.startswith(FOLDERS[table])) == []
    assert {table for _, table in named} == set(FOLDERS), "the search misses some SQL"


@pytest.mark.parametrize("source, tables", [
    ('UP_SQL("SELECT 1 FROM"\n " ids, homes")', {"ids", "homes"}),
    ('#define Q "DELETE FROM " \\\n "marks"', {"marks"}),
    ('UP_SQL(START "accounts WHERE " CONDITION)', {"accounts"}),
    ('count("pool_users")', {"pool_users"}),
    ("""c == '"' ? "UPDATE syncs SET began = 0" : 0""", {"syncs"}),
    ('/* "SELECT 1 FROM ids" */ puts("No ids are left in [accounts].");', set()),
    ('#include "common/directory/key_files.h"', set()),
])
def test_the_search_tells_sql_from_other_text(source, tables):
    assert tables_named(source) == tables
