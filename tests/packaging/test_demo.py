"""`make demo`, as a person and as a script would run it."""

import re

import pexpect
import pytest

from harness import checkout, layers
from harness.host import TIMEOUT

DEMO = str(checkout.ROOT / "tests/demo")
ENDING = r"uid=(\d+)\(ana\) gid=\1\(ana\) groups=\1\(ana\)\s*\Z"


def test_without_a_terminal_it_plays_the_prompts():
    transcript = checkout.check_output([DEMO], timeout=600)
    assert re.findall(r"(?m)^\(ana@localhost\) (?:.*\n)*?(.*assword: )$", transcript) == [
        "Password: ", "New password: ", "Retype new password: "]
    assert re.search(ENDING, transcript)


# The other threads are xdist's, and pexpect's child goes straight on to exec.
@pytest.mark.filterwarnings("ignore:This process .* is multi-threaded:DeprecationWarning")
def test_on_a_terminal_the_person_types():
    layers.installed()
    demo = pexpect.spawn(DEMO, encoding="utf-8", timeout=TIMEOUT)
    demo.expect(r"Type (\S+),")
    temporary, own = demo.match[1], "Not-the-demos-7"
    for prompt, answer in [("Password: ", temporary), ("New password: ", "weak"),
                           ("Retype new password: ", "weak"), ("New password: ", own),
                           ("Retype new password: ", own)]:
        demo.expect(prompt)
        demo.sendline(answer)
    assert re.search(ENDING, demo.read())
    assert demo.wait() == 0
