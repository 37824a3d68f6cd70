"""One annealing chain: a layout with its wakes and its cable tree."""

import os

import numpy as np

from owfdesign.arrays import Floats, Ints
from owfdesign.cables.check import broken_rules
from owfdesign.cables.cooling import cool
from owfdesign.cables.network import Network
from owfdesign.cables.site_choice import SubstationChoice, first_network
from owfdesign.cables.solver import Limits
from owfdesign.cables.substations import fuzzy_centres
from owfdesign.cables.tree import annealing
from owfdesign.cables.tree.handle import Tree, compile_rules
from owfdesign.cables.tree.state import NETWORK_FIELDS, NONE, RULES_RECORD, TREE_RECORD
from owfdesign.compiled.jit import new_record
from owfdesign.compiled.random import seed_state
from owfdesign.energy.wakes import TABLE_RECORD, WAKES_RECORD, place_all
from owfdesign.geometry.area_index import AREA_RECORD
from owfdesign.geometry.areas import distances
from owfdesign.search.candidate import Candidate
from owfdesign.search.ground import Ground
from owfdesign.search.moves import sweep
from owfdesign.search.state import CHAIN_RECORD, GROUND_RECORD

TUNE = [float(v) for v in os.environ.get("TUNE", "6,10,0.1,10,0.4,2,4").split(",")]
MENDING_MOVES = 200_000


def compile_kernels() -> None:
    """Ahead of a time limit, which compiling would eat into."""
    kinds = TREE_RECORD, CHAIN_RECORD, WAKES_RECORD, RULES_RECORD, GROUND_RECORD, TABLE_RECORD, AREA_RECORD, AREA_RECORD
    records = [new_record(kind) for kind in kinds]
    sweep(*records, 0, 0.0)
    place_all(records[2], records[5], np.zeros((0, 2)))


