"""Run the command line as a user would, and keep what it measured."""

import json
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

import owfdesign

CASES = Path(__file__).parent / "cases"


@dataclass(frozen=True)
class Result:
    design: owfdesign.Design | None
    seconds: float
    memory_gb: float


@dataclass(frozen=True)
class Bench:
    """`scale` multiplies every time limit, and `quick` keeps to one case of each kind."""

    out: Path
    scale: float = 1
    quick: bool = False

    def some(self, items: Iterable[Any]) -> list[Any]:
        return list(items)[: 1 if self.quick else None]

    def run(self, label: str, command: str, case: str | owfdesign.Case, seconds: float, *flags: object) -> Result:
        """A finished run is kept in the output folder, so a benchmark that was cut short goes on where it was."""
        folder = self.out / label
        if not (folder / "measured.json").exists():
            folder.mkdir(parents=True, exist_ok=True)
            loaded = load(case) if isinstance(case, str) else case
            (folder / "case.yaml").write_text(yaml.safe_dump(loaded.to_dict(), default_flow_style=None))
            arguments = [
                command,
                folder / "case.yaml",
                "--out",
                folder,
                "--force",
                "--time-limit",
                seconds * self.scale,
            ]
            (folder / "measured.json").write_text(json.dumps(measure(*arguments, *flags)))
        found = folder / "design.json"
        design = owfdesign.load_design(found) if found.exists() else None
        return Result(design, *json.loads((folder / "measured.json").read_text()))


def load(name: str) -> owfdesign.Case:
    path = CASES / f"{name}.yaml"
    return owfdesign.load_case(path if path.exists() else name)


def measure(*arguments: object) -> tuple[float, float]:
    """Wall seconds, and the peak memory in GB of the largest process."""
    began = time.monotonic()
    process = subprocess.Popen([sys.executable, "-m", "owfdesign", *map(str, arguments)], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode not in (0, 3):
        sys.exit(f"owfdesign {' '.join(map(str, arguments))} ended with {process.returncode}")
    return time.monotonic() - began, usage.ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)


def side_by_side(job: Callable[[Any], Any], items: Iterable[Any]) -> list[Any]:
    """For jobs that use one core each."""
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return list(pool.map(job, items))


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (header, ["---"] * len(header), *rows))
