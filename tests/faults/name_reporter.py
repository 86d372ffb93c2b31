"""Runs on a host for the length of a test. For each line of JSON with names and ids, it prints
what NSS now says of them."""

import contextlib
import grp
import json
import os
import pwd
import sys


def line(entry):
    return ":".join(",".join(field) if isinstance(field, list) else str(field) for field in entry)


def found(look_up, keys):
    for key in keys:
        with contextlib.suppress(KeyError):
            yield line(look_up(key))


def answers(by_name, by_id, listing, names, ids):
    return {"by name": sorted(found(by_name, names)), "by id": sorted(found(by_id, ids)),
            "listed": sorted(line(entry) for entry in listing() if entry[2] in ids)}


for question in sys.stdin:
    names, ids = json.loads(question)
    print(json.dumps({"passwd": answers(pwd.getpwnam, pwd.getpwuid, pwd.getpwall, names, ids),
                      "group": answers(grp.getgrnam, grp.getgrgid, grp.getgrall, names, ids),
                      "initgroups": {name: os.getgrouplist(name, 1)[1:] for name in names}}),
          flush=True)
