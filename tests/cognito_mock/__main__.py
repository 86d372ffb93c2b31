"""Runs the mock until its standard input ends.

Each line there is [method of Control, arguments, keyword arguments], and gets one line back.
"""

import importlib
import json
import sys
import traceback

from .control import Control
from .errors import Refusal
from .server import lock
from .service import Service

MODULES_WITH_OPERATIONS = ("pools", "users", "groups", "listing", "sign_in", "mfa", "self_service")


def obey(control, line):
    name, arguments, keywords = json.loads(line)
    try:
        return {"result": getattr(control, name)(*arguments, **keywords)}
    except Refusal as refusal:
        return {"refusal": [refusal.type.removesuffix("Exception"), refusal.message]}
    except Exception:
        return {"crash": traceback.format_exc()}


def main(region):
    for name in MODULES_WITH_OPERATIONS:
        importlib.import_module("." + name, __package__)
    control = Control(Service(region))
    for line in sys.stdin:
        with lock:
            answer = json.dumps(obey(control, line))
        print(answer, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
