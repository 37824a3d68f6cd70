"""Near a design the objective is almost linear. These are its slopes, in euros of cable."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.economics.appraisal import CostModel, Plant
from owfdesign.economics.seabed import Seabed

DEPTH_SAMPLES = 24


@dataclass(frozen=True)
class MarginalValues:
    """`foundation_eur` maps points to the cost of a foundation there, up to a constant."""

    eur_per_gwh: float = 1e6
    foundation_eur: Callable[[Floats], Floats] | None = None


def marginal_values(plant: Plant, model: CostModel, objective: str, seabed: Seabed) -> MarginalValues:
    """By differences, so that any cost model will do."""
    if model.appraise(plant).irr_percent is None and objective == "irr":
        objective = "lcoe"  # which ranks such plants, and has no jump where an IRR appears
    base = model.appraise(plant).merit(objective)

    def gain(**changes: float | Floats) -> float:
        return model.appraise(replace(plant, **changes)).merit(objective) - base  # type: ignore[arg-type]

    # Both steps make the plant better, so that it keeps its IRR.
    step_gwh, step_eur = 1e-3 * plant.energy_sold_gwh + 1e-6, 1e4 * len(plant.water_depth_m)
    per_eur = gain(cable_cost_eur=plant.cable_cost_eur - step_eur) / step_eur
    if not per_eur > 0:
        return MarginalValues()
    eur_per_gwh = max(gain(energy_sold_gwh=plant.energy_sold_gwh + step_gwh) / step_gwh / per_eur, 0)
    if seabed.is_uniform:
        return MarginalValues(eur_per_gwh)
    depths = np.linspace(*seabed.depth_range_m, DEPTH_SAMPLES)
    costs = [-gain(water_depth_m=np.append(depth, plant.water_depth_m[1:])) / per_eur for depth in depths]
    return MarginalValues(eur_per_gwh, lambda points: np.interp(seabed.depth_m(points), depths, costs))
