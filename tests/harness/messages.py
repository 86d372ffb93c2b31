"""Receivers for a throwaway host's messages: an SMTP server, and scripts that record their input.

A test file that wants the `smtp` fixture imports it from here.
"""

import asyncio
import email
import email.policy
import json
import re
import ssl
import threading

import pytest
from aiosmtpd.smtp import SMTP, AuthResult

# This name resolves to the host's loopback address, but userpool treats it as a remote server.
REMOTE = "mail.example.test"


def certificate(host, name):
    """Makes a self-signed certificate, with its key beside it, and returns its path on the host."""
    path = f"/etc/ssl/{name}.pem"
    host.run("openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256",
             "-nodes", "-subj", f"/CN={name}", "-addext", f"subjectAltName=DNS:{name}",
             "-keyout", f"{path}.key", "-out", path)
    return path


class MailServer:
    """aiosmtpd on the host's loopback. `mails` has an EmailMessage for each accepted mail."""

    def __init__(self, host, starttls=None, tls=None, login=None):
        """`starttls` and `tls` name a certificate(). `login` is the required (name, password)."""
        self.mails, self.logins, self.login, self.refusal = [], [], login, None
        options = {"hostname": REMOTE, "enable_SMTPUTF8": True, "authenticator": self._check_login,
                   "auth_required": bool(login), "auth_require_tls": bool(starttls),
                   "tls_context": self._context(host, starttls)}
        self._loop = asyncio.new_event_loop()
        with host.network():
            self._server = self._loop.run_until_complete(self._loop.create_server(
                lambda: SMTP(self, loop=self._loop, **options), "127.0.0.1", 0,
                ssl=self._context(host, tls)))
        self.port = self._server.sockets[0].getsockname()[1]
        self.url = f"smtp://127.0.0.1:{self.port}"
        self._thread = threading.Thread(target=self._loop.run_forever, daemon=True)
        self._thread.start()

    @staticmethod
    def _context(host, path):
        if not path:
            return None
        context = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        context.load_cert_chain(host.path(path), host.path(f"{path}.key"))
        return context

    def _check_login(self, server, session, envelope, mechanism, data):
        self.logins.append((data.login.decode(), data.password.decode()))
        return AuthResult(success=self.logins[-1] == self.login, handled=False)

    async def handle_DATA(self, server, session, envelope):
        if self.refusal:
            return self.refusal
        mail = email.message_from_bytes(envelope.content, policy=email.policy.default)
        mail.raw, mail.sender, mail.recipients = (envelope.content, envelope.mail_from,
                                                  envelope.rcpt_tos)
        mail.encrypted = server.transport.get_extra_info("ssl_object") is not None
        mail.text = mail.get_content().replace("\r\n", "\n")
        self.mails.append(mail)
        return "250 OK"

    async def _close(self):
        self._server.close()
        sessions = asyncio.all_tasks() - {asyncio.current_task()}
        for session in sessions:
            session.cancel()
        await asyncio.gather(*sessions, return_exceptions=True)

    def stop(self):
        asyncio.run_coroutine_threadsafe(self._close(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()


@pytest.fixture(name="smtp")
def smtp_fixture(host):
    """A function that starts a MailServer, and takes its options."""
    servers = []
    host.write("/etc/hosts", f"{host.read('/etc/hosts')}\n127.0.0.1 {REMOTE}\n")

    def start(**options):
        servers.append(MailServer(host, **options))
        return servers[-1]

    yield start
    for server in servers:
        server.stop()


class Trigger:
    """A trigger program that records each event, then runs `script` with the event in $event."""

    def __init__(self, host, name, script='printf %s "$event"'):
        self.host, self.path, self._log = host, f"/usr/local/sbin/{name}", f"/run/{name}.events"
        host.write(self._log, "", mode=0o600)
        host.write(self.path, f"#!/bin/sh\nevent=$(tee -a {self._log})\n{script}\n", mode=0o755)

    @property
    def events(self):
        return [json.loads(line) for line in self.host.read(self._log).splitlines()]


def invited_password(text):
    """The password in an invitation with the default wording."""
    return re.search(r"temporary password is (.+)", text)[1]


def shown_passwords(done):
    """The generated passwords that a run of the tool showed to the admin."""
    return re.findall(r"Temporary password for \S+: (.+)", done.stderr)


def suggested_command(done):
    """The last command that a run of the tool told the admin to run."""
    return re.findall(r"run: (userpool .+)", done.stderr)[-1]


def invite(host, name, *options, check=True, **attributes):
    """Runs admin-create-user, and returns the finished process."""
    pairs = json.dumps([{"Name": key, "Value": value} for key, value in attributes.items()])
    return host.run("userpool", "admin-create-user", "--username", name, "--user-attributes", pairs,
                    *options, check=check)


def usernames(host):
    return sorted(user["Username"] for user in host.userpool("list-users")["Users"])


def logs_in_first_time(host, name, password):
    """Whether a temporary password leads through the forced change to a shell, over SSH."""
    login = host.ssh(name, "id -un", [password, "Chosen-by-me-2", "Chosen-by-me-2"])
    return (login.status == 0 and "New password: " in login.prompts
            and login.output.split()[-1] == name)
