"""The case's rule for placing substations, as a component."""

from typing import Any

import numpy as np

from owfdesign.case import Case
from owfdesign.mdao.variables import Component, add_points, points
from owfdesign.siting.space import LayoutSpace


class SubstationComponent(Component):
    """`x`, `y` -> `substation_x`, `substation_y`.

    `proposed_x` and `proposed_y` are the positions themselves for `optimize`, and where `cluster` starts from.
    While they are all zero, the case's positions or the clusters' own start apply.
    """

    def __init__(self, case: Case, *, space: LayoutSpace | None = None) -> None:
        super().__init__()
        self._space = space or LayoutSpace.from_case(case)

    def setup(self) -> None:
        placement, count = self._space.placement, self._space.count
        add_points(self, "", count)
        add_points(self, "proposed_", placement.count)
        self._is_analytic = placement.turbine_slopes(np.zeros((count, 2))) is not None
        for axis in "xy":
            self.add_output(f"substation_{axis}", np.zeros(placement.count), units="m")
            if placement.is_searched:
                self.declare_partials(f"substation_{axis}", f"proposed_{axis}", val=np.eye(placement.count))
            elif placement.follows_turbines and self._is_analytic:
                self.declare_partials(f"substation_{axis}", axis)
            elif placement.follows_turbines:
                self.declare_partials(f"substation_{axis}", ["x", "y"], method="fd", form="central", step=5.0)

    def compute(self, inputs: Any, outputs: Any) -> None:
        placement, proposed = self._space.placement, points(inputs, "proposed_")
        if not proposed.any():
            proposed = placement.given if len(placement.given) else None  # type: ignore[assignment]
        outputs["substation_x"], outputs["substation_y"] = placement.place(points(inputs), proposed).T

    def compute_partials(self, inputs: Any, partials: Any) -> None:
        if self._space.placement.follows_turbines and self._is_analytic:
            for axis in "xy":
                partials[f"substation_{axis}", axis] = self._space.placement.turbine_slopes(points(inputs))
