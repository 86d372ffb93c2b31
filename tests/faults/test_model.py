"""Random commands and logins, with every verdict and NSS answer compared with the model's."""

import json
import random
import subprocess
from pathlib import Path

import pytest

from harness.pool import ERROR_LINE
from model import FIRST_ID, HISTORY, OK, Model
from probes import THOROUGH, forget_tries, pam_step

SEED = 1134  # Its walk meets every reason for a refusal.
WALKS = [(SEED, 130)] + [(seed, 400) for seed in range(SEED + 1, SEED + 9) if THOROUGH]
USERS = ["ana"] * 4 + ["bo"] * 4 + ["cy"] * 2 + ["Ana", "ops"]
GROUPS = ["dev"] * 4 + ["ops"] * 2 + ["Dev", "cy"]
PASSWORDS = ["First-one-1", "Second-one-2", "Third-one-3", "Fourth-one-4", "Fifth-one-5", "Weak-1"]
ATTRIBUTES = {"name": ["Ana Núñez", "a:0:0", ""], "dev:custom:hidden": ["true", "false"],
              "dev:custom:shell": ["/bin/sh", "/bin/missing", ""],
              "dev:custom:role": ["USER", "USER", "", "RESOURCE"]}
RULES = [("", "")] * 4 + [("dev", ""), ("", "dev"), ("dev", "ops")]  # allowed, denied
REASONS = ["exceeded", "disabled", "expired", "role", "denied", "no group", "not long enough",
           "must differ", "previously been used"]


