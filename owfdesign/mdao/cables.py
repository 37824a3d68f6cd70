"""The cable estimate as a component."""

from dataclasses import replace
from typing import Any

import numpy as np

from owfdesign.arrays import Floats, Ints
from owfdesign.cables import CableProblem, Network
from owfdesign.cables.estimates import Estimate, estimate_network
from owfdesign.cables.laid import LaidNetwork, rule_figures
from owfdesign.cables.prices import Prices
from owfdesign.case import Case
from owfdesign.errors import InputError
from owfdesign.mdao.variables import ENERGY, Component, add_points, points
from owfdesign.siting.space import LayoutSpace

POSITIONS = ["x", "y", "substation_x", "substation_y"]


class CableComponent(Component):
    """Positions and `cable_prices` -> `cable_cost`, `cable_length`, `cable_loss`, and the network as `parents`.

    Each run routes the cables anew by `estimate`, or leaves them out if that is None, unless a network is held.
    The network that a driver found stands for as long as the turbines and substations stay where it left them.
    Derivatives are those of the last network, with its bends where they are.
    """

    def __init__(
        self, case: Case, estimate: Estimate | None = "heuristic", *, space: LayoutSpace | None = None
    ) -> None:
        super().__init__()
        if estimate not in ("heuristic", "esau-williams", None):
            raise InputError(f"is {estimate!r}. Give 'heuristic', 'esau-williams' or None.", "cable_estimate")
        self._case, self._space, self.estimate = case, space or LayoutSpace.from_case(case), estimate
        self.template = self.problem = self._space.cable_template(case)
        self.network: Network | None = None
        self._types: Ints | None = None
        self._held: Network | None = None
        self._offered: Network | None = None
        self._offered_for: Floats | None = None

    def hold(self, network: Network | None) -> None:
        """Price this network from now on, wherever its nodes go. None routes anew again."""
        self._held, self._offered = network, None

    def offer(self, network: Network | None) -> None:
        """Use this network for the layout of the next run, and for no other layout."""
        self._offered, self._offered_for = network, None

    def priced_now(self) -> CableProblem:
        """The rules, at the prices that the input `cable_prices` has now."""
        return self._priced(self.get_val("cable_prices"))

    def setup(self) -> None:
        add_points(self, "", self._space.count)
        add_points(self, "substation_", self._space.placement.count)
        self.add_input("cable_prices", self.template.prices.supply_eur_per_m, units="EUR/m", desc="By type")
        self.add_output("cable_cost", 0.0, units="EUR")
        self.add_output("cable_length", 0.0, units="m")
        self.add_output("cable_loss", 0.0, units=ENERGY, desc="Energy lost in a year")
        self.add_output("site_cost", 0.0, units="EUR", desc="Of the substation sites that are used")
        self.add_output("curtailment_cost", 0.0, units="EUR")
        self.add_output("parents", np.zeros(self._space.count), desc="The node that each turbine's cable leads to")
        self.declare_partials(["cable_cost", "cable_length", "cable_loss"], POSITIONS)
        self.declare_partials("cable_cost", "cable_prices")

    def compute(self, inputs: Any, outputs: Any) -> None:
        if not self.under_approx:
            self.template = self._priced(inputs["cable_prices"])
        problem = self._problem_at(inputs)
        if not self.under_approx:
            self.problem, self.network = problem, self._network_for(problem)
            self._types = LaidNetwork(problem, self.network).types if self.network else None
        if (network := self.network) is None:
            outputs.set_val(0.0)
            return
        laid = LaidNetwork(problem, network, self._types)
        outputs["cable_cost"], outputs["cable_length"] = laid.investment_eur.sum(), laid.lengths_m[laid.array].sum()
        outputs["cable_loss"] = problem.prices.loss_gwh(laid.bought_m, laid.loads, laid.types).sum()
        figures = rule_figures(laid)
        outputs["site_cost"], outputs["curtailment_cost"] = (
            figures.get(f"{name}_cost_eur", 0) for name in ("site", "curtailment")
        )
        outputs["parents"] = network.parents

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        if (network := self.network) is None:
            return
        problem, count = self._problem_at(inputs), self._space.count
        prices, laid = problem.prices, LaidNetwork(problem, network, self._types)
        more, less = (prices.loss_gwh(laid.bought_m + step, laid.loads, laid.types) for step in (0.5, -0.5))
        per_metre: dict[str, Any] = {
            "cable_cost": prices.type_eur_per_m[laid.types],
            "cable_length": 1,
            "cable_loss": (more - less) * (1 + prices.slack),
        }
        routes = [laid.route(link) for link in range(laid.array.stop)]
        pulls = [_unit(np.array([route[end] - route[next_] for route in routes])) for end, next_ in ((0, 1), (-1, -2))]
        for name, weights in per_metre.items():
            gradient = np.zeros(problem.nodes.shape)
            for end, pull in enumerate(pulls):
                np.add.at(gradient, laid.ends[laid.array, end], np.reshape(weights, (-1, 1)) * pull)
            for variable, values in zip(POSITIONS, [*gradient[:count].T, *gradient[count:].T], strict=True):
                partials[name, variable] = values
        partials["cable_cost", "cable_prices"] = np.bincount(laid.types, laid.bought_m, len(prices.names))

    def _network_for(self, problem: CableProblem) -> Network | None:
        if self._offered_for is None:
            self._offered_for = problem.nodes
        if self._offered and np.array_equal(self._offered_for, problem.nodes):
            return self._offered
        return self._held or (estimate_network(problem, self.estimate) if self.estimate else None)

    def _priced(self, supply_eur_per_m: Floats) -> CableProblem:
        if np.array_equal(supply_eur_per_m, self.template.prices.supply_eur_per_m):
            return self.template
        return replace(self.template, prices=Prices(self._case, supply_eur_per_m))

    def _problem_at(self, inputs: Any) -> CableProblem:
        return self._space.cable_problem(
            self._priced(inputs["cable_prices"]), points(inputs), points(inputs, "substation_")
        )


def _unit(vectors: Floats) -> Floats:
    """Zero where two nodes coincide."""
    return vectors / np.hypot(*vectors.T).clip(1e-12)[:, None]
