"""A study on disk: study.json says which study it is, and runs/NAME/ holds each run that has ended."""

import hashlib
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from pathlib import Path
from typing import Any

from owfdesign.atomic import write_atomically
from owfdesign.case import Case
from owfdesign.case.validation import explain_errors
from owfdesign.errors import InputError
from owfdesign.files.design_json import design_json
from owfdesign.files.format_version import check_format
from owfdesign.formats.text.readable_json import readable_json
from owfdesign.record import FORMAT, DesignRecord
from owfdesign.study.own_models import same_fingerprint
from owfdesign.study.plan import Plan, Row, Trial
from owfdesign.workflow.settings import Settings

MANIFEST, RUNS = "study.json", "runs"
RUN_NAME = re.compile(r"v(\d+)-(sequential|simultaneous)-seed(\d+)(-budget\d+)?")
WAY_OUT = "Replace with --force, or choose another --out."


class Store:
    def __init__(self, folder: Path, plan: Plan) -> None:
        self.folder, self._plan = folder, plan
        self._saved: dict[Trial, Row | None] = {}  # each run is read once, though runs.csv is written many times
        self.finished_in_s = 0.0  # the time limit with which the study that is resumed came to its end

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Against a second command on the same folder. The system lifts the lock however this process ends."""
        if sys.platform == "win32":
            yield
            return
        import fcntl

        descriptor = os.open(self.folder, os.O_RDONLY)
        try:
            try:
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            except BlockingIOError:
                raise InputError(f"{self.folder}: a study is running there. Wait, or choose another --out.") from None
            except OSError:
                pass  # some network file systems have no such locks
            yield
        finally:
            os.close(descriptor)

    def resumes(self, result_files: Iterable[str], force: bool) -> bool:
        """Whether the folder's runs count toward this study. Raises if it holds what only `force` may replace."""
        if not (self.folder / MANIFEST).exists():
            present = [name for name in result_files if (self.folder / name).exists()]
            if (present := present + [f"{RUNS}/"] * bool(self._run_folders())) and not force:
                raise InputError(f"{self.folder}: already holds {', '.join(present)}. {WAY_OUT}")
            return False
        ours = _identity(self._manifest(False))
        try:
            stored = _read(self.folder / MANIFEST)
            theirs = _identity(stored)
            same_models = same_fingerprint(self._plan.fingerprint, stored.get("models", {}))
        except (AttributeError, InputError, KeyError, TypeError) as error:
            if force:
                return False
            raise InputError(f"{self.folder}: its {MANIFEST} cannot be used ({error}). {WAY_OUT}") from None
        differing = [name for name in ours if ours[name] != theirs.get(name, ours[name])]
        if differing := differing + ["your own models"] * (not same_models):
            if force:
                return False
            raise InputError(
                f"{self.folder}: holds a different study (it differs in {', '.join(differing)}). {WAY_OUT}"
            )
        # The command that began a study with --force must resume it too.
        if stored.get("finished") and not force:
            self.finished_in_s = Settings.of(**stored["settings"]).seconds
        return not (force and stored.get("finished"))

    def clear(self, result_files: Iterable[str]) -> None:
        """Files that a study does not write are left alone."""
        try:
            for folder in self._run_folders():
                for name in ("run.json", "design.json"):
                    (folder / name).unlink(missing_ok=True)
                with suppress(OSError):
                    folder.rmdir()
            for name in result_files:
                (self.folder / name).unlink(missing_ok=True)
        except OSError as error:
            raise InputError(f"{error.filename}: cannot be removed ({error.strerror}). Move it.") from None

    def save_manifest(self, finished: bool) -> None:
        make_folder(self.folder / RUNS)
        write_json(self.folder / MANIFEST, self._manifest(finished))

    def save_run(self, trial: Trial, outcome: Row) -> None:
        """run.json comes last, so a run that has one is whole."""
        folder, figures = self.folder / RUNS / trial.name, dict(outcome)
        make_folder(folder)
        if design := figures.pop("design", None):
            write_atomically(folder / "design.json", design_json(DesignRecord.model_validate_json(design)))
        write_json(folder / "run.json", {"format": FORMAT, "run": trial.name, **asdict(trial), **figures})
        self._saved[trial] = self._read_row(trial)

    def rows(self) -> list[Row]:
        """The run.json of each of the plan's runs that has ended."""
        return [row for trial in self._plan.trials if (row := self._row(trial))]

    def all_rows(self) -> list[Row]:
        """With the runs that an exploration has added to its plan."""
        found = filter(None, (RUN_NAME.fullmatch(folder.name) for folder in self._run_folders()))
        trials = sorted((int(name[3]), int(name[1]), name[2]) for name in found if not name[4])
        rows = (self._row(Trial(variant, approach, seed)) for seed, variant, approach in trials)
        return [row for row in rows if row and row["variant"] < len(self._plan.variants)]

    def missing(self) -> list[Trial]:
        return [trial for trial in self._plan.trials if not (row := self._row(trial)) or row.get("retry")]

    def design_path(self, run: str) -> Path:
        return self.folder / RUNS / run / "design.json"

    def _row(self, trial: Trial) -> Row | None:
        if trial not in self._saved:
            self._saved[trial] = self._read_row(trial)
        return self._saved[trial]

    def _read_row(self, trial: Trial) -> Row | None:
        path = self.folder / RUNS / trial.name / "run.json"
        if not path.exists():
            return None
        try:
            row = _read(path)
            if row.get("run") != trial.name or row.get("status") not in ("done", "failed"):
                raise InputError("it is not this run's")
        except InputError as error:
            raise InputError(f"{path.parent}: is damaged ({error}). Delete it to repeat that run.") from None
        return row if row["status"] == "failed" or self.design_path(trial.name).exists() else None

    def _run_folders(self) -> list[Path]:
        return [path for path in (self.folder / RUNS).glob("v*") if RUN_NAME.fullmatch(path.name)]

    def _manifest(self, finished: bool) -> dict[str, Any]:
        plan = self._plan
        return {
            "format": FORMAT,
            "kind": plan.kind,
            "finished": finished,
            "runs": plan.runs,
            "budgets": [int(budget) for budget in plan.budgets],
            "settings": plan.shared_settings,
            "variants": [variant.changes for variant in plan.variants],
            **({"models": plan.fingerprint} if plan.fingerprint else {}),
            # An option is known by its name, or by a file's, and what that stands for can change.
            **({"digests": [_digest(own.case_json) for own in plan.variants]} if plan.kind == "explore" else {}),
            "case": plan.case.to_dict(),
        }


