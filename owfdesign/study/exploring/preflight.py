"""Refuse bad options before any run starts, find those that cannot be met, and time the rest."""

from collections.abc import Sequence

from owfdesign.case import Case
from owfdesign.case.fields import required
from owfdesign.energy.model import EnergyModel
from owfdesign.errors import InfeasibleError, InputError, NotFoundError
from owfdesign.study.exploring.objective import NETWORK_COST
from owfdesign.study.exploring.sizing import PYWAKE_CALLS, SHORTEST_RUN_S, Needs, PyWakeTimer
from owfdesign.study.plan import Plan
from owfdesign.study.preflight import check_case
from owfdesign.study.variants import naming_the_variant
from owfdesign.workflow.run import Extras
from owfdesign.workflow.wake_checks import under_wake_model

RATING_S = 0.3  # what a rating takes besides PyWake


def check_options(plan: Plan, figure: str, wake_models: Sequence[str]) -> tuple[Needs, dict[int, str]]:
    """What the options need, and the proof for each that is impossible."""
    if len(labels := {own.case.economics.currency for own in plan.variants if own.case.economics}) > 1:
        raise InputError(f"amounts in {' and '.join(sorted(labels))} cannot be ranked. Keep one.", "economics.currency")
    timer, run_s, rating_s, impossible = PyWakeTimer(), [], [], {}
    for number, option in enumerate(plan.variants):
        with naming_the_variant(option.changes, None):
            case, extras = plan.models.applied(option.case)
            _refuse_unranked(case, extras, figure)
            energy = extras.energy or (EnergyModel.from_case(case) if case.wind else None)
            others = [under_wake_model(case, extras, name)[1].energy for name in wake_models]
            try:
                check_case(case, plan.settings, extras, patience_s=0)
            except InfeasibleError as error:
                impossible[number] = str(error)
            except NotFoundError:
                pass  # its run has longer to look
        count, possible = case.layout.turbine_count, number not in impossible
        run_s.append(SHORTEST_RUN_S + PYWAKE_CALLS * timer.seconds(energy, count) if possible else 0)
        rating_s.append(sum(RATING_S + timer.seconds(other, count) for other in others) if possible else 0)
    return Needs(run_s, rating_s), impossible


def _refuse_unranked(case: Case, extras: Extras, figure: str) -> None:
    purpose = f"the ranking by {figure}"
    if figure == NETWORK_COST:
        required(case.cables, "cables", purpose)
        return
    if not extras.energy:
        required(case.wind, "wind", purpose)
    if figure != "aep_gwh":
        required(case.economics, "economics", purpose)
