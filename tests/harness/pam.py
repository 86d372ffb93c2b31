"""Drives the host's real PAM stack step by step, through tests/tools/pam_drive.c."""

import dataclasses
import subprocess

from . import checkout

RESULTS = {0: "SUCCESS", 4: "SYSTEM_ERR", 6: "PERM_DENIED", 7: "AUTH_ERR", 9: "AUTHINFO_UNAVAIL",
           10: "USER_UNKNOWN", 12: "NEW_AUTHTOK_REQD", 14: "SESSION_ERR", 20: "AUTHTOK_ERR"}


@dataclasses.dataclass
class Step:
    result: str = None
    lines: list = dataclasses.field(default_factory=list)  # prompts and messages, in order
    prompts: list = dataclasses.field(default_factory=list)
    delay: int = 0  # the microseconds for which libpam would have slept

    @property
    def text(self):
        return "\n".join(self.lines)


class Transaction:
    """One PAM handle. A service without a file of its own gets the common-* stacks."""

    def __init__(self, host, user, service="test", sanitized=False, wrapper=()):
        program = checkout.built("tools/pam_drive", sanitized=sanitized)
        self.process = host.start(*wrapper, program, service, user, stdin=subprocess.PIPE,
                                  stdout=subprocess.PIPE)

    def send(self, line):
        self.process.stdin.write(line.encode(errors="surrogateescape") + b"\n")
        self.process.stdin.flush()

    def receive(self):
        return self.process.stdout.readline().decode().removesuffix("\n")

    def __call__(self, step, *answers, may_leave=False):
        """Runs one PAM call, such as "authenticate", and gives one answer to each prompt.

        An answer may be a function, which receives the Step so far. A prompt is declined if its
        answer is None or missing. Unused answers fail the test, unless `may_leave` is set.
        """
        self.send(step)
        seen, answers = Step(), list(answers)
        while seen.result is None:
            kind, _, text = self.receive().partition(" ")
            assert kind, f"the PAM application died during {step}"
            if kind == "result":
                seen.result = RESULTS.get(int(text), text)
            elif kind == "delay":
                seen.delay = int(text)
            else:
                seen.lines.append(text.replace("\v", "\n"))
            if kind in ("hidden", "visible"):
                seen.prompts.append(text)
                answer = answers.pop(0) if answers else None
                answer = answer(seen) if callable(answer) else answer
                self.send("!" if answer is None else f"={answer}")
        assert may_leave or not answers, f"{step} did not ask for all its answers: {seen}"
        return seen

    def __enter__(self):
        return self

    def __exit__(self, kind, *error):
        self.process.stdin.close()
        assert kind or self.process.wait(60) == 0


def pam_step(host, name, step, *answers):
    """One step of a fresh PAM transaction, without libpam's delay. Answers may be left over."""
    with Transaction(host, name) as pam:
        return pam(step, *answers, may_leave=True)


def opens(host, name, *answers):
    return pam_step(host, name, "authenticate", *answers).result == "SUCCESS"
