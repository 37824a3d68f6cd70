"""The model's binaries: a link, a direction along it, and a load."""

from dataclasses import dataclass, fields, replace

import numpy as np

from owfdesign.cables import Network
from owfdesign_milp.links import Links


@dataclass(frozen=True)
class Arcs:
    """Power flows from `tail`, a turbine, to `head`."""

    link: np.ndarray
    tail: np.ndarray
    head: np.ndarray
    load: np.ndarray
    cost: np.ndarray

    @classmethod
    def along(cls, links: Links, chosen: np.ndarray) -> "Arcs":
        """Both ways, at every load. Only a cable into a substation can be full."""
        problem, count = links.problem, len(links.problem.turbines)
        link, way, load = (grid.ravel() for grid in np.meshgrid(chosen, [0, 1], 1 + np.arange(problem.capacity)))
        tail, head = links.ends[link, way], links.ends[link, 1 - way]
        possible = (tail < count) & (load + (head < count) <= problem.capacity)
        link, load = link[possible], load[possible]
        return cls(link, tail[possible], head[possible], load, links.cost_eur(link, load))

    @classmethod
    def of(cls, links: Links, network: Network, shortest: bool = False) -> "Arcs":
        link, built = links.shortest_of(network) if shortest else links.of(network), network.turbines
        cost = links.cost_eur(link, network.loads[built])
        return cls(link, built, network.parents[built], network.loads[built], cost)

    @classmethod
    def union(cls, *parts: "Arcs") -> "Arcs":
        joined = cls(*(np.concatenate([getattr(part, field.name) for part in parts]) for field in fields(cls)))
        return joined[np.unique(joined.keys, return_index=True)[1]]

    def network(self, links: Links, best: Network | None) -> Network:
        """It keeps the export routes of the `best` network."""
        return replace(links.network(self.tail, self.link), exports=best.exports if best else {})

    @property
    def keys(self) -> np.ndarray:
        return (self.link.astype(np.int64) * 2 + (self.tail < self.head)) * 4096 + self.load

    def __len__(self) -> int:
        return len(self.link)

    def __getitem__(self, which: np.ndarray) -> "Arcs":
        return Arcs(*(getattr(self, field.name)[which] for field in fields(self)))
