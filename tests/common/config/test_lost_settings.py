"""Losing settings that restricted access does not widen it."""

import pytest

from harness.pam import opens, pam_step
from harness.system import SETTINGS
from support.doctoring import examine, problems
from support.logins import CHOSEN
from support.rights import refusal

COPY = "/var/lib/userpool/last-settings"
PREAMBLE = "[messages]\nsmtp_url = smtp://127.0.0.1\nsmtp_username = u\nsmtp_password = s3cret\n"
DENYING = f"{PREAMBLE}{'#' * (4095 - len(PREAMBLE))}\n[access]\ndeny_groups = suspended\n"
LOSSES = [": >$f", "rm $f", "rm -r /etc/userpool", "echo >$f", "head -c 4000 /dev/zero >$f",
          "truncate -s 4096 $f", "truncate -s 200 $f", "truncate -s -5 $f"]


def gets_in(host, name):
    return opens(host, name, CHOSEN) or pam_step(host, name, "account").result == "SUCCESS"


@pytest.fixture
def site(host):
    for name in "ana", "ben":
        host.add_pool_user(name, CHOSEN)
    host.userpool("create-group", "suspended")
    host.userpool("admin-add-user-to-group", "ana", "suspended")
    return host


def lose(host, loss):
    host.sh(f"f={SETTINGS}; {loss}")


def test_each_kind_of_loss_refuses_until_the_file_is_back(site):
    site.add_local_user("lou", CHOSEN)
    for loss in LOSSES:
        site.sh("mkdir -p /etc/userpool")
        site.configure(DENYING)
        assert gets_in(site, "ben") and not gets_in(site, "ana")
        lose(site, loss)
        assert not gets_in(site, "ana") and not gets_in(site, "ben"), loss
        assert SETTINGS in refusal(site, "list-users")
    assert gets_in(site, "lou")
    assert COPY in problems({"": examine(site)["!settings-invalid"]})
    assert "deny_groups = suspended" in site.read(COPY) and "s3cret" not in site.read(COPY)
    assert site.path(COPY).stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("settings, restricts", [
    ("[embedded]\nmfa = required\n", True),
    ("[access]\nallow_groups = suspended\n", True),
    ("[access]\nallow_groups.sudo = suspended\n", True),
    ("[access]\ndeny_groups.sshd = *\n", True),
    ("[access]\nlockout_seconds = 900\n", True),
    ("[pool]\nbackend = cognito\nuser_pool_id = eu-west-1_AbCdEf123\n", True),
    ("[accounts]\nshell = /bin/rbash\n", True),
    ("[access]\nallow_groups = *\n", False),
    ("[accounts]\nshell = /bin/sh\n", False),
])
def test_only_settings_that_restrict_are_missed(site, settings, restricts):
    site.configure(settings)
    pam_step(site, "ben", "account")
    lose(site, ": >$f")
    assert gets_in(site, "ben") != restricts


def test_an_admin_can_lift_the_restrictions(site):
    for edit in ("sed -i '$d' $f", "sed -i s/^deny/#deny/ $f", "echo '# defaults' >$f",
                 f"rm $f {COPY}"):
        site.configure(DENYING)
        assert not gets_in(site, "ana")
        lose(site, edit)
        assert gets_in(site, "ana"), edit
        lose(site, ": >$f")
        assert gets_in(site, "ana"), edit


def test_a_restore_does_not_make_up_for_lost_rules(site):
    site.configure(DENYING)
    site.sh("userpool list-groups; userpool backup /root/backup")
    lose(site, ": >$f")
    assert SETTINGS in refusal(site, "restore", "/root/backup") and not gets_in(site, "ana")
    site.configure(DENYING)
    assert gets_in(site, "ben")
