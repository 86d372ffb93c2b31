"""Each finding is provoked, and goes away with its cause."""

import json
import re

import pytest
import yaml

from harness import checkout
from harness.host import wait_until
from harness.system import ROOT_SOCKET, SETTINGS, SOCKET, SSH_KEY, WORKER
from support.doctoring import (STATE, Harm, edited, examine, make_sound, problems, setting,
                               sshd_setting, walk_through)
from support.logins import CHOSEN, PROOF, TEMPORARY, WRONG, by_key, failed_tries, got_in

DATABASE, SNAPSHOT, NSSWITCH = f"{STATE}/userpool.db", f"{STATE}/snapshot", "/etc/nsswitch.conf"
REPUBLISH = "userpool list-groups"
ENABLE = "/usr/libexec/userpool/userpool-setup enable"
RUIN = "rm $f; yes ruined | head -c 9000 >$f; chmod --reference /tmp/kept $f"


def sql(statements, end=""):
    return (f"/usr/bin/python3 -ISc \"import os, sqlite3; db = sqlite3.connect('{DATABASE}'); "
            f"db.executescript('{statements}'); {end}\"")


@pytest.fixture
def sound(host):
    host.install(checkout.built("userpool", sanitized=True), "/usr/local/sbin/userpool")
    yield make_sound(host)


def test_settings_and_files(sound):
    sound.start_root_socket()
    walk_through(sound, [
        setting("[pool]\\nbakend = x", "!settings-invalid", "userpool.conf:4: unknown key bakend"),
        setting("smtp_ca_file = /no/ca", "!settings-file-missing", "smtp_ca_file: /no/ca"),
        setting("[accounts]\\nshell = /no/sh", "!default-shell-missing snapshot-behind", "/no/sh"),
        edited(SETTINGS, "echo '[messages]' >$f; echo 'sendmail = /no/mail' >>$f", "no-mailer",
               "/no/mail"),
        edited(SETTINGS, "echo '[messages]' >$f; echo 'sendmail = /tmp' >>$f", "!program-untrusted",
               "sendmail: others than root can change /tmp"),
        setting("[triggers]\\nsms_sender = /etc/passwd", "!program-untrusted", "not executable"),
        setting("code_sms = Hello", "!template-unusable", "code_sms has no {####}"),
        setting("code_email = file:///no/text", "!template-unusable", "/no/text"),
        setting("[access]\\ndeny_groups = nobodies", "rule-ineffective", "nobodies"),
        Harm(f"chmod 644 {SETTINGS}", "settings-readable", SETTINGS),
        Harm(f"chmod 666 {SETTINGS}", "!mode-wrong !settings-invalid", "mode 666"),
        Harm(f"chmod 700 {STATE}", "!mode-wrong", f"{STATE} has owner 0 and mode 700"),
        Harm(f"chmod 666 {ROOT_SOCKET}", "!mode-wrong", f"{ROOT_SOCKET} has owner 0 and mode 666"),
        Harm("chown nobody /run/userpool", "!mode-wrong", "owner 65534"),
        Harm(f"chmod 644 {DATABASE}", "!mode-wrong !database-unusable", "mode 600"),
        Harm(f"chmod 600 {SNAPSHOT}", "!mode-wrong !snapshot-unusable", SNAPSHOT),
        edited(WORKER, RUIN, "!worker-unusable", "cannot be run"),
        edited(WORKER, "chmod o+w $f", "!worker-unusable", "others than root"),
        *(edited(sound.sh(f"echo /usr/lib/*/{module}").stdout.strip(), harm, "!module-unusable", it)
          for module, it in [("security/pam_userpool.so", "PAM"), ("libnss_userpool.so.2", "NSS")]
          for harm in (RUIN, "rm $f")),
    ])


