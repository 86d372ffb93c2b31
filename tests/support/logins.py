"""The ways in, for tests that try them all."""

import concurrent.futures
import os

TEMPORARY, CHOSEN, OTHER, WRONG = "Temporary-1", "Chosen-by-me-2", "Quite-another-3", "Not-it-at-4"
CHANGE = ["New password: ", "Retype new password: "]
LOCKOUT = "/run/userpool/lockout"

# What the terminal echoes of this command differs from what it prints.
PROOF = 'echo "in as ${SUDO_USER:-$(id -un)}."'


def through_sudo(host, name, answers):
    host.allow_sudo(name)
    return host.sudo(name, PROOF, answers)


WAYS = {
    "ssh": lambda host, name, answers: host.ssh(name, PROOF, answers),
    "login": lambda host, name, answers: host.login(name, answers, shell=PROOF),
    "su": lambda host, name, answers: host.su(name, PROOF, answers),
    "sudo": through_sudo,
}


def by_password(host, name, password):
    return host.ssh(name, PROOF, [password], method="password")


def by_key(host, name):
    return host.ssh(name, PROOF, method="publickey")


def got_in(dialogue, name):
    ran = f"in as {name}." in dialogue.output
    assert ran == (dialogue.status == 0), dialogue
    return ran


def status_of(host, name):
    return host.userpool("admin-get-user", "--username", name)["UserStatus"]


def failed_tries(host):
    links = [path for path in host.path(LOCKOUT).glob("*") if path.is_symlink()]
    return sum(int(os.readlink(link).split()[0]) for link in links)


def at_once(*calls):
    """Each refusal sleeps for seconds, so independent ones wait together."""
    with concurrent.futures.ThreadPoolExecutor(len(calls)) as threads:
        return list(threads.map(lambda call: call(), calls))


def only_authenticate(host, name, answers, service="locker", user=None):
    """As a screen locker does: pam_authenticate() and nothing else."""
    if not host.path("/etc/pam.d/locker").exists():
        host.write("/etc/pam.d/locker", "@include common-auth\n")
    return host.converse("pamtester", service, name, "authenticate", answers=answers, user=user)
