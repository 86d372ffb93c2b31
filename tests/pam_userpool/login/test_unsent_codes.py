"""A code that could not be sent is not taken for sent."""

import pytest

from harness.host import wait_until
from harness.pam import pam_step
from harness.system import SETTINGS, WORKER
from support.codes import GOOD, MAIL_ONLY, OTHER, PASSWORD, EmbeddedSite


@pytest.fixture(name="site")
def site_that_resets(host):
    site = EmbeddedSite(host)
    site.configure(access="forgot_password = true")
    site.add_user("ana", GOOD, attributes=MAIL_ONLY)
    yield site
    site.close()


def resets_by_a_new_code(site):
    def code(_seen):
        return wait_until(lambda: site.codes("EMAIL"), "the code", patience=30)[-1]

    return pam_step(site.host, "ana", "authenticate", "?", code, OTHER, OTHER).result == "SUCCESS"


def test_a_failed_fork_is_told_alike_for_every_name(site):
    host = site.host
    host.sh(f"mv {WORKER} /usr/libexec/real-worker")
    host.write(WORKER, "#!/bin/sh\nexec /usr/bin/strace -o /dev/null -e trace=%process "
                       "-e 'inject=/^(clone|fork):error=EAGAIN' /usr/libexec/real-worker\n", 0o755)
    known, unknown = (pam_step(host, name, "authenticate", "?") for name in ("ana", "nameless"))
    assert known.prompts == [PASSWORD] and "No reset code can be sent" in known.text
    assert known.lines == unknown.lines and "SUCCESS" not in (known.result, unknown.result)
    assert "Resource temporarily unavailable" in host.syslog() and site.codes("EMAIL") == []

    host.sh(f"mv /usr/libexec/real-worker {WORKER}")
    assert resets_by_a_new_code(site)


@pytest.mark.parametrize("asked_by", ["user", "admin"])
def test_a_code_that_the_mailer_refused_does_not_stand_in_for_the_next(site, asked_by):
    host = site.host
    working = host.read(SETTINGS)
    host.configure(working.replace(f"smtp_url = {site.mail.url}", "sendmail = /usr/bin/false"))
    if asked_by == "admin":
        failed = host.run("userpool", "admin-reset-user-password", "ana", check=False)
        assert failed.returncode != 0 and "was not sent" in failed.stderr
    else:
        pam_step(host, "ana", "authenticate", "?")
        wait_until(lambda: "no reset code was sent to ana" in host.syslog(), "the failure")

    host.configure(working)
    site.advance(61)
    assert resets_by_a_new_code(site)


def test_a_mailer_that_could_not_be_given_the_message_has_not_sent_it(site):
    host = site.host
    host.write("/usr/local/sbin/mailer", "#!/bin/sh\ncat >/tmp/mail\n", 0o755)
    host.run("chmod", "go-w", "/usr/local", "/usr/local/sbin")
    host.configure("[messages]\nsendmail = /usr/local/sbin/mailer\n")

    def reset(*options):
        return host.run("strace", "-o", "/tmp/calls", "-e", "trace=write", *options, "userpool",
                        "admin-reset-user-password", "ana", check=False)

    assert reset().returncode == 0 and "code is" in host.read("/tmp/mail")
    number = next(number for number, call in enumerate(host.read("/tmp/calls").splitlines(), 1)
                  if "Date: " in call or "From: " in call)
    failed = reset("-e", f"inject=write:error=ENOMEM:when={number}")
    assert failed.returncode != 0 and "cannot write to /usr/local/sbin/mailer" in failed.stderr
