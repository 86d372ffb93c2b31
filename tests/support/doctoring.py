"""A host in which doctor finds nothing, and harms done to it one at a time."""

import dataclasses
import json

from support.logins import CHOSEN

STATE = "/var/lib/userpool"
FILES = ("find /etc/userpool /var/lib/userpool /run/userpool /home "
         "-printf '%p %i %s %m %U %T@ %l\\n' 2>/dev/null || :")


@dataclasses.dataclass
class Harm:
    """`do` and `undo` are shell scripts. `found` is all that doctor must then find: each name,
    after "!" for a fault. Without `undo`, the command in the first remedy is run."""
    do: str
    found: str
    saying: str
    undo: str = None
    asking: str = ""


def examine(host, *argv, **options):
    """The findings, by the marks of Harm.found. It also proves that doctor changed nothing."""
    done = host.sh(f'before=$({FILES}); status=0; userpool doctor "$@" || status=$?\n'
                   f'[ "$before" = "$({FILES})" ] || exit 99; exit $status'
                   .replace('"$@"', " ".join(argv)), check=False, **options)
    assert done.returncode in (0, 253), done
    reply = json.loads(done.stdout)
    assert (done.returncode == 253) == (reply["Faults"] > 0)
    found = {}
    for finding in reply["Findings"]:
        assert finding["Problem"] and finding["Remedy"] and "{}" not in finding["Remedy"]
        found.setdefault("!" * (finding["Level"] == "fault") + finding["Name"], []).append(finding)
    assert any(name[0] == "!" for name in found) == (reply["Faults"] > 0)
    if not options:  # It is the machine's own clock.
        found.pop("clock-unsynchronised", None)
    return found


def problems(found):
    return "\n".join(finding["Problem"] for findings in found.values() for finding in findings)


def walk_through(host, harms):
    for harm in harms:
        host.sh(harm.do)
        found = examine(host, harm.asking)
        assert sorted(found) == sorted(harm.found.split()), (harm, found)
        assert harm.saying in problems(found), (harm, found)
        host.sh(harm.undo or found[harm.found.split()[0]][0]["Remedy"].rpartition(": ")[2])
        assert examine(host, harm.asking) == {}, harm


def start_services(host):
    host.sh("ln -s /usr/share/userpool/10-userpool.conf /etc/ssh/sshd_config.d/")
    host.start_sshd(keyboard_interactive=False)
    host.start_socket()


def make_sound(host):
    host.configure("[messages]\nsmtp_url = smtp://127.0.0.1\n")
    host.add_pool_user("ana", CHOSEN)
    start_services(host)
    assert examine(host) == {} and examine(host, "ana") == {}
    return host


def edited(path, command, *expected, then=":", **more):
    """A harm to one file, which the shell command knows as $f."""
    return Harm(f"f={path}; cp -a $f /tmp/kept; {command}", *expected,
                f"rm -f {path}; mv /tmp/kept {path}; {then}", **more)


def setting(lines, *expected, **more):
    return edited("/etc/userpool/userpool.conf", f"printf '{lines}\\n' >>$f", *expected, **more)


def sshd_setting(lines, *expected, **more):
    file = "/etc/ssh/sshd_config.d/00.conf"
    return Harm(f"printf '{lines}\\n' >{file}", *expected, f"rm {file}", **more)
