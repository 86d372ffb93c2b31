"""What doctor says of a user's home, subordinate ids and local groups."""

import json

from support.doctoring import Harm, edited, examine, make_sound, walk_through


def test_what_a_login_cannot_make(host):
    make_sound(host)
    host.write("/usr/local/sbin/half", '#!/bin/sh\nmkdir -p "$USERPOOL_HOME/part"; exit 4\n',
               mode=0o755)
    walk_through(host, [
        Harm("mount -o remount,ro /home", "!user-home-missing", "Read-only",
             "mount -o remount,rw /home", asking="ana"),
        Harm("touch /home/ana", "!user-home", "no folder", "rm /home/ana", asking="ana"),
        Harm("mkdir -m 700 /home/ana", "!user-home", "no folder", "rmdir /home/ana", asking="ana"),
        edited("/etc/subgid", "rm $f", "user-subordinate-ids", "no /etc/subgid", asking="ana"),
        Harm("printf '[triggers]\\ncreate_home = /usr/local/sbin/half\\n' "
             ">>/etc/userpool/userpool.conf; su ana -c true", "user-home-unfinished",
             "exit status 4", asking="ana"),
    ])

    # Without these capabilities root is kept out like anyone else, as it is by root_squash.
    squashed = "setpriv", "--bounding-set=-dac_override,-dac_read_search"
    host.sh("chown ana /home; chmod 700 /home")
    host.run(*squashed, "pamtester", "su", "ana", "open_session")
    reply = json.loads(host.run(*squashed, "userpool", "doctor", "ana", check=False).stdout)
    assert "user-home-hidden" in [finding["Name"] for finding in reply["Findings"]]


def test_a_pool_member_who_was_written_into_a_local_group(host):
    make_sound(host)
    host.sh("printf '[local_groups]\\nops = sudo\\n' >>/etc/userpool/userpool.conf; useradd lee\n"
            "userpool create-group ops; userpool admin-add-user-to-group ana ops\n"
            "gpasswd -a lee sudo; gpasswd -a ana games; userpool list-groups")
    assert examine(host) == {}
    host.sh('gpasswd -M "$(getent group sudo | cut -d: -f4)" sudo; userpool list-groups')
    found, = examine(host)["member-listed"]
    host.sh(found["Remedy"].rpartition(": ")[2] + "; userpool list-groups")
    assert examine(host) == {} and "sudo" in host.run("id", "ana").stdout
