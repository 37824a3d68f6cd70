"""A mixed-integer program as plain arrays, which can be sent to a solver's process."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np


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


@dataclass(frozen=True)
class Outcome:
    """`finished` means that the gap was reached, or with no `values`, that the program is infeasible."""

    values: np.ndarray | None = None
    bound: float = -np.inf
    finished: bool = False
