"""The figure by which options are ranked."""

from collections.abc import Mapping, Sequence
from typing import Any

from owfdesign.case import Case

FIGURES = {"irr": "irr_percent", "npv": "npv_eur", "lcoe": "lcoe_eur_per_mwh", "aep": "aep_gwh"}
# Investment, losses, faults, sites and curtailment: all that a case for cables alone puts a price on.
NETWORK_COST = "network_cost_eur"
LOWER_IS_BETTER = ("lcoe_eur_per_mwh", NETWORK_COST)


def ranking_figure(cases: Sequence[Case], has_own_wind: bool) -> str:
    """By the first one's objective, as far as the cases have the data for it."""
    if not (has_own_wind or any(case.wind for case in cases)):
        return NETWORK_COST
    return FIGURES[cases[0].objective if any(case.economics for case in cases) else "aep"]


def merit(figures: Mapping[str, Any], figure: str) -> float:
    """The figure as a number to maximise. Plants with no IRR rank below all others, by their LCOE."""
    if figure == "irr_percent" and figures[figure] is None:
        return float(-100 - figures["lcoe_eur_per_mwh"])
    return float(-figures[figure] if figure in LOWER_IS_BETTER else figures[figure])
