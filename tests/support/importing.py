"""What the tests of import, export and backup share."""

import ctypes
import json

from harness.pam import opens as accepts  # noqa: F401
from harness.pool import DATABASE
from support.logins import CHOSEN as PASSWORD  # noqa: F401

STAFF = """username,name,email,email_verified,groups,uid,enabled
ana,Ana Silva,ana@example.com,true,dev;ops,2001,
ben,Ben Okafor,ben@example.com,,dev,,
cy,,cy@example.com,true,,,no
"""


def try_import(host, text, *options):
    return host.run("userpool", "import", "-", *options, input=text, check=False)


def do_import(host, text, *options):
    return host.userpool("import", "-", *options, input=text)


def noted(report, words):
    """The names in the one note that has these words."""
    names, = (note["Names"] for note in report["Notes"] if words in note["Note"])
    return names


def entry(host, name, database="passwd"):
    """What the product's own NSS module says, or None."""
    return host.run("getent", "-s", "userpool", database, name, check=False).stdout.strip() or None


def exported(host):
    return [json.loads(line) for line in host.run("userpool", "export").stdout.splitlines()]


def may_log_in(host, name):
    return host.run("pamtester", "cron", name, "acct_mgmt", check=False).returncode == 0


def state(host):
    return host.path(DATABASE).read_bytes()


def crypt(password, setting):
    library = ctypes.CDLL("libcrypt.so.1")
    library.crypt.restype = ctypes.c_char_p
    return library.crypt(password.encode(), setting.encode()).decode()
