"""Find a case's cost model among the entry points, and keep a failing plugin from costing a run its design."""

import math
import threading
from importlib.metadata import entry_points
from typing import Any

from owfdesign.case import Case
from owfdesign.case.fields import required
from owfdesign.case.finance import check_coefficients
from owfdesign.case.validation import did_you_mean
from owfdesign.economics.appraisal import Appraisal, CostModel, Plant, quick_model
from owfdesign.economics.dtu import DtuCostModel
from owfdesign.economics.unit_costs import UnitCostModel
from owfdesign.errors import CostModelError, InputError

GROUP = "owfdesign.cost_models"
BUILT_IN = {"dtu-2018": DtuCostModel, "unit-costs": UnitCostModel}


def load_cost_model(case: Case) -> CostModel:
    economics = required(case.economics, "economics", f"objective {case.objective}")
    name, installed = economics.model, entry_points(group=GROUP)
    if name in BUILT_IN:
        return BUILT_IN[name](case)
    if name not in installed.names:
        names = sorted({*BUILT_IN, *installed.names})
        raise InputError(
            f"{name!r} is unknown. {did_you_mean(name, names)} Installed: {', '.join(names)}.".replace("  ", " "),
            "economics.model",
        )
    try:
        kind = installed[name].load()
        check_coefficients(
            dict(economics.coefficients), name, getattr(kind, "coefficients", {}), "economics.coefficients"
        )
        return PluginCostModel(name, kind(case), case)
    except InputError:
        raise
    except (Exception, SystemExit) as error:  # a plugin can fail in any way
        message = f"the cost model {name!r} cannot be loaded: {type(error).__name__}: {error}"
        raise InputError(message, "economics.model") from error


class PluginCostModel:
    """From a plugin's first failure on, `unit-costs` steers what is left of the run, whose figures are then
    withheld.
    """

    def __init__(self, name: str, plugin: Any, case: Case) -> None:
        self._name, self._plugin, self._spare = name, plugin, UnitCostModel(case)
        self.failed, self.failure = threading.Event(), ""

    def appraise(self, plant: Plant) -> Appraisal:
        return self._guarded(lambda: _checked(self._plugin.appraise(plant))) or self._spare.appraise(plant)

    def stand_in(self, plant: Plant) -> CostModel:
        if not hasattr(self._plugin, "stand_in"):
            return self
        return self._guarded(lambda: quick_model(self._plugin, plant)) or self._spare

    def _guarded(self, call: Any) -> Any:
        try:
            return None if self.failed.is_set() else call()
        except (Exception, SystemExit) as error:
            self.failure = f"The cost model {self._name!r} failed: {type(error).__name__}: {error}"
            self.failed.set()
            return None


def failure_of(model: CostModel | None) -> str:
    return model.failure if isinstance(model, PluginCostModel) else ""


def raise_any_failure(model: CostModel | None) -> None:
    if failure := failure_of(model):
        raise CostModelError(failure)


def _checked(found: Appraisal) -> Appraisal:
    figures = (
        found.npv_eur,
        found.lcoe_eur_per_mwh,
        found.irr_percent or 0,
        *found.costs_eur.values(),
        *found.cash_flow_eur,
    )
    if not isinstance(found, Appraisal) or not all(map(math.isfinite, figures)):
        raise ValueError("it gave no Appraisal of finite numbers")
    return found