def write_json(path: Path, content: dict[str, Any]) -> None:
    write_atomically(path, readable_json(content, room=0) + "\n")


def _digest(text: str) -> str:
    return hashlib.sha256(json.dumps(json.loads(text), sort_keys=True).encode()).hexdigest()[:16]


def _identity(manifest: dict[str, Any]) -> dict[str, Any]:
    """With this release's defaults filled in, so that a key that a later release adds makes no difference."""
    settings = Settings.of(**manifest["settings"])
    # The command line gives solver options as text, and Python as numbers.
    options = {name: str(value).lower() for name, value in settings.solver_options.items()}
    flags = settings.model_dump() | {"time_limit": settings.seconds, "solver_options": options}
    variants = {"--sweep": manifest["variants"]}
    if manifest["kind"] == "explore":  # which more time extends
        variants = {"the options": (manifest["variants"], manifest["digests"])}
        del flags["time_limit"]
    with explain_errors(Case):
        case = Case.model_validate(manifest["case"])
    return {
        "the command": manifest["kind"],
        "the case": case.model_dump(),
        **variants,
        "--budgets": sorted(manifest["budgets"]),
        **{"--" + name.replace("_", "-").replace("options", "option"): value for name, value in flags.items()},
    }


def _read(path: Path) -> dict[str, Any]:
    """Not within the limits on input, since the case in study.json has its grids and series read in."""
    try:
        content = json.loads(path.read_bytes())
    except (OSError, ValueError, RecursionError) as error:
        raise InputError(str(error)) from None
    if not isinstance(content, dict):
        raise InputError("it is not a JSON object")
    check_format(content.get("format"))
    return content


def make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be created ({error.strerror}). Choose another --out.") from None
