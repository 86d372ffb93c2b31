"""The fetcher finds its server through each of the usual NSS modules, under its filter."""

import pytest

from harness import layers
from harness.host import wait_until
from harness.messages import MailServer, certificate, invite

# It answers as avahi-daemon does on its socket, which needs a network with multicast.
AVAHI = ("systemd-socket-activate", "--accept", "--inetd", "--listen", "/run/avahi-daemon/socket",
         "/bin/sh", "-c", "read request name; echo + 1 0 $name 127.0.0.1")


@pytest.mark.parametrize("module, name, server, socket", [
    ("myhostname", "throwaway", None, None),
    ("resolve", "mail.test", ["/lib/systemd/systemd-resolved"],
     "/run/systemd/resolve/io.systemd.Resolve"),
    ("mdns4_minimal", "mail.local", AVAHI, "/run/avahi-daemon/socket"),
    ("files", "mail.test", ["nscd", "--foreground"], "/run/nscd/socket"),
], ids=["myhostname", "resolve", "mdns", "nscd"])
def test_a_mail_server_is_found(new_host, module, name, server, socket):
    host = new_host(layers.installed("resolvers"))
    ca_file = certificate(host, name)
    mail = MailServer(host, starttls=ca_file)
    host.configure(f"[messages]\nsmtp_url = smtp://{name}:{mail.port}\nsmtp_ca_file = {ca_file}\n")
    host.sh("rm -f /etc/resolv.conf; echo nameserver 127.0.0.1 >/etc/resolv.conf; "
            "sed -i 's/^hosts:.*/hosts: files/' /etc/nsswitch.conf; "
            "mkdir -p /run/nscd /run/systemd")
    # The daemons can read this file, and the fetcher cannot.
    host.write("/etc/hosts", "127.0.0.1 mail.test\n", mode=0o600, owner="systemd-resolve")

    def sends(user):
        return invite(host, user, "--desired-delivery-mediums", "EMAIL", email="a@example.com",
                      check=False)

    assert "Could not resolve host" in sends("ana").stderr
    host.run("sed", "-i", f"s/^hosts:.*/hosts: {module}/", "/etc/nsswitch.conf")
    if server:
        host.start(*server)
        wait_until(lambda: f" {socket}\n" in host.read("/proc/1/net/unix").replace("/var/", "/"),
                   socket)
        host.path(socket).chmod(0o666)
    # myhostname gives the host's own name another address than that of the server.
    said = sends("ben").stderr
    assert len(mail.mails) == 1 or (module == "myhostname" and "Failed to connect" in said), said
    mail.stop()
