"""What doctor says of a user's home and subordinate ids. test_homes.py has the causes."""

import json

from doctoring import Harm, edited, make_sound, walk_through


def test_what_a_login_cannot_make(host):
    make_sound(host)
    host.write("/usr/local/sbin/half", '#!/bin/sh\nmkdir -p "$USERPOOL_HOME/part"; exit 4\n',
               mode=0o755)
    walk_through(host, [
        Harm("mount -o remount,ro /home", "!user-home-missing", "Read-only",
             "mount -o remount,rw /home", asking="ana"),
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
