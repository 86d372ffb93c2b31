"""A host whose pool sends codes: by real SMTP and sms_sender, or into the mock's record."""

import re
import time

import pytest

from cognito_mock.fixture import MockCognito
from harness.authenticator import Authenticator
from harness.messages import MailServer, Trigger
from harness.pool import pairs
from support.logins import CHOSEN as GOOD, OTHER, TEMPORARY as TEMP  # noqa: F401

PASSWORD, NEW, RETYPE = "Password: ", "New password: ", "Retype new password: "
TOTP = "Authenticator code: "
MAIL_ONLY = {"email": "ana@example.com", "email_verified": "true"}
CONTACTS = MAIL_ONLY | {"phone_number": "+15555550123", "phone_number_verified": "true"}


def gets_in(login):
    return login.status == 0 and "uid=" in login.output


class Site:
    def __init__(self, host):
        self.host, self.ahead = host, 0
        host.move_clock()

    def now(self):
        return time.time() + self.ahead

    def advance(self, seconds):
        self.ahead += seconds
        self.host.move_clock(seconds=seconds)

    def add_user(self, name, password, permanent=True, attributes=CONTACTS):
        self.host.userpool("admin-create-user", name, "--message-action", "SUPPRESS",
                           *["--temporary-password", password] * bool(password),
                           *["--user-attributes", *pairs(attributes)] * bool(attributes))
        if password and permanent:
            self.host.userpool("admin-set-user-password", name, "--password", password,
                               "--permanent")

    def answering_with(self, app, *argv, answers, **options):
        """Runs a program at which `app` among the answers stands for enrolling it."""
        terminal = self.host.terminal(*argv, **options)
        return terminal.converse([(lambda: app.enrol(terminal.output)) if answer is app else answer
                                  for answer in answers], shell="id")

    def enrol(self, name, password):
        app = Authenticator(self)
        if not self.host.path("/run/userpool/worker.sock").exists():
            self.host.start_socket()
        done = self.answering_with(app, "userpool", "enroll-mfa", user=name,
                                   answers=[password, app])
        assert done.status == 0, done.output
        return app

    def latest(self, medium):
        return lambda: self.codes(medium)[-1]


class EmbeddedSite(Site):
    def __init__(self, host):
        super().__init__(host)
        self.mail, self.sms = MailServer(host), Trigger(host, "sms", "true")

    def configure(self, mfa="optional", passwordless=False, access=""):
        self.host.configure(
            f"[embedded]\nmfa = {mfa}\npasswordless = {passwordless}\n[access]\n{access}\n"
            f"[messages]\nsmtp_url = {self.mail.url}\n[triggers]\nsms_sender = {self.sms.path}\n")

    def codes(self, medium):
        texts = ([mail.text for mail in self.mail.mails] if medium == "EMAIL"
                 else [event["request"]["message"] for event in self.sms.events])
        return [re.search(r"code is (\d+)", text)[1] for text in texts]

    def close(self):
        self.mail.stop()


class CognitoSite(Site):
    def __init__(self, host):
        super().__init__(host)
        self.mock = MockCognito(host)

    def configure(self, mfa="optional", passwordless=False, access=""):
        factors = ["PASSWORD", *["EMAIL_OTP", "SMS_OTP"] * passwordless]
        if passwordless:
            self.mock.create_pool(Policies={"SignInPolicy": {"AllowedFirstAuthFactors": factors}})
        sent = {"SmsMfaConfiguration": {}, "EmailMfaConfiguration": {}} if mfa == "optional" else {}
        self.mock.admin("SetUserPoolMfaConfig", SoftwareTokenMfaConfiguration={"Enabled": True},
                        MfaConfiguration={"required": "ON"}.get(mfa, mfa.upper()), **sent)
        self.mock.configure(f"[access]\nallow_groups = *\n{access}\n", sign_in_by_code=passwordless)

    def advance(self, seconds):
        super().advance(seconds)
        self.mock.advance(seconds)

    def codes(self, medium):
        return [sent["code"] for sent in self.mock.messages() if sent["medium"] == medium]

    def close(self):
        assert self.mock.crashes() == []
        self.mock.__exit__()


@pytest.fixture(name="site", params=[EmbeddedSite, CognitoSite], ids=["embedded", "cognito"])
def site_fixture(request, host):
    site = request.param(host)
    yield site
    site.close()