class Walk:
    """Each step_ method acts on the host and on the model, and returns both answers."""

    def __init__(self, host, seed):
        self.host, self.model = host, Model()
        self.pick = random.Random(seed).choice
        self.story = []
        host.move_clock()
        self.write_settings()
        self.reporter = host.start("/usr/bin/python3", "-IS",
                                   Path(__file__).with_name("name_reporter.py"), text=True,
                                   stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def write_settings(self):
        self.host.configure(f"[embedded]\npassword_history_size = {HISTORY}\n[access]\n"
                            f"allow_groups = {self.model.allowed}\n"
                            f"deny_groups = {self.model.denied}\n")

    def command(self, *words):
        self.story.append(words)
        done = self.host.run("userpool", *words, check=False)
        error = ERROR_LINE.search(done.stderr)
        assert bool(error) == bool(done.returncode), done
        return error[1].removesuffix("Exception") if error else OK

    def pam(self, *step):
        self.story.append(step)
        seen = pam_step(self.host, *step)
        if seen.result == "SUCCESS":
            return OK
        return next((reason for reason in REASONS if reason in seen.text), seen.result)

    def someone(self):
        return self.pick([*self.model.users] * 8 + USERS[-3:])

    def some_group(self):
        return self.pick([*self.model.groups] * 8 + GROUPS[-2:])

    def step_create_user(self):
        name, password = self.pick(USERS + ["Root"]), self.pick(PASSWORDS)
        return (self.command("admin-create-user", "--username", name, "--temporary-password",
                             password, "--message-action", "SUPPRESS"),
                self.model.create_user(name, password))

    def step_delete_user(self):
        name = self.pick(USERS)
        return self.command("admin-delete-user", "--username", name), self.model.delete_user(name)

    def step_set_enabled(self):
        name, enabled = self.someone(), self.pick([True, True, False])
        return (self.command(f"admin-{'en' if enabled else 'dis'}able-user", "--username", name),
                self.model.set_enabled(name, enabled))

    def step_set_attribute(self):
        name, attribute = self.someone(), self.pick([*ATTRIBUTES])
        value = self.pick(ATTRIBUTES[attribute])
        return (self.command("admin-update-user-attributes", "--username", name,
                             "--user-attributes", f"Name={attribute},Value={value}"),
                self.model.set_attribute(name, attribute, value))

    def step_set_password(self):
        name, password, permanent = self.someone(), self.pick(PASSWORDS), self.pick([True, False])
        return (self.command("admin-set-user-password", "--username", name, "--password", password,
                             *["--permanent"] * permanent),
                self.model.set_password(name, password, permanent))

    def step_resend(self):
        name, password = self.someone(), self.pick(PASSWORDS)
        return (self.command("admin-create-user", "--username", name, "--temporary-password",
                             password, "--message-action", "RESEND"),
                self.model.resend(name, password))

    def step_create_group(self):
        name = self.pick(GROUPS + ["SUDO"])
        return self.command("create-group", "--group-name", name), self.model.create_group(name)

    def step_delete_group(self):
        name = self.pick(GROUPS)
        return self.command("delete-group", "--group-name", name), self.model.delete_group(name)

    def step_set_member(self):
        name, group, member = self.someone(), self.some_group(), self.pick([True, True, False])
        return (self.command("admin-add-user-to-group" if member else
                             "admin-remove-user-from-group", "--username", name, "--group-name",
                             group), self.model.set_member(name, group, member))

    def step_change_rules(self):
        self.model.allowed, self.model.denied = self.pick(RULES)
        self.story.append(("allow, deny", self.model.allowed, self.model.denied))
        self.write_settings()
        return OK, OK

    def step_wait(self):
        # No sum of these comes within an hour of the seven days after which a password expires.
        hours = self.pick([5, 90, 90])
        self.story.append(("hours", hours))
        self.host.move_clock(seconds=hours * 3600)
        self.model.let_hours_pass(hours)
        return OK, OK

    def step_check_account(self):
        name = self.someone()
        return self.pam(name, "account"), self.model.check_account(name)

    def step_authenticate(self, name=None, password=None):
        name, proposed = name or self.someone(), self.pick(PASSWORDS)
        known = self.model.users[name].passwords if name in self.model.users else PASSWORDS
        password = password or self.pick([known[-1]] * 4 + [self.pick(known), self.pick(PASSWORDS)])
        # Setting the clock back keeps a one-second lock in force, however slow this machine is.
        shift = 600 * self.model.is_locked(name)
        self.host.move_clock(seconds=-shift)
        answers = (self.pam(name, "authenticate", password, proposed, proposed),
                   self.model.authenticate(name, password, proposed))
        self.host.move_clock(seconds=shift)
        if shift or name not in self.model.users:
            forget_tries(self.host)  # As a reboot does.
            self.model.let_hours_pass(0)
        return answers

    def step_guess(self):
        name = self.pick([*self.model.users] or USERS)
        return tuple(zip(*(self.step_authenticate(name, "A-guess-0") for _ in range(6))))

    def compare_nss(self):
        """Compares NSS as seen by one process, which has been running since before the first
        command."""
        names = sorted({*USERS, *GROUPS})
        print(json.dumps([names, [*range(FIRST_ID, self.model.last_id + 2)]]),
              file=self.reporter.stdin, flush=True)
        assert json.loads(self.reporter.stdout.readline()) == self.model.nss_answers(names)


WEIGHTS = {"create_user": 6, "delete_user": 2, "set_enabled": 4, "set_attribute": 8,
           "set_password": 8, "resend": 3, "create_group": 4, "delete_group": 1, "set_member": 10,
           "change_rules": 5, "wait": 5, "check_account": 12, "authenticate": 22, "guess": 1}


@pytest.mark.parametrize("seed, length", WALKS)
def test_the_product_answers_as_the_model_does(host, seed, length, record_property):
    walk = Walk(host, seed)
    steps = [name for name, weight in WEIGHTS.items() for _ in range(weight)]
    opening = ["create_group", *["create_user"] * 3]
    verdicts = set()
    try:
        for step in opening + [walk.pick(steps) for _ in range(length)]:
            found, expected = getattr(walk, f"step_{step}")()
            assert found == expected
            verdicts.update(found if isinstance(found, tuple) else [found])
            walk.compare_nss()
    finally:
        print(*walk.story, sep="\n")
    record_property("steps", len(opening) + length)
    assert seed != SEED or verdicts >= {OK, "NEW_AUTHTOK_REQD", *REASONS}
