"""The case's rule for placing substations, as a component."""

from typing import Any

import numpy as np

from owfdesign.arrays import Floats
from owfdesign.cables.substations import centroid_members
from owfdesign.case import Case
from owfdesign.mdao.variables import Component, add_points, points
from owfdesign.search.space import LayoutSpace


class SubstationComponent(Component):
    """`x`, `y` -> `substation_x`, `substation_y`.

    `proposed_x` and `proposed_y` are the positions themselves for `optimize`, and where `cluster` starts from.
    While they are all zero, the case's positions or the clusters' own start apply.
    """

    def __init__(self, case: Case, *, space: LayoutSpace | None = None) -> None:
        super().__init__()
        self._space = space or LayoutSpace.from_case(case)

    def setup(self) -> None:
        space, count = self._space, self._space.station_count
        add_points(self, "", space.count)
        add_points(self, "proposed_", count)
        for axis in "xy":
            self.add_output(f"substation_{axis}", np.zeros(count), units="m")
            if space.placement == "centroid":
                self.declare_partials(f"substation_{axis}", axis)
            elif space.placement == "optimize":
                self.declare_partials(f"substation_{axis}", f"proposed_{axis}", val=np.eye(count))
            elif space.placement == "cluster":
                self.declare_partials(f"substation_{axis}", ["x", "y"], method="fd", form="central", step=5.0)

    def compute(self, inputs: Any, outputs: Any) -> None:
        outputs["substation_x"], outputs["substation_y"] = self._place(points(inputs), points(inputs, "proposed_")).T

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        if self._space.stations and self._space.placement == "centroid":
            members = centroid_members(points(inputs), self._space.stations.clearance_m)
            for axis in "xy":
                partials[f"substation_{axis}", axis] = np.isin(np.arange(self._space.count), members) / len(members)

    def _place(self, turbines: Floats, proposed: Floats) -> Floats:
        if self._space.placement == "optimize" and proposed.any():
            return proposed
        return self._space.place_substations(turbines, proposed if proposed.any() else None)
