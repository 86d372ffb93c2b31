"""Who may use which service, and which of the host's groups they get."""

from harness.pool import EmbeddedPool
from support.logins import CHOSEN, PROOF, WAYS, at_once, by_key, got_in

NO_TIMESTAMP = "Defaults timestamp_timeout=0, !lecture\n"


def populate(pool, **groups):
    """populate(pool, ana="ops lab", ben="")"""
    for group in sorted({group for names in groups.values() for group in names.split()}):
        pool("create-group", group)
    for name, names in groups.items():
        pool("create-user", name, *(f"--group={group}" for group in names.split()),
             display_name=name, password=CHOSEN)


def rules(pool, access, local_groups=""):
    pool.configure(f"[access]\n{access}\n[local_groups]\n{local_groups}\n")


def admitted(host, service, names):
    script = f"for n in {names}; do pamtester {service} $n acct_mgmt >&2 && echo $n; done; :"
    return " ".join(host.sh(script).stdout.split())


def test_a_denied_group_wins_on_every_way_in(pool, host):
    populate(pool, ana="ops", ben="ops Suspended", cy="")
    host.add_local_user("lee", CHOSEN)
    host.authorize_key("ben")
    rules(pool, "allow_groups = ops\ndeny_groups = suspended")
    assert got_in(host.ssh("lee", PROOF, [CHOSEN]), "lee")
    for way in WAYS.values():
        assert got_in(way(host, "ana", [CHOSEN]), "ana")

    *refused, outsider, keyed = at_once(
        *(lambda way=way: way(host, "ben", [CHOSEN]) for way in WAYS.values()),
        lambda: host.su("cy", PROOF, [CHOSEN]), lambda: by_key(host, "ben"))
    assert not any(got_in(dialogue, "ben") for dialogue in (*refused, keyed))
    assert "in a group that is denied" in refused[1].output
    assert not got_in(outsider, "cy") and "in no group that may log in" in outsider.output

    pool("admin-remove-user-from-group", "ben", "Suspended")
    assert got_in(by_key(host, "ben"), "ben")


def test_lists_for_single_services(pool, host):
    populate(pool, ana="ops", ben="ops temps", cy="lab", di="lab gone")
    rules(pool, "allow_groups = ops\ndeny_groups = gone\nallow_groups.SSHD = lab\n"
          "deny_groups.sudo = temps\nallow_groups.su = lab\nallow_groups.cron = *\n"
          "deny_groups.chfn = *\nallow_groups.sudo-i = ops, lab")
    wanted = {"login": "ana ben", "sshd": "cy", "sudo": "ana", "sudo-i": "ana cy", "su": "cy",
              "su-l": "cy", "cron": "ana ben cy", "chfn": "", "passwd": "ana ben cy"}
    assert {service: admitted(host, service, "ana ben cy di") for service in wanted} == wanted

    for name in "ana", "ben":
        host.allow_sudo(name, password=False)
    for sudo in ["sudo", "-n"], ["sudo", "-n", "-i"]:
        assert host.run(*sudo, "id", "-un", user="ana").stdout == "root\n"
        assert host.run(*sudo, "id", "-un", user="ben", check=False).stdout == ""
    assert got_in(host.ssh("cy", PROOF, [CHOSEN]), "cy")
    ana, cy = at_once(lambda: host.ssh("ana", PROOF, [CHOSEN]),
                      lambda: host.login("cy", [CHOSEN], shell=PROOF))
    assert not got_in(ana, "ana") and not got_in(cy, "cy")


def test_no_rule_fails_open_in_silence(host):
    pool = EmbeddedPool(host)
    populate(pool, ana="ops", ben="")
    gid = host.run("getent", "group", "ops").stdout.split(":")[2]
    pool.update("ben", {"dev:custom:gid": gid})
    for access, wanted in (("allow_groups = ops", "ana"), ("allow_groups = OPS", ""),
                           ("allow_groups = *\ndeny_groups = OPS", ""),
                           ("allow_groups = *\ndeny_groups = typo", "ana ben"),
                           ("allow_groups = *\ndeny_groups = games", "")):
        rules(pool, access)
        assert admitted(host, "sshd", "ana ben") == wanted, access

    rules(pool, "allow_groups = OPS\ndeny_groups.ssh = typo, games", "ops = dokcer, adm")
    said = host.run("userpool", "admin-enable-user", "ana").stderr
    for finding in ("no group dokcer", "no /etc/pam.d/ssh.", "no pool group typo", "mind the case",
                    "games, so the rule, which names one of its own, refuses everyone"):
        assert finding in said
    assert host.run("id", "-Gn", "ana").stdout.split() == ["ana", "adm", "ops"]

    host.run("groupadd", "--system", "dokcer")
    rules(pool, "allow_groups = ops", "ops = dokcer, adm")
    assert host.run("userpool", "admin-enable-user", "ana").stderr == ""
    assert "dokcer" in host.run("id", "-Gn", "ana").stdout.split()