def test_the_database_and_the_snapshot(sound):
    interrupted = sql("PRAGMA cache_size = 1; BEGIN; CREATE TABLE t AS SELECT zeroblob(999999);",
                      "os._exit(0)")
    walk_through(sound, [
        edited(DATABASE, RUIN, "!database-unusable", "not a database"),
        edited(DATABASE, "dd if=/dev/zero of=$f bs=4096 seek=2 count=1 conv=notrunc",
               "!database-unusable", "damaged"),
        edited(DATABASE, sql("PRAGMA user_version = 99"), "!database-unusable", "upgrade userpool"),
        edited(DATABASE, sql("PRAGMA user_version = 0"), "database-pending", "older schema"),
        edited(DATABASE, "rm $f", "!database-lost", "has pool users"),
        Harm(interrupted, "database-pending", "cut short"),
        Harm(f"echo '[' >>{SETTINGS}; mv {DATABASE} /tmp/db; echo x >{DATABASE}",
             "!settings-invalid !database-unusable !mode-wrong", "",
             f"sed -i '$d' {SETTINGS}; mv /tmp/db {DATABASE}"),
        Harm(f"rm {SNAPSHOT}", "!snapshot-unusable", "missing"),
        Harm(f"f={SNAPSHOT}; printf x | dd of=$f bs=1 seek=$(($(stat -c %s $f) - 2)) conv=notrunc",
             "!snapshot-unusable", "damaged"),
        Harm("useradd lee", "snapshot-behind", "local accounts"),
        Harm(f"echo 'ANA:x:4000:' >>/etc/group; {REPUBLISH}", "!clash", "user ana is left out",
             f"groupdel ANA; {REPUBLISH}"),
        Harm(f"mount --bind -o ro {STATE} {STATE}", "disk-full !state-unwritable", "read-only",
             f"umount {STATE}"),
        Harm(f"cp -a {STATE} /tmp/state; mount -t tmpfs -o size=4m,mode=755 small {STATE}; "
             f"cp -a /tmp/state/* {STATE}", "disk-full", "8 MiB", f"umount {STATE}"),
        Harm(f"touch -d '1 hour' {DATABASE}", "!clock-behind", "minutes behind"),
    ])


def test_the_key_files_and_the_audit_trail(host):
    make_sound(host)
    host.userpool("add-ssh-key", "ana", f"{SSH_KEY}.pub")
    keys, audit = f"{STATE}/keys", f"{STATE}/audit"
    file = host.sh(f"echo {keys}/*").stdout.strip()
    host.add_pool_user("ben", CHOSEN)
    walk_through(host, [
        Harm(f"echo x >>{file}", "!keys-unusable", "damaged", asking="ana"),
        Harm(f"rm {file}", "!keys-unusable", "missing"),
        Harm(f"chmod 700 {keys}", "!mode-wrong !keys-unusable", "mode 700", asking="ana"),
        Harm(f"echo x >>{file}", "", "", REPUBLISH, asking="ben"),
        Harm(f"chmod 755 {audit}", "!mode-wrong", f"{audit} has owner 0 and mode 755"),
        edited(f"{audit}/admin", "ln -sf /dev/null $f", "!audit-unusable", f"{audit}/admin"),
        edited(f"{audit}/admin", "chmod 644 $f", "!audit-unusable", f"{audit}/admin"),
        edited(audit, "rm -r $f; install -m 700 /dev/null $f", "!audit-unusable !state-unwritable",
               "a directory"),
        Harm(f"cp {file} /tmp/old; userpool admin-disable-user ana; cp /tmp/old {file}",
             "!keys-unusable", "behind"),
    ])


def test_a_lost_database_is_told_the_command_that_restores_it(host):
    host.add_pool_user("ana", CHOSEN)
    host.path(DATABASE).unlink()
    assert "userpool restore FILE" in examine(host)["!database-lost"][0]["Remedy"]


