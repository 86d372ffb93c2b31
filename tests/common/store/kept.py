"""What make-fixture and the tests of its archives share."""

import contextlib
import sqlite3
from pathlib import Path

from harness.pool import DATABASE

HERE = Path(__file__).parent
SETTINGS = "[embedded]\npassword_history_size = 3\n"


def archive_of(version):
    return HERE / f"schema-{version}.tar.gz"


def schema_of(host):
    """The database's version, and the text of each table, index and trigger."""
    with contextlib.closing(sqlite3.connect(":memory:")) as db:
        db.deserialize(host.path(DATABASE).read_bytes())
        return (db.execute("PRAGMA user_version").fetchone()[0],
                dict(db.execute("SELECT name, sql FROM sqlite_master")))
