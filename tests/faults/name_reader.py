"""Runs on a host: threads and forked children look up its users until standard input ends. Each
user's GECOS must be one letter, repeated, however often it is changed."""

import grp
import json
import os
import pwd
import select
import sys
import threading
import warnings

NAMES = sys.argv[1:]
seen = set()

# From 3.12 on, Python warns about forking with threads, which is what this tests.
warnings.filterwarnings("ignore", "This process .* is multi-threaded", DeprecationWarning)


def look():
    for name in NAMES:
        user = pwd.getpwnam(name)
        assert pwd.getpwuid(user.pw_uid).pw_name == grp.getgrgid(user.pw_gid).gr_name == name
        assert user.pw_dir == f"/home/{name}" and len(set(user.pw_gecos)) <= 1, user
        seen.add(user.pw_gecos)


def look_in_child():
    if (child := os.fork()) == 0:
        status = 1
        try:
            look()
            status = 0
        finally:
            os._exit(status)
    assert os.waitpid(child, 0)[1] == 0


def repeat(action, pause):
    while not select.select([sys.stdin], [], [], pause)[0]:
        action()


def held():
    look()
    with open("/proc/self/maps") as maps:
        return maps.read().count("/snapshot"), len(os.listdir("/proc/self/fd"))


before = held()
threads = [threading.Thread(target=repeat, args=(look, 0.02)) for _ in range(2)]
for thread in threads:
    thread.start()
print(flush=True)
repeat(look_in_child, 0.2)
for thread in threads:
    thread.join()
print(json.dumps({"before": before, "after": held(), "versions": len(seen)}))
