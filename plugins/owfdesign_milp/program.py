"""A mixed-integer program as plain arrays, which can be sent to a solver's process."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

FEASIBLE_WITHIN = 1e-3


class Rows(NamedTuple):
    """A matrix in compressed rows. SciPy's own would cost the solver's process seconds, as Pyomo then imports more."""

    data: np.ndarray
    indices: np.ndarray
    indptr: np.ndarray


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x`, with `low <= matrix @ x <= high` and `0 <= x <= upper`."""

    cost: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    matrix: Rows
    low: np.ndarray
    high: np.ndarray

    def admits(self, values: np.ndarray | None) -> bool:
        """A solver that runs out of time may hand back the fractions of its relaxation, or zeros."""
        if values is None or np.abs(values - values.round())[self.integer].max(initial=0) > FEASIBLE_WITHIN:
            return False
        row = np.repeat(np.arange(len(self.low)), np.diff(self.matrix.indptr))
        sums = np.bincount(row, self.matrix.data * values[self.matrix.indices], len(self.low))
        return bool(((sums > self.low - 10 * FEASIBLE_WITHIN) & (sums < self.high + 10 * FEASIBLE_WITHIN)).all())


@dataclass(frozen=True)
class Outcome:
    """`finished` means that the gap was reached, or with no `values`, that the program is infeasible."""

    values: np.ndarray | None = None
    bound: float = -np.inf
    finished: bool = False
