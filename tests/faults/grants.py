"""A model of what admins have granted to each person, by `sub`. Names serve only to address people.
Unlike model.py, which predicts every answer of the embedded pool, it only says which rights a
person may hold, on either pool, whatever has happened to their name."""

import copy
import dataclasses

LOGIN, ROOT, KEY, RANGE = "login", "root", "key", "subordinate ids"
OFFLINE_DAYS = 7


@dataclasses.dataclass
class Person:
    login: str
    enabled: bool = True
    groups: set = dataclasses.field(default_factory=set)
    has_key: bool = False


class Grants:
    def __init__(self):
        self.people = {}  # as the pool has them now
        self.heard = {}  # as the host last fetched them, with the day of that fetch
        self.shut_out = set()
        self.listed = {}  # the sub that each (right, name) in the host's files was meant for
        self.day = 0

    def hear(self, *subs):
        for sub in subs or [*self.heard, *self.people]:
            self.heard.pop(sub, None)
            if sub in self.people:
                self.heard[sub] = (copy.deepcopy(self.people[sub]), self.day)

    def rights_as(self, sub, person):
        if not person or not person.enabled or sub in self.shut_out:
            return set()
        by_name = {right for (right, name), grantee in self.listed.items()
                   if (name, grantee) == (person.login, sub)}
        return {LOGIN, *by_name, *[ROOT] * ("ops" in person.groups), *[KEY] * person.has_key}

    def current(self, sub):
        return self.rights_as(sub, self.people.get(sub))

    def allowed(self, sub):
        """The rights that a person may have. The host may miss a change that was made elsewhere for
        up to offline_days."""
        person, day = self.heard.get(sub, (None, 0))
        is_recent = self.day - day < OFFLINE_DAYS
        return self.current(sub) | self.rights_as(sub, person if is_recent else None)

    def is_listed_for_another(self, name, sub):
        return any(listed == name and grantee != sub
                   for (_, listed), grantee in self.listed.items())
