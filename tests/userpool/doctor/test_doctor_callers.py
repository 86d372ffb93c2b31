"""What doctor says of a service that runs without root."""

from support.doctoring import examine, problems
from support.logins import CHOSEN
from support.services import accepts, host_with_socket  # noqa: F401


def test_doctor_explains_an_untrusted_caller(host):
    def found(service="web"):
        return examine(host, "ana", "--service", service)

    host.add_pool_user("ana", CHOSEN)
    assert found() == {}
    for service in "nginx", "apache":
        host.write(f"/etc/pam.d/{service}", "@include other\n")
        findings = found(service)
        assert list(findings) == ["!caller-untrusted"], "known before any login"
        assert "run as www-data" in problems(findings)

    assert not accepts(host, "ana", CHOSEN)
    assert list(found()) == ["!caller-untrusted"] and "run as www-data" in problems(found())
    host.configure("[access]\ntrusted_callers = www-data\n")
    assert found() == {}

    host.configure("[access]\ntrusted_callers = ana, %nameless\n")
    assert len(found()["trusted-caller-unknown"]) == 2
    host.configure("")
    host.sh("gpasswd -a www-data shadow; userpool list-groups")
    assert list(found()) == ["caller-not-restarted"]
    assert accepts(host, "ana", CHOSEN, groups="shadow") and found() == {}

    host.run("pkill", "-f", "^systemd-socket-activate")
    host.sh("while grep -q worker.sock /proc/net/unix; do sleep 0.05; done")
    assert list(found()) == ["!caller-without-socket"]
