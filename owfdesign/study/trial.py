"""Carry out one run. What goes in and what comes out is plain data, so it can travel to any machine."""

import time
import traceback
from typing import Any

from owfdesign.case import Case
from owfdesign.errors import OwfDesignError
from owfdesign.study.exact import design_with_exact_cables
from owfdesign.workflow.designing import design_farm
from owfdesign.workflow.run import Extras
from owfdesign.workflow.settings import Settings

FIGURES = {
    "irr_percent", "npv_eur", "lcoe_eur_per_mwh", "aep_gwh", "cable_cost_eur", "cable_length_m", "gap", "evaluations",
    "search_seconds",
}  # fmt: skip


def carry_out(case: dict[str, Any], kind: str, settings: dict[str, Any]) -> dict[str, Any]:
    """The keys of run.json, and under `design` the design as JSON."""
    began = time.monotonic()
    try:
        outcome = _design(Case.from_dict(case), kind, Settings.of(**settings))
    except OwfDesignError as error:
        outcome = {"status": "failed", "error": str(error), "retry": False}
    except Exception as error:  # a bug or a full memory costs this run alone
        cause = f"{type(error).__name__}: {error}"
        outcome = {"status": "failed", "error": cause, "retry": True, "traceback": traceback.format_exc()}
    return outcome | {"seconds": round(time.monotonic() - began, 3)}


def _design(case: Case, kind: str, settings: Settings) -> dict[str, Any]:
    if kind == "estimates":
        design, more = design_with_exact_cables(case, settings)
    else:
        design, more = design_farm(case, settings, Extras()), {}
    figures = design.model_dump(mode="json", include=FIGURES)
    remarks = {"notes": design.notes, "versions": design.versions}
    return {"status": "done", **figures, **more, **remarks, "design": design.model_dump_json()}
