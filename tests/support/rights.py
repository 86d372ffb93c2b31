"""Asks the real sudo who is root, with no password in the way."""

from harness.system import SSH_KEY


def sudoers(host, text, name="rules"):
    host.write(f"/etc/sudoers.d/{name}", f"Defaults !authenticate\n{text}\n", mode=0o440)


def is_root(host, name):
    """As a new session of the user: with the groups that NSS gives now, and PAM's account check."""
    script = 'g=$(id -g "$0") && setpriv --reuid "$0" --regid "$g" --init-groups sudo -n id -u'
    return host.run("sh", "-c", script, name, check=False).stdout == "0\n"


def says(host, *command):
    """What a command that succeeds prints on standard error."""
    return host.run("userpool", *command).stderr


def refusal(host, *command):
    done = host.run("userpool", *command, check=False)
    assert done.returncode != 0, done
    return done.stderr


def add_key(host, name, comment="laptop"):
    key = " ".join(host.read(f"{SSH_KEY}.pub").split()[:2])
    host.userpool("add-ssh-key", name, "-", input=f"{key} {comment}\n")
