"""The embedded pool as docs/reference/pool.md, docs/reference/accounts.md and
docs/reference/logins.md describe it, in a few dictionaries. Each method returns what the
product must answer: OK, or the reason for a refusal."""

import dataclasses

OK = "ok"
FIRST_ID = 65536
LOCAL_NAMES = {"root", "sudo"}
HISTORY = 2
TEMPORARY_HOURS = 7 * 24


@dataclasses.dataclass
class User:
    uid: int
    home: str
    passwords: list = dataclasses.field(default_factory=list)  # the current one last
    temporary: str = None  # the latest one, even when it has been replaced
    expires: int = None  # while the password is temporary
    enabled: bool = True
    attributes: dict = dataclasses.field(default_factory=dict)
    groups: set = dataclasses.field(default_factory=set)
    failures: int = 0

    def has(self, attribute, default=""):
        return self.attributes.get(attribute) or default


def is_weak(password):
    return len(password) < 8


class Model:
    def __init__(self):
        self.users, self.groups = {}, {}
        self.last_id = FIRST_ID - 1
        self.homes = set()
        self.hours = 0
        self.allowed = self.denied = ""

    # What admins do

    def name_fault(self, name, taken):
        if name.lower() in LOCAL_NAMES:
            return "InvalidParameter"
        return name.lower() in {other.lower() for other in [*self.users, *self.groups]} and taken

    def next_id(self):
        self.last_id += 1
        return self.last_id

    def give_password(self, user, password, permanent):
        user.passwords.append(password)
        user.expires = None if permanent else self.hours + TEMPORARY_HOURS
        user.temporary = user.temporary if permanent else password

    def create_user(self, name, password):
        if is_weak(password):
            return "InvalidPassword"
        if fault := self.name_fault(name, "UsernameExists"):
            return fault
        uid = self.next_id()
        self.users[name] = User(uid, f"/home/{name}" + f".{uid}" * (name in self.homes))
        self.homes.add(name)
        self.give_password(self.users[name], password, permanent=False)
        return OK

    def change_user(self, name, change):
        return change(self.users[name]) or OK if name in self.users else "UserNotFound"

    def delete_user(self, name):
        return OK if self.users.pop(name, None) else "UserNotFound"

    def set_enabled(self, name, enabled):
        return self.change_user(name, lambda user: setattr(user, "enabled", enabled))

    def set_attribute(self, name, attribute, value):
        return self.change_user(name, lambda user: user.attributes.update({attribute: value}))

    def set_password(self, name, password, permanent):
        def change(user):
            if is_weak(password):
                return "InvalidPassword"
            if password in user.passwords[-HISTORY:]:
                return "PasswordHistoryPolicyViolation"
            return self.give_password(user, password, permanent)

        return self.change_user(name, change)

    def resend(self, name, password):
        if is_weak(password):
            return "InvalidPassword"
        return self.change_user(name, lambda user: "UnsupportedUserState" if user.expires is None
                                else self.give_password(user, password, permanent=False))

    def create_group(self, name):
        if fault := self.name_fault(name, "GroupExists"):
            return fault
        self.groups[name] = self.next_id()
        return OK

    def delete_group(self, name):
        for user in self.users.values():
            user.groups.discard(name)
        return OK if self.groups.pop(name, None) else "ResourceNotFound"

    def set_member(self, name, group, member):
        if group not in self.groups:
            return "ResourceNotFound"
        return self.change_user(name, lambda user: (set.add if member else set.discard)(
            user.groups, group))

    def let_hours_pass(self, hours):
        self.hours += hours
        for user in self.users.values():
            user.failures = 0

    # What users do

    def is_locked(self, name):
        return name in self.users and self.users[name].failures >= 5

    def has_expired(self, user):
        return user.expires is not None and self.hours >= user.expires

    def access_fault(self, user):
        if not user.enabled:
            return "disabled"
        if user.has("dev:custom:role", "USER") != "USER":
            return "role"
        if self.denied.lower() in {group.lower() for group in user.groups}:
            return "denied"
        return self.allowed and self.allowed not in user.groups and "no group"

    def check_account(self, name):
        if not (user := self.users.get(name)):
            return "AUTH_ERR"  # The host's own stack refuses before it reaches pam_userpool.
        return (self.access_fault(user) or self.has_expired(user) and "expired"
                or user.expires is not None and "NEW_AUTHTOK_REQD" or OK)

    def authenticate(self, name, password, proposed):
        """If a new password is asked for, `proposed` is typed twice. Later prompts get no
        answer."""
        if not (user := self.users.get(name)):
            return "AUTH_ERR"
        if self.is_locked(name):
            return "exceeded"
        if fault := (password != user.passwords[-1] and "AUTH_ERR" or not user.enabled
                     and "disabled" or self.has_expired(user) and "expired"):
            user.failures += 1
            return fault
        if user.expires is None:
            user.failures = 0
            return self.access_fault(user) or OK
        if fault := self.access_fault(user) or self.choice_fault(user, proposed):
            return fault
        self.give_password(user, proposed, permanent=True)
        user.failures = 0
        return OK

    def choice_fault(self, user, proposed):
        if is_weak(proposed):
            return "not long enough"
        if proposed == user.temporary:
            return "must differ"
        return proposed in user.passwords[-HISTORY:] and "previously been used"

    # What NSS answers

    def passwd_line(self, name):
        user = self.users[name]
        can_log_in = user.has("dev:custom:role", "USER") == "USER"
        shell = user.has("dev:custom:shell", "/bin/bash").replace("/bin/missing", "/bin/bash")
        return ":".join([name, "*", str(user.uid), str(user.uid),
                         user.has("name").replace(":", " "), user.home,
                         shell if can_log_in else "/usr/sbin/nologin"])

    def group_lines(self):
        """The group lines by name, including the private groups."""
        lines = {name: f"{name}:*:{user.uid}:" for name, user in self.users.items()}
        for group, gid in self.groups.items():
            members = (name for name, user in self.users.items() if group in user.groups)
            lines[group] = f"{group}:*:{gid}:{','.join(members)}"
        return lines

    def is_listed(self, name):
        return name not in self.users or self.users[name].has("dev:custom:hidden") != "true"

    def nss_answers(self, names):
        def answers(lines):
            return {"by name": sorted(lines.values()), "by id": sorted(lines.values()),
                    "listed": sorted(lines[name] for name in lines if self.is_listed(name))}

        gids = {name: sorted(self.groups[group] for group in user.groups)
                for name, user in self.users.items()}
        return {"passwd": answers({name: self.passwd_line(name) for name in self.users}),
                "group": answers(self.group_lines()),
                "initgroups": {name: gids.get(name, []) for name in names}}
