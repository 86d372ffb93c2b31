"""Runs a fuzzer on a throwaway host, starting from its seeds."""

import codecs
import dataclasses
import re
from pathlib import Path

from harness import checkout

HERE = Path(__file__).parent
TARGETS = sorted(path.stem.removeprefix("fuzz_") for path in HERE.glob("fuzz_*.c"))
# In a session of its own, a program is only as nice as the kernel's group for that session. And
# some releases of ASan cannot place their shadow memory under full address randomisation.
LAUNCH = '[ "$(nice)" = 0 ] || nice >/proc/self/autogroup; exec setarch -R "$@"'


@dataclasses.dataclass
class Run:
    clean: bool
    executions: int
    coverage: list  # edges reached: by the seeds, and so on up to the end
    log: str


def seeds(target):
    """Each line is one input, with C's escapes. Those that start with "# " are comments."""
    lines = (HERE / "seeds" / f"{target}.txt").read_bytes().splitlines()
    return [codecs.escape_decode(line)[0] for line in lines if line and not line.startswith(b"# ")]


def as_seed(finding):
    return finding.decode("latin-1").encode("unicode_escape").decode()


def fuzz(host, target, folder, *options):
    """Keeps the corpus, and any finding, in a folder of the host."""
    program = checkout.built(f"fuzz/{target}")
    for number, seed in enumerate(seeds(target)):
        host.write(f"{folder}/corpus/seed-{number}", seed)
    finding = host.path(f"{folder}/finding")
    finding.unlink(missing_ok=True)
    done = host.run("sh", "-c", LAUNCH, "sh", program, "corpus", "-exact_artifact_path=finding",
                    "-max_len=4096", "-timeout=60", "-print_final_stats=1", *options, cwd=folder,
                    check=False, timeout=None)
    log = re.sub(r"(?m)^(#\d|\s+NEW_FUNC).*\n", "", done.stderr)
    if finding.exists():
        log += f"As a line of tests/fuzz/seeds/{target}.txt:\n{as_seed(finding.read_bytes())}\n"
    executions = re.search(r"number_of_executed_units: (\d+)", log)
    return Run(done.returncode == 0, int(executions[1]) if executions else 0,
               [int(edges) for edges in re.findall(r" cov: (\d+)", done.stderr)], log)