def test_nsswitch_pam_and_sshd(sound):
    def lookups(line, *expected):
        return edited(NSSWITCH, f"echo '{line}' >>$f", *expected)

    walk_through(sound, [
        lookups("passwd: files # userpool", "!nss-unlisted", "The passwd line"),
        lookups("initgroups: files", "!nss-unlisted", "The initgroups line"),
        lookups("group:files[ NOTFOUND = return ] userpool", "!nss-unreached", "group line"),
        lookups("group: files [!UNAVAIL=return] userpool", "!nss-unreached", "[!UNAVAIL=return]"),
        lookups("group : files [SUCCESS=merge !NOTFOUND=return] userpool [NOTFOUND=return]",
                "", ""),
        lookups("passwd: userpool files", "nss-before-files", "passwd line"),
        Harm("/usr/libexec/userpool/userpool-setup disable; echo 'KbdInteractiveAuthentication yes'"
             " >/etc/ssh/sshd_config.d/on.conf; userpool list-groups",
             "!nss-unlisted !pam-not-asked", "account stack of sshd, login, su, sudo, cron never",
             f"{ENABLE}; userpool list-groups"),
        edited("/etc/pam.d/common-session", "sed -i /pam_userpool/s/^/#/ $f", "!pam-not-asked",
               "no home is made"),
        edited("/etc/pam.d/common-auth", "sed -i '/pam_userpool/s/success=2/success=1/' $f",
               "!pam-always-refuses", "auth stack of sshd, login, su, sudo fails"),
        edited("/etc/pam.d/sudo", "echo '@include sudo' >$f", "", ""),
        sshd_setting("UsePAM no", "!sshd-without-pam", "does not use PAM"),
        sshd_setting("PasswordAuthentication no", "sshd-takes-passwords", "all the same"),
        sshd_setting("KbdInteractiveAuthentication no", "sshd-one-answer", "second connection"),
        sshd_setting("KbdInteractiveAuthentication no\\nPasswordAuthentication no",
                     "sshd-keys-only", "no passwords"),
        sshd_setting("Match User ana\\nKbdInteractiveAuthentication no", "sshd-one-answer", "",
                     asking="ana"),
        sshd_setting("Nonsense yes", "!sshd-broken", "Bad configuration option: Nonsense"),
        Harm("rm /etc/ssh/sshd_config.d/90-*; userpool add-ssh-key ana /root/.ssh/id_ed25519.pub",
             "sshd-ignores-keys", "AuthorizedKeysCommand is none"),
        sshd_setting("Port 2222", "sshd-stopped", "port 2222"),
        Harm("rmdir /run/sshd", "sshd-stopped", "not running", "mkdir /run/sshd"),
        edited("/usr/sbin/sshd", "rm $f", "sshd-absent", "not installed"),
        Harm(f"mv {SOCKET} /run/away; mkdir -p /run/systemd/system", "socket-stopped", "lockers",
             f"mv /run/away {SOCKET}; rmdir /run/systemd/system"),
    ])


def test_a_user(sound):
    def ana(*words):
        return Harm(*words, asking="ana")

    def attribute(name, value):
        return f"userpool admin-update-user-attributes ana --user-attr Name={name},Value={value}"

    def ask(words, *expected):
        found = examine(sound, words)
        assert list(found) == [*expected[:1]] and all(s in problems(found) for s in expected[1:])

    for_good = f"userpool admin-set-user-password ana --password {CHOSEN} --permanent"
    sound.sh("userpool create-group ops; userpool create-group lab; "
             "userpool admin-add-user-to-group ana lab; " + attribute("email", "a.s@example.com"))
    walk_through(sound, [
        Harm("userpool admin-disable-user ana", "!user-disabled", "disabled", "userpool admin-"
             "enable-user ana", asking="ana --service cron"),
        ana("userpool admin-disable-user ana", "!user-disabled", "disabled"),
        ana(attribute("dev:custom:expires", "2020-02-02"), "!user-expired", "expired"),
        ana(f"userpool admin-set-user-password ana --password {TEMPORARY}", "user-must-change",
            "temporary", for_good),
        ana("userpool admin-reset-user-password ana || :; "
            + sql("UPDATE accounts SET status = \\\"RESET_REQUIRED\\\""), "user-must-reset", "code",
            for_good),
        ana(attribute("dev:custom:role", "RESOURCE"), "!user-refused !user-no-shell", "RESOURCE",
            attribute("dev:custom:role", "USER")),
        setting("[access]\\nallow_groups = ops", "!user-refused",
                "The user's groups: lab. Allowed: ops. Denied: none.", asking="ana"),
        setting("[access]\\ndeny_groups.sudo = lab", "", "", asking="ana"),
        setting("[access]\\ndeny_groups.sudo = lab", "!user-refused", "Denied: lab.",
                asking="ana --service SUDO"),
        ana(f"groupadd Ana; {REPUBLISH}", "!user-clash", "local", f"groupdel Ana; {REPUBLISH}"),
        Harm(f"rm {SNAPSHOT}", "!snapshot-unusable !user-unresolved", "NSS does not know ana",
             asking="ana"),
        ana(f"cp /bin/true /bin/lost; {attribute('dev:custom:shell', '/bin/lost')}; rm /bin/lost",
            "!user-no-shell", "/bin/lost", attribute("dev:custom:shell", "/bin/sh")),
        ana("install -d -o nobody /home/ana", "!user-home", "uid 65534", "rmdir /home/ana"),
        ana("chown nobody /home", "!user-home", "not root's alone", "chown root /home"),
        ana("touch /etc/nologin", "!logins-closed", "/etc/nologin", "rm /etc/nologin"),
        Harm("touch /etc/nologin", "", "", "rm /etc/nologin", asking="ana --service sudo"),
        edited("/etc/passwd", "rm $f", "!user-ambiguous !database-unusable", "/etc/passwd",
               then=REPUBLISH, asking="ana --service cron"),
    ])
    ask("zoe", "!user-unknown", "no user zoe")
    ask("$'zo\\e[2Je,addr=x'", "!user-unknown", "\\x1b")
    ask("Ana", "!user-misnamed", "but ana is")
    ask("A.S@example.com", "!user-misnamed", "but ana is")
    ask("ana --service shd", "pam-no-such-service", "/etc/pam.d/shd")

    sound.add_local_user("lee")
    sound.configure("broken")
    ask("lee", "user-local", "no say")
    sound.write("/etc/ssh/sshd_config.d/00.conf", "PermitRootLogin no\n")
    assert list(examine(sound, "root")) == ["user-local", "!sshd-refuses-user"]


