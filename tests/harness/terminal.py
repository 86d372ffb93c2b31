"""Runs a program on a pseudo-terminal of a throwaway host, and answers its prompts."""

import dataclasses
import re

import pexpect
import pexpect.fdpexpect

QUESTION = re.compile(r"(?i)[^\r\n]*(password( \(OATH\))?( for \S+)?|code|(?<!last )login): \Z")
SHELL = re.compile(r"[$#] \Z")
SSH_PREFIX = re.compile(r"^\(\S+@\S+\) ")


@dataclasses.dataclass
class Dialogue:
    prompts: list  # In order, without the "(user@host) " that ssh puts in front.
    output: str  # All that the terminal showed, with plain line ends.
    status: int | None  # None if the answers ran out, so that the terminal was closed.


class Terminal(pexpect.fdpexpect.fdspawn):
    """All of pexpect's calls work; converse() is enough for most tests."""

    def __init__(self, master, process, timeout):
        super().__init__(master, timeout=timeout, encoding="utf-8", codec_errors="replace",
                         use_poll=True)
        self.process = process
        self.prompts = []
        self.output = ""

    def read_nonblocking(self, size=1, timeout=-1):
        text = super().read_nonblocking(size, timeout)
        self.output += text.replace("\r", "")
        return text

    def next_prompt(self, shell=None):
        """Waits for a question and returns it, or None when the program has ended.

        If a shell prompt appears first, the command `shell` is typed there, followed by exit.
        """
        while True:
            found = self.expect([QUESTION, pexpect.EOF, pexpect.TIMEOUT] + [SHELL] * bool(shell))
            if found == 0:
                self.prompts.append(SSH_PREFIX.sub("", self.after))
                return self.prompts[-1]
            if found == 1:
                return None
            if found == 2:
                raise TimeoutError(f"no prompt and no end after:\n{self.output}")
            self.sendline(f"{shell}; exit")
            shell = None

    def converse(self, answers=(), shell=None):
        """Types one answer at each question. An answer may be a function that returns it."""
        answers = list(answers)
        status = None
        while (prompt := self.next_prompt(shell)) and answers:
            answer = answers.pop(0)
            self.sendline(answer() if callable(answer) else answer)
        if not prompt:
            status = self.process.wait(self.timeout)
        self.close()
        return Dialogue(self.prompts, self.output, status)
