"""Find what would make a variant's runs fail, before the first run starts."""

import logging

import numpy as np

from owfdesign.case import Case
from owfdesign.case.fields import required
from owfdesign.economics import DtuCostModel
from owfdesign.energy.model import EnergyModel
from owfdesign.errors import InputError, NoDesignError
from owfdesign.siting.first_layout import first_layout
from owfdesign.siting.space import LayoutSpace
from owfdesign.study.plan import Plan
from owfdesign.study.variants import describe, naming_the_variant
from owfdesign.workflow.run import Extras, Run
from owfdesign.workflow.settings import Settings

log = logging.getLogger(__name__)


def check_plan(plan: Plan) -> None:
    """Bad input refuses the study. That one variant of several has no valid design is a finding, and does not."""
    hopeless = []
    for variant in plan.variants:
        try:
            with naming_the_variant(variant.changes):
                _check_case(variant.case, plan.settings)
        except NoDesignError as error:
            hopeless.append((variant, error))
    if len(hopeless) == len(plan.variants):
        raise hopeless[0][1]
    for variant, cause in hopeless:
        log.warning("Expect the runs with %s to fail. %s", describe(variant.changes), cause)


def _check_case(case: Case, settings: Settings) -> None:
    for section in ("wind", "cables", "economics"):
        required(getattr(case, section), section, "a study of both approaches")
    if case.objective == "aep":
        raise InputError("aep ignores the cables, so the two approaches are one. Use irr, npv or lcoe.", "objective")
    space = LayoutSpace.from_case(case)
    if not space.turbines_move:
        raise InputError("is fixed, so there is nothing to search. Give layout.count to free the turbines.", "layout")
    DtuCostModel(case)
    run = Run(case, space, settings, Extras())
    run.check_cables(*first_layout(space, np.random.default_rng(settings.seed)))
    assert run.template is not None
    run.check_solver_options(run.template)
    EnergyModel.from_case(case)
