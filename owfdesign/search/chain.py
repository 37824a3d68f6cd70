"""One annealing chain: a layout with its wakes and its cable tree."""

import numpy as np

from owfdesign.arrays import Floats, Ints
from owfdesign.cables import Limits, Network, SubstationChoice, broken_rules
from owfdesign.cables.cooling import cool
from owfdesign.cables.site_choice import first_network
from owfdesign.cables.tree import annealing, handle
from owfdesign.cables.tree.handle import Tree, compile_rules
from owfdesign.cables.tree.state import NETWORK_FIELDS, NONE, RULES_RECORD, TREE_RECORD
from owfdesign.compiled.jit import Record, new_record
from owfdesign.compiled.random import seed_state
from owfdesign.energy.wakes import TABLE_RECORD, WAKES_RECORD, place_all
from owfdesign.geometry.area_index import AREA_RECORD
from owfdesign.search.candidate import Candidate
from owfdesign.search.ground import Ground
from owfdesign.search.moves import sweep
from owfdesign.search.state import CHAIN_RECORD, GROUND_RECORD

MENDING_MOVES, MENDING_TEMPERATURE = 200_000, 0.03
PULL_RATE = 0.05


def compile_kernels() -> None:
    """All of them, ahead of a time limit, which compiling would eat into."""
    handle.compile_kernels()
    kinds = TREE_RECORD, CHAIN_RECORD, WAKES_RECORD, RULES_RECORD, GROUND_RECORD, TABLE_RECORD, AREA_RECORD
    tree, chain, wakes, rules, ground, table, area = (new_record(kind) for kind in kinds)
    sweep(tree, chain, wakes, rules, ground, table, area, area, 0, 0.0)
    place_all(wakes, table, np.zeros((0, 2)))