class Chain:
    """`chosen` says which of the start's substations it works with."""

    def __init__(self, ground: Ground, start: Candidate, chosen: Ints, *seed: int) -> None:
        self.ground, self._start, self.chosen = ground, start, chosen
        self.record, self._wakes = new_record(CHAIN_RECORD), new_record(WAKES_RECORD)
        self._count, self._nodes = len(start.turbines), len(start.turbines) + len(chosen)
        self._tree, self._rules = new_record(TREE_RECORD), new_record(RULES_RECORD)
        if ground.cables:
            self._plant_tree(start, seed)
        else:
            self._rules.turbines, self._rules.nodes = self._count, self._nodes
            self._tree.parent[:] = self._tree.first_child[:] = NONE
            self._tree.weight[:], self._tree.random_state = 1, seed_state(*seed)
            self._tree.x[: self._nodes], self._tree.y[: self._nodes] = np.vstack(
                [start.turbines, start.substations[chosen]]
            ).T
        if (sites := ground.space.sites) is not None:
            self._rules.sites, self._rules.site_xy[: len(sites)] = len(sites), sites
        self._tree.site[: self._count] = ground.space.site_numbers(start.turbines)
        self.record.step[: self._nodes] = ground.record.typical_gap / 2
        self.record.tune[: len(TUNE)] = TUNE
        self.record.target[: self._nodes] = self.nodes
        self.refresh()

    @property
    def nodes(self) -> Floats:
        return np.column_stack([self._tree.x[: self._nodes], self._tree.y[: self._nodes]])

    @property
    def turbines(self) -> Floats:
        return self.nodes[: self._count]

    @property
    def wake_cost_eur(self) -> float:
        estimate = self.ground.estimate
        return self.ground.record.eur_per_gwh * estimate.wake_loss_gwh(self._wakes) if estimate else 0.0

    @property
    def cable_cost_eur(self) -> float:
        return float(self._tree.cost)

    @property
    def cost_eur(self) -> float:
        """All that the chain minimises. Broken rules count at their present weights."""
        penalty = float(self._tree.excess @ self._tree.weight)
        return (
            self.wake_cost_eur
            + self.cable_cost_eur
            + self._site_cost_eur
            + self.ground.siting_eur(self.turbines)
            + penalty
        )

    @property
    def is_valid(self) -> bool:
        return not self._tree.excess.any()

    def refresh(self) -> None:
        """Work out the wakes and the tree again, after the positions or the tables have changed."""
        if self.ground.estimate:
            place_all(self._wakes, self.ground.table, self.turbines)
        if self.ground.cables:
            if (prices := self.ground.cable_eur_per_m()) is not None and prices.any():
                self._rules.price[: len(prices)] = prices
            annealing.rebuild(self._tree, self._rules)
        self._tree.site_taken[:] = False
        self._tree.site_taken[self._tree.site[: self._count]] = True

    def fork(self, *seed: int) -> "Chain":
        twin = Chain(self.ground, self._start, self.chosen, *seed)
        for field in (*NETWORK_FIELDS, "weight", "least_weight"):
            twin._tree[field][: self._nodes] = self._tree[field][: self._nodes]
        twin.record.step[:], twin.record.target[:], twin.record.pull[:] = (
            self.record.step,
            self.record.target,
            self.record.pull,
        )
        twin.refresh()
        return twin

    def run(self, visits: int, temperature: float, play_m: float) -> None:
        """A substation that a rule places may stray about `play_m` from that place."""
        ground, record = self.ground, self.record
        if ground.snap_margin_m:
            stations = np.s_[self._count : self._nodes]
            if ground.space.placement == "cluster":
                record.target[stations] = self._cluster_targets()
            record.stiffness = temperature / play_m**2
            # The multiplier of an augmented Lagrangian: it takes over a steady force from the spring.
            record.pull[stations] += 0.05 * record.stiffness * (self.nodes[stations] - record.target[stations])
        shared = self._rules, ground.record, ground.table, ground.area, ground.station_area
        sweep(self._tree, record, self._wakes, *shared, visits, temperature)

    def candidate(self, seed: int) -> Candidate | None:
        """The present design with its substations exactly by their rule, if that is valid or soon mended."""
        space, turbines, stations = self.ground.space, self.turbines, self._start.substations.copy()
        stations[self.chosen] = self.nodes[self._count :]
        if self.ground.snap_margin_m:
            stations = space.place_substations(turbines, stations)
        if not space.admits(turbines, stations):
            return None
        if self.ground.cables is None:
            return Candidate(turbines, stations)
        problem = self.ground.cables_at(turbines, stations)
        choice, tree = SubstationChoice(problem, self.chosen), self._tree
        bends = {int(i): tree.bend[i, : tree.bends[i]].copy() for i in np.flatnonzero(tree.bends[: self._count])}
        network: Network | None = Network(tree.parent[: self._count], bends)
        if network and broken_rules(problem, choice.widen(network)):
            mending = Tree(choice.fixed, compile_rules(choice.fixed), seed)
            mending.load(network)
            cool(mending, 0.03, MENDING_MOVES, Limits(np.inf))
            network = mending.best()
        if network is None or broken_rules(problem, choice.widen(network)):
            return None
        return Candidate(turbines, stations, choice.widen(network))

    def _plant_tree(self, start: Candidate, seed: tuple[int, ...]) -> None:
        problem = self.ground.cables_at(start.turbines, start.substations)
        choice = SubstationChoice(problem, self.chosen)
        # Cut limits go by site, so the rules keep the case's own numbering.
        self._rules = compile_rules(
            self.ground.cables.at(start.turbines, start.substations).with_substations(self.chosen)
        )
        self._rules.clearance += self.ground.snap_margin_m
        self._rules.separation += self.ground.snap_margin_m
        if os.environ.get("NOBEND"):
            self._rules.may_bend = False
        tree = Tree(choice.fixed, self._rules, *seed)
        tree.load(first_network(choice.fixed))
        tree.record.weight_fall = 1  # a rule that is broken again and again would drag the layout along
        self._tree, self._site_cost_eur = tree.record, float(problem.site_cost_eur[self.chosen].sum())

    _site_cost_eur = 0.0

    def _cluster_targets(self) -> Floats:
        """The fuzzy centres, or where the rule would move a substation to if a turbine stands on one."""
        space, turbines = self.ground.space, self.turbines
        centres = fuzzy_centres(turbines, self.record.target[self._count : self._nodes], sweeps=5)
        crowded = distances(centres, turbines).min() < space.station_clearance_m
        return space.place_substations(turbines, centres) if crowded and not space.turbines_move else centres
