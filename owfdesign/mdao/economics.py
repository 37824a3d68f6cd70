"""The cost model and the seabed as components."""

from typing import Any

import numpy as np

from owfdesign.case import Case
from owfdesign.case.fields import required
from owfdesign.economics import Appraisal, CostModel, DtuCostModel, Plant
from owfdesign.economics.seabed import Seabed
from owfdesign.mdao.variables import ENERGY, ENERGY_PRICE, Component, add_points, points

OUTPUTS = {"irr": "irr_percent", "npv": "npv_eur", "lcoe": "lcoe_eur_per_mwh"}
# Each input's field of the plant, and its sign there.
INPUTS = {
    "aep": ("energy_sold_gwh", 1),
    "cable_loss": ("energy_sold_gwh", -1),
    "cable_cost": ("cable_cost_eur", 1),
    "site_cost": ("site_cost_eur", 1),
    "curtailment_cost": ("curtailment_cost_eur", 1),
    "water_depth": ("water_depth_m", 1),
    "energy_price": ("energy_price_eur_per_mwh", 1),
}


class EconomicsComponent(Component):
    """Energy, costs, `water_depth` and `energy_price` -> `irr`, `npv`, `lcoe`.

    Where there is no IRR, `irr` is under -100 and still falls as the plant gets worse, so that a driver can climb out.
    After a run, `appraisal` has the details. A cost model without `derivatives` is differenced.
    """

    def __init__(self, case: Case, cost_model: CostModel | None = None) -> None:
        super().__init__()
        self._case, self.cost_model = case, cost_model or DtuCostModel(case)
        self._economics, self.seabed = required(case.economics, "economics", "the cost model"), Seabed(case.site)
        self.appraisal: Appraisal | None = None

    def setup(self) -> None:
        self.add_input("aep", 0.0, units=ENERGY)
        self.add_input("cable_loss", 0.0, units=ENERGY)
        for name in ("cable_cost", "site_cost", "curtailment_cost"):
            self.add_input(name, 0.0, units="EUR")
        self.add_input("water_depth", self.seabed.depth_m(np.zeros((self._case.layout.turbine_count, 2))), units="m")
        self.add_input("energy_price", self._economics.energy_price_eur_per_mwh, units=ENERGY_PRICE)
        self.add_output("irr", units="percent")
        self.add_output("npv", units="EUR")
        self.add_output("lcoe", units=ENERGY_PRICE)
        if hasattr(self.cost_model, "derivatives"):
            self.declare_partials("*", "*")
        else:
            self.declare_partials(
                "*", "*", method="fd", form="central", step=1e-4, step_calc="rel_avg", minimum_step=1e-2
            )

    def plant_now(self) -> Plant:
        return _plant({name: self.get_val(name) for name in INPUTS})

    def compute(self, inputs: Any, outputs: Any) -> None:
        appraisal = self.cost_model.appraise(_plant(inputs))
        self.appraisal = self.appraisal if self.under_approx else appraisal
        outputs["irr"], outputs["npv"], outputs["lcoe"] = (
            appraisal.merit("irr"),
            appraisal.npv_eur,
            appraisal.lcoe_eur_per_mwh,
        )

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        if derivatives := getattr(self.cost_model, "derivatives", None):
            slopes = derivatives(_plant(inputs))
            for output, figure in OUTPUTS.items():
                for name, (field, sign) in INPUTS.items():
                    partials[output, name] = sign * slopes[figure][field]


def _plant(inputs: Any) -> Plant:
    sold_gwh, depth_m = (inputs["aep"] - inputs["cable_loss"]).item(), np.array(inputs["water_depth"])
    others = (inputs[name].item() for name in ("energy_price", "site_cost", "curtailment_cost"))
    return Plant(sold_gwh, inputs["cable_cost"].item(), depth_m, *others)


class DepthComponent(Component):
    """`x`, `y` -> `water_depth`, from the case's depth grid."""

    def __init__(self, case: Case) -> None:
        super().__init__()
        self._seabed, self._count = Seabed(case.site), case.layout.turbine_count

    def setup(self) -> None:
        add_points(self, "", self._count)
        self.add_output("water_depth", np.zeros(self._count), units="m")
        self.declare_partials("water_depth", ["x", "y"], rows=np.arange(self._count), cols=np.arange(self._count))

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["water_depth"] = self._seabed.depth_m(points(inputs))

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        partials["water_depth", "x"], partials["water_depth", "y"] = self._seabed.slope(points(inputs)).T