def test_a_group_that_the_host_takes_later_gives_nothing_but_still_denies(pool, host):
    populate(pool, ana="ops", ben="lab")
    rules(pool, "allow_groups = ops, lab\nallow_groups.cron = *\ndeny_groups.cron = ops",
          "ops = sudo")
    assert admitted(host, "sshd", "ana") == "ana"
    assert "sudo" in host.run("id", "-Gn", "ana").stdout.split()
    host.sh("echo ops:x:990: >>/etc/group")
    assert admitted(host, "sshd", "ana ben") == admitted(host, "cron", "ana ben") == "ben"
    assert host.run("id", "-Gn", "ana").stdout == "ana\n"


def test_a_cognito_pool_lets_in_no_one_until_told(cognito_pool, host):
    populate(cognito_pool, ana="ops")
    rules(cognito_pool, "allow_groups.sshd = ops")
    assert (admitted(host, "sshd", "ana"), admitted(host, "login", "ana")) == ("ana", "")


def test_sudo_comes_and_goes_with_the_membership_and_the_setting(pool, host):
    populate(pool, ana="ops", ben="")
    host.write("/etc/sudoers.d/test", NO_TIMESTAMP, mode=0o440)

    def can_sudo(name):
        done = host.ssh(name, "sudo id -un", [CHOSEN, CHOSEN], tty=True)
        assert len(done.prompts) == 2 and (done.status == 0 or "sudoers" in done.output), done
        return done.status == 0 and "root" in done.output

    # No command runs after either edit of the settings: the login itself must notice.
    rules(pool, "allow_groups = *", "ops = sudo, adm")
    assert can_sudo("ana") and not can_sudo("ben")
    assert {"sudo", "adm"} < set(host.login("ana", [CHOSEN], shell="id -Gn").output.split())
    pool("admin-remove-user-from-group", "ana", "ops")
    pool("admin-add-user-to-group", "ben", "ops")
    assert can_sudo("ben") and not can_sudo("ana")
    rules(pool, "allow_groups = *", "ops = adm")
    assert not can_sudo("ben")
    assert "adm" in host.run("id", "-Gn", "ben").stdout.split()
    pool("delete-group", "ops")
    assert host.run("id", "-Gn", "ben").stdout == "ben\n"


def test_what_a_session_that_is_already_open_keeps(host):
    pool = EmbeddedPool(host)
    populate(pool, ana="ops")
    host.write("/etc/sudoers.d/test", "%sudo ALL=(ALL) NOPASSWD: ALL\n", mode=0o440)
    rules(pool, "allow_groups = *", "ops = sudo")
    host.authorize_key("ana")
    session = host.terminal(*host.ssh_command(
        "ana", "while read -r _; do sudo -n true; echo status=$?.; done", method="publickey"))

    def can_sudo():
        session.sendline("")
        return session.expect([r"status=0\.", r"status=1\."]) == 0

    assert can_sudo()
    pool("admin-remove-user-from-group", "ana", "ops")
    assert can_sudo()
    rules(pool, "allow_groups = *\nallow_groups.sudo = ops", "ops = sudo")
    assert not can_sudo()
    rules(pool, "allow_groups = *", "ops = sudo")
    host.write("/etc/sudo.conf", "Set group_source dynamic\n")
    assert not can_sudo()
    host.write("/etc/sudo.conf", "")
    assert can_sudo()
    pool("admin-disable-user", "ana")
    assert not can_sudo()


def test_a_snapshot_that_cannot_be_replaced_gives_no_lost_local_group(host):
    pool = EmbeddedPool(host)
    populate(pool, ana="ops", ben="lab")
    rules(pool, "", "ops = sudo\nlab = adm")
    assert admitted(host, "sshd", "ana ben") == "ana ben"
    host.sh("mkdir -p /var/lib/userpool/snapshot.new/in-the-way")
    rules(pool, "", "lab = adm")
    assert admitted(host, "sshd", "ana ben") == "ben"
    assert "gives ana a group that was taken away" in host.syslog()