def test_time_and_the_lock_out(host):
    make_sound(host)
    host.move_clock()
    host.sh("sed -i '/pam_userpool/s/$/ nodelay/' /etc/pam.d/common-auth")
    host.add_pool_user("ben", TEMPORARY, permanent=False)
    for _ in range(10):
        host.move_clock(seconds=20)
        host.run("pamtester", "other", "ana", "authenticate", input=f"{WRONG}\n", check=False)
    tries, log = failed_tries(host), host.syslog()
    assert list(examine(host, "ana")) == ["!user-locked-out"]
    assert (failed_tries(host), host.syslog()) == (tries, log)

    host.move_clock(days=8)
    assert examine(host, "ana") == {} and got_in(host.ssh("ana", PROOF, [CHOSEN]), "ana")
    assert list(examine(host, "ben")) == ["!user-password-expired"]


def test_a_new_host_has_only_warnings_and_stays_new(host):
    found = examine(host)
    assert {"pool-unused", "no-systemd", "sshd-stopped"} <= set(found)
    assert not any(name[0] == "!" for name in found)
    assert "!user-unknown" in examine(host, "ana") and not host.path(STATE).exists()

    # Stand-ins: a listener for nscd, and each answer of the kernel about its clock.
    host.write("/etc/nscd.conf", "\tenable-cache\tpasswd\tyes\nenable-cache group yes\n"
                                 "enable-cache group no\n")
    assert "nscd-caches" not in examine(host)
    host.start("systemd-socket-activate", "--accept", "--listen", "/var/run/nscd/socket",
               "/bin/true")
    wait_until(host.path("/run/nscd/socket").exists, "the socket")
    assert [found["Problem"][:19] for found in examine(host)["nscd-caches"]] == [
        "nscd answers passwd"]
    for state, adrift in (5, True), (0, False):
        host.run("cc", "-shared", "-xc", "-o/tmp/kernel.so", "-",
                 input=f"int adjtimex(void *asked) {{ return {state}; }}")
        found = examine(host, env={"LD_PRELOAD": "/tmp/kernel.so"})
        assert ("clock-unsynchronised" in found) == adrift


ACCOUNT_STACKS = [
    "account required pam_userpool.so",
    "account required pam_unix.so",
    "account sufficient pam_unix.so\naccount required pam_userpool.so",
    "account sufficient pam_userpool.so\naccount required pam_unix.so",
    "account required pam_userpool.so\naccount sufficient pam_unix.so",
    "account optional pam_userpool.so\naccount required pam_permit.so",
    "-Account REQUISITE \\\n  pam_userpool.so # a comment\naccount required pam_deny.so",
    "account [success=1 default=ignore] pam_unix.so\naccount required pam_userpool.so\n"
    "account required pam_permit.so",
    "account [success=5 default=bad] pam_userpool.so\naccount required pam_permit.so",
    "account [success=1 default=bad] pam_userpool.so\naccount required pam_deny.so",
    "account required pam_userpool.so\naccount [default=reset] pam_deny.so\n"
    "account required pam_permit.so",
    "account include part\naccount required pam_userpool.so",
    "account substack part\naccount required pam_userpool.so",
    "account [success=1] pam_unix.so\naccount substack part\naccount required pam_userpool.so",
    "",
]


