"""Limits on where single turbines may go."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from owfdesign.arrays import Bools, Floats
from owfdesign.errors import some
from owfdesign.geometry.areas import TOLERANCE_M


@dataclass(frozen=True, eq=False)
class Tethers:
    """Turbine i stays in the box from `lower[i]` to `upper[i]`. One whose box is a point is `locked`."""

    lower: Floats
    upper: Floats

    @classmethod
    def none(cls, count: int) -> Self:
        return cls(np.full((count, 2), -np.inf), np.full((count, 2), np.inf))

    def __bool__(self) -> bool:
        return bool(self.held.any())

    @property
    def held(self) -> Bools:
        return np.asarray((np.isfinite(self.lower) | np.isfinite(self.upper)).any(axis=1))

    @property
    def locked(self) -> Bools:
        return np.asarray((self.lower == self.upper).all(axis=1))

    def within(self, lower: Floats, upper: Floats) -> Self:
        return replace(self, lower=np.maximum(self.lower, lower), upper=np.minimum(self.upper, upper))

    def pull_in(self, points: Floats, turbines: int | slice = slice(None)) -> Floats:
        """The nearest points that the tethers of these turbines allow."""
        return np.clip(points, self.lower[turbines], self.upper[turbines])

    def faults(self, turbines: Floats) -> Iterator[str]:
        if strayed := np.flatnonzero(np.hypot(*(turbines - self.pull_in(turbines)).T) > TOLERANCE_M).tolist():
            yield f"bounds: turbine {some(strayed)} is outside its own bounds"
