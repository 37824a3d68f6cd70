"""The whole model: AEP, substations, cables and economics."""

import openmdao.api as om

from owfdesign.cables.estimates import Estimate
from owfdesign.case import Case, DepthGrid
from owfdesign.economics import CostModel
from owfdesign.energy.model import EnergyModel
from owfdesign.mdao.aep import AEPComponent
from owfdesign.mdao.cables import CableComponent
from owfdesign.mdao.economics import DepthComponent, EconomicsComponent
from owfdesign.mdao.substation import SubstationComponent
from owfdesign.mdao.variables import ENERGY, ENERGY_PRICE
from owfdesign.search.space import LayoutSpace

# By objective: the cost to minimise, and the units of the figure in it.
COSTS = {
    "irr": ("-irr", "percent"),
    "npv": ("-npv / 1e6", "EUR"),
    "lcoe": ("lcoe", ENERGY_PRICE),
    "aep": ("-aep", ENERGY),
}


class WindFarmGroup(om.Group):
    """`x`, `y` -> `aep`, `cable_cost`, `irr`, `npv`, `lcoe`, and the case's objective as a `cost` to minimise.

    All variables are promoted. `cable_estimate=None` leaves the cables out, as the sequential approach does.
    The attributes `cables` and `economics` are None for a case without those.
    """

    def __init__(
        self,
        case: Case,
        energy: EnergyModel | None = None,
        cost_model: CostModel | None = None,
        cable_estimate: Estimate | None = "heuristic",
        space: LayoutSpace | None = None,
    ) -> None:
        super().__init__()
        self.case, self.space = case, space or LayoutSpace.from_case(case)
        priced = case.economics or (case.objective != "aep" and self.space.turbines_move)
        self.energy = self._add("energy", AEPComponent(energy or EnergyModel.from_case(case), self.space.count))
        if case.cables:
            self._add("substations", SubstationComponent(self.space))
        self.cables = self._add("cables", CableComponent(case, self.space, cable_estimate)) if case.cables else None
        if priced and isinstance(case.site.water_depth_m, DepthGrid):
            self._add("seabed", DepthComponent(case))
        self.economics = self._add("economics", EconomicsComponent(case, cost_model)) if priced else None
        objective = case.objective if self.economics else "aep"
        formula, units = COSTS[objective]
        self._add("objective", om.ExecComp(f"cost = {formula}", **{objective: {"units": units}}))

    def _add(self, name: str, component: om.ExplicitComponent) -> om.ExplicitComponent:
        return self.add_subsystem(name, component, promotes=["*"])
