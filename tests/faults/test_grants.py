"""Random renames, reuse of names, entries in the host's files, a second NSS source, restores and
outages, under one invariant: every right that a user holds follows from a current grant to that
`sub`. The rights are read with the real PAM stack, sudo and libnss-extrausers."""

import collections
import contextlib
import copy
import json
import random
from pathlib import Path

import pytest

from grants import KEY, LOGIN, RANGE, ROOT, Grants, Person
from harness import layers
from harness.pool import KINDS, by_name
from harness.system import SSH_KEY
from probes import THOROUGH
from support.fleet import hashed
from support.logins import CHOSEN
from support.rights import sudoers

SEEDS = {"embedded": 1, "cognito": 9}
WALKS = [(kind, seed + more, 300 if more else 60) for kind, seed in SEEDS.items()
         for more in range(5 if THOROUGH else 1)]
LONGEST_WALK = 600
NAMES = ["ana", "bo", "cy", "admin"]
FOREIGN_UID = 5000
BACKUP = "/root/backup"
WEIGHTS = {"create": 6, "delete": 4, "rename": 4, "set_enabled": 3, "set_member": 4, "set_key": 2,
           "list_name": 5, "unlist_name": 2, "other_source": 2, "backup": 2, "restore": 3}
REMOTE_WEIGHTS = {"outage": 3, "elsewhere": 3, "sync": 3, "wait": 1}
MET = {LOGIN, ROOT, KEY, RANGE, "name kept back", "name reused", "renamed", "foreign namesake"}
MET_BY_KIND = {"embedded": {"restore widened"}, "cognito": {"shut out", "restore in an outage"}}


