"""What a cost model takes and gives."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Protocol

from owfdesign.arrays import Floats


@dataclass(frozen=True)
class Plant:
    """What the design decides or a study varies. `water_depth_m` has one value for each turbine."""

    energy_sold_gwh: float
    cable_cost_eur: float
    water_depth_m: Floats
    energy_price_eur_per_mwh: float
    site_cost_eur: float = 0.0
    curtailment_cost_eur: float = 0.0


@dataclass(frozen=True)
class Appraisal:
    """`irr_percent` is None where the cash flow has no IRR. `cash_flow_eur` starts in year 0."""

    irr_percent: float | None
    npv_eur: float
    lcoe_eur_per_mwh: float
    costs_eur: Mapping[str, float] = field(default_factory=dict)
    cash_flow_eur: tuple[float, ...] = ()

    def merit(self, objective: str) -> float:
        """The objective as a number to maximise. Plants with no IRR rank below all others, by their LCOE."""
        if objective == "npv":
            return self.npv_eur / 1e6
        if objective == "lcoe":
            return -self.lcoe_eur_per_mwh
        return -100 - self.lcoe_eur_per_mwh if self.irr_percent is None else self.irr_percent


class CostModel(Protocol):
    def appraise(self, plant: Plant) -> Appraisal: ...