class Chain:
    """`chosen` says which of the start's substations it works with."""

    def __init__(self, ground: Ground, start: Candidate, chosen: Ints, *seed: int) -> None:
        self.ground, self._start, self.chosen = ground, start, chosen
        self.record, self.wakes = new_record(CHAIN_RECORD), new_record(WAKES_RECORD)
        self._count, self._nodes = len(start.turbines), len(start.turbines) + len(chosen)
        self.tree, self._rules = self._plant_tree(seed) if ground.cables else self._bare_nodes(seed)
        if (sites := ground.space.sites) is not None:
            self._rules.sites, self._rules.site_xy[: len(sites)] = len(sites), sites
        self.tree.site[: self._count] = ground.space.site_numbers(start.turbines)
        self.record.step[: self._nodes] = ground.record.typical_gap / 2
        self.record.target[: self._nodes] = self.nodes
        self.refresh()

    @property
    def nodes(self) -> Floats:
        return np.column_stack([self.tree.x[: self._nodes], self.tree.y[: self._nodes]])

    @property
    def turbines(self) -> Floats:
        return self.nodes[: self._count]

    @property
    def wake_cost_eur(self) -> float:
        estimate = self.ground.estimate
        return self.ground.record.eur_per_gwh * estimate.wake_loss_gwh(self.wakes) if estimate else 0.0

    @property
    def cable_cost_eur(self) -> float:
        return float(self.tree.cost)

    @property
    def cost_eur(self) -> float:
        """All that the chain minimises. Broken rules count at their present weights."""
        ground, penalty = self.ground, self.tree.excess @ self.tree.weight
        sites = (
            np.take(costs, self.chosen).sum() if ground.cables and (costs := ground.cables.placement.cost_eur) else 0
        )
        return float(self.wake_cost_eur + self.cable_cost_eur + ground.siting_eur(self.turbines) + sites + penalty)

    def refresh(self) -> None:
        """Work out the wakes and the tree again, after the positions or the tables have changed."""
        if self.ground.estimate:
            place_all(self.wakes, self.ground.table, self.turbines)
        if self.ground.cables:
            if (prices := self.ground.cable_eur_per_m()) is not None and prices.any():
                self._rules.price[: len(prices)] = prices
            annealing.rebuild(self.tree, self._rules)
        self.tree.site_taken[:] = False
        self.tree.site_taken[self.tree.site[: self._count]] = True

    def fork(self, *seed: int) -> "Chain":
        twin = Chain(self.ground, self._start, self.chosen, *seed)
        for field in (*NETWORK_FIELDS, "weight", "least_weight"):
            twin.tree[field][: max(self._nodes, 4)] = self.tree[field][: max(self._nodes, 4)]
        for field in ("step", "target", "pull"):
            twin.record[field][:] = self.record[field]
        twin.refresh()
        return twin

    def run(self, visits: int, temperature: float, play_m: float) -> None:
        """A substation that a rule places may stray about `play_m` from that place."""
        ground, record = self.ground, self.record
        if ground.snap_margin_m:
            stations = np.s_[self._count : self._nodes]
            record.target[stations] = ground.space.placement.targets(self.turbines, record.target[stations])
            record.stiffness = temperature / play_m**2
            # The multiplier of an augmented Lagrangian: it takes over a steady force from the spring.
            record.pull[stations] += PULL_RATE * record.stiffness * (self.nodes[stations] - record.target[stations])
        shared = self._rules, ground.record, ground.table, ground.area, ground.station_area
        sweep(self.tree, record, self.wakes, *shared, int(visits), float(temperature))

    def raise_penalties(self, factor: float) -> None:
        """Of the rules that are broken now."""
        self.tree.weight[self.tree.excess > 0] *= factor

    def layout(self) -> Candidate | None:
        """The present turbines, with the substations exactly by their rule, if that is valid."""
        space, turbines, stations = self.ground.space, self.turbines, self._start.substations.copy()
        stations[self.chosen] = self.nodes[self._count :]
        if self.ground.snap_margin_m:
            stations = space.placement.place(turbines, stations)
        return Candidate(turbines, stations) if space.admits(turbines, stations) else None

    def candidate(self, seed: int, insist: bool = True) -> Candidate | None:
        """That layout with its cables, if they are valid or soon mended.

        Unless told to `insist`, it does not mend a valid tree that only the substations' last step has broken.
        """
        layout = self.layout()
        if layout is None or self.ground.cables is None:
            return layout
        turbines, stations = layout.turbines, layout.substations
        problem, tree = self.ground.cables_at(turbines, stations), self.tree
        choice = SubstationChoice(problem, self.chosen)
        bends = {int(i): tree.bend[i, : tree.bends[i]].copy() for i in np.flatnonzero(tree.bends[: self._count])}
        network = Network(tree.parent[: self._count], bends)
        if (insist or tree.excess.any()) and broken_rules(problem, choice.widen(network)):
            mending = Tree(choice.fixed, compile_rules(choice.fixed), seed)
            mending.load(network)
            cool(mending, MENDING_TEMPERATURE, MENDING_MOVES, Limits(np.inf))
            network = mending.best() or network
        wide = choice.widen(network)
        return None if broken_rules(problem, wide) else Candidate(turbines, stations, wide)

    def _plant_tree(self, seed: tuple[int, ...]) -> tuple[Record, Record]:
        ground, start = self.ground, self._start
        assert ground.cables is not None
        # Cut limits go by site, so the rules keep the case's own numbering.
        rules = compile_rules(ground.cables.at(start.turbines, start.substations).with_substations(self.chosen))
        rules.clearance += ground.snap_margin_m
        rules.separation += ground.snap_margin_m
        problem = ground.cables_at(start.turbines, start.substations).with_substations(self.chosen)
        tree = Tree(problem, rules, *seed)
        tree.load(first_network(problem))
        tree.record.weight_fall = 1  # a rule that is broken again and again would drag the layout along
        return tree.record, rules

    def _bare_nodes(self, seed: tuple[int, ...]) -> tuple[Record, Record]:
        tree, rules = new_record(TREE_RECORD), new_record(RULES_RECORD)
        rules.turbines, rules.nodes = self._count, self._nodes
        tree.parent[:] = tree.first_child[:] = NONE
        tree.weight[:], tree.random_state = 1, seed_state(*seed)
        nodes = np.vstack([self._start.turbines, self._start.substations[self.chosen]])
        tree.x[: self._nodes], tree.y[: self._nodes] = nodes.T
        return tree, rules
