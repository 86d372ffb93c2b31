"""Programs that check the passwords of clients."""

import base64
import contextlib
import ftplib
import http.client
import imaplib
import itertools
import re
import signal
import smtplib
import socket

from program import PATIENCE, Program

OWN_ACCOUNTS = "userpool-"  # How the names of the package's system accounts begin.
NO_MORE_ANSWERS = "it asks for more"


def encoded(text):
    return base64.b64encode(text.encode()).decode()


class Vsftpd(Program):
    """Each session is process 1 of a namespace, has no network, and waits for any child."""

    title = service = "vsftpd"
    command, port = "mkdir -p /run/vsftpd/empty; exec vsftpd /etc/vsftpd.conf", 21
    granted, refused = "^230 .* in the home$", "^530 Login incorrect"
    needs_a_home = True

    def home(self, name):
        return f"/home/{name}"

    def reply(self, name, password):
        with self.host.network(), contextlib.closing(
                ftplib.FTP("127.0.0.1", timeout=PATIENCE)) as ftp:
            try:
                welcome = ftp.login(name, password)
            except ftplib.error_perm as refusal:
                return str(refusal)
            return f"{welcome} in {ftp.pwd().replace(self.home(name), 'the home')}"


class Dovecot(Program):
    title, service, port = "Dovecot", "dovecot", 143
    # The mounts are those of ProtectSystem=full, which its unit has.
    command = """exec unshare --mount sh -ec '
        for folder in /usr /etc; do mount --bind -o ro $folder $folder; done; exec dovecot -F'"""
    granted, refused = "^OK$", "AUTHENTICATIONFAILED"
    needs_a_home = True
    clients = itertools.count()

    def reply(self, name, password):
        # Dovecot slows down an address that has failed, so each client has its own.
        address = f"127.0.1.{next(self.clients) % 250 + 1}"

        class Client(imaplib.IMAP4):
            def _create_socket(self, timeout):
                return socket.create_connection((address, self.port), timeout, (address, 0))

        with self.host.network(), Client(timeout=PATIENCE) as imap:
            try:
                imap.login(name, password)
            except imap.error as refusal:
                return str(refusal)
            status, details = imap.create(f"from-{address.replace('.', '-')}")  # In the home.
            return status if status == "OK" else str(details)

    def listings(self):
        done = self.host.run("doveadm", "user", "*", check=False)
        names = [name for name in done.stdout.split() if not name.startswith(OWN_ACCOUNTS)]
        return [done.returncode, sorted(names), done.stderr]


class PostgreSQL(Program):
    title, service, caller, port = "PostgreSQL", "postgresql", "postgres", 5499
    granted, refused = r"^in as \w+$", "PAM authentication failed|no password supplied"

    def set_up(self):
        version = max((each.name for each in self.host.path("/usr/lib/postgresql").iterdir()),
                      key=float)
        self.host.run("pg_createcluster", "--port", self.port, version, "tests", "--", "--no-sync")
        self.edit(f"/etc/postgresql/{version}/tests/pg_hba.conf", "^host ",
                  "host all all 127.0.0.1/32 pam\nhost ")
        self.command = f"exec pg_ctlcluster --foreground {version} tests start"

    def is_ready(self):
        return self.host.run("pg_isready", "-p", self.port, check=False).returncode == 0

    def admit(self, name, password, local):
        self.host.run("createuser", "-p", self.port, name, user="postgres")

    def reply(self, name, password):
        return self.output("psql", f"host=127.0.0.1 port={self.port} sslmode=disable", "-wAtc",
                           "SELECT 'in as ' || current_user", "-U", name, env={
                               "PGPASSWORD": password, "PGDATABASE": "postgres"})


def basic(name, password):
    return f"Basic {encoded(f'{name}:{password}')}"


class WebServer(Program):
    port, page = 80, "/index.html"  # For a folder's index, PAM would be asked twice.
    granted, refused = "^200$", "^401$"

    def start(self):
        self.host.write("/var/www/html/index.html", "For staff only.\n")
        super().start()

    def get(self, target, headers):
        with self.host.network(), contextlib.closing(
                http.client.HTTPConnection("127.0.0.1", self.port, PATIENCE)) as connection:
            connection.request("GET", target, headers=headers)
            return connection.getresponse()

    def reply(self, name, password):
        return str(self.get(self.page, {"Authorization": basic(name, password)}).status)


class Nginx(WebServer):
    title = service = "nginx"
    caller = "www-data"
    command = "exec nginx -g 'daemon off;'"
    workers = 4  # Each serves no one else while it is in PAM.

    def set_up(self):
        self.add_pam_service()
        self.edit("/etc/nginx/sites-available/default", r"^\s*location / \{",
                  r'\g<0> auth_pam "Staff"; auth_pam_service_name "nginx";')
        self.edit("/etc/nginx/nginx.conf", "^worker_processes .*",
                  f"worker_processes {self.workers};")


class Apache(WebServer):
    """It calls PAM from many threads of one process."""

    title, service, caller = "Apache", "apache", "www-data"
    command = "exec apache2ctl -DFOREGROUND"

    def set_up(self):
        self.add_pam_service()
        self.host.run("a2enmod", "authnz_pam")
        self.host.write("/etc/apache2/conf-enabled/staff.conf", """
            ServerName localhost
            <Location />
                AuthType Basic
                AuthName Staff
                AuthBasicProvider PAM
                AuthPAMService apache
                Require valid-user
            </Location>\n""")


