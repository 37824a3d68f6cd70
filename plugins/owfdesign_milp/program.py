"""A mixed-integer program as plain arrays, which can be sent to a solver's process."""

from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse


@dataclass(frozen=True)
class Program:
    """Minimise `cost @ x`, with `low <= matrix @ x <= high` and `0 <= x <= upper`."""

    cost: np.ndarray
    upper: np.ndarray
    integer: np.ndarray
    matrix: sparse.csr_array
    low: np.ndarray
    high: np.ndarray


@dataclass(frozen=True)
class Outcome:
    """`finished` means that the gap was reached, or with no `values`, that the program is infeasible."""

    values: np.ndarray | None = None
    bound: float = -np.inf
    finished: bool = False


@dataclass
class Builder:
    """Collects blocks of variables and of rows."""

    variables: int = 0
    rows: int = 0
    _columns: list[np.ndarray] = field(default_factory=list)
    _entries: list[np.ndarray] = field(default_factory=list)
    _sides: list[np.ndarray] = field(default_factory=list)

    def add_variables(self, cost: ArrayLike, upper: ArrayLike = 1, integer: bool = True) -> np.ndarray:
        """Returns their numbers."""
        self._columns.append(np.array(np.broadcast_arrays(cost, upper, integer), float))
        self.variables += np.size(cost)
        return np.arange(self.variables - np.size(cost), self.variables)

    def add_rows(
        self,
        count: int,
        *terms: tuple[ArrayLike, ArrayLike, ArrayLike],
        low: ArrayLike = -np.inf,
        high: ArrayLike = np.inf,
    ) -> Self:
        """Each term is rows, variables and factors, broadcast together. Rows outside the block are dropped."""
        for term in terms:
            entries = np.array(np.broadcast_arrays(*term), float).reshape(3, -1)
            entries = entries[:, (entries[0] >= 0) & (entries[0] < count) & (entries[2] != 0)]
            self._entries.append(entries + np.array([[self.rows], [0], [0]]))
        self._sides.append(np.array([np.broadcast_to(low, count), np.broadcast_to(high, count)], float))
        self.rows += count
        return self

    def build(self) -> Program:
        (cost, upper, integer), (row, column, factor) = np.hstack(self._columns), np.hstack(self._entries)
        matrix = sparse.csr_array((factor, (row.astype(int), column.astype(int))), shape=(self.rows, self.variables))
        return Program(cost, upper, integer > 0, matrix, *np.hstack(self._sides))
