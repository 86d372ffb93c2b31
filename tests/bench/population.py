"""The users and groups that every contender serves. lookups.c knows the same rules."""

FIRST_UID, FIRST_GID = 1_000_000, 3_000_000
MEMBERS, GROUPS_EACH = 1000, 10
SUFFIX = "dc=example,dc=org"


class Population:
    """Each user has a private gid and is in 10 groups, each of which has 1,000 members."""

    def __init__(self, size):
        self.size = size
        self.names = [f"user{number:06}" for number in range(size)]
        self.group_count = size // MEMBERS * GROUPS_EACH
        self.someone = self.names[size // 2]

    def users(self):
        """Name, id, full name, home and shell."""
        for number, name in enumerate(self.names):
            yield name, FIRST_UID + number, f"User Number {number:06}", f"/home/{name}", "/bin/bash"

    def groups(self):
        """Name, gid and members."""
        stride = self.size // MEMBERS
        for number in range(self.group_count):
            yield f"team{number:06}", FIRST_GID + number, self.names[number % stride::stride]

    def passwd(self):
        return "".join(f"{name}:x:{uid}:{uid}:{gecos}:{home}:{shell}\n"
                       for name, uid, gecos, home, shell in self.users())

    def group(self):
        return "".join(f"{name}:x:{gid}:{','.join(members)}\n"
                       for name, gid, members in self.groups())

    def shadow(self):
        return "".join(f"{name}:*:19000:0:99999:7:::\n" for name in self.names)

    def gshadow(self):
        return "".join(f"{name}:!::{','.join(members)}\n" for name, _, members in self.groups())

    def ldif(self):
        entries = [f"dn: {SUFFIX}\nobjectClass: domain\ndc: example\n"]
        entries += [f"dn: uid={name},{SUFFIX}\nobjectClass: account\nobjectClass: posixAccount\n"
                    f"uid: {name}\ncn: {name}\nuidNumber: {uid}\ngidNumber: {uid}\ngecos: {gecos}\n"
                    f"homeDirectory: {home}\nloginShell: {shell}\n"
                    for name, uid, gecos, home, shell in self.users()]
        entries += [f"dn: cn={name},{SUFFIX}\nobjectClass: posixGroup\ncn: {name}\n"
                    f"gidNumber: {gid}\n" + "".join(f"memberUid: {one}\n" for one in members)
                    for name, gid, members in self.groups()]
        return "\n".join(entries)
