"""What a cable solver is asked."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from owfdesign.arrays import Floats, Ints
from owfdesign.cables.network import Network
from owfdesign.cables.prices import Prices
from owfdesign.case import Cables, Case, Substations
from owfdesign.case.fields import required
from owfdesign.geometry.barrier import Barrier, barrier_of

# Every rule that a solver can declare, by the case key that brings it in.
RULES = frozenset({
    "max_feeders", "max_branches", "crossings", "clearance_m", "bends", "obstacles", "within_boundary", "cut_limits",
    "max_voltage_pu", "balance", "choose", "sites",
})  # fmt: skip
# What a case may permit. A solver need not use these, but a bound that ignores one is too high.
ALLOWANCES = frozenset({"curtailment"})


@dataclass(frozen=True, eq=False)
class CableProblem:
    """Join `turbine_count` of `turbines` to `substations` at the least cost. Nodes are the turbines, then those."""

    turbines: Floats
    substations: Floats
    turbine_count: int
    cables: Cables
    placement: Substations
    prices: Prices
    barrier: Barrier

    @classmethod
    def from_case(cls, case: Case, turbines: ArrayLike, substations: ArrayLike) -> Self:
        cables = required(case.cables, "cables", "cable routing")
        placement = required(case.substations, "substations", "cable routing")
        barrier = barrier_of(case.site.obstacles, case.site.boundary if cables.within_boundary else ())
        points = (np.array(nodes, float).reshape(-1, 2) for nodes in (turbines, substations))
        return cls(next(points), next(points), case.layout.turbine_count, cables, placement, Prices(case), barrier)

    def at(self, turbines: Floats, substations: Floats) -> Self:
        """The same rules and prices for other positions."""
        return replace(self, turbines=np.array(turbines, float), substations=np.array(substations, float))

    def with_substations(self, chosen: Ints) -> Self:
        """The problem that is left once the substation sites are chosen."""
        fixed = self.placement.model_copy(update={"placement": "fixed", "cost_eur": None})
        return replace(self, substations=self.substations[chosen], placement=fixed)

    def with_turbines(self, built: Ints) -> Self:
        """The problem that is left once the turbine sites are chosen."""
        cuts = tuple(
            cut.model_copy(update={"turbines": tuple(np.flatnonzero(np.isin(built, cut.turbines)).tolist())})
            for cut in self.cables.cut_limits
        )
        return replace(self, turbines=self.turbines[built], cables=self.cables.model_copy(update={"cut_limits": cuts}))

    @cached_property
    def nodes(self) -> Floats:
        return np.vstack([self.turbines, self.substations])

    @property
    def capacity(self) -> int:
        """The most turbines on one cable."""
        return self.prices.capacity

    @property
    def max_feeders(self) -> int:
        return min(self.cables.max_feeders or self.turbine_count, self.turbine_count)

    @property
    def max_branches(self) -> int:
        return min(self.cables.max_branches or self.turbine_count, self.turbine_count)

    @property
    def chooses_substations(self) -> bool:
        """If so, a substation without feeders is not built."""
        return self.placement.placement == "choose"

    @property
    def chooses_turbines(self) -> bool:
        return self.turbine_count < len(self.turbines)

    @property
    def max_substations(self) -> int:
        return self.placement.most_built if self.chooses_substations else len(self.substations)

    @property
    def site_cost_eur(self) -> Floats:
        return np.array(self.placement.cost_eur or [0.0] * len(self.substations))

    @property
    def forbids_crossings(self) -> bool:
        return self.cables.crossings == "forbidden"

    def max_collected(self, built: int | None = None) -> int:
        """The most turbines at one substation, if that many are built (default: as many as may be)."""
        share = math.ceil(self.turbine_count / (built or self.max_substations))
        return min(int((self.placement.balance or self.turbine_count) * share), self.turbine_count)

    @property
    def rules(self) -> frozenset[str]:
        """Those of `RULES` that are in force. `bends` is in force where bends are forbidden."""
        cables = self.cables
        in_force = {
            "max_feeders": self.max_feeders < self.turbine_count,
            "max_branches": self.max_branches < self.capacity - 1,
            "crossings": self.forbids_crossings,
            "clearance_m": self.forbids_crossings and cables.clearance_m > 0,
            "bends": not cables.bends,
            "obstacles": self.barrier.has_obstacles,
            "within_boundary": cables.within_boundary,
            "cut_limits": cables.cut_limits,
            "max_voltage_pu": cables.max_voltage_pu,
            "balance": self.max_collected() < self.turbine_count,
            "choose": self.chooses_substations,
            "sites": self.chooses_turbines,
        }
        return frozenset(rule for rule, applies in in_force.items() if applies)

    @property
    def allowances(self) -> frozenset[str]:
        """Those of `ALLOWANCES` that the case grants."""
        return ALLOWANCES if self.cables.curtailment_eur_per_mw else frozenset()

    @property
    def bends_can_pay(self) -> bool:
        """Whether a network with bends can be cheaper than all straight ones."""
        return self.cables.bends and (self.forbids_crossings or bool(self.barrier))

    def built_substations(self, network: Network) -> Ints:
        """As indices into `substations`."""
        if not self.chooses_substations:
            return np.arange(len(self.substations))
        return np.unique(network.parents[network.parents >= len(self.turbines)]) - len(self.turbines)

    def cable_objective_eur(self, network: Network) -> float:
        """The objective without the substation sites. Bounds refer to this."""
        cables_eur = self.prices.objective_eur(network.lengths_m(self.nodes), network.loads).sum()
        return float(cables_eur) + self.curtailment_eur(network)

    def curtailment_eur(self, network: Network) -> float:
        curtailed_mw = 0 if network.curtailed_mw is None else network.curtailed_mw.sum()
        return float(curtailed_mw * (self.cables.curtailment_eur_per_mw or 0))

    def sites_eur(self, network: Network) -> float:
        return float(self.site_cost_eur[self.built_substations(network)].sum())

    def objective_eur(self, network: Network) -> float:
        """What a solver minimises."""
        return self.cable_objective_eur(network) + self.sites_eur(network)