class Squid(WebServer):
    """Its helpers live long, and talk to it on their standard input and output."""

    title, service, caller, port = "Squid", "squid", "proxy", 3128
    command = "exec squid --foreground"
    refused = "^407$"
    memory = 5

    def set_up(self):
        self.add_pam_service()
        self.host.write("/etc/squid/conf.d/staff.conf", """
            auth_param basic program /usr/lib/squid/basic_pam_auth
            auth_param basic credentialsttl 5 seconds
            acl staff proxy_auth REQUIRED
            http_access deny !staff
            shutdown_lifetime 0 seconds
            pinger_enable off
            dns_nameservers 127.0.0.1\n""")
        self.host.start("/usr/bin/python3", "-m", "http.server", "-b", "127.0.0.1", 8000,
                        cwd="/var/www/html")
        self.host.wait_for_port(8000)

    def reply(self, name, password):
        credentials = {"Proxy-Authorization": basic(name, password)}
        return str(self.get("http://127.0.0.1:8000/", credentials).status)


class Cockpit(WebServer):
    title, service, port = "Cockpit", "cockpit", 9090
    command = ("exec setpriv --reuid cockpit-wsinstance --regid cockpit-wsinstance --init-groups "
               "/usr/lib/cockpit/cockpit-ws --no-tls")
    refused = f"^40[13]$|{NO_MORE_ANSWERS}"
    converses = needs_a_home = True

    def reply(self, name, password, *answers):
        credentials = basic(name, password)
        for answer in *answers, None:
            response = self.get("/cockpit/login", {"Authorization": credentials})
            question = re.match(r"X-Conversation \S+", response.getheader("WWW-Authenticate", ""))
            if response.status != 401 or not question:
                return str(response.status)
            credentials = f"{question[0]} {encoded(answer or '')}"
        return NO_MORE_ANSWERS


class Monit(WebServer):
    """It calls PAM from a thread, and wants the user in the member list of a group."""

    title, service, port = "Monit", "monit", 2812
    page = "/"
    command = "exec monit -I"

    def set_up(self):
        self.append("/etc/monit/monitrc", "set httpd port 2812 address 127.0.0.1 allow @sudo\n")


class Saslauthd(Program):
    title, service = "saslauthd", "imap"
    command = "mkdir -p /run/saslauthd; exec saslauthd -d -a pam -m /run/saslauthd -n 5"
    stop_signal = signal.SIGKILL  # Now and then one of its children outlives a SIGTERM.
    granted, refused = '^0: OK "Success', '^0: NO "authentication failed'

    def is_ready(self):
        return any(row.split()[3] == "00010000" and row.endswith(" /run/saslauthd/mux")
                   for row in self.host.read("/proc/1/net/unix").splitlines())

    def reply(self, name, password):
        return self.output("testsaslauthd", "-u", name, "-p", password)


class Samba(Program):
    title, service, port = "Samba", "samba", 445
    command = "mkdir -p /run/samba; exec smbd --foreground --no-process-group"
    granted = r"\.profile"
    # An unknown name is taken for a guest, who has no home to connect to.
    refused = "session setup failed: NT_STATUS_(LOGON|ACC|PASSWORD)|NT_STATUS_BAD_NETWORK_NAME"
    needs_a_home, checks_passwords = True, False

    def admit(self, name, password, local):
        self.host.run("smbpasswd", "-s", "-a", name, input=f"{password}\n" * 2)

    def reply(self, name, password):
        said = self.output("smbclient", f"//127.0.0.1/{name}", "-U", f"{name}%{password}", "-c",
                           "ls .profile")
        return re.sub(r"\d+ blocks.*", "", said)

    def listings(self):
        return self.output("pdbedit", "--list")


class Exim(Program):
    title, service, caller, port = "Exim", "exim", "Debian-exim", 25
    command = "exec exim4 -bdf"
    granted, refused = "^235 ", "^535 "

    def set_up(self):
        self.add_pam_service()
        self.append("/etc/exim4/exim4.conf.template", """
            plain_pam:
              driver = plaintext
              public_name = PLAIN
              server_condition = ${if pam{$auth2:${sg{$auth3}{:}{::}}}}
              server_set_id = $auth2\n""")
        self.host.write("/etc/exim4/exim4.conf.localmacros", "MAIN_HOST_LOOKUP =\n")
        self.host.run("update-exim4.conf")

    def reply(self, name, password):
        with self.host.network(), smtplib.SMTP("127.0.0.1", 25, "localhost", PATIENCE) as smtp:
            smtp.ehlo()
            code, text = smtp.docmd("AUTH PLAIN", encoded(f"\0{name}\0{password}"))
            return f"{code} {text.decode()}"


class FreeRADIUS(Program):
    """It calls PAM from threads, and its unit lets it gain no privileges."""

    title, service, caller, port = "FreeRADIUS", "radiusd", "freerad", 1812
    command = ("install -d -o freerad /run/freeradius; exec setpriv --reuid freerad "
               "--regid freerad --init-groups --no-new-privs freeradius -f")
    granted, refused = "Access-Accept", "Access-Reject"

    def set_up(self):
        self.host.run("ln", "-s", "../mods-available/pam", "/etc/freeradius/3.0/mods-enabled")
        self.edit("/etc/freeradius/3.0/sites-available/default", r"^#\s*pam$", "pam")
        self.edit("/etc/freeradius/3.0/users", r"\A", "DEFAULT Auth-Type := pam\n")

    def is_ready(self):
        return self.listens("udp", "07")

    def reply(self, name, password):
        said = self.output("radclient", "-r", 1, "-t", PATIENCE - 1, "127.0.0.1", "auth",
                           "testing123", input=f'User-Name="{name}",User-Password="{password}"')
        return "".join(re.findall(r"Received \S+", said)) or said
