"""A cable network: who feeds whom, and by which route."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from owfdesign.arrays import Floats, Ints
from owfdesign.geometry.areas import polyline_length

UNUSED = -1


@dataclass(frozen=True, eq=False)
class Network:
    """Nodes are a problem's turbines, then its substations.

    `parents[i]` is the node that turbine i's cable leads to, or -1 for a site that gets no turbine.
    `bends[i]` holds the points between the two ends of a cable that is not straight.
    """

    parents: Ints
    bends: Mapping[int, Floats] = field(default_factory=dict)
    curtailed_mw: Floats | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "parents", np.array(self.parents, int))

    @cached_property
    def turbines(self) -> Ints:
        """Those that are built. Each has one cable."""
        return np.flatnonzero(self.parents != UNUSED)

    @cached_property
    def feeder_heads(self) -> Ints:
        """For each turbine, the last turbine on its way to a substation, or -1 if it reaches none."""
        count = len(self.parents)
        step = np.append(np.where(self.parents >= count, np.arange(count), self.parents), UNUSED)
        for _ in range(count.bit_length()):
            step = step[step]
        heads = step[:-1]
        return np.where((heads != UNUSED) & (self.parents[heads] >= count), heads, UNUSED)

    @cached_property
    def loads(self) -> Ints:
        """The turbines that each turbine's cable carries, its own included."""
        return self.accumulate(np.ones(len(self.parents), int))

    def accumulate(self, values: np.ndarray) -> np.ndarray:
        """For each turbine, the sum of the values of all that its cable carries."""
        totals = np.zeros_like(values)
        at: Ints = np.flatnonzero(self.feeder_heads != UNUSED)
        sources = at
        while len(at):
            np.add.at(totals, at, values[sources])
            onward = self.parents[at] < len(self.parents)
            sources, at = sources[onward], self.parents[at][onward]
        return totals

    def without_unused_sites(self) -> "Network":
        """Numbered as `CableProblem.with_turbines(self.turbines)` is."""
        built, parents = self.turbines, self.parents[self.turbines]
        renumbered = np.searchsorted(built, parents) + np.maximum(parents - len(self.parents), 0)
        bends = {int(np.searchsorted(built, turbine)): points for turbine, points in self.bends.items()}
        return Network(renumbered, bends, None if self.curtailed_mw is None else self.curtailed_mw[built])

    def route(self, turbine: int, nodes: Floats) -> Floats:
        return np.vstack([nodes[turbine], *self.bends.get(turbine, ()), nodes[self.parents[turbine]]])

    def lengths_m(self, nodes: Floats) -> Floats:
        """Of each turbine's cable, and zero for unused sites."""
        lengths = np.hypot(*(nodes[: len(self.parents)] - nodes[self.parents]).T) * (self.parents != UNUSED)
        for turbine in self.bends:
            lengths[turbine] = polyline_length(self.route(turbine, nodes))
        return lengths
