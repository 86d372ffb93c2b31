"""Many logins, commands and readers at once. tests/nss_userpool/test_nss_swaps.c tests the readers
alone, across 1,000 swaps and under ThreadSanitizer."""

import functools
import json
import subprocess
import threading
from pathlib import Path

from harness.pam import Transaction
from probes import THOROUGH, drop_nss_systemd, listed
from support.logins import CHOSEN, TEMPORARY, at_once, failed_tries

REGULARS = [f"regular{number}" for number in range(10)]
NEWCOMERS = [f"newcomer{number}" for number in range(10)]


def test_100_logins_and_30_commands_at_once(host):
    for name in REGULARS:
        host.add_pool_user(name, CHOSEN)
    for name in NEWCOMERS:
        host.add_pool_user(name, TEMPORARY, permanent=False)
    host.userpool("create-group", "--group-name", "dev")
    logins = [(name, [CHOSEN]) for name in REGULARS] * 9
    logins += [(name, [TEMPORARY, CHOSEN, CHOSEN]) for name in NEWCOMERS]
    commands = [("admin-create-user", "--username", f"new{number}", "--message-action", "SUPPRESS")
                for number in range(12)]
    commands += [("create-group", "--group-name", f"team{number}") for number in range(6)]
    for letter, name in zip("abcdef", REGULARS):
        commands += [("admin-add-user-to-group", "--username", name, "--group-name", "dev"),
                     ("admin-update-user-attributes", "--username", name, "--user-attributes",
                      f"Name=name,Value={letter * 200}")]
    assert (len(logins), len(commands)) == (100, 30)
    everyone_is_ready = threading.Barrier(130, timeout=300)

    def log_in(pam, answers):
        def first_answer(_):
            everyone_is_ready.wait()
            return answers[0]

        with pam:
            return [pam("authenticate", first_answer, *answers[1:]).result, pam("account").result]

    def command(words):
        everyone_is_ready.wait()
        host.userpool(*words)

    reader = host.start("/usr/bin/python3", "-IS", Path(__file__).with_name("name_reader.py"),
                        *REGULARS, stdin=subprocess.PIPE, stdout=subprocess.PIPE,
                        stderr=subprocess.PIPE)
    reader.stdout.readline()
    results = at_once(*(functools.partial(log_in, Transaction(host, name), answers)
                        for name, answers in logins),
                      *(functools.partial(command, words) for words in commands))
    report, complaints = reader.communicate()

    assert results[:100] == [["SUCCESS", "SUCCESS"]] * 100 and failed_tries(host) == 0
    assert not complaints
    report = json.loads(report)
    assert report["after"] == report["before"] and report["versions"] == 7

    users = [line.split(":") for line in listed(host, "passwd")]
    groups = {line.split(":")[0]: line.split(":") for line in listed(host, "group")}
    assert sorted(user[0] for user in users) == host.userpool("list-users", "--query",
                                                              "Users[].Username")
    assert len({user[2] for user in users}) == len({user[5] for user in users}) == 32
    assert len({group[2] for group in groups.values()}) == 32 + 7
    assert sorted(groups["dev"][3].split(",")) == REGULARS[:6]


def test_a_huge_group_and_a_user_in_100_groups(host, record_property):
    """An end-to-end test, from the tool to a shell. tests/nss_userpool/test_nss_lookups.c always
    uses the full size."""
    members = [f"u{number}" for number in range(50_000 if THOROUGH else 500)]
    teams = [f"team{number}" for number in range(99)]
    drop_nss_systemd(host)
    host.userpool("import", "-", input=f"username,groups\nana,all;{';'.join(teams)}\n"
                  + "".join(f"{name},all\n" for name in members))
    host.userpool("admin-set-user-password", "ana", "--password", CHOSEN, "--permanent")
    host.configure("[access]\nallow_groups = team98\n")

    line = host.run("getent", "group", "all").stdout.strip()
    assert sorted(line.split(":")[3].split(",")) == sorted(["ana", *members])
    login = host.ssh("ana", "id -Gn", [CHOSEN])
    assert login.status == 0 and set(login.output.split()) >= {"ana", "all", *teams}
    record_property("members", len(members))