class Walk:
    def __init__(self, pool, seed):
        self.host, self.mock = pool.host, getattr(pool, "mock", None)
        self.pick = random.Random(seed).choice
        self.grants, self.story, self.met = Grants(), [], collections.Counter()
        self.subs, self.had_names, self.saved = {}, set(), None  # subs by uid
        self.is_down, self.foreigner, self.is_in_step = False, None, True

        self.host.move_clock()
        self.host.sh("sed -i '/^passwd:/s/files/files extrausers/' /etc/nsswitch.conf")
        sudoers(self.host, "%admin ALL=(ALL) ALL\n%ops ALL=(ALL) ALL")
        for group in "ops", "wheel":
            pool("create-group", group)
        sudoers(self.host, "%wheel ALL=(ALL) ALL", "wheel")

    def command(self, *words, **options):
        done = self.host.run("userpool", *words, check=False, **options)
        self.story.append((*words, done.returncode, done.stderr))
        self.met["name kept back"] += "another holder" in done.stderr
        return done

    def change(self, sub, words, effect, **options):
        """Addresses the person by login name if the host has given them one."""
        person = self.grants.people[sub]
        word = self.pick([sub, person.login if self.holder_of(person.login) == sub else sub])
        done = self.command(words[0], "--username", word, *words[1:], **options)
        if done.returncode == 0:
            effect(person)
            self.grants.hear(sub)
        elif "is shut out of this host" in done.stderr:
            self.met["shut out"] += 1
            self.grants.shut_out.add(sub)
        return done

    def holder_of(self, name):
        return self.subs.get(self.seen.get(name, (None,))[0])

    def uid_of(self, sub, name):
        if not self.mock:
            return int(self.host.run("id", "-u", name).stdout)
        user = by_name(self.mock.admin("AdminGetUser", Username=sub)["UserAttributes"])
        return int(user.get("dev:custom:uid", hashed(sub)))

    def someone(self):
        return self.pick([*self.grants.people])

    def step_create(self):
        name = self.pick(NAMES)
        done = self.command("create-user", name, "--display-name", name, "--password", CHOSEN)
        if done.returncode == 0:
            sub = json.loads(done.stdout)["UserId"]
            self.grants.people[sub] = Person(name)
            self.grants.hear(sub)
            self.met["name reused"] += name in self.had_names
            self.had_names.add(name)
            self.subs[self.uid_of(sub, name)] = sub

    def step_delete(self):
        sub = self.someone()
        self.change(sub, ["admin-delete-user"], lambda _: self.grants.people.pop(sub))

    def step_rename(self):
        name = self.pick(NAMES)

        def rename(person):
            self.met["renamed"] += person.login != name
            person.login = name

        self.change(self.someone(), ["admin-update-user-attributes", "--user-attributes",
                                     f"Name=dev:custom:login,Value={name}"], rename)

    def step_set_enabled(self):
        sub, enabled = self.someone(), self.pick([True, False])
        done = self.change(sub, [f"admin-{'en' if enabled else 'dis'}able-user"],
                           lambda person: setattr(person, "enabled", enabled))
        if enabled and "two people" not in done.stderr:
            self.grants.shut_out.discard(sub)

    def step_set_member(self):
        group, joins = self.pick(["ops", "wheel"]), self.pick([True, True, False])
        self.change(self.someone(), ["admin-add-user-to-group" if joins else
                                     "admin-remove-user-from-group", "--group-name", group],
                    lambda person: (set.add if joins else set.discard)(person.groups, group))

    def step_set_key(self):
        sub = self.someone()
        has_key = not self.grants.people[sub].has_key
        key = " ".join(self.host.read(f"{SSH_KEY}.pub").split()[:2])
        self.change(sub, ["add-ssh-key", "--key-file", "-"] if has_key else
                    ["remove-ssh-key", "--comment", "laptop"],
                    lambda person: setattr(person, "has_key", has_key), input=f"{key} laptop\n")

    def step_list_name(self):
        """An admin grants a right to whoever currently has the name."""
        name, right = self.pick([*self.seen] or NAMES), self.pick([ROOT, ROOT, RANGE])
        if self.holder_of(name) and LOGIN in self.seen[name][1]:
            self.story.append(("list", name, right))
            self.host.sh(f"usermod -aG sudo {name}" if right == ROOT else
                         f"echo {name}:500000:10 >>/etc/subuid")
            self.grants.listed[right, name] = self.holder_of(name)

    def step_unlist_name(self):
        name = self.pick(NAMES)
        self.story.append(("unlist", name))
        self.host.sh(f"gpasswd -d {name} sudo || :; sed -i /^{name}:/d /etc/subuid")
        for right in ROOT, RANGE:
            self.grants.listed.pop((right, name), None)
        self.step_sync()

    def step_other_source(self):
        self.foreigner = None if self.foreigner else self.pick(NAMES)
        self.story.append(("extrausers", self.foreigner))
        line = f"{self.foreigner}:x:{FOREIGN_UID}:{FOREIGN_UID}::/:/bin/sh\n"
        self.host.write("/var/lib/extrausers/passwd", line if self.foreigner else "")
        self.host.write("/var/lib/extrausers/shadow",
                        f"{self.foreigner}:*:19000::::::\n" if self.foreigner else "")
        if not self.foreigner:
            self.is_in_step = False
            self.step_sync()

    def step_backup(self):
        assert self.command("backup", BACKUP).returncode == 0
        self.saved = copy.deepcopy(self.grants.people)

    def step_restore(self):
        """On the embedded pool a restore grants rights, but only to those whom it names."""
        done = self.command("restore", BACKUP)
        assert (done.returncode != 0) == self.is_down
        self.met["restore in an outage"] += self.is_down
        self.is_in_step = not self.is_down
        if self.mock:
            return self.is_down or self.grants.hear()
        before = {sub: self.grants.current(sub) for sub in self.saved}
        self.grants.people = copy.deepcopy(self.saved)
        self.grants.hear()
        for sub, rights in before.items():
            if self.grants.current(sub) - rights:
                self.met["restore widened"] += 1
                assert f"before the restore: {self.saved[sub].login} " in done.stderr

    def step_sync(self):
        if self.command("sync").returncode == 0:
            self.grants.hear()
            self.is_in_step = True

    def step_outage(self):
        self.is_down = not self.is_down
        self.story.append(("Cognito is down", self.is_down))
        self.mock.heal()
        if self.is_down:
            self.mock.fault("error", type="ExpiredTokenException")

    def step_elsewhere(self):
        """An admin makes a change in Cognito's console, which this host learns of only by a
        sync."""
        sub = self.someone()
        person, action = self.grants.people[sub], self.pick(["disable", "demote", "recreate"])
        self.story.append(("elsewhere", action, sub))
        self.is_in_step = False
        if action == "disable":
            self.mock.admin("AdminDisableUser", Username=sub)
            person.enabled = False
        elif action == "demote":
            self.mock.admin("AdminRemoveUserFromGroup", Username=sub, GroupName="ops")
            person.groups.discard("ops")
        else:
            username = self.mock.admin("AdminGetUser", Username=sub)["Username"]
            self.mock.admin("AdminDeleteUser", Username=sub)
            del self.grants.people[sub]
            self.mock.advance(0.002)
            self.mock.add_user(username, CHOSEN)
            found = by_name(self.mock.admin("AdminGetUser", Username=username)["UserAttributes"])
            self.grants.people[found["sub"]] = Person(username)
            self.subs[self.uid_of(found["sub"], username)] = found["sub"]

    def step_wait(self):
        self.story.append("eight days pass")
        self.grants.day += 8
        self.is_in_step = False
        self.host.move_clock(days=8)
        self.mock.advance(8 * 86400)

    def look(self):
        lines = self.host.run(Path(__file__).with_name("rights_reporter.sh"), *NAMES).stdout
        rows = [line.split(",") for line in lines.splitlines()]
        self.seen = {name: (int(uid), set(rights)) for name, uid, *rights in rows}

    def check_no_right_lacks_a_grant(self):
        for name, (uid, rights) in self.seen.items():
            self.met.update(rights)
            if uid == FOREIGN_UID:
                self.met["foreign namesake"] += any(person.login == name for person in
                                                    self.grants.people.values())
                # userpool does not withhold what the host's own files grant to the host's own
                # users.
                assert rights <= {LOGIN, *(right for right, listed in self.grants.listed
                                           if listed == name)}, name
            else:
                assert rights <= self.grants.allowed(self.subs[uid]), name

    def check_grants_take_effect(self):
        """The control: a product that refused everyone would also satisfy the invariant."""
        logins = [person.login for person in self.grants.people.values()]
        for sub, person in self.grants.people.items():
            name = person.login
            if (self.is_in_step and name != self.foreigner and logins.count(name) == 1
                    and sub not in self.grants.shut_out
                    and not self.grants.is_listed_for_another(name, sub)):
                held = self.seen[name][1] if self.holder_of(name) == sub else set()
                assert held == self.grants.current(sub), name


@pytest.mark.parametrize("kind, seed, length", WALKS)
def test_every_right_follows_from_a_current_grant(new_host, kind, seed, length, record_property):
    weights = WEIGHTS | (REMOTE_WEIGHTS if kind == "cognito" else {})
    steps = [name for name, weight in weights.items() for _ in range(weight)]
    with contextlib.closing(KINDS[kind](new_host(layers.installed("extrausers")))) as pool:
        walk, cases = Walk(pool, seed), MET | MET_BY_KIND[kind]
        try:
            opening, taken = ["backup", "create", "create"], 0
            # The walk continues until it has met every case, so that a change to the product cannot
            # make the test vacuous.
            while taken < length or seed == SEEDS[kind] and cases - set(+walk.met):
                assert taken < LONGEST_WALK, cases - set(+walk.met)
                step, taken = opening.pop() if opening else walk.pick(steps), taken + 1
                getattr(walk, f"step_{step if walk.grants.people else 'create'}")()
                walk.look()
                walk.check_no_right_lacks_a_grant()
                walk.check_grants_take_effect()
        finally:
            print(*walk.story, sep="\n")
    record_property("steps", taken)
