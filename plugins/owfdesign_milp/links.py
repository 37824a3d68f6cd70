"""The links that a network may use, and which of them exclude each other."""

import threading
from collections.abc import Iterable

import numpy as np
import shapely

from owfdesign.cables import CableProblem, Network

# As the checker has them, so that no valid straight link is left out of the bound.
TOLERANCE_M, TOUCHING_M = 0.005, 1e-6
STRAIGHT = np.empty((0, 2))


class Links:
    """A link for each pair of nodes that a cable could join: straight, or by the shortest way round an obstacle.

    A link runs from `ends[0]`, a turbine, to the higher node `ends[1]`. No route between its ends is shorter than its
    `length_m`. One that is not `clear` passes too near a node, and only a bend can make it valid. The routes of known
    networks become links too, at their own length. With `most_per_turbine`, only so many of each turbine's nearest
    neighbours are linked, and `complete` is false.
    """

    def __init__(self, problem: CableProblem, most_per_turbine: int | None = None) -> None:
        self.problem, self._lock = problem, threading.Lock()
        count, nodes = len(problem.turbines), problem.nodes
        self.gap_m = np.hypot(*(nodes[:count, None] - nodes[None]).transpose(2, 0, 1))
        self.rank = self.gap_m[:, :count].argsort(axis=1).argsort(axis=1)
        self.complete = most_per_turbine is None or most_per_turbine >= count - 1
        wanted = np.ones(self.gap_m.shape, bool)
        if not self.complete:
            wanted[:, :count] = np.minimum(self.rank, self.rank.T) <= most_per_turbine
        pairs = np.argwhere(np.triu(wanted, 1) & self._may_stand_together())
        clear, length_m, detours = self._is_clear(pairs), self.gap_m[pairs[:, 0], pairs[:, 1]], {}
        if problem.bends_can_pay:
            length_m = problem.barrier.least_lengths_m(nodes, pairs)
        kept = np.isfinite(length_m) if problem.bends_can_pay else clear
        self.ends, self.length_m, self.clear = pairs[kept], length_m[kept], clear[kept]
        self.routes, self.bent = shapely.linestrings(nodes[self.ends]), np.zeros(len(self.ends), bool)
        if problem.bends_can_pay:
            detours = problem.barrier.shortest_routes(nodes, self.ends)
        for link, bends in detours.items():
            self.routes[link] = shapely.LineString([nodes[self.ends[link, 0]], *bends, nodes[self.ends[link, 1]]])
            self.bent[link] = self.clear[link] = True
        self._between = {(start, end): link for link, (start, end) in enumerate(self.ends.tolist())}
        self._numbers = {_key(*pair, detours.get(link, STRAIGHT)): link for pair, link in self._between.items()}
        self._conflicts: set[tuple[int, int]] = set()

    def shortest_of(self, network: Network) -> np.ndarray:
        """For each of a network's cables, the first link between its ends, whatever its route."""
        pairs = np.sort(np.column_stack([network.turbines, network.parents[network.turbines]])).tolist()
        own = self.of(network)
        return np.array([self._between.get((start, end), link) for (start, end), link in zip(pairs, own, strict=True)])

    def of(self, network: Network) -> np.ndarray:
        """The link of each of a network's cables. Routes that are new become links."""
        cables = []
        for turbine in network.turbines.tolist():
            parent, bends = int(network.parents[turbine]), network.bends.get(turbine, STRAIGHT)
            cables.append((turbine, parent, bends) if turbine < parent else (parent, turbine, bends[::-1]))
        with self._lock:
            self._append([cable for cable in cables if _key(*cable) not in self._numbers])
            return np.array([self._numbers[_key(*cable)] for cable in cables])

    def network(self, turbines: np.ndarray, chosen: np.ndarray) -> Network:
        parents, bends = np.full(len(self.problem.turbines), -1), {}
        parents[turbines] = self.ends[chosen].sum(axis=1) - turbines
        for turbine, link in zip(turbines.tolist(), chosen, strict=True):
            if self.bent[link]:
                points = shapely.get_coordinates(self.routes[link])[1:-1]
                bends[turbine] = points if turbine == self.ends[link, 0] else points[::-1]
        return Network(parents, bends)

    def crossing(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """Pairs of links, one from each set, that cross. Those with a common end are left to `learn_conflicts`."""
        if not self.problem.forbids_crossings:
            return np.empty((0, 2), int)
        one, other = shapely.STRtree(self.routes[second]).query(self.routes[first], predicate="intersects")
        pairs = np.column_stack([first[one], second[other]])
        apart = (self.ends[pairs[:, 0], :, None] != self.ends[pairs[:, 1], None, :]).all(axis=(1, 2))
        # Two bent routes can often move aside for each other.
        return pairs[apart & ~self.bent[pairs].all(axis=1)]

    def known_conflicts(self) -> np.ndarray:
        with self._lock:
            return np.array(sorted(self._conflicts), int).reshape(-1, 2)

    def learn_conflicts(self, chosen: np.ndarray) -> bool:
        """Note the pairs that keep these links from being a valid network. False if there is nothing new."""
        if not self.problem.forbids_crossings:
            return False
        standing = np.unique(self.ends[chosen])
        points = shapely.STRtree(shapely.points(self.problem.nodes[standing]))
        near = points.query(self.routes[chosen], predicate="dwithin", distance=self._clearance_m).T
        passing = [
            (chosen[link], standing[node]) for link, node in near if standing[node] not in self.ends[chosen[link]]
        ]
        grazing = [(link, other) for link, node in passing for other in chosen[(self.ends[chosen] == node).any(axis=1)]]
        if self._learn([*self.crossing(chosen, chosen), *grazing]):
            return True
        one, other = shapely.STRtree(self.routes[chosen]).query(self.routes[chosen], predicate="crosses")
        return self._learn(np.column_stack([chosen[one], chosen[other]]))

    def _learn(self, pairs: Iterable) -> bool:
        with self._lock:
            new = {(int(min(pair)), int(max(pair))) for pair in pairs} - self._conflicts
            self._conflicts |= new
        return bool(new)

    @property
    def _clearance_m(self) -> float:
        return max(self.problem.cables.clearance_m - TOLERANCE_M, TOUCHING_M)

    def _may_stand_together(self) -> np.ndarray:
        """Leaves out the links of a site that is too near something that is sure to be built."""
        problem, count = self.problem, len(self.problem.turbines)
        crowded = self.gap_m[:, count:] < max(problem.placement.clearance_m - TOLERANCE_M, TOUCHING_M)
        usable = np.ones(len(problem.nodes), bool)
        usable[:count] = problem.chooses_substations or ~crowded.any(axis=1)
        usable[count:] = problem.chooses_turbines or ~crowded.any(axis=0)
        return usable[:count, None] & usable

    def _is_clear(self, pairs: np.ndarray) -> np.ndarray:
        problem, nodes = self.problem, self.problem.nodes
        clear = ~problem.barrier.blocks(nodes[pairs[:, 0]], nodes[pairs[:, 1]])
        optional = np.repeat(
            [problem.chooses_turbines, problem.chooses_substations], [len(problem.turbines), len(problem.substations)]
        )
        certain = np.flatnonzero(~optional & problem.forbids_crossings)
        points = shapely.STRtree(shapely.points(nodes[certain]))
        link, node = points.query(shapely.linestrings(nodes[pairs]), predicate="dwithin", distance=self._clearance_m)
        clear[link[(pairs[link] != certain[node, None]).all(axis=1)]] = False
        return clear

    def _append(self, cables: list[tuple[int, int, np.ndarray]]) -> None:
        if cables:
            nodes = self.problem.nodes
            self._numbers |= {_key(*cable): len(self.ends) + index for index, cable in enumerate(cables)}
            lines = [shapely.LineString([nodes[start], *bends, nodes[end]]) for start, end, bends in cables]
            self.routes = np.append(self.routes, lines)
            self.length_m = np.append(self.length_m, shapely.length(lines))
            self.clear = np.append(self.clear, [True] * len(cables))
            self.bent = np.append(self.bent, [len(bends) > 0 for _, _, bends in cables])
            self.ends = np.vstack([self.ends, [cable[:2] for cable in cables]])


def _key(start: int, end: int, bends: np.ndarray) -> tuple[int, int, bytes]:
    return start, end, np.ascontiguousarray(bends, float).tobytes()
