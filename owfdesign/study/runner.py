"""Carry out the runs that a study still lacks, and save each as it ends."""

import json
import logging
import threading
from collections.abc import Callable
from typing import Any, Protocol

from owfdesign.errors import InputError
from owfdesign.study.cluster import Cluster
from owfdesign.study.local import LocalCores
from owfdesign.study.plan import Plan, Trial

POLL_S = 0.1

log = logging.getLogger(__name__)


class Machines(Protocol):
    def submit(self, case_json: str, job_json: str) -> Any:
        """Queue a run, and return a handle on it."""

    def collect(self, future: Any) -> dict[str, Any] | None:
        """The outcome, or None while there is none. `InputError` ends the study, and any other error the run."""

    def close(self) -> None:
        """Drop the runs that have not ended."""


def open_machines(jobs: int | None, scheduler: str | None) -> Machines:
    return LocalCores(jobs) if scheduler is None else Cluster(scheduler)


def run_trials(
    plan: Plan,
    trials: list[Trial],
    machines: Machines,
    save: Callable[[Trial, dict[str, Any]], None],
    stop: threading.Event,
) -> None:
    cases, total = [json.dumps(variant.case.to_dict()) for variant in plan.variants], len(plan.trials)
    log.info("%d of %d runs to do.", len(trials), total)
    waiting = {
        trial: machines.submit(
            cases[trial.variant], json.dumps({"kind": plan.kind, "settings": plan.settings_of(trial)})
        )
        for trial in trials
    }
    stopping = False
    while waiting and not stopping:
        stopping = stop.wait(POLL_S)  # what has ended by then is still saved
        for trial in list(waiting):
            if outcome := _collect(machines, waiting[trial]):
                save(trial, outcome)
                del waiting[trial]
                log.info("[%d/%d] %s: %s", total - len(waiting), total, trial.name, _in_brief(outcome))


def _collect(machines: Machines, future: Any) -> dict[str, Any] | None:
    try:
        return machines.collect(future)
    except InputError:
        raise
    except Exception as error:  # the machine's fault rather than the run's, so resuming tries it again
        return {"status": "failed", "error": f"{type(error).__name__}: {error}", "retry": True}


def _in_brief(outcome: dict[str, Any]) -> str:
    if outcome["status"] != "done":
        return f"failed. {outcome['error']}"
    irr = "none" if outcome["irr_percent"] is None else f"{outcome['irr_percent']:.3f}%"
    return f"IRR {irr}, AEP {outcome['aep_gwh']:,.1f} GWh, cables {outcome['cable_cost_eur'] / 1e6:,.2f} MEUR"
