"""Each program of docs/guides/programs.md, on a host where it was at work before the package
came."""

import time

import pytest

import desktop
from harness import checkout, layers
from harness.system import Host
import servers
from stage import GROUP, LOCAL, LOCAL_PASSWORD, Stage
from support.logins import CHOSEN, OTHER, TEMPORARY, WRONG, status_of

PROGRAMS = [
    servers.Vsftpd, servers.Dovecot, servers.PostgreSQL, servers.Nginx, servers.Apache,
    servers.Squid, servers.Exim, servers.FreeRADIUS, servers.Saslauthd, servers.Samba,
    servers.Cockpit, servers.Monit, desktop.Polkit, desktop.Doas, desktop.Vlock, desktop.Screen,
]


def each_program(that=lambda kind: True):
    """A program's tests run in one process, and share its host."""
    return pytest.mark.parametrize("kind", [
        pytest.param(kind, id=kind.title, marks=pytest.mark.xdist_group(kind.title))
        for kind in PROGRAMS if that(kind)])


@pytest.fixture(scope="module")
def stages():
    """Holds the latest stage, by its kind of program."""
    latest = {}
    yield latest
    for stage in latest.values():
        stage.host.stop()


@pytest.fixture
def stage(request, stages, kind):
    if kind not in stages:
        while stages:
            stages.popitem()[1].host.stop()
        stages[kind] = set_stage(Host(layers.base(GROUP)), kind)
    request.node.hosts = [stages[kind].host]
    return stages[kind]


def set_stage(host, kind):
    try:
        stage = Stage(host, kind)
        stage.before = stage.local_replies(), stage.program.listings()
        stage.install()
        stage.after = stage.local_replies(), stage.program.listings()
        stage.make_pool()
        return stage
    except BaseException:
        print(host.syslog()[-8000:])
        host.stop()
        raise


@each_program()
def test_the_install_changes_nothing_for_local_users(stage):
    right, *others = map(stage.program.verdict, stage.before[0])
    assert right and not any(others)
    assert stage.after == stage.before


@each_program()
def test_right_wrong_temporary_and_disabled(stage):
    host = stage.host
    for name in "ana", "ben", "dora":
        stage.add_user(name)
    stage.add_user("tom", TEMPORARY, permanent=False)
    host.userpool("admin-disable-user", "dora")

    assert stage.verdicts(("ben", WRONG), ("tom", TEMPORARY), ("dora", CHOSEN)) == [False] * 3
    assert status_of(host, "tom") == "FORCE_CHANGE_PASSWORD"
    assert not host.path("/home/ana").exists()
    assert stage.verdicts(("ana", CHOSEN), (LOCAL, LOCAL_PASSWORD)) == [True, True]
    if stage.program.needs_a_home:
        assert host.run("stat", "-c%U", "/home/ana").stdout == "ana\n"
        assert not any(host.path(f"/home/{name}").exists() for name in ("ben", "dora"))

    # Nothing else kept those three out.
    host.userpool("admin-enable-user", "dora")
    host.userpool("admin-set-user-password", "tom", "--password", OTHER, "--permanent")
    if not stage.program.checks_passwords:
        stage.program.admit("tom", OTHER, local=False)
    assert stage.verdicts(("ben", CHOSEN), ("tom", OTHER), ("dora", CHOSEN)) == [True] * 3

    host.userpool("admin-disable-user", "ana")
    time.sleep(stage.program.memory)
    assert not stage.program.lets_in("ana", CHOSEN)


@each_program(lambda kind: kind.checks_passwords)
def test_a_code_behind_the_password(stage):
    stage.add_user("cora")
    code = stage.enrol("cora")
    assert not stage.program.lets_in("cora", CHOSEN)
    assert stage.program.lets_in("cora", CHOSEN + code)


@each_program(lambda kind: kind.converses)
def test_a_code_at_a_prompt_of_its_own(stage):
    stage.add_user("cyril")
    assert stage.program.lets_in("cyril", CHOSEN, stage.enrol("cyril"))


@each_program(lambda kind: kind.converses)
def test_the_forced_change(stage):
    stage.add_user("fay", TEMPORARY, permanent=False)
    assert stage.program.lets_in("fay", TEMPORARY, OTHER, OTHER)
    assert stage.verdicts(("fay", OTHER), ("fay", TEMPORARY)) == [True, False]


@each_program(lambda kind: kind.command)
def test_after_a_restart(stage):
    stage.add_user("rita")
    stage.program.restart()
    assert stage.local_replies() == stage.before[0]
    assert stage.program.lets_in("rita", CHOSEN)


def test_the_manual_has_the_same_table():
    page = (checkout.ROOT / "docs/guides/programs.md").read_text()
    lines = page.partition("\n## ")[0].splitlines()
    rows = [line.split(" | ") for line in lines if line.startswith("| ")][1:]
    assert len(rows) == len(PROGRAMS)
    for kind, (title, service, set_up, change, _) in zip(PROGRAMS, rows):
        assert kind.title in title and f"`{kind.service}`" in service
        assert not kind.caller or f"`{kind.caller}`" in set_up
        assert (change == "yes") == kind.converses