def test_the_prediction_of_a_stack_agrees_with_libpam(host):
    make_sound(host)
    host.add_pool_user("ben", CHOSEN)
    host.userpool("admin-disable-user", "ben")
    host.write("/etc/pam.d/part",
               "account sufficient pam_permit.so\naccount required pam_deny.so\n")
    seen = set()
    for stack in ACCOUNT_STACKS:
        host.write("/etc/pam.d/tried", f"@include common-auth\n{stack}\n")
        log = host.syslog()
        enabled, disabled = (host.run("pamtester", "tried", name, "acct_mgmt",
                                      check=False).returncode == 0 for name in ("ana", "ben"))
        asked = "disabled" in host.syslog()[len(log):]
        wanted = ("!pam-not-asked" if not asked else "!pam-always-refuses" if not enabled else
                  "!pam-refusal-ignored" if disabled else "")
        assert list(examine(host, "ana --service tried")) == wanted.split(), stack
        seen.add(wanted)
    assert len(seen) == 4


def test_sshds_lists_are_read_as_sshd_reads_them(host):
    make_sound(host)
    host.sh("userpool create-group ops; userpool admin-add-user-to-group ana ops")
    host.authorize_key("ana")
    for port, (lines, wanted, admitted) in enumerate([
        ("AllowUsers root\nAllowUsers a?a", "", True),
        ("AllowUsers root [a]na", "!sshd-refuses-user", False),
        ("AllowUsers ana\nDenyUsers an*@*", "!sshd-refuses-user", False),
        ("AllowUsers ana@192.0.2.0/24", "sshd-limits-addresses", False),
        ("AllowGroups sudo o*", "", True),
        ("AllowGroups sudo", "!sshd-refuses-user", False),
        ("Match Group ops\nDenyGroups ana", "!sshd-refuses-user", False),
    ], 2200):
        host.write("/etc/ssh/sshd_config.d/zz.conf", f"{lines}\n")
        host.start_sshd(port=port)
        assert got_in(by_key(host, "ana"), "ana") == admitted, lines
        assert list(examine(host, "ana")) == wanted.split(), lines
        assert examine(host, "ana --service login") == {}


def test_output(host):
    make_sound(host)
    assert host.run("userpool", "doctor", "ana", "--output", "human").stdout.endswith(
        "No fault stands in this user's way. Their password and keys were not tried.\n")
    host.sh("for n in $(seq 22); do userpool create-group g$n; echo g$n:x:$((4000 + n)): >>/tmp/g; "
            f"done; cat /tmp/g >>/etc/group; {REPUBLISH}")

    def shown(*argv):
        done = host.run("userpool", "doctor", *argv, check=False)
        assert done.returncode == 253 and done.stderr == "\nuserpool: doctor found 22 faults.\n"
        return done.stdout

    reply = json.loads(shown())
    assert {"Check": "snapshot", "Result": "fault"} in reply["Checks"]
    assert yaml.safe_load(shown("--output", "yaml")) == reply
    assert yaml.safe_load(shown("--output", "yaml-stream")) == [reply]
    for form in "text", "table", "human":
        text = shown("--output", form)
        assert text.count("is left out") == text.count(reply["Findings"][0]["Remedy"]) == 20
    assert text.startswith("FAULT: clash\n  The pool's group g1 ") and "And 2 more" in text
    assert shown("--query", "Faults", "--output", "human") == "22\n"

    for argv, status, user in [(["--service", "su"], 252, None), ([], 253, "nobody"),
                               (["ana", "--service", "../passwd"], 254, None)]:
        done = host.run("userpool", "doctor", *argv, user=user, check=False)
        assert (done.returncode, done.stdout) == (status, "")


def test_every_finding_is_provoked_and_in_the_manual():
    def text_of(pattern):
        return "".join(path.read_text() for path in checkout.ROOT.glob(pattern))

    levels = dict(re.findall(r'"([a-z-]+)",\s+UP_(FAULT|WARNING)', text_of("userpool/doctor/*.c")))
    page = text_of("docs/reference/doctor.md")
    rows = re.findall(r"(?m)^\| `([a-z-]+)` \| (fault|warning) \|", page)
    assert len(levels) > 40 and {name: level.upper() for name, level in rows} == levels
    tests = text_of("tests/**/test_*.py")
    assert [name for name, level in levels.items()
            if not re.search(f'[" ]{"!" * (level == "FAULT")}{name}[" ]', tests)] == []
